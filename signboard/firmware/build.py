"""Build the Pico's firmware from its C sources, and keep the result for those sources.

`python -m signboard.firmware.build` builds both images into the package, for a wheel to carry.
"""

import hashlib
import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import platformdirs

from signboard.base.errors import InputError
from signboard.base.progress import progress
from signboard.base.whole_file import whole_file
from signboard.firmware.toolchain import find_toolchain

PACKAGE = Path(__file__).resolve().parent
PACKAGED_IMAGES = PACKAGE / "images"
# A wheel has a copy of the sources inside the package. A clone has them at its root.
SOURCES = PACKAGE / "c" if (PACKAGE / "c").is_dir() else PACKAGE.parents[1] / "firmware"
SDK_BOARDS = {"rp2040": "pico", "rp2350": "pico2"}
# These are meant for the host's compiler or for another project, and would break this build.
IGNORED_VARIABLES = ("CC", "CXX", "ASM", "CFLAGS", "CXXFLAGS", "LDFLAGS", "PICO_PLATFORM")


def find_image(chip: str) -> Path | None:
    """The image of today's sources, if the package or the cache has one."""
    paths = (folder / _image_name(chip) for folder in (PACKAGED_IMAGES, _cache_folder()))
    return next((path for path in paths if path.is_file()), None)


def build_image(chip: str, folder: Path | None = None, *, strict: bool = False) -> Path:
    """Build into `folder`, or else the cache. `strict` turns warnings into errors."""
    tools, image = find_toolchain(), (folder or _cache_folder()) / _image_name(chip)
    image.parent.mkdir(parents=True, exist_ok=True)
    logging.getLogger("signboard").info(
        "building the firmware for the %s, once, with %s", chip.upper(), tools.sdk
    )
    variables = {
        "CMAKE_MAKE_PROGRAM": tools.builder.as_posix(),
        "CMAKE_BUILD_TYPE": "Release",
        "PICO_SDK_PATH": tools.sdk.as_posix(),
        "PICO_TOOLCHAIN_PATH": tools.compiler.parents[1].as_posix(),
        "PICO_BOARD": SDK_BOARDS[chip],
        "Python3_EXECUTABLE": Path(sys.executable).as_posix(),  # The SDK runs Python scripts.
        "SIGNBOARD_STRICT": "ON" if strict else "OFF",
    }
    cmake, log = str(tools.cmake), image.with_suffix(".log")
    with (
        whole_file(image) as draft,
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as work,
        progress("building the firmware") as advance,
    ):
        configure = [cmake, "-G", tools.generator, "-S", str(SOURCES / "pico"), "-B", work]
        _run([*configure, *(f"-D{key}={value}" for key, value in variables.items())], log, advance)
        _run([cmake, "--build", work, "--parallel", str(os.cpu_count() or 1)], log, advance)
        draft.write_bytes(Path(work, "signboard.bin").read_bytes())
    return image


def _cache_folder() -> Path:
    return platformdirs.user_cache_path("signboard", appauthor=False) / "firmware"


def _image_name(chip: str) -> str:
    """The name holds a digest of the sources, so an outdated image is never found."""
    digest = hashlib.sha256()
    for pattern in ("pico/CMakeLists.txt", "pico/*.[ch]", "src/*.[ch]"):
        for path in sorted(SOURCES.glob(pattern), key=lambda path: path.name):
            digest.update(path.name.encode() + b"\0" + path.read_bytes())
    return f"{chip}-{digest.hexdigest()[:16]}.bin"


def _run(command: list[str], log: Path, advance: Callable[[], None]) -> None:
    """Each line that the command prints is a step of progress. If it fails, they go to `log`."""
    environment = {key: value for key, value in os.environ.items() if key not in IGNORED_VARIABLES}
    lines = []
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=environment
    ) as process:
        for line in process.stdout or ():
            lines.append(line)
            advance()
    if process.returncode:
        log.write_bytes(b"".join(lines))
        raise InputError(f"the firmware's build failed: the tools' messages are in {log}")


def main() -> None:
    current = [PACKAGED_IMAGES / _image_name(chip) for chip in SDK_BOARDS]
    for outdated in set(PACKAGED_IMAGES.glob("*")) - set(current):
        outdated.unlink()
    try:
        for chip, image in zip(SDK_BOARDS, current, strict=True):
            if not image.exists():
                print("built", build_image(chip, PACKAGED_IMAGES, strict=True))
    except InputError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
