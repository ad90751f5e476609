"""DDP over UDP, as a port."""

import socket
import time
from contextlib import suppress
from typing import Any

from firmware_protocol import stock
from signboard.base.errors import InputError, MissingError
from signboard.link.ports.port import READ_SECONDS, PortLostError, host_and_port

DDP_PORT = 4048


class DdpPort:
    """Takes one frame of RGB a write, and sends it as DDP datagrams."""

    boot_seconds = 0.0

    def __init__(self, url: str) -> None:
        self.name, self._frames = url, 0
        self._host, self._port = host_and_port(url, DDP_PORT)
        if not self._host:
            raise InputError(f"bad target {url}: write ddp://HOST or ddp://HOST:PORT")
        self._address: Any = None
        self.reopen()

    def read(self) -> bytes:
        time.sleep(READ_SECONDS)  # Nothing is expected.
        return b""

    def write(self, data: bytes) -> None:
        try:
            with suppress(TimeoutError):  # A full queue costs this frame only.
                for datagram in stock.ddp(data, self._frames):
                    self._socket.sendto(datagram, self._address)
        except OSError as error:
            raise PortLostError(f"cannot reach {self.name}: {error.strerror}") from None
        self._frames += 1

    def reopen(self) -> None:
        """The name is looked up again, since the host may have a new address."""
        try:
            found = socket.getaddrinfo(self._host, self._port, type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError):
            advice = "check its name or address"
            raise MissingError(f"cannot find the host {self._host}: {advice}") from None
        family, kind, _, _, self._address = found[0]
        self._socket = socket.socket(family, kind)
        self._socket.settimeout(READ_SECONDS)

    def close(self) -> None:
        self._socket.close()
