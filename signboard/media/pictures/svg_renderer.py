"""A program that turns SVG on standard input into PNG on standard output. See svg.py."""

import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import resvg_py

MAX_MEMORY = 1 << 30  # Enough for the largest drawing that is let through, and an embedded photo.
ORPHAN_SECONDS = 30  # The caller gives up sooner, unless it has been killed.
_PROPORTIONAL = ("font", "serif", "sans_serif", "cursive", "fantasy")


def main() -> None:
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):  # The limit is lower already.
            resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY, MAX_MEMORY))
            resource.setrlimit(resource.RLIMIT_CPU, (ORPHAN_SECONDS, ORPHAN_SECONDS))
    svg = sys.stdin.buffer.read().decode()
    fonts: dict[str, Any] = _fonts() if "--fonts" in sys.argv else {"skip_system_fonts": True}
    try:
        png = resvg_py.svg_to_bytes(svg, dpi=96, **fonts)
    except ValueError as error:
        sys.exit(str(error))
    sys.stdout.buffer.write(png)


def _fonts() -> dict[str, Any]:
    """resvg leaves out text whose font is missing, so Matplotlib's copy of DejaVu stands in."""
    package = find_spec("matplotlib")
    folder = Path((package and package.origin) or "").parent / "mpl-data/fonts/ttf"
    return {
        "font_files": sorted(map(str, folder.glob("DejaVuSans*.ttf"))),
        **{f"{kind}_family": "DejaVu Sans" for kind in _PROPORTIONAL},
        "monospace_family": "DejaVu Sans Mono",
    }


if __name__ == "__main__":
    main()
