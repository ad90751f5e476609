"""Finding a USB device by what it is, since the system's name for it can change."""

import os
from typing import NamedTuple

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from signboard.base.errors import InputError

USB_PREFIX = "usb:"


class UsbIdentity(NamedTuple):
    product: tuple[int | None, int | None]  # vendor and product numbers
    serial_number: str | None
    location: str | None  # the socket, and the interface of a device that has several
    has_twins: bool  # whether others just like it were there too

    def find(self) -> str | None:
        """Its present name. One that cannot be told from its twins must be in its old socket."""
        alike = [
            port
            for port in _plugged_in()
            if ((port.vid, port.pid), port.serial_number) == (self.product, self.serial_number)
        ]
        in_place = [port for port in alike if port.location == self.location]
        if in_place or (len(alike) == 1 and not self.has_twins):
            return str((in_place or alike)[0].device)
        return None


def usb_identity(name: str) -> UsbIdentity | None:
    """None for a port that is not on USB, and for a link, with which the user has chosen a rule."""
    if os.path.islink(name):  # noqa: PTH114 - COM3 and URLs are no paths
        return None
    ports = _plugged_in()
    # macOS lists each device as cu.NAME, and it has the name tty.NAME too.
    spelt = name.replace("/dev/tty.", "/dev/cu.").casefold()
    own = next((port for port in ports if port.device.casefold() == spelt), None)
    if own is None:
        return None
    key = own.vid, own.pid, own.serial_number
    alike = sum((port.vid, port.pid, port.serial_number) == key for port in ports)
    return UsbIdentity((own.vid, own.pid), own.serial_number, own.location, alike > 1)


def is_usb_name(name: str) -> bool:
    return name.casefold().startswith(USB_PREFIX)


def find_by_serial_number(name: str) -> str | None:
    """The port of `usb:SERIAL`, if that is plugged in. Windows changes the case of the letters."""
    if not (wanted := name[len(USB_PREFIX) :].strip().casefold()):
        raise InputError(f"{name} names no board: `signboard ports` lists the serial numbers")
    found = sorted(
        str(port.device)
        for port in _plugged_in()
        if (port.serial_number or "").casefold() == wanted
    )
    if len(found) > 1:
        raise InputError(f"{name} is the serial number of {' and '.join(found)}: name the port")
    return found[0] if found else None


def _plugged_in() -> list[ListPortInfo]:
    try:
        return [port for port in list_ports.comports() if port.vid is not None]
    except (OSError, TypeError, ValueError):  # A device went while pyserial read its numbers.
        return []
