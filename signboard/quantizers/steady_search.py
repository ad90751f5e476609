"""The local search with which `steady` improves its palette, writing only to free entries.

Three steps each lower the error: *add* a colour where the frame is served worst, *swap* (add one
and retire the entry that costs least to lose), and *move* (replace an entry by the centroid of
its pixels, in a new slot). Entries written in this frame are then polished by Lloyd steps.
"""

from typing import NamedTuple

import numpy as np

from signboard.frames import Bytes, Doubles, Flags, Ints, Longs
from signboard.jit import kernel
from signboard.quantizers.steady_points import Points

# Colours tried for adding, drawn in proportion to their error: so many, and more for each slot.
CANDIDATES = 32
CANDIDATES_A_SLOT = 2
LLOYD_STEPS = 2
# A step must gain this share of the mean entry's error, or a still picture would never settle.
LEAST_GAIN = 0.03
# With no slot left, an entry still retires if the colour waiting for it gains this many times its
# loss. After a cut that frees most of the palette for the next frame.
GAIN_TO_MAKE_ROOM = 1.0

# A key is distance << 8 | entry, so that one minimum finds both.
NO_KEY = 2**31 - 1
# Points are searched in runs whose keys stay in the fastest cache.
RUN = 1024


class Search(NamedTuple):
    """The points, the palette, and each point's two best keys."""

    colors: Ints
    weights: Ints
    palette: Bytes
    live: Flags
    first: Ints
    second: Ints


def begin(points: Points, palette: Bytes, live: Flags) -> Search:
    """Start a search that changes `palette` and `live` in place."""
    first, second = np.full((2, len(points.weights)), NO_KEY, np.int32)
    search = Search(points.colors, points.weights, palette, live, first, second)
    _offer_entries(search, np.flatnonzero(live))
    return search


def errors(search: Search) -> Longs:
    """Each point's weighted squared distance to its nearest live entry."""
    return np.multiply(search.first >> 8, search.weights, dtype=np.int64)


def losses(search: Search) -> Doubles:
    """For each entry, the error that retiring it would add."""
    sums = np.zeros((len(search.live), 5))
    _tally(search, sums)
    return sums[:, 4]


def improve(search: Search, slots: Longs, most_live: int, price: float, ties: Doubles) -> None:
    """Take the best steps that `slots` allow, and leave at most `most_live` entries live.

    Writing an entry costs `price`, and retiring one costs its `ties` on top of the error.
    """
    error = errors(search).cumsum()
    count = CANDIDATES + CANDIDATES_A_SLOT * len(slots)
    drawn = np.unique(error.searchsorted((np.arange(count) + 0.5) * (error[-1] / count)))
    candidates = np.ascontiguousarray(search.colors[:, drawn].T)
    gains = np.empty(len(drawn))
    _rate_candidates(search, candidates, gains)
    least_gain = price + LEAST_GAIN * error[-1] / most_live
    sums = np.empty((len(search.live), 5))
    fresh = np.zeros_like(search.live)
    for slot in slots:
        _tally(search, sums)
        best = _best_candidate(search, candidates, gains)
        weakest, loss = _weakest(sums, ties, search.live & ~fresh)
        mover, move_gain = _best_move(search, sums, ties, fresh)
        if np.count_nonzero(search.live) < most_live:
            weakest, loss = -1, 0.0
        if max(gains[best] - loss, move_gain) <= least_gain:
            break
        if gains[best] - loss > move_gain:
            search.palette[slot], leaving = candidates[best], weakest
        else:
            search.palette[slot], leaving = sums[mover, :3] / sums[mover, 3] + 0.5, mover
        fresh[slot] = search.live[slot] = True
        _offer_entries(search, np.array([slot]))
        if leaving >= 0:
            _retire(search, leaving)
    else:
        _make_room(search, np.sort(gains)[::-1] - least_gain, ties, fresh)
    _make_room(search, np.full(max(search.live.sum() - most_live, 0), np.inf), ties, fresh)
    _polish(search, np.flatnonzero(fresh))


def _make_room(search: Search, waiting_gains: Doubles, ties: Doubles, fresh: Flags) -> None:
    sums = np.empty((len(search.live), 5))
    for gain in waiting_gains:
        _tally(search, sums)
        weakest, loss = _weakest(sums, ties, search.live & ~fresh)
        if weakest < 0 or gain <= loss * GAIN_TO_MAKE_ROOM:
            break
        _retire(search, weakest)


def _polish(search: Search, fresh: Longs) -> None:
    """Lloyd steps on the entries written in this frame; the others must stay where they are."""
    if not len(fresh):
        return
    # Where both of a point's best entries are fresh, the nearest fixed one rarely matters.
    is_fresh = np.zeros(256, np.bool_)
    is_fresh[fresh] = True
    fixed = np.where(is_fresh[search.second & 255], NO_KEY, search.second)
    fixed = np.where(is_fresh[search.first & 255], fixed, search.first)
    sums = np.empty((len(search.live), 5))
    for step in range(LLOYD_STEPS):
        if step:
            search.first[:] = fixed
            _offer_entries(search, fresh)
        _tally(search, sums)
        used = fresh[sums[fresh, 3] > 0]
        search.palette[used] = sums[used, :3] / sums[used, 3:4] + 0.5


@kernel
def _distance(red: int, green: int, blue: int) -> int:
    red, green, blue = np.int32(red), np.int32(green), np.int32(blue)
    return np.int32(red * red + green * green + blue * blue)


@kernel
def _offer_entries(search: Search, entries: Longs) -> None:
    """Let each of `entries` take the first or second place of the points that it is near."""
    for start in range(0, len(search.first), RUN):
        run = slice(start, start + RUN)
        reds, greens, blues = search.colors[0][run], search.colors[1][run], search.colors[2][run]
        first, second = search.first[run], search.second[run]
        for entry in entries:
            color = search.palette[entry]
            red, green, blue = np.int32(color[0]), np.int32(color[1]), np.int32(color[2])
            for point in range(len(first)):
                distance = _distance(reds[point] - red, greens[point] - green, blues[point] - blue)
                key = np.int32(distance << 8 | entry)
                best = first[point]
                second[point] = min(second[point], max(best, key))
                first[point] = min(best, key)


@kernel
def _retire(search: Search, entry: int) -> None:
    """Take `entry` out of the live set, and search again for the points that counted on it."""
    search.live[entry] = False
    palette, live = search.palette, search.live
    planes = np.empty((4, len(live)), np.int32)
    for other in range(len(live)):
        for channel in range(3):
            planes[channel, other] = palette[other, channel]
        planes[3, other] = other if live[other] else NO_KEY
    reds, greens, blues, tags = planes[0], planes[1], planes[2], planes[3]
    colors, first, second = search.colors, search.first, search.second
    for point in range(len(first)):
        if first[point] & 255 == entry:
            first[point] = second[point]
        elif second[point] & 255 != entry:
            continue
        red, green, blue = colors[0, point], colors[1, point], colors[2, point]
        nearest, runner_up = first[point], np.int32(NO_KEY)
        for other in range(len(tags)):
            distance = _distance(reds[other] - red, greens[other] - green, blues[other] - blue)
            key = np.int32(distance << 8 | tags[other])
            runner_up = min(runner_up, key if key > nearest else np.int32(NO_KEY))
        second[point] = runner_up


@kernel
def _tally(search: Search, sums: Doubles) -> None:
    """For each entry: the weighted red, green and blue of its points, their weight, its loss."""
    sums[:] = 0
    colors, weights, first, second = search.colors, search.weights, search.first, search.second
    for point in range(len(first)):
        entry, weight = first[point] & 255, np.float64(weights[point])
        for channel in range(3):
            sums[entry, channel] += weight * colors[channel, point]
        sums[entry, 3] += weight
        sums[entry, 4] += weight * ((second[point] >> 8) - (first[point] >> 8))


@kernel
def _gain(search: Search, color: Ints) -> float:
    """How much error an entry of this colour would take away."""
    reds, greens, blues = search.colors[0], search.colors[1], search.colors[2]
    first, weights = search.first, search.weights
    red, green, blue = color[0], color[1], color[2]
    total = 0
    for point in range(len(first)):
        distance = _distance(reds[point] - red, greens[point] - green, blues[point] - blue)
        saved = max(np.int32((first[point] >> 8) - distance), np.int32(0))
        total += np.int64(saved) * weights[point]
    return float(total)


@kernel
def _rate_candidates(search: Search, candidates: Ints, gains: Doubles) -> None:
    for candidate in range(len(gains)):
        gains[candidate] = _gain(search, candidates[candidate])


@kernel
def _best_candidate(search: Search, candidates: Ints, gains: Doubles) -> int:
    """Adding entries only lowers gains, so just the leader needs rating again, until it holds."""
    rated = -1
    while True:
        best = 0
        for candidate in range(len(gains)):
            if gains[candidate] > gains[best]:
                best = candidate
        if best == rated:
            return best
        gains[best], rated = _gain(search, candidates[best]), best


@kernel
def _weakest(sums: Doubles, ties: Doubles, eligible: Flags) -> tuple[int, float]:
    """The entry that costs least to lose, and that cost. Entry 0, black, always stays."""
    weakest, least = -1, np.inf
    for entry in range(1, len(eligible)):
        if eligible[entry] and sums[entry, 4] + ties[entry] < least:
            weakest, least = entry, sums[entry, 4] + ties[entry]
    return weakest, least


@kernel
def _best_move(search: Search, sums: Doubles, ties: Doubles, fresh: Flags) -> tuple[int, float]:
    """The entry that gains most by going to the centroid of its points, and that gain."""
    mover, most = -1, 0.0
    for entry in range(1, len(fresh)):
        weight = sums[entry, 3]
        if weight > 0 and not fresh[entry]:
            gain = -ties[entry]
            for channel in range(3):
                mean = sums[entry, channel] / weight
                old, new = search.palette[entry, channel], np.floor(mean + 0.5)
                gain += weight * ((mean - old) ** 2 - (mean - new) ** 2)
            if gain > most:
                mover, most = entry, gain
    return mover, most
