"""The one way in which hot loops are compiled."""

import logging
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from signboard.base.jit_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel is called from C, and each wrapper that is left out shortens compiling.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_uncached: list[object] = []


def kernel(function: Function) -> Function:
    """Compile on first call, keep the result on disk if possible, and run without the GIL."""
    compiled = numba.njit(**_OPTIONS)(function)
    try:
        compiled._cache = KernelCache(function)
    except (RuntimeError, OSError):  # No cache folder is writable, or there is no source file.
        _uncached.append(function)
    return cast(Function, compiled)


def inner_kernel(function: Function) -> Function:
    """Part of another kernel, and cached with it. Python must not call it.

    It cannot allocate arrays, and in return does not count references to them.
    """
    return cast(Function, numba.njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function))


@contextmanager
def compiling_aside(module: str) -> Iterator[None]:
    """If the block has to compile, have a second process run `module` and fill the cache too.

    Numba compiles on one thread only. The block ends when that process has.
    """
    helpers: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        if helpers or _uncached or (os.cpu_count() or 1) < 2:
            return
        path = os.pathsep.join([str(Path(__file__).parents[2]), *filter(None, sys.path)])
        quiet: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        with suppress(OSError):  # Without its help, compiling only takes longer.
            command, environment = (
                [sys.executable, "-Pm", module],
                os.environ | {"PYTHONPATH": path},
            )
            helpers.append(subprocess.Popen(command, env=environment, **quiet))

    try:
        with event.install_listener("numba:compile", _OnCompile(start)):
            yield
        for helper in helpers:
            helper.wait()
    finally:
        for helper in helpers:
            with helper:
                helper.kill()


class _OnCompile(event.Listener):  # type: ignore[misc]
    def __init__(self, action: Callable[[], None]) -> None:
        self._action = action

    def on_start(self, _: object) -> None:
        self._action()

    def on_end(self, _: object) -> None:
        pass


@cache
def _announce() -> None:
    outlook = (
        "each time, as no cache folder is writable" if _uncached else "once; later runs are quick"
    )
    logging.getLogger("signboard").info("Compiling for this processor, %s.", outlook)


event.register("numba:compile", _OnCompile(_announce))
