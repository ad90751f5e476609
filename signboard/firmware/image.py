"""The programs that `make firmware` builds, one for each chip."""

import struct
from pathlib import Path
from typing import NamedTuple

from signboard.base.errors import InputError
from signboard.firmware import settings, uf2

FOLDER = Path(__file__).with_name("images")

# What firmware/pico/memory.c leaves in the program: its settings' version and its free RAM.
_MARKER = b"signboard image\0"
_FACTS = struct.Struct("<3I")
_ERASED = b"\xff"


class Image(NamedTuple):
    chip: str
    program: bytes
    free_ram: int

    def stamped(self, stamp: settings.StampedSettings) -> bytes:
        """The contents of a UF2 file."""
        return uf2.pack(self.program.ljust(settings.OFFSET, _ERASED) + stamp.to_bytes(), self.chip)


def load_image(chip: str) -> Image:
    try:
        program = (FOLDER / f"{chip}.bin").read_bytes()
    except FileNotFoundError:
        raise InputError(
            f"there is no image for the {chip.upper()}: run `make firmware` in signboard's source"
        ) from None
    facts = program.partition(_MARKER)[2].ljust(_FACTS.size, b"\0")
    version, free_start, free_end = _FACTS.unpack_from(facts)
    if version != settings.VERSION or len(program) > settings.OFFSET:
        raise InputError(f"the {chip.upper()}'s image does not suit this release: `make firmware`")
    return Image(chip, program, free_end - free_start)
