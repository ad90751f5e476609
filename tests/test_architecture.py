import ast

import pytest

from tests.conftest import ROOT

# Each may import only those before it.
LAYERS = [
    "base",
    "quantizers",
    "encoder",
    "panel",
    "media",
    "text",
    "builtin",
    "playlist",
    "sources",
    "link",
    "views",
    "targets",
    "player",
    "firmware",
    "lab",
    "rgbmatrix",
    "web",
    "cli",
]
POSIX_ONLY = {"fcntl", "termios", "tty", "pty", "pwd", "grp", "resource", "curses"}

MODULES = sorted(
    path for name in ("signboard", "firmware_protocol") for path in (ROOT / name).rglob("*.py")
)


def imports(path, anywhere=True):
    tree = ast.parse(path.read_text(encoding="utf-8"))
    for node in ast.walk(tree) if anywhere else tree.body:
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def layer(parts):
    return LAYERS.index(parts[1]) if parts[1:] and parts[1] in LAYERS else -1


def test_imports_run_one_way():
    entrances = {("signboard", name) for name in ("__init__.py", "__main__.py", "names.py")}
    backwards = [
        (parts, name)
        for path in MODULES
        if (parts := path.relative_to(ROOT).parts) not in entrances
        for name in imports(path)
        if name[0] == "signboard" and layer(name) > layer(parts)
    ]
    assert backwards == []


@pytest.mark.parametrize("banned", ["signboard", "numba", "time", "os", "serial", "socket"])
def test_the_protocol_package_stands_alone(banned):
    protocol = [path for path in MODULES if path.parent.name == "firmware_protocol"]
    assert len(protocol) > 5
    assert [path.name for path in protocol for name in imports(path) if name[0] == banned] == []


def test_no_module_loads_something_that_windows_lacks():
    loaded = {name[0] for path in MODULES for name in imports(path, anywhere=False)}
    assert "numpy" in loaded
    assert not loaded & POSIX_ONLY
