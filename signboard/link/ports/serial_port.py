"""A serial device, by its name or as usb:SERIAL, or any URL that pyserial opens."""

import errno
import sys
from contextlib import suppress

import serial

from signboard.base.errors import InputError, LinkError, MissingError
from signboard.base.sizes import bytes_a_second
from signboard.link.ports.port import READ_SECONDS, PortBlockedError, PortLostError
from signboard.link.ports.usb import find_by_serial_number, is_usb_name, usb_identity

# Writes go in pieces of this size, and each may be late by this many seconds.
WRITE_PIECE = 1024
WRITE_TIMEOUT = 2.0
# Opening a port resets most Arduinos, which then hear nothing for this long.
BOOT_SECONDS = 2.0
STANDARD_BAUD = 38400

# pyserial lets the terminal driver's own error through, and that is no OSError.
if sys.platform == "win32":
    _DRIVER_ERRORS: tuple[type[Exception], ...] = ()
else:
    import termios

    _DRIVER_ERRORS = (termios.error,)
_PORT_ERRORS: tuple[type[Exception], ...] = (OSError, *_DRIVER_ERRORS)
_OPENING_ERRORS: tuple[type[Exception], ...] = (*_PORT_ERRORS, ValueError, NotImplementedError)


class SerialPort:
    def __init__(self, name: str, baud: int, read_seconds: float = READ_SECONDS) -> None:
        self.name, self._baud, self._read_seconds = name, baud, read_seconds
        self._serial = self._open(name)
        self._usb = None if "://" in name else usb_identity(name)
        self.boot_seconds = 0.0
        # A pseudo-terminal has no modem lines, and a URL no board that opening would reset.
        with suppress(*_PORT_ERRORS):
            if "://" not in name and self._serial.dsr in (True, False):
                self.boot_seconds = BOOT_SECONDS

    def read(self) -> bytes:
        try:
            data = self._serial.read(1)
            while data and len(data) < WRITE_PIECE * 16 and (waiting := self._serial.in_waiting):
                data += self._serial.read(waiting)
        except _PORT_ERRORS as error:
            raise PortLostError(f"lost {self.name}: {error}") from None
        return data

    def write(self, data: bytes) -> None:
        try:
            for start in range(0, len(data), WRITE_PIECE):
                self._serial.write(data[start : start + WRITE_PIECE])
        except serial.SerialTimeoutException:
            with suppress(*_PORT_ERRORS):  # Closing would wait for the bytes that are stuck.
                self._serial.reset_output_buffer()
            raise PortBlockedError(
                f"{self.name} is blocked and takes no more data: check that the board is running"
            ) from None
        except _PORT_ERRORS as error:
            raise PortLostError(f"lost {self.name}: {error}") from None

    def reopen(self) -> None:
        """A USB device is looked for by what it is: its old name may be another's by now."""
        if not (name := self._usb.find() if self._usb else self.name):
            raise MissingError(f"the board that was {self.name} is not plugged in")
        self._serial = self._open(name)

    def close(self) -> None:
        with suppress(*_PORT_ERRORS):
            self._serial.close()

    def _open(self, name: str) -> serial.Serial:
        if not (device := find_by_serial_number(name) if is_usb_name(name) else name):
            raise MissingError(f"{name} is not plugged in: `signboard ports` lists the boards")
        try:
            port = serial.serial_for_url(
                device, self._baud, timeout=self._read_seconds, exclusive=True, do_not_open=True
            )
            # That client refuses a time-out for writes, and has one of its own on its socket.
            if not name.casefold().startswith("rfc2217://"):
                port.write_timeout = WRITE_TIMEOUT + WRITE_PIECE / bytes_a_second(self._baud)
            try:
                port.open()
            except _DRIVER_ERRORS:
                _open_at_odd_rate(port, self._baud)
        except _OPENING_ERRORS as error:
            raise _explain(name, self._baud, error) from None
        return port


def _open_at_odd_rate(port: serial.Serial, baud: int) -> None:
    """On glibc 2.42, pyserial 3.5 fails on its way to the call that sets a rate such as 250000."""
    port.baudrate = STANDARD_BAUD
    port.open()
    try:
        port._set_special_baudrate(baud)  # type: ignore[attr-defined]
    except BaseException:
        port.close()
        raise


def _explain(name: str, baud: int, error: Exception) -> Exception:
    # pyserial keeps the number on POSIX; on Windows and for URLs there is only the text.
    number, text = getattr(error, "errno", None), str(error)
    if number == errno.ENOENT or "FileNotFoundError" in text:
        return MissingError(
            f"there is no port {name}: `signboard ports` lists them; other targets are window, "
            "terminal, none, and files ending in .sbs, .gif, .mp4 or .png"
        )
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return LinkError(f"{name} is busy: close the program that has it, such as a serial monitor")
    if number in (errno.EACCES, errno.EPERM):
        return LinkError(
            f"no permission to open {name}: join its group (often dialout), then log in again"
        )
    if isinstance(error, _DRIVER_ERRORS):
        return LinkError(f"cannot set {name} to {baud} baud: try a standard rate, such as 115200")
    if isinstance(error, ValueError | NotImplementedError):
        return InputError(f"cannot open {name}: {text}")
    if number == errno.EISDIR or "Could not configure" in text:
        return InputError(f"{name} is not a serial port: `signboard ports` lists them")
    return LinkError(f"cannot open {name}: {text.rpartition('] ')[2]}; check that it is there")
