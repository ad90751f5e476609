"""The interface of a port. Every call has a timeout, and every error a message for the user."""

from typing import Protocol
from urllib.parse import urlsplit

from signboard.base.errors import InputError, LinkError

# A read on a thread of its own returns as soon as bytes come, or else after this long.
READ_SECONDS = 0.1


class PortLostError(LinkError):
    """The port has gone, as when a cable is pulled. It may come back."""


class PortBlockedError(PortLostError):
    """The port is there, but takes no more bytes."""


class Port(Protocol):
    name: str
    boot_seconds: float  # how long after opening the board cannot hear

    def read(self) -> bytes:
        """What has arrived, after a short wait if nothing has."""

    def write(self, data: bytes) -> None: ...

    def reopen(self) -> None:
        """After `close`."""

    def close(self) -> None: ...


def host_and_port(url: str, default_port: int | None) -> tuple[str | None, int]:
    try:
        parts = urlsplit(url)
        port = default_port if parts.port is None else parts.port
    except ValueError:
        port = None
    if port is None:
        raise InputError(f"bad address {url}: write it as {url.partition(':')[0]}://HOST:PORT")
    return parts.hostname, port
