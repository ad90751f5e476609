"""Stacked and outdoor HUB75 panels, under the names and numbers of rpi-rgb-led-matrix.

A controller sees the *electrical* panel: a row for each address and a column for each clock pulse.
Each step here takes an (H, W) table of LED numbers and rearranges it towards what a viewer sees.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from signboard.base.choices import choose
from signboard.base.errors import InputError
from signboard.base.frames import Longs
from signboard.base.sizes import Size, check_size


class Weave(NamedTuple):
    """How one shift register wanders through the several rows that an address lights.

    Those rows are A, B and so on from the top. Each letter of `path` takes the next run of LEDs in
    its row, from left to right, or from right to left if it is a small letter. A word repeats until
    its rows are full; then the next word begins.
    """

    path: str
    run: int = 0  # LEDs in a run
    runs_a_row: int = 0  # instead of `run`, where that grows with the panel
    pitch: int = 0  # rows from A to B; 0 for a quarter of the panel
    only_width: int | None = None  # of the panels that are made this way
    upside_down: bool = False  # the electrical panel is turned half round

    @property
    def fold(self) -> int:
        """How many times as wide the electrical panel is, and how many times less high."""
        return len(set(self.path.upper()) - {" "})


# 19 is left out: it lights only half of the panel that it asks the controller for.
WEAVES = {
    1: Weave("BA", runs_a_row=1),
    2: Weave("BA", runs_a_row=2),
    3: Weave("aB", runs_a_row=4),
    4: Weave("AB", run=8, pitch=4),
    5: Weave("ABBA", run=4, pitch=4),
    6: Weave("AB", runs_a_row=2),
    7: Weave("cD aB", run=8, pitch=2, only_width=32),
    8: Weave("BA", run=8, pitch=4),
    9: Weave("AbCd", run=8, pitch=2, only_width=32, upside_down=True),
    10: Weave("BA", run=4, pitch=5),
    11: Weave("Ba", run=8, pitch=4),
    12: Weave("ba", run=8, pitch=4),
    13: Weave("aB", run=8, pitch=4),
    14: Weave("Ab", run=8, pitch=4),
    15: Weave("DC BA", run=8, pitch=2, only_width=32),
    16: Weave("Ab", run=8, pitch=5, only_width=40, upside_down=True),
    17: Weave("AB", runs_a_row=1),
    18: Weave("DcBa", run=8, pitch=2),
    20: Weave("BA", run=1),
    21: Weave("BA", runs_a_row=4),
    22: Weave("aB", run=8, pitch=10),
}

# Each mapper, with the pattern of what may follow its colon, and that pattern in words.
MAPPERS = {
    "U-mapper": ("", "nothing"),
    "V-mapper": ("Z?", "Z or nothing"),
    "Rotate": (r"([+-]?\d{1,4})?", "a multiple of 90"),
    "Mirror": ("[HV]?", "H or V"),
}


class PixelMapper(NamedTuple):
    name: str
    setting: str

    @property
    def quarter_turns(self) -> int:
        return int(self.setting or 0) // 90 if self.name == "Rotate" else 0


@dataclass(frozen=True)
class Panels:
    """Equal panels, in `parallel` chains of `chain` each. By default, nothing is rearranged."""

    chain: int | None = None  # if not known: one panel, or two where a mapper stacks them
    parallel: int = 1
    multiplexing: int = 0
    pixel_mapper: str = ""  # such as "U-mapper;Rotate:90"

    def __post_init__(self) -> None:
        if self.multiplexing and self.multiplexing not in WEAVES:
            raise InputError(
                f"unsupported multiplexing {self.multiplexing}: expected 0 to 18 or 20 to 22; "
                "--ledmap can describe any other panel"
            )
        if any(mapper.name == "U-mapper" for mapper in self._mappers) and self._chained % 2:
            raise InputError(
                f"U-mapper cannot fold a chain of {self._chained} in half: give an even --led-chain"
            )

    def electrical_size(self, panel: Size) -> Size:
        """What the controller has to drive, if each panel shows this many columns and rows."""
        if self.multiplexing:
            self._weave_steps(panel)
        columns, rows = panel[0] * self._fold, panel[1] // self._fold
        return check_size((columns * self._chained, rows * self.parallel))

    def electrical_size_for(self, picture: Size) -> Size:
        """What the controller has to drive, for the panels to show a picture of this size."""
        width, height = map(float, picture)
        for mapper in reversed(self._mappers):
            if mapper.quarter_turns % 2:
                width, height = height, width
            elif mapper.name == "U-mapper":
                width, height = width * 2, height / 2
            elif mapper.name == "V-mapper":
                width = width * self._chained / self.parallel
                height = height * self.parallel / self._chained
        width, height = width * self._fold, height / self._fold
        if not (width.is_integer() and height.is_integer()):
            raise self._misfit(picture)
        return check_size((int(width), int(height)))

    def arrange(self, leds: Longs) -> Longs:
        """The electrical panel's table, as a viewer sees it."""
        if self.multiplexing:
            leds = self._unwoven(leds)
        for mapper in self._mappers:
            if mapper.name == "U-mapper":
                leds = self._folded(leds)
            elif mapper.name == "V-mapper":
                leds = self._stacked(leds, zigzag=mapper.setting == "Z")
            elif mapper.name == "Mirror":
                leds = leds[::-1] if mapper.setting == "V" else leds[:, ::-1]
            else:
                leds = np.rot90(leds, mapper.quarter_turns)
        return leds

    @cached_property
    def _mappers(self) -> list[PixelMapper]:
        return [_read_mapper(text) for text in self.pixel_mapper.split(";") if text.strip()]

    @property
    def _chained(self) -> int:
        stacks = any(mapper.name in ("U-mapper", "V-mapper") for mapper in self._mappers)
        return self.chain or (2 if stacks else 1)

    @property
    def _fold(self) -> int:
        return WEAVES[self.multiplexing].fold if self.multiplexing else 1

    def _split(self, leds: Longs, across: int) -> Longs:
        """(chain of the parallel ones, row, piece of `across`, column)"""
        height, width = leds.shape
        if width % across or height % self.parallel:
            raise self._misfit((width, height))
        return leds.reshape(self.parallel, height // self.parallel, across, width // across)

    def _folded(self, leds: Longs) -> Longs:
        """The right half of each chain, where the cable enters, above its left half, turned."""
        halves = self._split(leds, 2)
        folded = np.concatenate([halves[:, :, 1], halves[:, ::-1, 0, ::-1]], axis=1)
        return folded.reshape(-1, halves.shape[3])

    def _stacked(self, leds: Longs, zigzag: bool) -> Longs:
        """Each chain as a column, entered at the bottom. A zigzag turns every second panel."""
        panels = self._split(leds, self._chained).transpose(2, 1, 0, 3).copy()
        if zigzag:
            panels[-2::-2] = panels[-2::-2, ::-1, :, ::-1].copy()
        return panels.reshape(self._chained * panels.shape[1], -1)

    def _unwoven(self, leds: Longs) -> Longs:
        weave, panels = WEAVES[self.multiplexing], self._split(leds, self._chained)
        if panels.shape[3] % weave.fold:
            raise self._misfit((leds.shape[1], leds.shape[0]))
        columns, rows = panels.shape[3] // weave.fold, panels.shape[1] * weave.fold
        run, pitch = self._weave_steps((columns, rows))
        if weave.upside_down:
            panels = panels[:, ::-1, :, ::-1]
        # Rows that an address lights are `pitch` apart, so `pitch` addresses fill a group of rows.
        groups = panels.reshape(self.parallel, -1, pitch, *panels.shape[2:])
        lit_rows = [groups[..., pulses] for pulses in _pulses(weave.path, run, columns)]
        return np.stack(lit_rows, axis=2).reshape(self.parallel * rows, -1)

    def _weave_steps(self, panel: Size) -> tuple[int, int]:
        """The weave's run and pitch on a panel of this size, if it fits one."""
        weave, (columns, rows) = WEAVES[self.multiplexing], panel
        across = weave.runs_a_row or weave.run * weave.path.upper().count("A")
        down = weave.pitch * weave.fold or 4
        if columns % across or rows % down or weave.only_width not in (None, columns):
            wide = weave.only_width or f"a multiple of {across}"
            raise InputError(
                f"multiplexing {self.multiplexing} needs {wide} columns and a multiple of {down} "
                f"rows, not {columns}x{rows}: check --led-cols and --led-rows"
            )
        return weave.run or columns // weave.runs_a_row, weave.pitch or rows // 4

    def _misfit(self, size: Size) -> InputError:
        return InputError(
            f"{size[0]}x{size[1]} LEDs cannot be arranged that way from {self._chained}x"
            f"{self.parallel} equal panels: give --led-rows, --led-cols and --led-chain"
        )


def _pulses(path: str, run: int, columns: int) -> list[list[int]]:
    """For rows A, B and so on, the electrical column of each of their LEDs."""
    rows: dict[str, list[int]] = {letter.upper(): [] for letter in path if letter != " "}
    pulse = 0
    for word in path.split():
        while len(rows[word[0].upper()]) < columns:
            for letter in word:
                rows[letter.upper()] += range(pulse, pulse + run)[:: 1 if letter.isupper() else -1]
                pulse += run
    return [rows[letter] for letter in sorted(rows)]


def _read_mapper(text: str) -> PixelMapper:
    name, _, setting = text.partition(":")
    mapper = PixelMapper(choose("pixel mapper", name, MAPPERS), setting.strip().upper())
    pattern, expected = MAPPERS[mapper.name]
    if not re.fullmatch(pattern, mapper.setting) or (
        mapper.name == "Rotate" and int(mapper.setting or 0) % 90
    ):
        raise InputError(f"bad pixel mapper {text.strip()!r}: {mapper.name} takes {expected}")
    return mapper
