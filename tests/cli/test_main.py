"""What the command line does for every command."""

import pytest

from signboard import cli
from signboard.media import recordings


def test_an_end_of_file_is_not_taken_for_ctrl_c(run, monkeypatch):
    def cut_short(_):
        raise EOFError("Ran out of input")

    monkeypatch.setattr(recordings, "summarize", cut_short)
    result = run("inspect a.sbs")
    assert result.code == 1
    assert "Ran out of input" in result.err


def test_windows_leaves_arguments_as_they_were_typed(monkeypatch, capsys):
    windows = type("Windows", (), {"name": "nt", "environ": {}})
    monkeypatch.setattr("click.core.os", windows)
    monkeypatch.setenv("PRICE", "3")
    monkeypatch.setattr("sys.argv", ["signboard", "inspect", "$PRICE.sbs"])
    with pytest.raises(SystemExit):
        cli.main()
    assert "$PRICE.sbs" in capsys.readouterr().err
