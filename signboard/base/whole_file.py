"""Write a file whole or not at all."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from signboard.base.errors import InputError

# Windows cannot replace a file that another program has open. A virus scanner or an indexer lets
# go within this many seconds; a viewer may not.
REPLACE_DELAYS = (0.05, 0.1, 0.25, 0.6)


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a draft beside `path`, with the same suffix; it replaces `path` if the block ends well.

    The draft is made at once, so an unwritable place is reported before any work is done.
    """
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is not an ordinary file; name another")
    draft = target.with_name(f".signboard-{os.urandom(4).hex()}{target.suffix}")
    try:
        draft.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; check its folder") from None
    try:
        yield draft
        _replace(target, draft)
    finally:
        draft.unlink(missing_ok=True)


def _replace(target: Path, draft: Path) -> None:
    """If `target` stays locked, the draft is kept beside it: a recording cannot be made again."""
    for delay in REPLACE_DELAYS:
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(delay)
    kept = draft.replace(target.with_name(target.stem + draft.name))
    raise InputError(
        f"cannot replace {target}, which another program may have open; the new file is {kept.name}"
    )
