"""The values that a playlist's templates show. They are kept in memory only."""

import asyncio
import sys
from collections.abc import Callable, Mapping

from signboard.base.errors import InputError
from signboard.playlist.template import Value, value_name
from signboard.web import limits

# Each change makes the boards drop what they have queued, so a burst is announced this seldom.
ANNOUNCING_SECONDS = 0.05


class LiveValues:
    """It lives on the server's event loop. Other threads may read `current`."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self.current: dict[str, Value] = {}
        self.changes = 0
        self._expiries: dict[str, asyncio.TimerHandle] = {}
        self._on_change, self._announced, self._resting = on_change, 0, False

    def update(self, given: Mapping[str, object], expires: float | None = None) -> None:
        """All of them or none. A value of None is removed."""
        changes = {value_name(name): _checked(name, value) for name, value in given.items()}
        if sum(value is not None for value in (self.current | changes).values()) > limits.VALUES:
            raise InputError(f"the sign holds up to {limits.VALUES} values; remove some with null")
        loop = asyncio.get_running_loop()
        for name, value in changes.items():
            self.changes += repr(value) != repr(self.current.get(name))
            if timer := self._expiries.pop(name, None):
                timer.cancel()
            if value is None:
                self.current.pop(name, None)
                continue
            self.current[name] = value
            if expires:
                self._expiries[name] = loop.call_later(expires, self.update, {name: None})
        if not self._resting:
            self._announce()

    def _announce(self) -> None:
        self._resting = self._announced != self.changes
        if self._resting:
            self._announced = self.changes
            self._on_change()
            asyncio.get_running_loop().call_later(ANNOUNCING_SECONDS, self._announce)


def _checked(name: str, value: object) -> Value | None:
    if isinstance(value, str) and len(value) <= limits.VALUE_CHARACTERS:
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        if abs(value) <= sys.float_info.max:
            return value
    elif value is None:
        return None
    raise InputError(
        f"bad value for {name!r}: give a number, or text of up to "
        f"{limits.VALUE_CHARACTERS} characters"
    )
