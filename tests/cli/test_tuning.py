"""`-o NAME=VALUE` with a name that is no method's option."""

import pytest
from PIL import Image

from signboard.cli import main

COMMANDS = [
    ["quantize", "in.png", "out.png"],
    ["play", "in.png", "--to", "none"],
    ["demo", "--frames", "1", "--to", "none"],
    ["text", "Hi", "--frames", "1", "--to", "none"],
    ["flicker", "--frames", "1", "--table"],
]
# The arguments of every function that options pass through on their way to a method.
RESERVED = ["colors", "method", "dither", "image", "frames", "rgb", "mapper", "self", "source"]


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
@pytest.mark.parametrize("name", RESERVED)
def test_a_reserved_name_gets_one_line(command, name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Image.new("RGB", (8, 8)).save("in.png")
    with pytest.raises(SystemExit) as end:
        main([*command, "-o", f"{name}=8"])
    *_, line = capsys.readouterr().err.splitlines()
    assert end.value.code == 2
    assert "write it as --colors" in line if name == "colors" else name in line
