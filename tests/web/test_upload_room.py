"""The room that is left for an upload follows what happens in the folder while it arrives."""

import asyncio

import pytest

from signboard.web import files, limits


@pytest.fixture
def folder(tmp_path, monkeypatch):
    async def accept(path, settings):
        return "image"

    monkeypatch.setattr(files, "check_file", accept)
    monkeypatch.setattr(limits, "ALL_FILES_BYTES", 10)
    monkeypatch.setattr(limits, "UNCLAIMED_SECONDS", -1)
    return files.UploadFolder(tmp_path)


def upload(folder, data):
    return folder.add(lambda write: write(data), None, None)


def test_an_upload_that_ends_meanwhile_takes_room(folder):
    async def read(write):
        await upload(folder, b"first!")
        await write(b"four")
        await write(b"!")

    with pytest.raises(limits.RefusalError, match="in all"):
        asyncio.run(folder.add(read, None, None))


def test_a_file_that_is_deleted_meanwhile_gives_room(folder):
    async def read(write):
        folder.delete_unused(set())
        await write(b"ten bytes!")

    asyncio.run(upload(folder, b"first!"))
    assert folder.has(asyncio.run(folder.add(read, None, None)))
