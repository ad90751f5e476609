"""Tell a playlist from other files."""

import re
import stat
from pathlib import Path

from signboard.media.files import file_mode, read_head
from signboard.media.pictures import picture_format

SNIFFED_BYTES = 8192  # Room for comments and defaults above the first item.
_ITEM_LINE = re.compile(rb"^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[ \t]*\[\[ *items? *\]\]", re.I | re.M)


def is_playlist(path: Path) -> bool:
    """Whether `path` is a file of text with an [[item]], or is no picture and is named as TOML."""
    if not stat.S_ISREG(file_mode(path)):
        return False
    head = read_head(path)
    has_item = _ITEM_LINE.search(head[:SNIFFED_BYTES].replace(b"\0", b"")) is not None
    return not picture_format(head) and (has_item or path.suffix.casefold() == ".toml")
