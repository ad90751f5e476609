"""What line errors cost `steady`, with replies and without."""

import numpy as np

from benchmarks.harness import clip, print_table
from benchmarks.virtual_show import PERIOD, VirtualShow
from signboard.base.frames import Bytes
from signboard.base.metrics import psnr
from signboard.panel.line import Faults

SIZE = 64, 32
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
        figures = [f"{quality:.1f}", FRAMES - report["frames"], report["resends"]]
        figures += [f"{report['flash_max']:g}", f"{blind_quality:.1f}", f"{blind['flash_max']:.1f}"]
        rows.append([0 if rate == CLEAN else f"{rate:.0e}", *figures])
    header = ["Bit errors", "PSNR", "Dropped", "Resends", "Worst flash"]
    header += ["One-way PSNR", "One-way worst flash"]
    print_table(f"Line errors: {FRAMES} frames of tears, 64×32, 115200 baud", header, rows)


def _play(frames: list[Bytes], bit_errors: float, one_way: bool) -> tuple[float, dict]:
    show, shown = VirtualShow(SIZE, faults=Faults(bit_errors), one_way=one_way), []
    for frame in frames:
        show.offer(frame)
        for _ in range(LOOKS):
            show.wait(PERIOD / LOOKS)
            shown.append(show.picture())
    quality = [
        max(psnr(picture, frames[number]) for picture in shown[LOOKS * number :][: LOOKS * DELAYS])
        for number in range(FIRST, len(frames))
    ]
    return float(np.mean(quality)), show.report
