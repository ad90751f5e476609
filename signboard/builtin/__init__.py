"""The sources that need no file: `demo:` and `pattern:`."""

from dataclasses import replace

from signboard.builtin.demo import open_demo
from signboard.builtin.pattern import open_pattern
from signboard.media.source import Settings, Source

_OPENERS = {"demo:": open_demo, "pattern:": open_pattern}
_IGNORED = dict.fromkeys(("fit", "background", "crop", "scroll", "speed"), "on a built-in show")


def open_builtin(name: str, settings: Settings) -> Source | None:
    """The built-in source of that name, if there is one."""
    opener = _OPENERS.get(name.strip().casefold())
    return replace(opener(settings), ignored=_IGNORED) if opener else None
