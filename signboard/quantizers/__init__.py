"""Colour quantizers: one file a method, listed in `methods.py` and called through `api.py`.

`api.py` is loaded on first use, so that `--help` can read the list without importing Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from signboard.quantizers.methods import option_names, still_option_names

if TYPE_CHECKING:
    from signboard.quantizers.api import quantize, quantize_video, video_quantizer
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.api"), name)


__all__ = ["option_names", "quantize", "quantize_video", "still_option_names", "video_quantizer"]
