"""Moving pictures on an LED panel over a serial line.

The names in `__all__` are the supported interface. They load on first use, so that importing
the package does not import NumPy or Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from signboard.base.errors import InputError, LinkError
    from signboard.base.frames import Frame, IndexedFrame
    from signboard.encoder import Encoder
    from signboard.player.board import Board, connect
    from signboard.quantizers import quantize, quantize_video
    from signboard.sources import read_frames

__all__ = [
    "Board",
    "Encoder",
    "Frame",
    "IndexedFrame",
    "InputError",
    "LinkError",
    "connect",
    "quantize",
    "quantize_video",
    "read_frames",
]

_HOMES = {
    "Board": "player.board",
    "Encoder": "encoder",
    "Frame": "base.frames",
    "IndexedFrame": "base.frames",
    "InputError": "base.errors",
    "LinkError": "base.errors",
    "connect": "player.board",
    "quantize": "quantizers",
    "quantize_video": "quantizers",
    "read_frames": "sources",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'signboard' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"signboard.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
