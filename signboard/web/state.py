"""What survives a restart, and the folder that it is kept in. docs/serve.md has the format."""

import json
import logging
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout
from platformdirs import user_state_path

from signboard.base.errors import InputError
from signboard.base.whole_file import whole_file
from signboard.web.notices import (
    Notice,
    PictureNotice,
    Queued,
    TextNotice,
    check_duration,
    check_percent,
)

VERSION = 1
_PICTURE_NAME = re.compile(r"[0-9a-f]{64}\.picture")

log = logging.getLogger("signboard")


class Timed(NamedTuple):
    notice: Notice
    duration: float
    until: float  # seconds since 1970

    def seconds_left(self, now: float) -> float:
        """A computer with no battery for its clock may wake up in the past."""
        return min(self.until - now, self.duration)


@dataclass(frozen=True)
class KeptState:
    brightness: float | None = None  # None until somebody sets it
    brightness_option: float | None = None  # what --brightness was at the time
    standing: Notice | None = None  # It stays until it is ended.
    passing: Timed | None = None  # It covers the standing one for a while.
    queue: tuple[Queued, ...] = ()  # These come after the passing one, and before the standing.
    brightness_when_on: float | None = None  # what it was, while it is 0


class Store:
    """A sign plays on whatever happens to its disk, so nothing here raises."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._file = folder, folder / "state.json"
        self._saved, self._failing = KeptState(), False

    def load(self) -> KeptState:
        try:
            self._saved = self._read(json.loads(self._file.read_bytes()))
        except (FileNotFoundError, NotADirectoryError):
            pass
        except (OSError, ValueError, LookupError, TypeError, RecursionError) as error:
            aside = self._file.with_name("state.unread.json")
            log.warning("cannot use %s (%s); it is kept as %s", self._file, error, aside.name)
            with suppress(OSError):
                self._file.replace(aside)
        return self._saved

    def save(self, state: KeptState) -> None:
        """Pictures come first and go last, so the file never names one that is not there."""
        if state == self._saved:
            return
        notices = state.standing, state.passing and state.passing.notice
        pictures = {_name_of(each): each for each in notices if isinstance(each, PictureNotice)}
        try:
            for name, picture in pictures.items():
                if not (self.folder / name).exists():
                    write_private(self.folder / name, picture.content)
            write_private(self._file, json.dumps(_as_json(state), indent=2).encode() + b"\n")
            for path in self.folder.iterdir():
                if _PICTURE_NAME.fullmatch(path.name) and path.name not in pictures:
                    path.unlink()
            self._saved, self._failing = state, False
        except (OSError, InputError) as error:
            if not self._failing:
                log.warning("changes will not survive a restart: %s", error)
            self._failing = True

    def _read(self, fields: Any) -> KeptState:
        if fields["version"] != VERSION:
            raise ValueError(f"its version is {fields['version']!r}, and not {VERSION}")
        fields = {"queue": [], "brightness_when_on": None} | fields  # Release 1.1 lacks them.
        brightness, option, when_on = (
            None if fields[key] is None else check_percent(fields[key])
            for key in ("brightness", "brightness_option", "brightness_when_on")
        )
        queue = tuple(
            Queued(
                TextNotice.checked(each["text"], each["color"]), check_duration(each["duration"])
            )
            for each in fields["queue"]
        )
        timed, passing = fields["passing"], None
        if (notice := self._read_notice(timed)) and (seconds := check_duration(timed["duration"])):
            passing = Timed(notice, seconds, float(timed["until"]))
        standing = self._read_notice(fields["standing"])
        return KeptState(brightness, option, standing, passing, queue, when_on)

    def _read_notice(self, fields: Any) -> Notice | None:
        if fields is None:
            return None
        if "picture" not in fields:
            return TextNotice.checked(fields["text"], fields["color"])
        if not _PICTURE_NAME.fullmatch(fields["picture"]):
            raise ValueError("it names a file that is no upload")
        try:
            return PictureNotice((self.folder / fields["picture"]).read_bytes())
        except OSError as error:
            log.warning("the uploaded picture is lost: %s", error)
            return None


def _name_of(picture: PictureNotice) -> str:
    return f"{picture.digest}.picture"


def _as_json(state: KeptState) -> dict[str, Any]:
    def described(notice: Notice) -> dict[str, Any]:
        return (
            {"picture": _name_of(notice)} if isinstance(notice, PictureNotice) else asdict(notice)
        )

    timed = state.passing
    return {
        "version": VERSION,
        "brightness": state.brightness,
        "brightness_option": state.brightness_option,
        "standing": state.standing and described(state.standing),
        "passing": timed
        and described(timed.notice) | {"duration": timed.duration, "until": timed.until},
        "queue": [described(each.notice) | {"duration": each.duration} for each in state.queue],
        "brightness_when_on": state.brightness_when_on,
    }


@contextmanager
def own_folder(port: int) -> Iterator[Path]:
    """The user's state folder. A second sign that finds it in use gets one by its port for good."""
    first = user_state_path("signboard", appauthor=False)
    folder = first / f"port-{port}"
    with ExitStack() as stack:
        if not os.path.isdir(folder):  # noqa: PTH112 - Path.is_dir raises if it may not look.
            try:
                first.mkdir(mode=0o700, parents=True, exist_ok=True)
                stack.enter_context(FileLock(first / "lock", timeout=0))
                folder = first
            except Timeout:
                with suppress(OSError):
                    folder.mkdir(mode=0o700)
            except OSError:  # What is there may still be read, and saving says what is wrong.
                folder = first
        yield folder


def write_private(path: Path, content: bytes) -> None:
    """Whole, for its owner's eyes only, and on the disk: signs are switched off at the wall."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with whole_file(path) as draft:
        draft.chmod(0o600)
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
