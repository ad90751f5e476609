"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
from contextlib import ExitStack

import click
import pytest
from PIL import Image

import signboard
from firmware_protocol import Receiver
from signboard import cli
from signboard.firmware import build
from tests.conftest import ROOT
from tests.link.boards import board_on
from tests.quantizers.pictures import film, scene

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SERIAL_PORT = re.compile(r"(?:/dev/tty\w+|COM\d)(?=@(\d+)x(\d+)|)")


def blocks(language):
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        for number, block in enumerate(re.findall(rf"```{language}\n(.*?)```", text, re.S)):
            yield pytest.param(block, id=f"{page.stem}-{number}")


def commands():
    lines = (line.strip() for block in blocks("sh") for line in block.values[0].splitlines())
    return sorted(
        {line.partition("#")[0].strip() for line in lines if line.startswith("signboard ")}
    )


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    """The files that the manual supposes its reader to have."""
    folder = tmp_path_factory.mktemp("examples")
    (folder / "pictures").mkdir()
    for name in ("logo.png", "pictures/logo.png"):
        Image.fromarray(scene()).save(folder / name)
    for name in ("clip.mp4", "show.sbs"):
        with signboard.connect(folder / name, size=(32, 16)) as board:
            for frame in film(frames=4):
                board.show(frame)
    for name in ("video.mp4", "harbour.mp4"):
        shutil.copy(folder / "clip.mp4", folder / name)
    for code in (block.values[0] for block in blocks("python")):
        if named := re.match(r"# (\w+\.py)\n", code):
            (folder / named[1]).write_text(code, encoding="utf-8")
    shutil.copytree(ROOT / "assets", folder / "assets")
    return folder


@pytest.fixture
def at_home(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(examples, tmp_path / "home"))


@pytest.mark.parametrize("code", list(blocks("python")))
def test_a_python_example_runs(code, at_home):
    exec(code, {})


@pytest.mark.parametrize("playlist", list(blocks("toml")))
def test_a_playlist_example_opens(playlist, at_home, tmp_path):
    (path := tmp_path / "home" / "show.toml").write_text(playlist, encoding="utf-8")
    assert next(signboard.read_frames(path)).rgb.shape == (32, 64, 3)


@pytest.mark.parametrize("line", commands())
def test_a_command_example_runs(line, at_home, require):
    _, name, *arguments = shlex.split(line)
    require(".uf2" not in line or build.find_image("rp2040"), "it needs `make firmware`")
    # These wait for, or name, another machine, or give this process to a program.
    if name in ("emulate", "run", "serve", "setup") or "://" in line or "--flash" in line:
        command = cli.signboard.commands[name]
        assert isinstance(command.make_context(name, arguments), click.Context)
        return
    shorter = {"flicker": "--frames 3 --table", "probe": "--seconds 0.2"}
    shorter |= dict.fromkeys(("play", "demo", "text"), "--fps 25 --frames 2")
    with ExitStack() as stack:

        def stand_in(port):
            receiver = Receiver(int(port[1] or 32), int(port[2] or 16))
            return stack.enter_context(board_on("socket://127.0.0.1:0", receiver.feed))

        arguments = [SERIAL_PORT.sub(stand_in, argument) for argument in arguments]
        with pytest.raises(SystemExit) as ending:
            cli.main([name, *arguments, *shorter.get(name, "").split()])
    assert ending.value.code == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(
        r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text(encoding="utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
