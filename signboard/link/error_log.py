"""Telling of a port's troubles, without letting a loose cable fill the log."""

import logging
import time

# A trouble that keeps coming back is told no more often than this.
WARNING_INTERVAL = 60.0

log = logging.getLogger("signboard")


class ErrorLog:
    def __init__(self, name: str, present: str | None) -> None:
        """The one that is `present` has been told of already."""
        self.present, self._name = present, name
        self._told_at: dict[str, float] = {}
        self._told = present  # what the log's last line says is wrong

    def note(self, trouble: str | None) -> None:
        """Call it for as long as the trouble lasts: one that was held back is told in the end."""
        self.present, now = trouble, time.monotonic()
        if trouble == self._told:
            return
        self._told_at = {
            each: at for each, at in self._told_at.items() if at > now - WARNING_INTERVAL
        }
        if not trouble:
            self._told = None
            log.info("%s is back", self._name)
        elif trouble not in self._told_at:
            self._told, self._told_at[trouble] = trouble, now
            log.warning("%s; it will be tried again", trouble)
