"""Restart a Pico into its boot drive, and copy a UF2 file there."""

import errno
import logging
import os
import re
import string
import sys
import time
from contextlib import suppress
from pathlib import Path

from signboard.base.errors import InputError, LinkError
from signboard.link.ports.serial_port import SerialPort

# Opening the port at this rate asks for the boot drive, by a convention that began with Arduino.
BOOT_BAUD = 1200
# A desktop can take several seconds to mount a new drive.
WAIT_SECONDS = 20.0
POLL_SECONDS = 0.25
MOUNTS = Path("/proc/self/mounts")
# The Board-ID in a boot drive's INFO_UF2.TXT.
BOARD_IDS = {b"RPI-RP2": "rp2040", b"RP2350": "rp2350"}


def flash(file: bytes, chip: str, port: str | None) -> Path | None:
    """Return the drive that got the file, or None if none appeared.

    Without a port, the board is in its boot drive already, or the user is about to put it there.
    """
    others: dict[Path, str] = {}
    if port:
        others = boot_drives()  # These are other boards: ours is still a serial port.
        _request_boot_drive(port)
    logging.getLogger("signboard").info(
        "waiting for the board's drive; if none appears, hold BOOTSEL while you plug the board in"
    )
    for _ in range(round(WAIT_SECONDS / POLL_SECONDS)):
        drives = {path: found for path, found in boot_drives().items() if path not in others}
        if len(drives) > 1:
            raise InputError(f"{len(drives)} boards show a boot drive: unplug all but one")
        for drive, found in drives.items():
            if found != chip:
                raise InputError(
                    f"the board at {drive} has an {found.upper()}: give --chip {found}, "
                    "and --flash without a port"
                )
            _copy(file, drive)
            return drive
        time.sleep(POLL_SECONDS)
    return None


def boot_drives() -> dict[Path, str]:
    """Each mounted boot drive, with its chip."""
    drives = {}
    for root in _mounted_drives():
        with suppress(OSError):
            found = re.search(rb"Board-ID: (\S+)", (root / "INFO_UF2.TXT").read_bytes())
            if found and found[1] in BOARD_IDS:
                drives[root] = BOARD_IDS[found[1]]
    return drives


def _mounted_drives() -> list[Path]:
    system: str = sys.platform
    if system == "win32":
        return [Path(f"{letter}:/") for letter in string.ascii_uppercase[2:]]
    if system == "darwin":
        return list(Path("/Volumes").glob("*"))
    lines = MOUNTS.read_bytes().splitlines() if MOUNTS.exists() else []
    points = (fields[1] for fields in map(bytes.split, lines) if fields[2] in (b"vfat", b"msdos"))
    # The table writes a space and the like as an octal escape.
    plain = (re.sub(rb"\\([0-7]{3})", lambda code: bytes([int(code[1], 8)]), at) for at in points)
    return [Path(os.fsdecode(point)) for point in plain]


def _request_boot_drive(port: str) -> None:
    SerialPort(port, 9600).close()  # Report a port that is missing, busy or forbidden.
    with suppress(LinkError, InputError):  # The board may vanish before the opening has finished.
        SerialPort(port, BOOT_BAUD).close()


def _copy(file: bytes, drive: Path) -> None:
    """The board restarts as soon as it has the last block, so flushing and closing may fail."""
    written = 0
    try:
        with (drive / "sign.uf2").open("wb", buffering=0) as copy:
            while written < len(file):
                written += copy.write(file[written:])
            os.fsync(copy.fileno())
    except OSError as error:
        if written < len(file) or error.errno == errno.ENOSPC:
            raise LinkError(
                f"cannot copy the firmware to {drive}: {error.strerror}; copy it by hand"
            ) from None
