"""How large a small error looks at each colour: Oklab's distance as a quadratic form in RGB."""

import numpy as np

from signboard.base.frames import Doubles
from signboard.base.jit import inner_kernel

# Ottosson's Oklab: from linear sRGB to cone responses, and from their cube roots to L, a and b.
_TO_CONES = np.array(
    [[0.412221, 0.536333, 0.051446], [0.211903, 0.680700, 0.107397], [0.088302, 0.281719, 0.629979]]
)
_TO_OKLAB = np.array(
    [
        [0.210454, 0.793618, -0.004072],
        [1.977998, -2.428592, 0.450594],
        [0.025904, 0.782772, -0.808676],
    ]
)
# The tables have a row for each cell of this many levels a side, in the order red, green, blue.
CELL_SIDE = 16
CELLS_A_SIDE = 256 // CELL_SIDE
# This share of a distance is Oklab's, and the rest plain RGB. More would raise the squared error.
OKLAB_SHARE = 0.67


def oklab(rgb: Doubles) -> Doubles:
    """Of (..., 3) levels from 0 to 255."""
    level = rgb / 255
    linear = np.where(level <= 0.04045, level / 12.92, ((level + 0.055) / 1.055) ** 2.4)
    cones = np.einsum("...c,kc->...k", linear, _TO_CONES)  # `@` would start threads.
    lab: Doubles = np.einsum("...c,kc->...k", np.cbrt(cones), _TO_OKLAB)
    return lab


def _tables() -> tuple[Doubles, Doubles]:
    centres = (np.indices((CELLS_A_SIDE,) * 3).reshape(3, -1).T + 0.5) * CELL_SIDE
    slopes = oklab(centres[:, None] + np.eye(3)) - oklab(centres[:, None])
    forms = np.einsum("nik,njk->nij", slopes, slopes)
    sizes = np.trace(forms, axis1=1, axis2=2) / 3
    forms = OKLAB_SHARE * forms / sizes[:, None, None] + (1 - OKLAB_SHARE) * np.eye(3)
    return np.sqrt(sizes / sizes.min()), forms


# For each cell: how much a step counts there, from 1 up; and the (3, 3) form that gives its squared
# length, which tells the directions apart.
SENSITIVITY, METRIC = _tables()


@inner_kernel
def cell_of(red: float, green: float, blue: float) -> int:
    row = int(red) // CELL_SIDE * CELLS_A_SIDE + int(green) // CELL_SIDE
    return row * CELLS_A_SIDE + int(blue) // CELL_SIDE
