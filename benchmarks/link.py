"""What line errors cost `steady`, with replies and without."""

from contextlib import ExitStack

import numpy as np

from benchmarks.harness import clip, print_table
from signboard.frames import Bytes
from signboard.metrics import psnr
from signboard.panel.line import Faults
from signboard.player.setup import Setup, parse_targets
from signboard.player.stage import Stage

SIZE, PERIOD = (64, 32), 1 / 25
FIRST, FRAMES = 25, 1000
# Acks and resends delay frames, so each counts at its best within this many periods.
DELAYS = 3
LOOKS = 4  # at the panel in each period
# So small a rate flips no bit, and gives the figure for a session on a clean line.
CLEAN = 1e-15


def run() -> None:
    frames, rows = clip("tears", SIZE, FRAMES), []
    for rate in (CLEAN, 1e-6, 1e-5, 1e-4, 1e-3):
        quality, report = _play(frames, rate, one_way=False)
        blind_quality, blind = _play(frames, rate, one_way=True)
        figures = [f"{quality:.1f}", report["dropped"], report["resends"]]
        figures += [f"{report['flash_max']:g}", f"{blind_quality:.1f}", f"{blind['flash_max']:.1f}"]
        rows.append([0 if rate == CLEAN else f"{rate:.0e}", *figures])
    header = ["Bit errors", "PSNR", "Dropped", "Resends", "Worst flash"]
    header += ["One-way PSNR", "One-way worst flash"]
    print_table(f"Line errors: {FRAMES} frames of tears, 64×32, 115200 baud", header, rows)


def _play(frames: list[Bytes], bit_errors: float, one_way: bool) -> tuple[float, dict]:
    setup = Setup(parse_targets(["none"]), faults=Faults(bit_errors), one_way=one_way)
    stage, shown = Stage(setup, ExitStack()), []
    stage.begin(SIZE, "", 1 / PERIOD)
    for number, frame in enumerate(frames):
        stage.show(frame, PERIOD)
        for look in range(1, LOOKS + 1):
            stage.play_until((number + look / LOOKS) * PERIOD)
            receiver = stage.emulation.controller.receiver
            shown.append(receiver.palette[receiver.indices])
    quality = [
        max(psnr(picture, frames[number]) for picture in shown[LOOKS * number :][: LOOKS * DELAYS])
        for number in range(FIRST, len(frames))
    ]
    return float(np.mean(quality)), stage.reports(len(frames))[0]
