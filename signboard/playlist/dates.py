"""Times of day, dates and weekdays, as people write them. The names are English everywhere."""

import re
from contextlib import suppress
from datetime import date, datetime, time

from signboard.base.errors import InputError
from signboard.playlist.schedule import Bound, Day, Days, Weekday, Yearly

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_NAMED_DAYS = {
    **dict.fromkeys(("weekday", "weekdays"), "mon-fri"),
    **dict.fromkeys(("weekend", "weekends"), "sat-sun"),
    **dict.fromkeys(("daily", "all", "every day"), "mon-sun"),
}
_NAMED_TIMES = {"noon": "12:00", "midnight": "0:00", "24:00": "0:00", "24": "0:00"}
_TIME = re.compile(r"(\d\d?)(?:[:h](\d\d)(?::(\d\d))?|h)? ?(?:([ap])\.?m\.?)?")
_THROUGH = re.compile(r"\.\.|[-–—]| to | until | through ")
_LEAP_YEAR = 2000  # In which every yearly date exists.


def parse_bound(value: object) -> Bound:
    """The value of `from` or `until`."""
    if isinstance(value, time | date):
        return value
    text = _tidy(value)
    if bound := _time(text) or _date(text):
        return bound
    for gap in re.finditer(r",? (?:at )?|t(?=\d\d:)", text):
        day = _date(text[: gap.start()])
        if isinstance(day, date) and (clock := _time(text[gap.end() :])):
            ends_day = text[gap.end() :].startswith("24")
            return datetime.combine(day, time.max if ends_day else clock)
    with suppress(ValueError):
        return datetime.fromisoformat(text.upper())
    raise InputError(
        f'{value!r} is no time or date; write "08:30", "2030-12-24", "2030-12-24 18:00" or "Dec 24"'
    )


def parse_days(value: object) -> tuple[Days, ...]:
    """The value of `days`: weekdays, dates and ranges of them, in a list or between commas."""
    entries = map(_tidy, value if isinstance(value, list) else [value])
    # The comma in "Dec 24, 2030" parts nothing.
    parts = re.split(r"[,;&](?! ?\d{4}(?![-/.]\d))| and ", ";".join(entries))
    if not (days := tuple(run for part in parts for run in _listed(part.strip()))):
        raise InputError('no day is named; write days such as "mon-fri", or leave the key out')
    return days


def _tidy(value: object) -> str:
    return " ".join(str(value).casefold().split())


def _listed(text: str) -> list[Days]:
    """Spaces part weekdays, as in "sat sun", but are also found inside dates and ranges."""
    words = text.split()
    return list(map(_days, words if all(map(_day, words)) else [text]))


def _days(text: str) -> Days:
    text = _NAMED_DAYS.get(text, text)
    if day := _day(text):
        return Days(day, day)
    for gap in _THROUGH.finditer(text):
        first, last = _day(text[: gap.start()].strip()), _day(text[gap.end() :].strip())
        if first and last:
            return Days(first, last)
    raise InputError(
        f'{text!r} is no day; write "mon-fri", "sat, sun", "2030-12-24" or "Dec 1 to Dec 24"'
    )


def _day(text: str) -> Day | None:
    number = _place(re.sub(r"(?<=day)s$", "", text), _WEEKDAYS, least=2)
    return _date(text) if number is None else Weekday(number)


def _place(word: str, names: tuple[str, ...], least: int) -> int | None:
    """Which of `names` begins with `word`."""
    word = word.removesuffix(".")
    fitting = (number for number, name in enumerate(names) if name.startswith(word))
    return next(fitting, None) if len(word) >= least else None


def _time(text: str) -> time | None:
    text = _NAMED_TIMES.get(text, text)
    # 8.30 alone could be a date, or eight and three tenths.
    if not (match := _TIME.fullmatch(re.sub(r"\.(?=\d\d ?[ap])", ":", text))):
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[4] and 1 <= hour <= 12:
        hour = hour % 12 + 12 * (match[4] == "p")
    elif match[4]:
        return None
    return time(hour, minute, second) if hour < 24 and max(minute, second) < 60 else None


def _date(text: str) -> date | Yearly | None:
    if match := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text):
        return _real_date(text, *map(int, match.groups()))
    if match := re.fullmatch(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})", text):
        (month, day), year = sorted(map(int, match.groups()[:2])), int(match[3])
        if month < day <= 12:
            raise InputError(f"in {text!r} either number may be the month; write {year}-MM-DD")
        return _real_date(text, year, month, day)
    ordinal, name = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?", r"(?P<month>[a-z]+\.?)"
    for order in (f"{ordinal}[ -]?{name}", f"{name} ?{ordinal}"):
        match = re.fullmatch(order + r"(?:(?:, ?|[ -])(?P<year>\d{4}))?", text)
        if match and (place := _place(match["month"], _MONTHS, least=3)) is not None:
            found = _real_date(text, int(match["year"] or _LEAP_YEAR), place + 1, int(match["day"]))
            return found if match["year"] else Yearly(found.month, found.day)
    return None


def _real_date(text: str, year: int, month: int, day: int) -> date:
    try:
        return date(year, month, day)
    except ValueError:
        raise InputError(f"there is no such date as {text!r}; check it") from None
