"""How much strangers may ask of the sign. docs/serve.md states each of these."""

from dataclasses import dataclass

TEXT_CHARACTERS = 500  # about two minutes of scrolling
JSON_BYTES = 16 << 10  # holds the longest text with every character escaped
JSON_SECONDS = 10.0  # to send those
PICTURE_BYTES = 20 << 20  # a phone's photo
PICTURE_SECONDS = 60.0  # to send one over poor Wi-Fi
UPLOADS = 3  # under way at once; a picture for a message is held in memory
STALL_SECONDS = 60.0  # of an upload with no byte
FILE_BYTES = 500 << 20  # of a file for the show: some minutes of a phone's video
FILE_SECONDS = 3600.0
ALL_FILES_BYTES = 2000 << 20  # A small memory card can spare it.
UNCLAIMED_SECONDS = 3600.0  # for which a new file is kept with no item that uses it
ITEMS = 100
SHOW_BYTES = 256 << 10
QUEUED_MESSAGES = 20  # More would be long out of date by their turn.
VALUES, VALUE_CHARACTERS = 256, 200
INBOX = 1000  # MQTT messages that wait to be obeyed: all values, twice, and more
DECODING_SECONDS = 20  # of processor time
DECODING_BYTES = 1 << 30
ANIMATION_BYTES = 64 << 20  # of frames at the panel's size: seven minutes of 64x32
VIEWERS = 32
VIEWER_SILENCE = 15.0  # seconds without an answer, after which a viewer loses its place
CONNECTIONS = 128  # The show needs file descriptors too, and macOS gives a process 256.
IDLE_SECONDS = 30.0  # of a connection with no request


@dataclass(frozen=True)
class Rate:
    a_second: int
    burst: int


REQUESTS = Rate(200, 400)  # from each address
CHANGES = Rate(20, 100)  # from all together: each makes the boards drop what they have queued
WARNINGS = Rate(1, 20)  # of bad MQTT payloads


class TokenBucket:
    def __init__(self, rate: Rate) -> None:
        self._rate, self._left, self._counted_at = rate, float(rate.burst), 0.0

    def take(self, now: float) -> bool:
        """Whether there is room for one more at the time `now`."""
        earned = (now - self._counted_at) * self._rate.a_second
        self._left, self._counted_at = min(self._left + earned, self._rate.burst), now
        if self._left < 1:
            return False
        self._left -= 1
        return True


class RefusalError(Exception):
    """A request that is turned down, with an HTTP status and a sentence for its sender."""

    def __init__(self, status: int, sentence: str) -> None:
        super().__init__(sentence)
        self.status = status
