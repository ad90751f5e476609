"""What Unicode says of text, whatever the font: its clusters, scripts, directions and breaks."""

import re
import unicodedata
from functools import cache, lru_cache
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple

from signboard.base.errors import InputError

if TYPE_CHECKING:
    import regex

MAX_CHARACTERS = 10_000  # Over half an hour of scrolling.
REPLACEMENT = "\ufffd"
_MOST_MARKS = 8  # On one letter. No script needs more, and a prank may bring thousands.
_RIGHT_TO_LEFT = {"R", "AL", "AN", "RLE", "RLO", "RLI"}
_IDEOGRAPH = r"[\p{Han}\p{Hiragana}\p{Katakana}\u3001\u3002\uff01\uff0c\uff1f]"
# After spaces, and between ideographs unless closing punctuation would then begin a line.
_BREAK = rf"[^\S\xa0\u2007\u202f]+|\u200b|{_IDEOGRAPH}(?![\s\p{{M}}\p{{P}}\u30fc])"


class TextLine(NamedTuple):
    """A line of text, and whether its paragraph runs from right to left."""

    text: str
    rtl: bool


@cache
def _pattern(source: str) -> "regex.Pattern[str]":
    import regex

    return regex.compile(source)


def lines_of(text: str) -> list[TextLine]:
    """The lines of a message, which must have something to show."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the text is over {MAX_CHARACTERS} characters long; shorten it")
    # A shell passes \n on as two characters.
    text = tidied(text.replace("\\n", "\n"))
    if all(map(is_invisible, text)):
        raise InputError("there is no text to show; give some words")
    return [paragraph(line.strip().expandtabs(4)) for line in text.strip().splitlines()]


def tidied(text: str) -> str:
    """`text` spelt one way: a Mac writes é as e and an accent."""
    text = re.sub("[\ud800-\udfff]", REPLACEMENT, text)
    text = _pattern(rf"(\p{{M}}{{{_MOST_MARKS}}})\p{{M}}+").sub(r"\1", text)
    return unicodedata.normalize("NFC", text)


def paragraph(text: str) -> TextLine:
    """A line that runs the way of its first letter."""
    if not _has_right_to_left(text):
        return TextLine(text, False)
    from bidi import get_base_level

    return TextLine(text, bool(get_base_level(text)))


def levels(line: TextLine) -> list[int]:
    """Each character's level in Unicode's bidirectional algorithm. Odd ones run right to left."""
    if not (line.text and (line.rtl or _has_right_to_left(line.text))):
        return [0] * len(line.text)
    from bidi import get_display

    # Only this report gives the levels, one for each byte of UTF-8. It opens by quoting the text.
    report = str(get_display(line.text, base_dir="R" if line.rtl else "L", debug=True))
    by_byte = re.findall(r"\d+", report.rpartition("levels: [")[2])
    starts = accumulate((len(character.encode()) for character in line.text[:-1]), initial=0)
    return [int(by_byte[start]) for start in starts]


def _has_right_to_left(text: str) -> bool:
    return not _RIGHT_TO_LEFT.isdisjoint(map(unicodedata.bidirectional, set(text)))


def clusters(text: str) -> list[str]:
    """What a reader takes for single characters: a letter with its marks, a flag, a family."""
    return _pattern(r"\X").findall(text)


def breaks(text: str) -> list[int]:
    """The places at which a new line may begin, and the end."""
    return sorted({*(found.end() for found in _pattern(_BREAK).finditer(text)), len(text)})


@lru_cache(maxsize=4096)
def script(character: str) -> str | None:
    """The script of a letter; None for digits, signs and spaces, which all scripts share."""
    import uharfbuzz

    buffer = uharfbuzz.Buffer()
    buffer.add_str(character)
    buffer.guess_segment_properties()
    return buffer.script or None


def is_invisible(character: str) -> bool:
    """Whether `character` needs no glyph, as spaces, joiners and variation selectors do not."""
    return character.isspace() or bool(_pattern(r"\p{DI}").match(character))


def is_emoji(cluster: str) -> bool:
    """Whether a phone would show `cluster` in colour."""
    pattern = _pattern(r"\p{Emoji_Presentation}|[\ufe0f\u20e3]")
    return "\ufe0e" not in cluster and bool(pattern.search(cluster))


def is_ornament(character: str) -> bool:
    """Whether `character` only tints or frames the emoji before it, which can do without."""
    return "\U0001f3fb" <= character <= "\U0001f3ff" or character == "\u20e3"
