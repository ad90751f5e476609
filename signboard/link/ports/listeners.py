"""The ports on which `emulate` waits for a host."""

import os
import select
import socket
import sys
from contextlib import suppress

from signboard.base.errors import InputError, LinkError
from signboard.link.ports.ddp_port import DDP_PORT
from signboard.link.ports.port import Port, host_and_port
from signboard.link.ports.serial_port import SerialPort

# The emulated controller runs between reads, so they are short.
READ_SECONDS = 0.003
LOOPBACK = "127.0.0.1"
# Holds any datagram; on a stream it only bounds one read.
READ_SIZE = 65536


def listen(where: str, baud: int) -> Port:
    """`pty`, `socket://[HOST]:PORT`, `ddp://[HOST][:PORT]`, or a serial port."""
    scheme = where.lower().partition("://")[0]
    if where.lower() == "pty":
        return PseudoTerminal()
    if scheme in ("socket", "ddp"):
        return (TcpListener if scheme == "socket" else UdpListener)(where)
    try:
        return SerialPort(where, baud, READ_SECONDS)
    except InputError:
        raise InputError(
            f"cannot listen on {where}: give pty, socket://127.0.0.1:PORT, ddp://127.0.0.1:PORT "
            "or a port that `signboard ports` lists"
        ) from None


class _Listener:
    boot_seconds = 0.0

    def reopen(self) -> None:
        """A listener outlives its hosts."""


def _open_pty() -> tuple[int, int, str]:
    """The emulator's end, the host's end, and the name of that."""
    if sys.platform == "win32":
        raise InputError("Windows has no pty: listen on socket://127.0.0.1:7777 instead")
    else:  # noqa: RET506 - mypy skips only a branch, when it checks for Windows.
        import tty

        own_end, host_end = os.openpty()
        tty.setraw(host_end)
        os.set_blocking(own_end, False)
        return own_end, host_end, os.ttyname(host_end)


class PseudoTerminal(_Listener):
    def __init__(self) -> None:
        # The host's end stays open here too, so that hosts can come and go.
        self._own_end, self._host_end, self.name = _open_pty()

    def read(self) -> bytes:
        return os.read(self._own_end, READ_SIZE) if _readable(self._own_end) else b""

    def write(self, data: bytes) -> None:
        with suppress(BlockingIOError):  # A host that does not read loses replies, as on a wire.
            os.write(self._own_end, data)

    def close(self) -> None:
        os.close(self._own_end)
        os.close(self._host_end)


class TcpListener(_Listener):
    """Serves one host at a time; a newcomer takes over once the last has been heard out."""

    def __init__(self, url: str) -> None:
        self._server, self.name = _bind(url, socket.SOCK_STREAM, None)
        self._server.listen()
        self._host: socket.socket | None = None

    def read(self) -> bytes:
        waiting = [self._server, self._host] if self._host else [self._server]
        ready = select.select(waiting, [], [], READ_SECONDS)[0]
        if self._host in ready and self._host:
            with suppress(OSError):
                if data := self._host.recv(READ_SIZE):
                    return data
            self._hang_up()
        elif ready:
            self._hang_up()
            self._host = self._server.accept()[0]
            self._host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
            self._host.setblocking(False)
        return b""

    def write(self, data: bytes) -> None:
        if self._host:
            with suppress(OSError):
                self._host.send(data)

    def close(self) -> None:
        self._hang_up()
        self._server.close()

    def _hang_up(self) -> None:
        if self._host:
            self._host.close()
        self._host = None


class UdpListener(_Listener):
    """Each read is one datagram."""

    def __init__(self, url: str) -> None:
        self._socket, self.name = _bind(url, socket.SOCK_DGRAM, DDP_PORT)

    def read(self) -> bytes:
        return self._socket.recv(READ_SIZE) if _readable(self._socket) else b""

    def write(self, data: bytes) -> None:
        """DDP needs no replies."""

    def close(self) -> None:
        self._socket.close()


def _readable(source: int | socket.socket) -> bool:
    return bool(select.select([source], [], [], READ_SECONDS)[0])


def _bind(url: str, kind: socket.SocketKind, default_port: int | None) -> tuple[socket.socket, str]:
    host, port = host_and_port(url, default_port)
    host = host or LOOPBACK
    server = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, kind)
    if kind == socket.SOCK_STREAM and sys.platform != "win32":
        server.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, True)
    try:
        server.bind((host, port))
    except OSError as error:
        server.close()
        raise LinkError(f"cannot listen on {url}: {error.strerror}; try another port") from None
    shown = f"[{host}]" if ":" in host else host
    return server, f"{url.lower().partition(':')[0]}://{shown}:{server.getsockname()[1]}"
