"""Find the tools that build the Pico's firmware. Nothing is installed or downloaded."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from signboard.base.errors import InputError

DEBIAN_SDK = Path("/usr/src/pico-sdk")
COMPILER = "arm-none-eabi-gcc"
OLDEST_SDK = 2  # the first major version that knows the RP2350

_EXTENSION = "the Raspberry Pi Pico extension for VS Code, and create one C/C++ project with it"
_ADVICE = {
    "win32": f"install {_EXTENSION}",
    "darwin": f"install {_EXTENSION}",
    "linux": (
        "on Debian 13 run `sudo apt install cmake ninja-build gcc-arm-none-eabi "
        "libnewlib-arm-none-eabi libstdc++-arm-none-eabi-newlib pico-sdk-source tinyusb-source`; "
        "elsewhere install those tools and set PICO_SDK_PATH to a clone of pico-sdk with its "
        f"submodules, or install {_EXTENSION}"
    ),
}


class Toolchain(NamedTuple):
    sdk: Path
    compiler: Path
    cmake: Path
    builder: Path  # Ninja, or else make

    @property
    def generator(self) -> str:
        """CMake's name for the builder."""
        return "Ninja" if self.builder.stem.casefold() == "ninja" else "Unix Makefiles"


def find_toolchain() -> Toolchain:
    """Each part comes from the environment if it is there, or else from the VS Code extension."""
    sdk, compiler = _find_sdk(), _find_compiler()
    cmake = _which("cmake", *_extension_folders("cmake", "bin"))
    builder = _which("ninja", *_extension_folders("ninja")) or _which("make")
    if sdk and compiler and cmake and builder:
        return Toolchain(sdk, compiler, cmake, builder)
    parts = {
        f"pico-sdk {OLDEST_SDK}": sdk,
        f"{COMPILER} with its C and C++ libraries": compiler,
        "CMake": cmake,
        "Ninja": builder,
    }
    missing = ", ".join(name for name, found in parts.items() if not found)
    advice = _ADVICE.get(sys.platform, _ADVICE["linux"])
    raise InputError(f"cannot build the firmware without {missing}: {advice}")


def _extension_folders(tool: str, inside: str = "") -> list[Path]:
    """The VS Code extension keeps each tool in ~/.pico-sdk/TOOL/VERSION. The newest is first."""
    versions = sorted(
        (Path.home() / ".pico-sdk" / tool).glob("*"),
        key=lambda folder: [int(number) for number in re.findall(r"\d+", folder.name)],
        reverse=True,
    )
    return [folder / inside for folder in versions]


def _which(program: str, *folders: Path) -> Path | None:
    """Search the PATH, and then `folders`."""
    path = os.pathsep.join([*os.get_exec_path(), *map(str, folders)])
    found = shutil.which(program, path=path)
    return Path(found).absolute() if found else None


def _find_compiler() -> Path | None:
    """Debian and Homebrew package the compiler without its libraries, so check for those."""
    folders = [*map(Path, os.get_exec_path()), *_extension_folders("toolchain", "bin")]
    if chosen := os.environ.get("PICO_TOOLCHAIN_PATH"):
        folders = [Path(chosen, "bin"), Path(chosen), *folders]
    for folder in folders:
        found = shutil.which(COMPILER, path=folder)
        if found and _has_library(found, "libc.a") and _has_library(found, "libstdc++.a"):
            return Path(found).absolute()
    return None


def _has_library(compiler: str, name: str) -> bool:
    """GCC prints a library's full path if it has it, and otherwise just the name."""
    command = [compiler, f"-print-file-name={name}"]
    printed = subprocess.run(command, capture_output=True, check=False).stdout
    return printed.strip() not in (b"", name.encode())


def _find_sdk() -> Path | None:
    if chosen := os.environ.get("PICO_SDK_PATH"):
        if problem := _sdk_problem(Path(chosen)):
            raise InputError(f"PICO_SDK_PATH is {chosen}, which {problem}")
        return Path(chosen).absolute()
    folders = (DEBIAN_SDK, *_extension_folders("sdk"))
    return next((folder for folder in folders if not _sdk_problem(folder)), None)


def _sdk_problem(sdk: Path) -> str | None:
    try:
        versions = (sdk / "pico_sdk_version.cmake").read_bytes()
    except OSError:
        return "is not pico-sdk: correct it or unset it"
    major = re.search(rb"set\(PICO_SDK_VERSION_MAJOR (\d+)\)", versions)
    if major and int(major[1]) < OLDEST_SDK:
        return f"is too old: update it to version {OLDEST_SDK}"
    if not Path(os.environ.get("PICO_TINYUSB_PATH") or sdk / "lib" / "tinyusb", "src").is_dir():
        return "lacks TinyUSB: run `git submodule update --init lib/tinyusb` there"
    return None
