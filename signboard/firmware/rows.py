"""How a HUB75 panel's rows are selected, numbered as by --led-row-addr-type.

`steps_to_row` restates firmware/pico/hub75_panel.c. `lit_rows` models the chips at the other end,
so that `signboard setup` can predict what a wrong setting looks like.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

ROW_ADDRESS_TYPES = range(6)
BINARY, AB_SHIFT, ONE_LINE_EACH, AC_SHIFT, SM5266, SM5368 = ROW_ADDRESS_TYPES
# The address lines, as the bits of a step.
A, B, C, D, E = 1, 2, 4, 8, 16
SM5266_OUTPUTS = 8
# A shift register that still holds old bits after this many refreshes counts as unpredictable.
SETTLING_REFRESHES = 8
_REGISTER_BITS = (1 << 33) - 1  # for 32 rows, and outputs that lag
# The shift registers' data line, and the line that must be high for them to shift.
_SHIFT_LINES = {AB_SHIFT: (B, 0), AC_SHIFT: (C, 0), SM5266: (B, C), SM5368: (C, B)}


def steps_to_row(row_type: int, scan_rows: int, row: int) -> list[int]:
    """The levels that the address lines go through. The last stays while the row is lit."""

    def clocked(*bits: int) -> list[int]:
        return [level for data in bits for level in (data, data | A, data)]

    if row_type == AB_SHIFT:
        bits = [0 if at == row else B for at in reversed(range(scan_rows))]
        return clocked(*bits, bits[-1])
    if row_type == ONE_LINE_EACH:
        return [(A | B | C | D) & ~(1 << row % 4)]
    if row_type == AC_SHIFT:
        return clocked(*(C if at == row else 0 for at in reversed(range(scan_rows))))
    if row_type == SM5266:
        chip, output = row & (D | E), row % SM5266_OUTPUTS
        bits = [B if at == output else 0 for at in reversed(range(SM5266_OUTPUTS))]
        return [*clocked(*(chip | C | bit for bit in bits)), chip]
    if row_type == SM5368:
        return [*clocked(B if row else B | C), 0]
    return [row]


@cache
def address_lines(row_type: int, scan_rows: int) -> int:
    """How many lines, counted from A, the board has to drive."""
    steps = (step for row in range(scan_rows) for step in steps_to_row(row_type, scan_rows, row))
    return max(steps).bit_length()


@cache
def lit_rows(
    sent_type: int, sent_rows: int, panel_type: int, panel_rows: int
) -> NDArray[np.bool_] | None:
    """(sent_rows, panel_rows): which of the panel's rows are on while the board sends each row.

    None if that depends on what the panel's shift register held before.
    """
    states = _states(sent_type, sent_rows, panel_type)
    all_rows = (1 << panel_rows) - 1
    from_zeros, from_ones = (
        [
            _rows_on(panel_type, panel_rows, lines, shifted | stale * old) & all_rows
            for lines, shifted, stale in states
        ]
        for old in (0, 1)
    )
    if from_zeros != from_ones:
        return None
    return (np.array(from_zeros, np.int64)[:, None] >> np.arange(panel_rows) & 1).astype(np.bool_)


@cache
def _states(sent_type: int, sent_rows: int, panel_type: int) -> list[tuple[int, int, int]]:
    """For each row of a settled refresh: the lines, the register, and its bits that are stale.

    Bit 0 of the register is the one that entered last.
    """
    data, enable = _SHIFT_LINES.get(panel_type, (0, 0))
    steps = [steps_to_row(sent_type, sent_rows, row) for row in range(sent_rows)]
    lines, register, stale, states = 0, 0, _REGISTER_BITS, []
    for row_steps in steps * SETTLING_REFRESHES:
        for step in row_steps:
            if step & ~lines & A and step & enable == enable:
                register = (register << 1 | bool(step & data)) & _REGISTER_BITS
                stale = stale << 1 & _REGISTER_BITS
            lines = step
        states.append((lines, register, stale))
    return states[-sent_rows:]


def _rows_on(panel_type: int, panel_rows: int, lines: int, register: int) -> int:
    """A bit for each row that is on."""
    address = lines % (1 << (panel_rows - 1).bit_length())  # Higher lines are not connected.
    if panel_type == BINARY:
        return 1 << address
    if panel_type == ONE_LINE_EACH:
        return ~lines
    if panel_type == AB_SHIFT:
        return ~register >> 1  # The outputs lag by one clock, and a low one is on.
    if panel_type == SM5266:
        return register % (1 << SM5266_OUTPUTS) << (address & (D | E))
    return register
