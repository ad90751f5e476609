"""The show that `serve` plays when it is given none: a playlist in the state folder."""

import logging
import os
import re
from contextlib import suppress
from dataclasses import replace
from http import HTTPStatus
from pathlib import Path
from typing import Any

import tomli_w

from signboard.base.errors import InputError
from signboard.builtin import open_builtin
from signboard.media.source import Settings, Source
from signboard.playlist.items import Item, ItemBuilder, Now, Playlist, hours_of
from signboard.playlist.schema import Document, Table, check_playlist, read_playlist
from signboard.text.typefaces import Typeface
from signboard.web import files, limits
from signboard.web.files import UploadFolder
from signboard.web.limits import RefusalError
from signboard.web.state import write_private

NAME = "the show"
CLOCK = {"clock": "%H:%M", "color": "amber"}
_VERSION_LINE = re.compile(rb"# version (\d{1,15})\b")
NAME_CHARACTERS = 60  # of a text, where it names its item in the status

log = logging.getLogger("signboard")


class OwnShow:
    """Its methods take a while, so they run off the event loop, one at a time."""

    def __init__(self, folder: Path, settings: Settings, typeface: Typeface) -> None:
        self.version, self.uploads, self.settings = 1, UploadFolder(folder), settings
        self._file, self._aside = folder / "show.toml", folder / "show.unread.toml"
        self._typeface = typeface
        self._content: bytes | None = None  # of the file, when it was last read or written
        self._document = check_playlist({"loop": True, "item": [CLOCK]}, NAME)
        self._items: dict[str, Item] = {}  # by their keys, so that an edit opens only new ones
        self.reload()
        if not os.path.lexists(self._file):
            with suppress(OSError, InputError):
                self._write(self._document.written, self.version)

    @property
    def written(self) -> list[Table]:
        return list(self._document.written["item"])

    def reload(self) -> bool:
        """Take the file, if somebody has edited it by hand. One that is wrong is put aside."""
        try:
            if (content := self._file.read_bytes()) == self._content:
                return False
            document = read_playlist(self._file, self.settings.warn)
            hours_of(document, NAME)
        except (FileNotFoundError, NotADirectoryError):
            return False
        except (OSError, InputError) as error:
            log.warning("cannot use the show (%s); it is kept as %s", error, self._aside.name)
            with suppress(OSError, InputError):
                self._file.replace(self._aside)
                self._write(self._document.written, self.version)
            return False
        stated = _VERSION_LINE.match(content)
        least = self.version + (self._content is not None)
        self.version = max(int(stated[1]) if stated else 0, least)
        self._document, self._content, self._items = document, content, {}
        return True

    def resize(self, settings: Settings) -> None:
        self.settings, self._items = settings, {}

    def playlist(self) -> Playlist:
        """An item that cannot be opened, as when its file is lost, stays and is skipped."""
        return self._build(self._document, strict=False)

    def replace_items(self, items: Any) -> Playlist:
        """Check what a request has sent, and save it. If anything is wrong, nothing changes."""
        if not (
            isinstance(items, list) and items and all(isinstance(each, dict) for each in items)
        ):
            raise InputError('"items" must be a list of one or more objects')
        if len(items) > limits.ITEMS:
            raise InputError(f"the show has {len(items)} items, and the limit is {limits.ITEMS}")
        given = [{key: value for key, value in each.items() if value is not None} for each in items]
        document = check_playlist(self._document.written | {"item": given}, NAME)
        for number, item in enumerate(document.items, 1):
            self._check_request(f"{NAME}, item {number}", item)
        playlist = self._build(document, strict=True)
        try:
            self._write(document.written, self.version + 1)
        except (TypeError, UnicodeError):
            raise InputError("the show holds a value that a playlist cannot") from None
        except (OSError, InputError) as error:
            log.warning("the show cannot be saved: %s", error)
            sentence = "the show cannot be saved; see the sign's log"
            raise RefusalError(HTTPStatus.INSUFFICIENT_STORAGE, sentence) from None
        self._document, self.version = document, self.version + 1
        return playlist

    def delete_unused_files(self) -> None:
        """Those of a show that was put aside are kept, since somebody may yet mend it."""
        text = repr(self.written)
        with suppress(OSError):  # A show that cannot be read may use any of them.
            for path in filter(Path.exists, (self._file, self._aside)):
                text += path.read_text(encoding="latin-1")
            self.uploads.delete_unused({match[0] for match in files.NAME.finditer(text)})

    def _check_request(self, place: str, item: Table) -> None:
        """A request can name no path but those that the show has already."""
        for key in item.keys() & {"file", "font"}:
            known = any(item[key] == old.get(key) for old in self._document.items)
            sent = key == "file" and (
                self.uploads.has(item[key]) or open_builtin(item[key], self.settings)
            )
            if not (known or sent):
                advice = "upload it to /api/files" if key == "file" else "start serve with --font"
                raise InputError(f"{place}: a request cannot name that {key}; {advice}")
        if item.get("font_size", 0) > 2 * max(self.settings.panel):
            raise InputError(f"{place}: that font size is far larger than the panel")

    def _build(self, document: Document, strict: bool) -> Playlist:
        settings = replace(self.settings, warned=set())  # Strangers could fill a shared set.
        builder = ItemBuilder(self._file.parent, settings, document.top, [], self._typeface)
        written, built = document.written["item"], {}
        for number, (table, keys) in enumerate(zip(document.items, written, strict=True), 1):
            if (key := identity(keys)) in self._items:
                built[key] = self._items[key]
                continue
            if strict and any(len(str(value)) > limits.TEXT_CHARACTERS for value in keys.values()):
                raise InputError(
                    f"{NAME}, item {number}: the limit is {limits.TEXT_CHARACTERS} characters"
                )
            try:
                item = builder.item(f"{NAME}, item {number}", table)
            except InputError as error:
                if strict:
                    raise
                item = _failing(builder.item(NAME, {"text": "?"}), error)
            built[key] = replace(item, name=_name_of(keys))
        self._items = built
        items = [built[identity(keys)] for keys in written]
        hours = hours_of(document, NAME)
        return Playlist(NAME, builder.settings, items, hours, True, [], document.written)

    def _write(self, written: Table, version: int) -> None:
        """Each item gets an [[item]] line of its own, however short it is, to be edited by hand."""
        top = {key: value for key, value in written.items() if key != "item"}
        tables = [f"[[item]]\n{tomli_w.dumps(item)}" for item in written["item"]]
        content = "\n".join([f"# version {version}", tomli_w.dumps(top), *tables]).encode()
        write_private(self._file, content)
        self._content = content


def identity(keys: Table) -> str:
    """The same for equal items, whatever the order of their keys."""
    return repr(sorted((key, str(value)) for key, value in keys.items()))


def _failing(stand_in: Item, error: InputError) -> Item:
    def fail(_: Now) -> Source:
        raise InputError(str(error))

    return replace(stand_in, open=fail)


def _name_of(keys: Table) -> str:
    if "clock" in keys:
        return "clock"
    kind = next(key for key in ("text", "template", "file") if key in keys)
    return f"{kind}: {' '.join(keys[kind].split())[:NAME_CHARACTERS]}"
