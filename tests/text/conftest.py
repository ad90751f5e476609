from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def no_installed_fonts(monkeypatch):
    monkeypatch.setenv("SIGNBOARD_FONTS", "")


@pytest.fixture(scope="session")
def installed(require):
    """Finds one of the fonts that `.ci/run` installs."""

    def find(name):
        path = next(Path("/usr/share/fonts").rglob(name), None)
        require(path, f"the font {name} is not installed")
        return path

    return find
