import json
import os
import subprocess
import sys
from typing import NamedTuple

import pytest

from signboard.cli import main
from tests.conftest import ROOT


class Result(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        with pytest.raises(SystemExit) as ending:
            main([*line.split(), *map(str, more)])
        return Result(ending.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def start(tmp_path):
    """Start a command line as a process of its own, in the same folder."""
    processes = []

    def start(line):
        command = [sys.executable, "-m", "signboard", *line.split()]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        processes.append(
            subprocess.Popen(command, cwd=tmp_path, env=environment, text=True, **pipes)
        )
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()
