"""The beam and the flash meter, against a case worked out on paper and a slow, plain model."""

import math

import numpy as np
import pytest

from firmware_protocol.messages import Kind, Message
from signboard.base.choices import LATCHES
from signboard.base.errors import InputError
from signboard.base.frames import IndexedFrame
from signboard.lab.measure.history import Delivery, History
from signboard.panel.controller import Controller
from signboard.panel.flash import FlashMeter, FlashTotals
from signboard.panel.scanout import LitRows, Scan, Write

RED, BLUE = (255, 0, 0), (0, 0, 255)


def swap_on_paper():
    """A 2×4 panel is red before and after a frame that swaps entries 1 and 2, red and blue.

    A byte takes 1 ms, and each of the frame's packets is 12 bytes. The first leaves at 38 ms:

        50 ms   the palette is in: entry 1 is blue, entry 2 is red
        62 ms   rows 0 and 1 are in: they point at entry 2
        74 ms   rows 2 and 3 are in, and the frame ends

    At 25 Hz the second refresh lights its rows at 45, 55, 65 and 75 ms, and ends at 80 ms.
    """
    writes = []
    controller = Controller((2, 4), 10_000, writes.append)

    def palette(first, second):
        return Message(Kind.PALETTE_RUN, bytes([1, *first, *second]))

    def pixels(offset, indices, ends_frame=False):
        return Message(Kind.PIXELS, bytes([0, 0, offset, *indices]), ends_frame)

    for message in (palette(RED, BLUE), pixels(0, [1] * 8, True)):
        controller.receiver.feed(message.to_wire())
    swap = (palette(BLUE, RED), pixels(0, [2] * 4), pixels(4, [2] * 4, True))
    controller.send(b"".join(message.to_wire() for message in swap), 0.038)
    controller.advance(1.0)
    assert [write.time for write in writes] == pytest.approx([0, 0, 0.050, 0.062, 0.074])
    return writes


@pytest.mark.parametrize(
    ("latch", "blue_rows"),
    [
        ("async", [1, 2]),  # Lit after the palette came, and before their own pixels did.
        ("vblank", [3]),  # The palette waits until 80 ms, and only row 3 has its pixels by then.
        ("atomic", []),
    ],
)
def test_exactly_the_rows_worked_out_on_paper_are_in_the_wrong_colour(latch, blue_rows):
    writes, scan = swap_on_paper(), Scan(latch, refresh=25)
    display, meter = LitRows((2, 4), scan), FlashMeter((2, 4), scan)
    display.advance(0.0, writes[:2])
    for write in writes[:2]:
        meter.take(write)
    for scanner in (display.scanner, meter.scanner):
        scanner.set_latch(latch)  # The first frame has been there for a long time.

    display.advance(0.080, writes[2:])
    assert display.lit.tolist() == [[[*(BLUE if y in blue_rows else RED)]] * 2 for y in range(4)]
    display.advance(0.120, [])
    assert (display.lit == RED).all()

    totals = FlashTotals()
    for flash in filter(None, map(meter.take, [*writes[2:], Write(0.120, ends_frame=True)])):
        totals.add(flash)
    wrong = len(blue_rows) * math.dist(RED, BLUE)
    assert totals.summary() == pytest.approx(
        {"flash_max": wrong / 4, "flash_mean": wrong / 12, "tearing": 0}
    )


SIZE = WIDTH, HEIGHT = 3, 6
REFRESH = 50


def random_deliveries(seed):
    """Frames of a few packets each, some far quicker than a refresh and some far slower."""
    random, time = np.random.default_rng(seed), 0.0
    state = IndexedFrame(np.zeros((HEIGHT, WIDTH), np.uint8), np.zeros((256, 3), np.uint8))
    deliveries = [Delivery(0, 0.0, [Write(0.0, ends_frame=True)], state)]
    for frame in range(1, 12):
        indices, palette, writes = state.indices.copy(), state.palette.copy(), []
        start = time = time + random.exponential(0.01)
        pace = random.choice([0.001, 0.02])
        for _ in range(random.integers(1, 6)):
            time += random.exponential(pace)
            if random.random() < 0.4:
                entry = int(random.integers(4))
                palette[entry] = random.integers(256, size=3)
                writes.append(Write(time, palette=palette.copy(), entries=bytes([entry])))
            else:
                top = int(random.integers(HEIGHT - 1))
                indices[top : top + 2] = random.integers(4, size=(2, WIDTH))
                writes.append(Write(time, top, indices[top : top + 2].copy()))
        writes[-1] = writes[-1]._replace(ends_frame=True)
        state = IndexedFrame(indices, palette)
        deliveries.append(Delivery(frame, start, writes, state))
    return deliveries


def plainly_lit(deliveries, scan, line):
    """The rows that one line lights, their colours and their flash, straight from the rules."""
    lines = scan.lines or HEIGHT
    time, rows = (line + 0.5) / (lines * REFRESH), slice(line % lines, None, lines)
    done = [delivery for delivery in deliveries if delivery.end <= time]
    pixels_by = done[-1].end if scan.latch == "atomic" else time
    palette_by = line // lines / REFRESH if scan.latch == "vblank" else pixels_by
    indices, palette = deliveries[0].state.indices.copy(), deliveries[0].state.palette
    for write in (write for delivery in deliveries for write in delivery.writes):
        if write.rows is not None and write.time <= pixels_by:
            indices[write.top : write.top + 2] = write.rows
        if write.palette is not None and write.time <= palette_by:
            palette = write.palette
    lit = palette[indices[rows]].astype(float)
    sides = done[-1], deliveries[min(len(done), len(deliveries) - 1)]
    distances = [np.linalg.norm(lit - side.state.to_rgb()[rows], axis=2) for side in sides]
    return rows, lit, np.minimum(*distances)


@pytest.mark.parametrize("latch", LATCHES)
@pytest.mark.parametrize("lines", [None, 3, 4])
@pytest.mark.parametrize("seed", range(4))
def test_display_tape_and_meter_all_agree_with_the_plain_model(latch, lines, seed):
    deliveries, scan = random_deliveries(seed), Scan(latch, REFRESH, lines)
    writes = [write for delivery in deliveries for write in delivery.writes]
    display, history, count = LitRows(SIZE, scan), History(scan, deliveries), lines or HEIGHT
    lit, flash, refreshes = np.zeros((HEIGHT, WIDTH, 3)), np.zeros((HEIGHT, WIDTH)), []
    before = -1.0
    for line in range(count * math.ceil(deliveries[-1].end * REFRESH + 2)):
        rows, colors, distances = plainly_lit(deliveries, scan, line)
        lit[rows], flash[rows] = colors, distances
        now = (line + 1) / (count * REFRESH)
        if (line + 1) % count == 0:
            refreshes.append(flash.mean())
        if line % 5 == 0:
            display.advance(now, [write for write in writes if before < write.time <= now])
            instant, before = history.at(now), now
            assert np.array_equal(display.lit, lit)
            assert np.array_equal(instant.lit, lit)
            assert np.allclose(instant.flash, flash)
            assert list(instant.beam) == list(range(HEIGHT)[rows])

    meter, totals = FlashMeter(SIZE, scan), FlashTotals()
    for frame in filter(None, map(meter.take, [*writes, Write(now, ends_frame=True)])):
        totals.add(frame)
    assert totals.summary()["flash_max"] == pytest.approx(max(refreshes))
    assert totals.summary()["flash_mean"] == pytest.approx(np.mean(refreshes))
    assert (totals.worst == 0) == (latch == "atomic")


@pytest.mark.parametrize("latch", LATCHES)
@pytest.mark.parametrize(("arrival", "torn"), [(0.060, 1), (0.080, 0), (0.042, 0), (0.078, 0)])
def test_a_frame_that_arrives_under_the_beam_tears_and_does_not_flash(latch, arrival, torn):
    palette = np.zeros((256, 3), np.uint8)
    palette[1] = RED
    meter, totals = FlashMeter((2, 4), Scan(latch, refresh=25)), FlashTotals()
    for write in (
        Write(0.0, palette=palette, entries=b"\1", ends_frame=True),
        Write(arrival, 0, np.ones((4, 2), np.uint8), ends_frame=True),
        Write(0.160, ends_frame=True),
    ):
        totals.add(meter.take(write))
    assert (totals.torn, totals.refreshes, totals.total) == (torn, 4, 0)


@pytest.mark.parametrize(
    "bad", [{"latch": "sync"}, {"refresh": 0}, {"refresh": math.nan}, {"lines": 0}]
)
def test_a_scan_that_no_panel_has_is_refused(bad):
    with pytest.raises(InputError):
        Scan(**bad)
