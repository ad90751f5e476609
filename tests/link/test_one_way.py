"""The one-way stream, fed straight to receivers."""

import numpy as np
import pytest

from firmware_protocol import Receiver
from firmware_protocol.framing import Deframer
from firmware_protocol.messages import BASE_PACKET, OFFSET_SIZE, Kind, Message
from firmware_protocol.receiver import deliver, memory_of
from signboard.encoder.frames import Encoding
from signboard.link.streams.one_way import OneWayStream
from signboard.link.streams.stream import Offer
from signboard.panel.leds import Leds
from signboard.panel.light import Light
from signboard.panel.wiring import Wiring
from tests.quantizers.pictures import noise

WIDTH, HEIGHT, PERIOD = 16, 64, 1 / 25


def messages_for(frames, rate=11520):
    leds = Leds(Wiring().layout((WIDTH, HEIGHT)), Light())
    stream = OneWayStream(leds, rate, Encoding(), heals=True)
    for number, frame in enumerate(frames):
        stream.offer(Offer(frame, number * PERIOD, PERIOD))
        yield from map(Message.parse, Deframer(BASE_PACKET).feed(stream.poll(number * PERIOD)))


def test_the_first_frame_clears_what_an_earlier_run_has_left():
    receiver = Receiver(WIDTH, HEIGHT)
    memory_of(receiver).indices[:] = memory_of(receiver).palette[:] = 200
    for message in messages_for([np.zeros((HEIGHT, WIDTH, 3), np.uint8)]):
        deliver(receiver, message)
    assert not receiver.palette[receiver.indices].any()


@pytest.mark.parametrize("rate", [5760, 9600, 11520])
def test_one_round_heals_a_picture_that_scrolls_against_the_refresh(rate):
    """Rows that have been refreshed must not copy damage in from those that have not."""
    tall = noise(8)[np.random.default_rng(0).integers(8, size=(200, WIDTH))]
    intact, damaged, healed = Receiver(WIDTH, HEIGHT), Receiver(WIDTH, HEIGHT), []
    for message in messages_for((tall[top : top + HEIGHT] for top in range(130)), rate):
        start = int.from_bytes(message.payload[:OFFSET_SIZE])
        stop = start + len(message.payload) - OFFSET_SIZE
        if message.kind == Kind.PIXELS and start == 0:
            memory_of(damaged).indices[:] = 255
        deliver(intact, message)
        deliver(damaged, message)
        if message.kind == Kind.PIXELS and stop == WIDTH * HEIGHT:
            healed.append(np.array_equal(damaged.indices, intact.indices))
    assert len(healed) > 1
    assert all(healed)
