"""Answers the questions of `signboard setup` from their words and a panel's light alone."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from firmware.extras.pico_simulator import Pico
from signboard.base.frames import Bytes
from signboard.firmware.boards import DRIVER_CHIPS
from signboard.firmware.rows import lit_rows
from signboard.firmware.setup.panels import PanelModel
from signboard.firmware.setup.search import NoMatch, Step, next_step

COLORS = {
    "red": (1, 0, 0),
    "green": (0, 1, 0),
    "blue": (0, 0, 1),
    "yellow": (1, 1, 0),
    "magenta": (1, 0, 1),
    "cyan": (0, 1, 1),
    "white": (1, 1, 1),
}
# An LED with less than this share of the brightest one's light only glows.
FAINT = 0.01
# Over two refreshes of the slowest trial.
SETTLE_SECONDS = 0.024

Light = NDArray[np.bool_]  # (H, W, 3): which LEDs are on, as a viewer sees them


def answer(text: str, light: Light) -> str:
    on = light[..., 0] | light[..., 1] | light[..., 2]
    if "colour are" in text:
        named = [name for name, rgb in COLORS.items() if np.array_equal(light, on[..., None] & rgb)]
        return "dark" if not on.any() else named[0] if named else "something else"
    if "white border" in text:
        return "yes" if _is_final_picture(light) else "no"
    if "highest row" in text:
        number = on[on.any(axis=1).argmax()].sum()
    elif "How many" in text:
        number = on.any(axis=1).sum() if "rows" in text else on.sum()
    elif on.sum() == 1:
        number = np.argwhere(on)[0, 0 if "which row" in text else 1] + 1
    else:
        return "something else"
    return str(number) if number <= 16 else "more"


def _is_final_picture(light: Light) -> bool:
    white = light.all(axis=2)
    lines = np.eye(*white.shape, dtype=bool)
    lines[[0, -1]] = lines[:, [0, -1]] = True
    bars = [np.flatnonzero((light[..., at] & ~white).any(axis=0)) for at in range(3)]
    in_order = all(map(len, bars)) and bars[0][-1] < bars[1][0] and bars[1][-1] < bars[2][0]
    return bool(in_order and np.array_equal(white, lines))


def as_seen(panel: PanelModel, wired: NDArray[np.generic]) -> Light:
    """From the light behind each input of each wired LED."""
    light = (wired > FAINT * wired.max()).reshape(-1, 3).take(panel.leds, axis=0)
    return light[..., [panel.order.index(channel) for channel in "RGB"]]


def modelled_light(panel: PanelModel, step: Step) -> Light:
    """A quick stand-in for the simulator. It gets only the trial's settings and the picture."""
    trial, columns = step.trial, panel.wired_size[0]
    lit = lit_rows(trial.row_address_type, trial.rows // 2, panel.row_address_type, panel.scan_rows)
    if lit is None:  # The panel's shift register is not reached, so one row stays on.
        lit = np.tile(np.arange(panel.scan_rows) == 0, (trial.rows // 2, 1))
    picture: Bytes = np.tile(step.picture, -(-columns // trial.columns))[:, -columns:]
    inputs = np.unpackbits(picture[..., None], axis=2, count=3, bitorder="little")
    inputs ^= trial.inverse != panel.inverse
    wired = lit.T.astype(np.float32) @ inputs.reshape(2, trial.rows // 2, -1).astype(np.float32)
    is_started = panel.driver_chip in ("plain", DRIVER_CHIPS[trial.driver_chip])
    return as_seen(panel, wired * is_started)


class SimulatedLine:
    """A port to a simulated Pico. The board runs only while the host reads."""

    name = "the simulator"

    def __init__(self, board: Pico) -> None:
        self.board = board

    def read(self) -> bytes:
        return self.board.step()

    def write(self, data: bytes) -> None:
        self.board.line += data

    def close(self) -> None:
        pass


def simulated_light(board: Pico, panel: PanelModel) -> Light:
    """What the panel shows once its light has stopped changing."""
    board.frames.append(board.frames[-1])
    while len(board.frames) > 1:
        del board.frames[:-1]
        board.run(SETTLE_SECONDS)
    return as_seen(panel, board.frames[-1].light)


def interview(
    look: Callable[[Step], str], address_lines: int = 5
) -> tuple[PanelModel | NoMatch, int]:
    """Return the outcome and the number of answers."""
    history: list[tuple[Step, str]] = []
    while isinstance(step := next_step(history, address_lines), Step):
        history.append((step, look(step)))
    return step, len(history)


def find_modelled(panel: PanelModel, address_lines: int = 5) -> tuple[PanelModel | NoMatch, int]:
    return interview(lambda step: answer(step.text, modelled_light(panel, step)), address_lines)
