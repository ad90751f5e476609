"""The one way in which hot loops are compiled.

Numba's disk cache does not notice an edit to a callee in another file, so a kernel calls only
kernels of its own file. Python joins the rest.
"""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first call, keep the result on disk if possible, and run without the GIL."""
    compile_with = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **compile_with)(function))
    except RuntimeError:  # Neither the package's folder nor the user's cache is writable.
        return cast(Function, numba.njit(**compile_with)(function))


@cache
def _announce_compiling() -> None:
    logging.getLogger("signboard").info("Compiling for this processor, once; later runs are quick.")


class _CompileListener(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        _announce_compiling()

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _CompileListener())
