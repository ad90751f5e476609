from itertools import pairwise

import numpy as np
import pytest

from firmware_protocol.stock import StockReader
from signboard.link.streams.stock import StockStream
from signboard.link.streams.stream import Offer
from signboard.panel.leds import Leds
from signboard.panel.light import Light
from signboard.panel.wiring import Wiring
from signboard.targets.destinations import KINDS

RATE, SIZE = 11520, (16, 16)
SHOWING = 256 * 30e-6 + 0.001


def sendings(protocol, frames):
    """When each frame starts on the line, and its bytes. Frame n has the level n."""
    stream = StockStream(Leds(Wiring().layout(SIZE), Light()), RATE, KINDS[protocol].format)
    for number in range(frames):
        stream.offer(Offer(np.full((*SIZE, 3), number, np.uint8), number / 25, 1 / 25))
    now, sent = 0.0, []
    while not stream.delivered(now):
        if data := stream.poll(now):
            sent.append((now, data))
        now += 0.0005
    return sent


@pytest.mark.parametrize("protocol", ["adalight", "tpm2"])
def test_a_sketch_that_is_deaf_while_it_shows_gets_every_frame(protocol):
    sent = sendings(protocol, 100)
    gaps = [after - at - len(data) / RATE for (at, data), (after, _) in pairwise(sent)]
    assert min(gaps) > SHOWING
    assert len(sent) > 0.9 * 4 / (len(sent[0][1]) / RATE + SHOWING)


@pytest.mark.parametrize("protocol", ["adalight", "awa", "tpm2"])
def test_the_last_frame_is_sent_twice_and_no_other(protocol):
    reader = StockReader(256)
    levels = [rgb[0] for _, data in sendings(protocol, 20) for rgb in reader.feed(data)]
    assert levels[-2:] == [19, 19]
    assert len(set(levels)) == len(levels) - 1
