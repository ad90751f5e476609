"""Logging a port's errors without letting a loose cable fill the log."""

import logging
import time

# An error that keeps coming back is logged no more often than this.
WARNING_INTERVAL = 60.0

log = logging.getLogger("signboard")


class ErrorLog:
    def __init__(self, name: str, present: str | None) -> None:
        """`present` is an error that exists from the start, and has been logged already."""
        self.present, self._name = present, name
        self._logged_at: dict[str, float] = {}
        self._last_logged = present

    def note(self, error: str | None) -> None:
        """Call it for as long as the error lasts, so that a suppressed one is logged later."""
        self.present, now = error, time.monotonic()
        if error == self._last_logged:
            return
        self._logged_at = {
            each: at for each, at in self._logged_at.items() if at > now - WARNING_INTERVAL
        }
        if not error:
            self._last_logged = None
            log.info("%s is back", self._name)
        elif error not in self._logged_at:
            self._last_logged, self._logged_at[error] = error, now
            log.warning("%s; it will be tried again", error)
