"""UF2, the file that a Pico's boot ROM takes by drag and drop."""

import struct

from signboard.base.errors import InputError

FLASH_ADDRESS = 0x10000000
FAMILIES = {"rp2040": 0xE48BFF56, "rp2350": 0xE48BFF59}  # the RP2350 with its Arm cores

# Two marks, flags, address, payload's size, number, count, family; the payload; a last mark.
_BLOCK = struct.Struct("<8I476sI")
_FIRST_MARKS, _LAST_MARK = (0x0A324655, 0x9E5D5157), 0x0AB16F30
_NAMES_FAMILY = 0x2000
_PAGE = 256  # the only size of payload that the ROM takes


def pack(flash: bytes, chip: str) -> bytes:
    """No page is left out: after a gap the RP2040's ROM can fail to write a sector."""
    count = -(-len(flash) // _PAGE)
    return b"".join(
        _BLOCK.pack(
            *_FIRST_MARKS,
            _NAMES_FAMILY,
            FLASH_ADDRESS + number * _PAGE,
            _PAGE,
            number,
            count,
            FAMILIES[chip],
            flash[number * _PAGE : (number + 1) * _PAGE],
            _LAST_MARK,
        )
        for number in range(count)
    )


def unpack(file: bytes, chip: str) -> bytes:
    """The flash that `pack` was given, to the end of its last page."""
    blocks = _BLOCK.iter_unpack(file[: len(file) - len(file) % _BLOCK.size])
    flash = b"".join(payload[:_PAGE] for *_, payload, _ in blocks)
    if not flash or pack(flash, chip) != file:
        raise InputError(f"this is not a UF2 that `signboard firmware` wrote for an {chip.upper()}")
    return flash
