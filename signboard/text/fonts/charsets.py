"""The characters that a bitmap font's codes stand for, by the X11 name of its charset."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress

_UNICODE_REGISTRIES = ("", "iso10646", "unicode", "fontspecific", "adobe")
# These count rows and cells from 0x21. EUC sets the top bits, and has a prefix for a second set.
_EUC = {
    "gb2312": ("gb2312", b""),
    "jisx0208": ("euc_jp", b""),
    "jisx0212": ("euc_jp", b"\x8f"),
    "ksc5601": ("euc_kr", b""),
    "ksx1001": ("euc_kr", b""),
}
_OTHER_NAMES = {"jisx0201": "shift_jis", "apple": "mac_roman"}


def by_character(codes: Iterable[int], registry: str, variant: str) -> dict[str, int]:
    """Each code under its character. Of a charset that Python does not know, only ASCII."""
    decode = _decoder(registry, variant) or (lambda code: bytes([code]).decode("ascii"))
    known = {}
    for code in codes:
        with suppress(ValueError, OverflowError):  # A glyph that stands for no character is -1.
            if len(character := decode(code)) == 1:
                known[character] = code
    return known


def is_known(registry: str, variant: str) -> bool:
    """Whether more than ASCII can be read from a font in this charset."""
    return _decoder(registry, variant) is not None


def _decoder(registry: str, variant: str) -> Callable[[int], str] | None:
    registry = re.sub(r"\..*|[-_ ]", "", registry.casefold())  # After a dot comes a year.
    if registry in _UNICODE_REGISTRIES:
        return chr
    if registry in _EUC:
        codec, prefix = _EUC[registry]
        return lambda code: (
            prefix + (code | 0x8080).to_bytes(2) if code > 0xFF else bytes([code])
        ).decode(codec)
    whole = f"{registry}-{variant}"
    for name in (whole, registry + variant, variant, _OTHER_NAMES.get(registry, registry)):
        with suppress(LookupError, ValueError):
            if name != "iso8859" and b"A".decode(name):  # By itself, Python takes it as Latin-1.
                return lambda code: code.to_bytes(1 + (code > 0xFF)).decode(name)
    return None
