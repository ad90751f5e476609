"""A setuptools command that copies the Pico's C sources into the Python package.

They cannot live there, because the Arduino library needs the same files in `firmware/src`.
"""

from pathlib import Path

from setuptools.command.build_py import build_py

FIRMWARE = Path("firmware")
SOURCES = sorted(path for folder in ("pico", "src") for path in (FIRMWARE / folder).iterdir())


class BuildWithFirmware(build_py):
    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        for source in SOURCES:
            copy = Path(self.build_lib, "signboard", "firmware", "c", source.relative_to(FIRMWARE))
            self.mkpath(str(copy.parent))
            self.copy_file(str(source), str(copy))

    def get_source_files(self) -> list[str]:
        """What an sdist needs, for a wheel to be built from it."""
        extra = [*SOURCES, FIRMWARE / "extras" / Path(__file__).name]
        return [*super().get_source_files(), *(path.as_posix() for path in extra)]
