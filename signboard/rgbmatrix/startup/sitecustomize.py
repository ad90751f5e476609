"""Gives `rgbmatrix` to each Python process that a program of `signboard run` starts.

Python imports this as it starts. It may be any Python, doing any job, so signboard is loaded only
when it is asked for.
"""

from __future__ import annotations

import os
import sys
from contextlib import suppress
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import module_from_spec
from types import ModuleType

_HERE = os.path.dirname(__file__)  # noqa: PTH120 - pathlib is slow to import


def _load(name: str) -> ModuleType:
    """A module of the signboard that this file is in, whichever other is on the path."""
    if "signboard" not in sys.modules:
        home = os.path.normpath(f"{_HERE}/../../..")
        if home not in sys.path:
            sys.path.append(home)
        spec = PathFinder.find_spec("signboard", [home])
        assert spec and spec.loader
        sys.modules["signboard"] = package = module_from_spec(spec)
        spec.loader.exec_module(package)
    return import_module(f"signboard.rgbmatrix.{name}")


class _Importer:
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in ("rgbmatrix", "RGBMatrixEmulator"):
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        _load("launch").install_names()


def _run_the_users_own() -> None:
    """Python imports only the first sitecustomize on its path."""
    sys.path[:] = [folder for folder in sys.path if folder != _HERE]
    ours = sys.modules.pop(__name__)
    try:
        import_module(__name__)
    except ImportError as error:
        if error.name != __name__:
            raise
    finally:
        sys.modules.setdefault(__name__, ours)


if __name__ == "sitecustomize":
    sys.meta_path.insert(0, _Importer())
    try:
        _run_the_users_own()
    finally:
        if os.environ.get("SIGNBOARD_OWNER") == str(os.getpid()):  # The program has called exec.
            with suppress(ImportError, SyntaxError):  # In a Python that cannot run signboard.
                _load("process").find_show()
