"""A strftime format, in the user's language and with an hour that keeps its width."""

import locale
import os
import re
import threading
from collections.abc import Callable
from datetime import datetime

from signboard.base.errors import InputError
from signboard.text.characters import MAX_CHARACTERS, tidied
from signboard.text.shaping import DIGIT_SPACE

_FIELD = re.compile(r"%[-_#^0:]?\d*[EO]?.", re.S)
_UNPADDED_HOUR = re.compile(r"%([-_#][HIkl]|[kl])")
_UNPADDED_NUMBER = re.compile(r"%-[dejmyMSUVW]")
_LOCAL_FIELDS = "aAbBhpPcxXr"
_LOCALE = threading.Lock()  # It belongs to the whole process, so it is only borrowed.


class TimeFormat:
    """Writes any moment as lines of text."""

    def __init__(self, pattern: str, warn: Callable[[str], None]) -> None:
        if len(pattern) > MAX_CHARACTERS:
            raise InputError(f"the format is over {MAX_CHARACTERS} characters long; shorten it")
        self._pattern = tidied(pattern).replace("\\n", "\n").strip()
        is_local = any(field[-1] in _LOCAL_FIELDS for field in _FIELD.findall(self._pattern))
        self._locale = _users_locale(warn) if is_local else None
        try:
            shows_time = self._written(datetime.now().astimezone()) != self._pattern
        except ValueError:  # Windows refuses a field that it does not know; others copy it.
            shows_time = False
        if not shows_time:
            raise InputError(f"{pattern!r} shows no time; write a strftime format such as '%H:%M'")

    def lines(self, moment: datetime) -> tuple[str, ...]:
        """As many lines for one moment as for any other."""
        written = tidied(self._written(moment)).expandtabs(4)
        return tuple(line.strip(" ") for line in f"{written}\n".splitlines())

    def _written(self, moment: datetime) -> str:
        def fill_in() -> str:
            # Field by field, since Windows and macOS may fail on the letters between them.
            return _FIELD.sub(lambda field: _value(field[0], moment), self._pattern)

        if self._locale is None:
            return fill_in()
        with _LOCALE:
            before = locale.setlocale(locale.LC_TIME)
            locale.setlocale(locale.LC_TIME, self._locale)
            try:
                return fill_in()
            finally:
                locale.setlocale(locale.LC_TIME, before)


def _value(field: str, moment: datetime) -> str:
    """The fields that only some systems know are written here, so that a playlist runs on all."""
    if _UNPADDED_HOUR.fullmatch(field):  # A blank for its zero keeps the minutes where they are.
        hour = moment.hour if field[-1] in "Hk" else (moment.hour - 1) % 12 + 1
        return str(hour).rjust(2, DIGIT_SPACE)
    if _UNPADDED_NUMBER.fullmatch(field):
        return str(int(moment.strftime(f"%{field[-1]}")))
    return moment.strftime("%p").lower() if field == "%P" else moment.strftime(field)


def _users_locale(warn: Callable[[str], None]) -> str | None:
    """The environment's locale for times; None if the program has set its own, or there is none."""
    asked = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_TIME", "LANG"))), "")
    with _LOCALE:
        if locale.setlocale(locale.LC_TIME) != "C":
            return None
        for name in ("", f"{asked.partition('.')[0]}.UTF-8"):
            try:
                found = locale.setlocale(locale.LC_TIME, name)
            except locale.Error:
                continue
            locale.setlocale(locale.LC_TIME, "C")
            return None if found == "C" else found
    if not asked.startswith("en"):
        warn(f"the locale {asked} is not installed, so the clock is in English; install it")
    return None
