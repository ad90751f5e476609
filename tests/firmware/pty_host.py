"""Runs a `signboard` command against a simulated board on a pty, by the board's clock.

On a busy machine the simulator falls behind real time, and a host on the real clock would give up.
"""

import itertools
import json
import mmap
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

CLOCK_SIZE = 8


def run_command(board, folder, *arguments, each_step=lambda written: None):
    """PORT stands for the pty. `each_step` gets what the host wrote. Returns the JSON report."""
    from firmware.extras.simulator import Pty
    from tests.conftest import ROOT

    clock_file, report = folder / "clock", folder / "report.json"
    clock_file.write_bytes(bytes(CLOCK_SIZE))
    clock = shared_seconds(clock_file)
    with closing(Pty(board)) as pty, report.open("w") as output:
        words = [pty.path if word == "PORT" else str(word) for word in arguments]
        command = [sys.executable, "-m", "tests.firmware.pty_host", clock_file, *words, "--json"]
        with subprocess.Popen(command, stdout=output, cwd=ROOT) as host:
            try:
                while host.poll() is None:
                    each_step(pty.step())
                    clock[0] = board.time
            finally:
                host.kill()
    assert host.returncode == 0
    return json.loads(report.read_text())


def shared_seconds(path):
    with path.open("r+b") as file:
        return memoryview(mmap.mmap(file.fileno(), CLOCK_SIZE)).cast("d")


def main():
    clock, calls = shared_seconds(Path(sys.argv[1])), itertools.count()
    time.perf_counter = lambda: clock[0] + next(calls) * 1e-9  # No two readings are equal.
    from signboard import cli  # Only now, since modules keep a reference to the clock.

    cli.main(sys.argv[2:])


if __name__ == "__main__":
    main()
