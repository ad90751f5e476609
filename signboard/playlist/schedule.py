"""When an item is due, and how bright the sign is. All times are what a clock on the wall says."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from signboard.base.errors import InputError


class Yearly(NamedTuple):
    """A date in any year."""

    month: int
    day: int


class Weekday(NamedTuple):
    number: int  # Monday is 0.


Day = date | Yearly | Weekday
Bound = time | datetime | date | Yearly


@dataclass(frozen=True)
class Days:
    """A run of days of one kind, with both its ends. Those that recur may wrap round."""

    first: Day
    last: Day

    def __post_init__(self) -> None:
        if type(self.first) is not type(self.last):
            raise InputError("a range must join two weekdays, or two dates with years or without")
        if isinstance(self.first, date) and _ordinal(self.first) > _ordinal(self.last):
            raise InputError(f"{self.last} is before {self.first}; swap them")

    def __contains__(self, day: date) -> bool:
        first, last, today = _ordinal(self.first), _ordinal(self.last), _ordinal(day)
        if isinstance(self.first, Yearly):
            today = Yearly(day.month, day.day)
        elif isinstance(self.first, Weekday):
            today = Weekday(day.weekday())
        return first <= today <= last if first <= last else not last < today < first


def _ordinal(day: Day) -> tuple[int, ...]:
    return (day.toordinal(),) if isinstance(day, date) else day


@dataclass(frozen=True)
class Schedule:
    """Daily hours, on certain days, between two moments. What is left out does not limit it."""

    opens: time | None = None
    closes: time | None = None
    days: Sequence[Days] = ()
    season: Days | None = None
    begins: datetime | None = None
    ends: datetime | None = None

    @classmethod
    def of(cls, start: Bound | None, until: Bound | None, days: Sequence[Days]) -> "Schedule":
        """The schedule that a playlist's `from`, `until` and `days` describe."""
        season = None
        if isinstance(start, Yearly) or isinstance(until, Yearly):
            if isinstance(start, date) or isinstance(until, date):
                raise InputError("give both 'from' and 'until' a year, or neither")
            season = Days(
                start if isinstance(start, Yearly) else Yearly(1, 1),
                until if isinstance(until, Yearly) else Yearly(12, 31),
            )
        begins, ends = _moment(start, time.min), _moment(until, time.max)
        if begins and ends and not _is_before(begins, ends):
            raise InputError(f"'until' ({until}) is not after 'from' ({start}); swap them")
        opens, closes = (bound if isinstance(bound, time) else None for bound in (start, until))
        return cls(opens, closes, days, season, begins, ends)

    def covers(self, now: datetime) -> bool:
        if self.begins and _is_before(now, self.begins):
            return False
        if self.ends and not _is_before(now, self.ends):
            return False
        day = self._opening_day(now)
        if day is None or (self.season and day not in self.season):
            return False
        return not self.days or any(day in days for days in self.days)

    def _opening_day(self, now: datetime) -> date | None:
        """The day on which the hours that include `now` began: Friday night runs into Saturday."""
        opens, closes, clock = self.opens or time.min, self.closes or time.min, now.time()
        if opens < closes:
            return now.date() if opens <= clock < closes else None
        if clock >= opens:
            return now.date()
        return now.date() - timedelta(days=1) if clock < closes else None


def _moment(bound: Bound | None, clock: time) -> datetime | None:
    if isinstance(bound, datetime):
        return bound
    return datetime.combine(bound, clock) if isinstance(bound, date) else None


def _is_before(first: datetime, second: datetime) -> bool:
    """By the wall clock, unless both name their offset from UTC."""
    if first.tzinfo and second.tzinfo:
        return first < second
    return first.replace(tzinfo=None) < second.replace(tzinfo=None)


class Hours(NamedTuple):
    """A share of the sign's brightness, and when it holds."""

    schedule: Schedule
    brightness: float


def brightness_at(now: datetime, hours: Sequence[Hours]) -> float:
    """Where several hold, the last one counts."""
    return next((h.brightness for h in reversed(hours) if h.schedule.covers(now)), 1.0)
