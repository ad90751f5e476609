"""Reading an `.sbs` file's header and chunks, with errors that a user can act on."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from firmware_protocol.recording import (
    MAGIC,
    Chunk,
    Header,
    RecordingError,
    read_chunks,
    read_header,
)
from signboard.base.errors import InputError
from signboard.base.sizes import check_baud, check_size


def is_recording(path: Path) -> bool:
    with suppress(OSError, ValueError):
        if path.is_file():  # Looking into a pipe would eat its first bytes.
            with path.open("rb") as file:
                return file.read(len(MAGIC)) == MAGIC
    return False


def header_of(path: Path) -> Header:
    try:
        with path.open("rb") as file:
            header = read_header(file.read)
        check_size((header.width, header.height))
        check_baud(header.baud)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    except (RecordingError, InputError) as error:
        raise InputError(f"cannot read {path}: {error}") from None
    return header


def chunks_of(path: Path) -> Iterator[Chunk]:
    """Up to the end, or with a warning up to the damage."""
    with path.open("rb") as file:
        try:
            read_header(file.read)
            yield from read_chunks(file.read)
        except RecordingError as error:
            logging.getLogger("signboard").warning("%s ends early: %s", path, error)
