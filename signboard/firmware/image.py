"""The built program for one chip, ready to be stamped with settings."""

import struct
from typing import NamedTuple

from signboard.base.errors import InputError
from signboard.firmware import build, settings, uf2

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
    """Builds the image if there is none yet."""
    path = build.find_image(chip) or build.build_image(chip)
    program = path.read_bytes()
    facts = program.partition(_MARKER)[2].ljust(_FACTS.size, b"\0")
    version, free_start, free_end = _FACTS.unpack_from(facts)
    if version != settings.VERSION or len(program) > settings.OFFSET:
        raise InputError(f"the image {path} is damaged: delete it, and it will be built again")
    return Image(chip, program, free_end - free_start)
