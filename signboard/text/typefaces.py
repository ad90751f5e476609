"""A list of fonts as one typeface: which of them draws each character, and at which sizes."""

import os
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from signboard.text.builtin import BuiltinFamily
from signboard.text.characters import REPLACEMENT, is_emoji, is_invisible, is_ornament
from signboard.text.fonts.files import open_family
from signboard.text.fonts.glyphs import Family, SizedFont


class Choice(NamedTuple):
    """The font for a cluster, what it is to draw, and the characters that no font has."""

    family: Family
    text: str
    missing: str = ""
    installed: bool = False  # whether the font was found on the computer


class Typeface:
    """Fonts in order of preference, and the built-in one last. The first of text sets the size."""

    def __init__(self, families: Sequence[Family]) -> None:
        self.builtin = BuiltinFamily()
        # A font of emoji has digits and a space too, but only as parts of its pictures.
        text = [family for family in families if not family.colored or family.has("A")]
        emoji = [family for family in families if family not in text]
        self.main: Family = (*text, self.builtin)[0]
        self._for_ascii = [*text, self.builtin]
        self._for_text = [*text, *emoji, self.builtin]
        self._for_emoji = sorted([*families, self.builtin], key=lambda family: not family.colored)

    def sizes(self, height: int, size: int | None) -> list[SizedFont]:
        """The sizes to try on a panel of `height`, largest first, or those that `size` means."""
        return list(self.main.sizes(height, size))

    def narrow_sizes(self, height: int, size: int | None) -> list[SizedFont]:
        """Sizes with narrower digits, for what fits in none of `sizes`."""
        return list(self.builtin.narrow_sizes(height, size)) if self.main is self.builtin else []

    def choose(self, cluster: str, height: int) -> Choice:
        """One of these fonts; in place of a box, an installed one that suits `height` rows."""
        own = self._choose_own(cluster)
        if not own.missing:
            return own
        from signboard.text.fonts.installed import installed_fonts

        fonts = installed_fonts()
        for spelling in dict.fromkeys((cluster, unicodedata.normalize("NFKC", cluster))):
            if family := fonts.find(spelling, height):
                return Choice(family, spelling, installed=True)
        if cluster[0] in own.missing and (family := fonts.find(cluster[0], height)):
            return _part_of(cluster, family)._replace(installed=True)
        return own

    def _choose_own(self, cluster: str) -> Choice:
        """The first font that has all of `cluster`; failing that, as much of it as can be had."""
        families = self._for_emoji if is_emoji(cluster) else self._for_text
        if cluster.isascii() or cluster.isspace():
            families = self._for_ascii
        # Full-width and "bold" letters, ligatures and signs such as ℃ have a plainer spelling.
        for spelling in (cluster, unicodedata.normalize("NFKC", cluster)):
            if family := _first_with(spelling, families):
                return Choice(family, spelling)
        if family := _first_with(cluster[0], families):
            return _part_of(cluster, family)
        return Choice(
            _first_with(REPLACEMENT, self._for_ascii) or self.builtin, REPLACEMENT, cluster[0]
        )


def _part_of(cluster: str, family: Family) -> Choice:
    lacking = "".join(part for part in cluster if not _has(family, part))
    kept = "".join(part for part in cluster if part not in lacking)
    return Choice(family, kept, "".join(part for part in lacking if not is_ornament(part)))


def _first_with(text: str, families: Iterable[Family]) -> Family | None:
    return next((f for f in families if all(_has(f, character) for character in text)), None)


def _has(family: Family, character: str) -> bool:
    """HarfBuzz makes other spaces from the plain one, and accented letters from their parts."""
    if family.has(" " if character.isspace() else character):
        return True
    if is_invisible(character):
        return not character.isspace()
    parts = unicodedata.decomposition(character).split()
    canonical = bool(parts) and not parts[0].startswith("<")
    return canonical and all(_has(family, chr(int(part, 16))) for part in parts)


def open_typeface(fonts: Sequence[str | os.PathLike[str]]) -> Typeface:
    """The fonts in these files, each a fallback for those before it."""
    return Typeface([open_family(Path(font)) for font in fonts])
