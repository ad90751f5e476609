"""Finding the toolchain and caching the image. The tools are stand-ins."""

import shutil
import sys

import pytest

from signboard.base.errors import InputError
from signboard.firmware import build, toolchain

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are shell scripts")

CMAKE = '[ "$1" != --build ] || echo program >"$2/signboard.bin"'


def tool(path, script=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return path


def sdk(folder, major=2):
    (folder / "lib" / "tinyusb" / "src").mkdir(parents=True)
    (folder / "pico_sdk_version.cmake").write_text(f"set(PICO_SDK_VERSION_MAJOR {major})")
    return folder


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """A computer with no tools and no images."""
    for name in ("PICO_SDK_PATH", "PICO_TOOLCHAIN_PATH", "PICO_TINYUSB_PATH", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setattr(toolchain, "DEBIAN_SDK", tmp_path / "debian")
    monkeypatch.setattr(build, "PACKAGED_IMAGES", tmp_path / "images")
    return tmp_path


@pytest.fixture
def extension(home):
    """The folders of Raspberry Pi's VS Code extension."""
    root = home / ".pico-sdk"
    sdk(root / "sdk" / "2.9.0")
    return toolchain.Toolchain(
        sdk(root / "sdk" / "2.10.0"),
        tool(root / "toolchain" / "14_2_Rel1" / "bin" / "arm-none-eabi-gcc", "echo /lib/libc.a"),
        tool(root / "cmake" / "v3.31.5" / "bin" / "cmake", CMAKE),
        tool(root / "ninja" / "v1.12.1" / "ninja"),
    )


def test_the_extensions_newest_tools_are_found_past_a_compiler_without_libraries(extension, home):
    tool(home / "bin" / "arm-none-eabi-gcc", 'echo "${1#*=}"')
    assert toolchain.find_toolchain() == extension


def test_the_environment_comes_before_debian_and_debian_before_the_extension(
    extension, home, monkeypatch
):
    debian, cmake = sdk(home / "debian"), tool(home / "bin" / "cmake")
    assert toolchain.find_toolchain() == extension._replace(sdk=debian, cmake=cmake)
    monkeypatch.setenv("PICO_SDK_PATH", str(sdk(home / "mine")))
    assert toolchain.find_toolchain().sdk == home / "mine"
    monkeypatch.setenv("PICO_SDK_PATH", str(sdk(home / "old", major=1)))
    with pytest.raises(InputError, match="too old"):
        toolchain.find_toolchain()


@pytest.mark.parametrize(
    ("system", "advice"), [("linux", "apt install"), ("darwin", "extension for VS Code")]
)
def test_one_message_names_all_that_is_missing(home, monkeypatch, system, advice):
    tool(home / "bin" / "cmake")
    monkeypatch.setattr(sys, "platform", system)
    with pytest.raises(InputError, match=f"without pico-sdk 2, arm-none.*, Ninja: .*{advice}"):
        toolchain.find_toolchain()


def test_an_image_is_kept_until_the_sources_change(extension, home, monkeypatch):
    for folder in ("pico", "src"):
        shutil.copytree(build.SOURCES / folder, home / "c" / folder)
    monkeypatch.setattr(build, "SOURCES", home / "c")
    image = build.build_image("rp2040")
    assert image.read_text() == "program\n" and image.is_relative_to(home)
    assert (build.find_image("rp2040"), build.find_image("rp2350")) == (image, None)
    (home / "c" / "src" / "new.h").touch()
    assert build.find_image("rp2040") is None


def test_a_failed_build_leaves_its_messages_and_no_image(extension, home):
    tool(extension.cmake, "echo no such header; exit 1")
    with pytest.raises(InputError, match="build failed") as failure:
        build.build_image("rp2040")
    (log,) = home.rglob("*.log")
    assert str(log) in str(failure.value) and log.read_text() == "no such header\n"
    assert build.find_image("rp2040") is None
