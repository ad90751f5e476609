"""Settings that users choose by name, and the matching of what they type."""

import re
import unicodedata
from collections.abc import Collection
from difflib import get_close_matches

from signboard.base.errors import InputError, OptionError

MAPPINGS = ("nearest", "centroid")
DITHERS = ("none", "floyd-steinberg", "ordered")
FITS = ("contain", "cover", "stretch")
SCROLLS = ("auto", "none", "left", "right", "up")
LATCHES = ("async", "vblank", "atomic")
ORDERS = ("palette-first", "pixels-first")
MIRRORS = ("none", "horizontal", "vertical", "both")
STYLES = ("glow", "round", "square")


def choose(what: str, name: str, known: Collection[str]) -> str:
    """Return the entry of `known` that `name` spells, in any letter case, or suggest one."""
    if not isinstance(name, str):
        raise OptionError(f"{what} must be one of {', '.join(known)}, not {name!r}")
    if name in known:
        return name
    by_spelling = {_spelling(entry): entry for entry in known}
    if _spelling(name) in by_spelling:
        return by_spelling[_spelling(name)]
    close = get_close_matches(_spelling(name), by_spelling, n=1)
    hint = f"did you mean {by_spelling[close[0]]!r}? Expected" if close else "expected"
    raise InputError(f"unknown {what} {name!r}: {hint} one of {', '.join(known)}")


def _spelling(name: str) -> str:
    return re.sub(r"[\s_]+", "-", unicodedata.normalize("NFKC", name).strip().casefold())
