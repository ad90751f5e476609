"""Run every kernel that a show will need, before its clock starts."""

import math
from collections.abc import Callable
from contextlib import nullcontext

import numpy as np

from firmware_protocol.messages import ENTRIES, Packing
from signboard.base.frames import Bytes, Frame
from signboard.base.jit import compiling_aside
from signboard.base.sizes import Size
from signboard.encoder.frames import Encoding, FrameEncoder
from signboard.encoder.model import Model
from signboard.quantizers.shared.mapping import map_nearest

# Past the sizes at which methods begin to sample or to index, so that any larger takes no new path.
LARGEST = (160, 100)
TIGHT_BUDGET = 200


def warm_up(
    encoding: Encoding,
    size: Size,
    limited: bool,
    meanwhile: Callable[[], None],
    ahead: bool = False,
) -> None:
    """Also checks the method's options.

    `limited` says whether frames will have budgets, and `ahead` whether a `Leveller` will set them.
    The caller's own kernels go in `meanwhile`, which runs while another process may be compiling.
    """
    size = size if math.prod(size) < math.prod(LARGEST) else LARGEST
    encoder, noise = FrameEncoder(size, encoding), _noise(size)
    uses_blocks = limited and encoder.fits_budgets
    with compiling_aside(__name__) if uses_blocks else nullcontext():
        encoder.encode(noise, math.inf, Packing())
        encoder.encode(noise // 2, math.inf, Packing())
        map_nearest(_noise((1, 1)), encoder.model.palette)  # A simple frame takes this path.
        meanwhile()
        if uses_blocks:
            _warm_up_around_search(ahead)
    if uses_blocks:
        FrameEncoder((8, 8), Encoding()).encode(_noise((8, 8)), TIGHT_BUDGET, Packing())


def _warm_up_search() -> None:
    """The survey and the painting, which take half of all compiling: the other process's share."""
    from signboard.encoder.blocks.job import BLOCK_COLUMNS, SHORTLIST, Job
    from signboard.encoder.blocks.packets import pack_blocks
    from signboard.encoder.blocks.painting import paint
    from signboard.encoder.blocks.passes import Pass
    from signboard.encoder.blocks.survey import take_survey

    black = Model.black(4, 4)
    job = Job(
        rgb=black.to_rgb(),
        target=black.indices,
        memory=black.indices,
        locked=np.zeros((4, 4), np.bool_),
        colors=np.zeros(ENTRIES, np.int32),
        unwritten=np.zeros(ENTRIES, np.bool_),
        blocks=np.zeros((1, BLOCK_COLUMNS), np.int32),
        shortlists=np.zeros((1, SHORTLIST), np.uint8),
        weights=np.ones(1),
        budget=1.0,
        entry_budget=0.0,
        expected_price=1.0,
        least_price=0.0,
        drawn=False,
        lossless=False,
        restricted=False,
        retired_error=0,
        clean_rows=0,
    )
    still = Pass((0, 0), (False, False), np.ones((1, 1)))
    pack_blocks(paint(job, take_survey(job))[0], still, np.zeros(1, np.int64), 0, Packing())


def _warm_up_around_search(ahead: bool) -> None:
    """What else only frames with budgets need."""
    from signboard.encoder.blocks.job import SHORTLIST
    from signboard.encoder.blocks.motion import find_motion
    from signboard.encoder.blocks.shortlist import shortlists
    from signboard.encoder.lookahead import Lookahead
    from signboard.quantizers.steady.points import frame_points

    noise, (indices, palette) = _noise((8, 8)), Model.black(8, 8)
    find_motion(noise, noise)
    shortlists(noise, indices, palette, np.ones(ENTRIES, np.bool_), SHORTLIST)
    frame_points(_noise(LARGEST), most=8)
    if ahead:
        Lookahead(noise // 2).advance([Frame(noise, 0.0, 1.0)])
    _warm_up_drawings()


def _warm_up_drawings() -> None:
    """A repeated tile takes every path that only drawings take."""
    from signboard.encoder.blocks.copies import copy_scrolls, row_scrolls
    from signboard.encoder.blocks.job import pack_colors
    from signboard.encoder.blocks.motion import find_motion
    from signboard.encoder.blocks.passes import Pictures, plan_passes
    from signboard.encoder.drawn import drawn_colors
    from signboard.encoder.recolor import changes_by_color, choose_recoloring

    tiles, black = np.tile(_noise((4, 4)), (4, 4, 1)), Model.black(16, 16)
    old, new, colors = map(pack_colors, (black.to_rgb(), tiles, black.palette))
    changes_by_color(tiles, tiles, drawn=True)
    choose_recoloring(black, tiles, drawn_colors(tiles), 1.0, TIGHT_BUDGET, Packing())
    plan_passes(Pictures(old, old, new, new), find_motion(tiles, tiles), np.ones((4, 4)), 1.0)
    row_scrolls(old, new)
    copy_scrolls(black.indices, black.indices, black.indices > 0, colors, [(1, 0)], 1)


def _noise(size: Size) -> Bytes:
    return np.random.default_rng(0).integers(256, size=(size[1], size[0], 3), dtype=np.uint8)


if __name__ == "__main__":
    _warm_up_search()
