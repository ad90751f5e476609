"""Run somebody's program as Python would, with our package under the names that it imports."""

import os
import runpy
import signal
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from signboard import rgbmatrix
from signboard.base.errors import InputError
from signboard.rgbmatrix import FrameCanvas, RGBMatrix, RGBMatrixOptions, graphics
from signboard.rgbmatrix.canvas import Canvas
from signboard.rgbmatrix.process import start_show

FAILED, INTERRUPTED = 1, 130
# The releases whose behaviour is followed. Some programs print these, and some compare them.
BINDINGS_VERSION, EMULATOR_VERSION = "0.0.1", "0.20.0"


class _EmulatorOptions(RGBMatrixOptions):
    """RGBMatrixEmulator has more, for the look of its own window. They change nothing."""

    browser = display_adapter = emulator_title = icon_path = None
    pixel_glow = pixel_outline = pixel_size = pixel_style = None


def run_program(
    name: str, arguments: Sequence[str], as_module: bool, options: Sequence[str]
) -> None:
    """`options` are for the show. Raises SystemExit unless the program runs to its end."""
    if not (as_module or Path(name).exists()):
        raise InputError(f"cannot run {name}: no such file; for a module, write -m before it")
    if not as_module and Path(name).is_dir() and not any(Path(name).glob("__main__.py*")):
        raise InputError(f"cannot run {name}: it is a folder with no __main__.py; name a script")
    install_names()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    show = start_show(options)
    path = [str(Path(__file__).with_name("startup")), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, path))
    sys.argv = [name, *arguments]
    if not sys.flags.safe_path:
        del sys.path[0]
    try:
        _execute(name, as_module)
    except SystemExit:
        raise
    except BaseException as error:
        show.waits_for_children = False
        trace = error.__traceback__
        while trace and trace.tb_frame.f_globals.get("__name__") in (__name__, "runpy"):
            trace = trace.tb_next
        if as_module and isinstance(error, ImportError) and not trace:
            raise InputError(f"cannot run -m {name}: {error}") from None
        sys.excepthook(type(error), error.with_traceback(trace), trace)
        sys.exit(INTERRUPTED if isinstance(error, KeyboardInterrupt) else FAILED)


def _execute(name: str, as_module: bool) -> None:
    path = Path(name).absolute()
    if as_module:
        sys.path.insert(0, str(Path.cwd()))
        runpy.run_module(name, run_name="__main__", alter_sys=True)
    elif path.is_dir() or path.suffix in (".pyc", ".pyz", ".zip"):
        runpy.run_path(name, run_name="__main__")
    else:  # runpy would give a relative __file__, which a change of folder spoils.
        sys.path.insert(0, str(path.resolve().parent))
        main = sys.modules["__main__"] = ModuleType("__main__")
        main.__file__ = str(path)
        exec(compile(path.read_bytes(), path, "exec"), vars(main))


def install_names() -> None:
    """They go before any copy of either library, also one that lies beside the program."""
    public = {name: getattr(rgbmatrix, name) for name in rgbmatrix.__all__}
    drawing = {name: getattr(graphics, name) for name in graphics.__all__}
    emulator = public | drawing | {"RGBMatrixOptions": _EmulatorOptions}
    modules: dict[str, dict[str, Any]] = {
        "rgbmatrix": public | {"__version__": BINDINGS_VERSION},
        "rgbmatrix.core": public | {"Canvas": Canvas},
        "rgbmatrix.graphics": drawing,
        "RGBMatrixEmulator": emulator | {"__version__": EMULATOR_VERSION},
        "RGBMatrixEmulator.version": {"__version__": EMULATOR_VERSION},
        "RGBMatrixEmulator.emulation": {},
        "RGBMatrixEmulator.emulation.canvas": {"Canvas": FrameCanvas},
        "RGBMatrixEmulator.emulation.matrix": {"RGBMatrix": RGBMatrix},
        "RGBMatrixEmulator.emulation.options": {"RGBMatrixOptions": _EmulatorOptions},
        "RGBMatrixEmulator.graphics": drawing,
        "RGBMatrixEmulator.graphics.color": {"Color": graphics.Color},
        "RGBMatrixEmulator.graphics.font": {"Font": graphics.Font},
    }
    for name, contents in modules.items():
        module = sys.modules[name] = module_from_spec(ModuleSpec(name, None, is_package=True))
        vars(module).update(contents)
        parent, _, last = name.rpartition(".")
        if parent:
            setattr(sys.modules[parent], last, module)
