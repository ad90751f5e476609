"""The local search with which `steady` improves its palette, writing only to free entries.

Three steps each lower the error: *add* a colour where the frame is served worst, *swap* (add one
and retire the entry that costs least to lose), and *move* (replace an entry by the centroid of
its pixels, in a new slot). Entries written in this frame are then polished by Lloyd steps.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from signboard.base.frames import Bytes, Doubles, Flags, Ints, Longs
from signboard.base.jit import inner_kernel, kernel
from signboard.quantizers.steady.points import Points


class Effort(NamedTuple):
    candidates: int  # colours tried for adding, drawn in proportion to their error
    lloyd_steps: int


# Less does where writing has a price, as only the best few are written, and painted coarsely.
FULL_EFFORT, PRICED_EFFORT = Effort(192, 3), Effort(96, 2)
# Each free slot adds this many candidates.
CANDIDATES_A_SLOT = 2
# A candidate is ranked by its gain and then by its number, which takes this many bits.
CANDIDATE_BITS = (FULL_EFFORT.candidates + CANDIDATES_A_SLOT * 256).bit_length()
# A step must gain this share of the mean entry's error, or a still picture would never settle.
LEAST_GAIN = 0.03
# A move lets its neighbours gain from moving later, so it is worth more than its own gain.
MOVE_BONUS = 2.0
# With no slot left, an entry still retires if the colour waiting for it gains this many times its
# loss. After a cut that frees most of the palette for the next frame.
GAIN_TO_MAKE_ROOM = 1.3

# Kernels share three arrays: the (6, points) `table`, the (256, 6) `sums`, the (runs, 8) `boxes`.
# The rows of the table of points. FIRST and SECOND are the keys of the two nearest live entries.
RED, GREEN, BLUE, WEIGHT, FIRST, SECOND = range(6)
# An entry's sums over its points have the same first four columns, then these. LOSS is the error
# that retiring the entry would add.
ERROR, LOSS = 4, 5
# A key is a squared distance and then an entry, so that one minimum finds both.
ENTRY_BITS, ENTRY_MASK = 8, 255
NO_KEY = 2**31 - 1
# Points come in runs of similar colours. Each run has a box: the least and the greatest of each
# channel, the worst of its FIRST keys, and its REACH, the worst of all its keys. A colour beyond
# the first would gain nothing in the run, and one beyond its reach cannot matter to it.
RUN = 64
LOW, HIGH, FIRST_REACH, REACH = 0, 3, 6, 7
NEAR_KEY = 6**2 << ENTRY_BITS


class Search:
    """Changes `palette` and `live` in place."""

    def __init__(self, points: Points, palette: Bytes, live: Flags) -> None:
        self._palette, self._live = palette, live
        count = self._count = len(points.weights)
        table = self._table = np.full((6, count + -count % RUN), NO_KEY, np.int32)
        table[:WEIGHT, :count], table[WEIGHT, :count] = points.colors, points.weights
        table[:WEIGHT, count:], table[WEIGHT, count:] = points.colors[:, -1:], 0
        self._boxes = np.empty((table.shape[1] // RUN, REACH + 1), np.int32)
        self._sums = np.zeros((256, 6))
        _assign(table, self._boxes, self._sums, palette, np.flatnonzero(live))

    @property
    def nearest(self) -> Ints:
        """Each point's nearest and second nearest entry, as two rows."""
        return self._table[FIRST:, : self._count] & ENTRY_MASK

    @property
    def errors(self) -> Longs:
        """Each point's weighted squared distance to its nearest entry."""
        weights, keys = self._table[WEIGHT:SECOND, : self._count]
        errors: Longs = (keys >> ENTRY_BITS).astype(np.int64) * weights
        return errors

    @property
    def mean_error(self) -> float:
        return float(self._sums[:, ERROR].sum() / self._sums[:, WEIGHT].sum())

    @property
    def losses(self) -> Doubles:
        return self._sums[: len(self._live), LOSS]

    def improve(self, most_live: int, price: float, ties: Doubles) -> None:
        """Take the best steps that the free slots allow, and leave at most `most_live` entries.

        Writing an entry costs `price`, and retiring one costs its `ties` on top of the error.
        """
        table, boxes, sums = self._table, self._boxes, self._sums
        palette, live = self._palette, self._live
        slots, effort = np.flatnonzero(~live), PRICED_EFFORT if price else FULL_EFFORT
        candidates = self._draw_candidates(effort.candidates + CANDIDATES_A_SLOT * len(slots))
        gains = np.empty(len(candidates), np.int64)
        _rate_candidates(table, boxes, candidates, gains)
        ties, room = ties.copy(), most_live - np.count_nonzero(live)
        ties[0] = np.inf  # Black stays, and so does whatever is written in this frame.
        written, least_gain = 0, 0.0
        for slot in slots.tolist():
            best = _best_candidate(table, boxes, candidates, gains)
            mover, move_gain, error = _best_move(sums, palette, ties)
            add_gain = int(gains[best]) - (_weakest_entry(sums, live, ties)[1] if room <= 0 else 0)
            move_gain *= MOVE_BONUS
            least_gain = price + LEAST_GAIN * error / most_live
            if max(add_gain, move_gain) <= least_gain:
                break
            if add_gain > move_gain:
                palette[slot] = candidates[best]
            else:
                _put_centroid(sums, mover, palette, slot)
            live[slot], ties[slot], written = True, np.inf, written + 1
            _add(table, boxes, sums, palette, slot)
            if room > 0 and add_gain > move_gain:
                room -= 1
            else:  # After a move this is mostly the mover, but the new entry may spare another.
                self._make_room([np.inf], ties)
        else:
            _best_candidate(table, boxes, candidates, gains)
            self._make_room((np.sort(gains)[::-1] - least_gain) / GAIN_TO_MAKE_ROOM, ties)
        self._make_room([np.inf] * (int(live.sum()) - most_live), ties)
        if written:
            self._polish(slots[:written], effort.lloyd_steps)

    def _draw_candidates(self, count: int) -> Bytes:
        error = self.errors.cumsum()
        drawn = error.searchsorted(np.arange(1, 2 * count, 2) * error[-1] // (2 * count))
        drawn = drawn[np.append(True, drawn[1:] > drawn[:-1])]
        return np.ascontiguousarray(self._table[:WEIGHT].take(drawn, axis=1).T, np.uint8)

    def _make_room(self, waiting_gains: Iterable[float], ties: Doubles) -> None:
        """Retire the weakest entry for each of the gains, as long as it loses less than that."""
        for gain in waiting_gains:
            weakest, loss = _weakest_entry(self._sums, self._live, ties)
            if gain <= loss:
                break
            _retire(self._table, self._boxes, self._sums, self._palette, self._live, weakest)

    def _polish(self, fresh: Longs, steps: int) -> None:
        """Lloyd steps on the entries written in this frame; the others must stay where they are."""
        keys, sums = self._table[FIRST:], self._sums
        is_fresh, fixed = np.zeros(256, np.bool_), np.empty(keys.shape[1], np.int32)
        is_fresh[fresh] = True
        _nearest_fixed(self._table, is_fresh, fixed)
        for step in range(steps):
            if step:
                keys[:] = fixed
                _assign(self._table, self._boxes, sums, self._palette, fresh)
            _centre(sums, self._palette, fresh)


@inner_kernel
def _key(red: int, green: int, blue: int, entry: int) -> np.int32:
    """From the differences in each channel. Single precision is exact here, and vectorises best."""
    r, g, b = np.float32(np.int32(red)), np.float32(np.int32(green)), np.float32(np.int32(blue))
    return np.int32(np.int32(r * r + g * g + b * b) << ENTRY_BITS | np.int32(entry))


@inner_kernel
def _box_key(boxes: Ints, run: int, red: int, green: int, blue: int) -> int:
    """No point of the run is nearer to this colour."""
    r = max(boxes[run, LOW] - red, red - boxes[run, HIGH], 0)
    g = max(boxes[run, LOW + 1] - green, green - boxes[run, HIGH + 1], 0)
    b = max(boxes[run, LOW + 2] - blue, blue - boxes[run, HIGH + 2], 0)
    return int(r * r + g * g + b * b) << ENTRY_BITS


@inner_kernel
def _count(table: Ints, sums: Doubles, point: np.uint64, sign: float) -> None:
    """Add a point to its entry's sums, or take it out."""
    key, weight = table[FIRST, point], sign * table[WEIGHT, point]
    entry = key & ENTRY_MASK
    for channel in range(WEIGHT):
        sums[entry, channel] += weight * table[channel, point]
    sums[entry, WEIGHT] += weight
    sums[entry, ERROR] += weight * (key >> ENTRY_BITS)
    sums[entry, LOSS] += weight * ((table[SECOND, point] >> ENTRY_BITS) - (key >> ENTRY_BITS))


@kernel
def _put_centroid(sums: Doubles, entry: int, palette: Bytes, slot: int) -> None:
    """Write to `slot` the mean colour of an entry's points."""
    for channel in range(3):
        palette[slot, channel] = sums[entry, channel] / sums[entry, WEIGHT] + 0.5


@kernel
def _centre(sums: Doubles, palette: Bytes, entries: Longs) -> None:
    """Move each of `entries` that has points to their mean."""
    for entry in entries:
        if sums[entry, WEIGHT] > 0:
            _put_centroid(sums, entry, palette, entry)


@kernel
def _nearest_fixed(table: Ints, is_fresh: Flags, keys: Ints) -> None:
    """Fill the (points,) `keys` with each point's best entry that the (256,) flags leave out.

    Where both of a point's best entries are fresh, the nearest fixed one rarely matters.
    """
    for point in range(len(keys)):
        first, second = table[FIRST, point], table[SECOND, point]
        second = NO_KEY if is_fresh[second & ENTRY_MASK] else second
        keys[point] = second if is_fresh[first & ENTRY_MASK] else first


@kernel
def _assign(table: Ints, boxes: Ints, sums: Doubles, palette: Bytes, entries: Longs) -> None:
    """Offer `entries` to every point, and work out the boxes and the sums anew."""
    reds, greens, blues = table[RED], table[GREEN], table[BLUE]
    first, second, box_keys = table[FIRST], table[SECOND], np.empty(len(entries), np.int64)
    for entry in range(len(sums)):
        for column in range(sums.shape[1]):
            sums[entry, column] = 0
    for run in range(len(boxes)):
        for channel in range(3):
            low, high = np.int32(255), np.int32(0)
            for place in range(RUN):
                point = np.uint64(run * RUN + place)
                low, high = min(low, table[channel, point]), max(high, table[channel, point])
            boxes[run, LOW + channel], boxes[run, HIGH + channel] = low, high
        for turn, entry in enumerate(entries):
            red, green, blue = palette[entry, 0], palette[entry, 1], palette[entry, 2]
            box_keys[turn] = _box_key(boxes, run, red, green, blue)
        reach = np.int32(NO_KEY)
        for near in (True, False):  # Those near the box go first, and put most others out of reach.
            for turn in range(len(entries)):
                if box_keys[turn] > reach or (box_keys[turn] < NEAR_KEY) != near:
                    continue
                entry, reach = entries[turn], np.int32(0)
                red, green, blue = palette[entry, 0], palette[entry, 1], palette[entry, 2]
                for place in range(RUN):
                    point = np.uint64(run * RUN + place)
                    key = _key(reds[point] - red, greens[point] - green, blues[point] - blue, entry)
                    best = first[point]
                    first[point], second[point] = min(best, key), min(second[point], max(best, key))
                    reach = max(reach, second[point])
        first_reach = np.int32(0)
        for place in range(RUN):
            point = np.uint64(run * RUN + place)
            first_reach = max(first_reach, first[point])
            _count(table, sums, point, 1.0)
        boxes[run, FIRST_REACH], boxes[run, REACH] = first_reach, reach


@kernel
def _add(table: Ints, boxes: Ints, sums: Doubles, palette: Bytes, entry: int) -> None:
    """Offer a new entry to the points within its reach."""
    first, second = table[FIRST], table[SECOND]
    red, green, blue = palette[entry, 0], palette[entry, 1], palette[entry, 2]
    for run in range(len(boxes)):
        if _box_key(boxes, run, red, green, blue) > boxes[run, REACH]:
            continue
        for place in range(RUN):
            point = np.uint64(run * RUN + place)
            r, g, b = table[RED, point], table[GREEN, point], table[BLUE, point]
            key = _key(r - red, g - green, b - blue, entry)
            if key < second[point]:
                _count(table, sums, point, -1.0)
                first[point], second[point] = min(first[point], key), max(first[point], key)
                _count(table, sums, point, 1.0)


@kernel
def _retire(
    table: Ints, boxes: Ints, sums: Doubles, palette: Bytes, live: Flags, entry: int
) -> None:
    """Take `entry` out of the live set, and search again for the points that counted on it."""
    live[entry] = False
    planes = np.empty((4, len(live)), np.int32)
    for other in range(len(live)):
        for channel in range(3):
            planes[channel, other] = palette[other, channel]
        planes[3, other] = other if live[other] else NO_KEY
    reds, greens, blues, tags = planes[0], planes[1], planes[2], planes[3]
    first, second = table[FIRST], table[SECOND]
    for run in range(len(boxes)):
        if (
            _box_key(boxes, run, palette[entry, 0], palette[entry, 1], palette[entry, 2])
            > boxes[run, REACH]
        ):
            continue
        for place in range(RUN):
            point = np.uint64(run * RUN + place)
            if first[point] & ENTRY_MASK != entry and second[point] & ENTRY_MASK != entry:
                continue
            _count(table, sums, point, -1.0)
            nearest = second[point] if first[point] & ENTRY_MASK == entry else first[point]
            r, g, b = table[RED, point], table[GREEN, point], table[BLUE, point]
            runner_up = np.int32(NO_KEY)
            for other in range(len(tags)):
                key = _key(reds[other] - r, greens[other] - g, blues[other] - b, tags[other])
                runner_up = min(runner_up, key if key > nearest else np.int32(NO_KEY))
            first[point], second[point] = nearest, runner_up
            boxes[run, FIRST_REACH] = max(boxes[run, FIRST_REACH], nearest)
            boxes[run, REACH] = max(boxes[run, REACH], runner_up)
            _count(table, sums, point, 1.0)


@kernel
def _best_candidate(table: Ints, boxes: Ints, candidates: Bytes, gains: Longs) -> int:
    """The candidate that would take most error away, with its gain brought up to date.

    `candidates` is (n, 3). Adding entries only lowers gains, so just the leader is rated again,
    until it stays the leader.
    """
    rated = -1
    while True:
        most = 0
        for candidate in range(len(gains)):
            most = max(most, gains[candidate] << CANDIDATE_BITS | len(gains) - 1 - candidate)
        best = len(gains) - 1 - (most & (1 << CANDIDATE_BITS) - 1)
        if best == rated:
            return best
        gains[best], rated = _gain(table, boxes, candidates[best]), best


@kernel
def _rate_candidates(table: Ints, boxes: Ints, candidates: Bytes, gains: Longs) -> None:
    """Fill the (candidates,) `gains`, for the (candidates, 3) colours."""
    for candidate in range(len(gains)):
        gains[candidate] = _gain(table, boxes, candidates[candidate])


@inner_kernel
def _gain(table: Ints, boxes: Ints, color: Bytes) -> int:
    """The error that an entry of this (3,) colour would take away."""
    reds, greens, blues = table[RED], table[GREEN], table[BLUE]
    weights, first = table[WEIGHT], table[FIRST]
    red, green, blue = color[0], color[1], color[2]
    total = np.uint64(0)
    for run in range(len(boxes)):
        if _box_key(boxes, run, red, green, blue) > boxes[run, FIRST_REACH]:
            continue
        for place in range(RUN):
            point = np.uint64(run * RUN + place)
            key = _key(reds[point] - red, greens[point] - green, blues[point] - blue, 0)
            saved = np.uint32(max(np.int32(first[point] - key), np.int32(0)) >> ENTRY_BITS)
            total += np.uint64(saved) * np.uint64(np.uint32(weights[point]))
    return int(np.int64(total))


@kernel
def _weakest_entry(sums: Doubles, live: Flags, ties: Doubles) -> tuple[int, float]:
    """The live entry that costs least to lose, and that cost. The last two are (colors,)."""
    weakest, least = 0, np.inf
    for entry in range(len(live)):
        if live[entry] and sums[entry, LOSS] + ties[entry] < least:
            weakest, least = entry, sums[entry, LOSS] + ties[entry]
    return weakest, least


@kernel
def _best_move(sums: Doubles, palette: Bytes, ties: Doubles) -> tuple[int, float, float]:
    """The entry that gains most by moving to its centroid, its gain, and the whole error."""
    mover, most, error = 0, 0.0, 0.0
    for entry in range(len(ties)):
        weight, gain = sums[entry, WEIGHT], -ties[entry]
        error += sums[entry, ERROR]
        if weight > 0 and gain + sums[entry, ERROR] > most:
            for channel in range(3):
                mean = sums[entry, channel] / weight
                old, new = mean - palette[entry, channel], mean - np.floor(mean + 0.5)
                gain += weight * (old * old - new * new)
            if gain > most:
                mover, most = entry, gain
    return mover, most, error
