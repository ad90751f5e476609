"""`Encoder.encode` beside the last release's, which comes from git and has its own process."""

import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from benchmarks.harness import clip, print_table

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "cda085c"
# The panel, the baud rate, and the seconds that today's encoder sends ahead.
LINES = (((128, 64), 921600, 0), ((64, 32), 115200, 0), ((64, 32), 115200, 2))
CLIPS = ("tennis", "tears", "bus", "akiyo", "cuts")
FRAMES, ROUNDS = 150, 3
# The two take turns of so many frames, so that noise hits them alike.
TURN = 10

# Each line of input is the seconds to send ahead on an ideal line, a baud rate, a range of frames
# and their file. The answer is their processor time, and the sum of their PSNR.
WORKER = """
import sys, time
import numpy as np
import signboard

def psnr(shown, frame):
    return 10 * np.log10(255**2 / np.square(shown - frame.astype(float)).mean())

def plain(size, baud):
    encoder = signboard.Encoder(*size, baud=baud)
    for frame in frames:
        encoder.encode(frame)
        yield lambda: encoder.palette[encoder.indices]

def levelled(size, baud, ahead):
    from firmware_protocol.messages import Packing
    from signboard.encoder.frames import Encoding, FrameEncoder
    from signboard.encoder.levelling import Leveller, Reserve

    encoder, coming = FrameEncoder(size, Encoding()), [signboard.Frame(f, 0, 0.04) for f in frames]
    leveller, rate = Leveller(encoder), baud / 10
    saved = most = rate * ahead
    while coming:
        messages = leveller.encode(coming[: 25 * ahead + 1], Reserve(rate, saved, most), Packing())
        spent = sum(len(message.to_wire()) for message in messages)
        saved = min(saved - spent + rate * coming.pop(0).duration, most)
        yield encoder.shown

for line in sys.stdin:
    *numbers, path = line.strip().split(maxsplit=4)
    ahead, baud, start, stop = map(int, numbers)
    if start == 0:
        frames = np.load(path)
        size = frames.shape[2:0:-1]
        steps = levelled(size, baud, ahead) if ahead else plain(size, baud)
    seconds = quality = 0
    for frame in frames[start:stop]:
        began = time.thread_time()
        shown = next(steps)
        seconds += time.thread_time() - began
        quality += psnr(shown(), frame)
    print(seconds, quality, flush=True)
"""


def run() -> None:
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        folder = Path(name)
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
        if archive.returncode:
            print(f"\nThe encoder's table needs a git checkout that holds {RELEASE}.")
            return
        subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
        workers = [stack.enter_context(_worker(tree)) for tree in (folder, ROOT)]
        print_table(
            f"Encoder.encode beside release {RELEASE}",
            ["Clip, panel, baud", "Release, ms", "Now, ms", "Speed", "Release, dB", "Change, dB"],
            (_compare(workers, folder, name, *line) for line in LINES for name in CLIPS),
        )


def _worker(tree: Path) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "-Pc", WORKER],
        env=os.environ | {"PYTHONPATH": str(tree)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def _compare(workers, folder: Path, name: str, size, baud: int, ahead: int) -> list[str]:
    frames, path = clip(name, size, FRAMES), folder / "clip.npy"
    np.save(path, frames)
    starts = range(0, len(frames), TURN)
    answers = np.empty((ROUNDS, len(starts), len(workers), 2))
    for round_, turn, who in np.ndindex(answers.shape[:3]):
        request = (0, ahead)[who], baud, starts[turn], starts[turn] + TURN, path
        print(*request, file=workers[who].stdin, flush=True)
        answers[round_, turn, who] = workers[who].stdout.readline().split()
    (old_time, old_psnr), (time, psnr) = answers.min(axis=0).sum(axis=0) / len(frames)
    return [
        f"{name} {size[0]}×{size[1]} {baud}" + f", {ahead} s ahead" * bool(ahead),
        f"{1e3 * old_time:.1f}",
        f"{1e3 * time:.1f}",
        f"{old_time / time:.2f}×",
        f"{old_psnr:.2f}",
        f"{psnr - old_psnr:+.2f}",
    ]
