"""Withdrawing, dimming, sizing packets and counting, for streams with and without a queue."""

import numpy as np
import pytest

from benchmarks.virtual_show import VirtualShow
from signboard.link.streams.stream import Offer, SentTotals
from signboard.panel.line import Faults

SIZE = (8, 8)


def grey(level):
    return np.full((*SIZE, 3), level, np.uint8)


@pytest.mark.parametrize("ahead", [0, 1])
def test_a_withdrawal_holds_the_picture_on_show_and_forgets_those_to_come(ahead):
    show = VirtualShow(SIZE, ahead=ahead)
    for second, level in enumerate((50, 100, 150)):
        show.stream.offer(Offer(grey(level), second, 1.0))
    show.wait(1.5)
    show.stream.withdraw(show.time)
    show.wait(2)
    assert np.array_equal(show.picture(), grey(100))


@pytest.mark.parametrize("ahead", [0, 1])
def test_a_new_dimming_is_news_even_if_the_picture_is_not(ahead):
    show = VirtualShow(SIZE, ahead=ahead)
    show.stream.sends_repeats = False
    for second, dimming in enumerate((1.0, 0.5)):
        show.stream.offer(Offer(grey(200), second, 1.0, dimming))
    show.wait(1.5)
    assert np.array_equal(show.picture(), grey(100))


def test_packets_shrink_on_a_noisy_line():
    show, random = VirtualShow((32, 16), faults=Faults(buffer=4096)), np.random.default_rng(0)
    sizes = []
    for faults in (Faults(), Faults(bit_errors=1e-3)):
        show.controller.inbound.faults, sender = faults, show.stream.sender
        wire_bytes, packets = sender.delivered_bytes, sender.delivered_packets
        for _ in range(60):
            show.show(random.integers(256, size=(16, 32, 3), dtype=np.uint8))
        sizes.append((sender.delivered_bytes - wire_bytes) / (sender.delivered_packets - packets))
    assert sizes[1] < sizes[0] / 2


def test_an_improved_picture_counts_once_and_at_its_last_quality():
    tally = SentTotals()
    for frames, quality in ((1, 20.0), (3, 10.0), (0, 30.0), (0, 40.0)):
        tally.count(frames, quality)
    assert (tally.report()["frames"], tally.report()["psnr"]) == (4, 35.0)


def test_an_offer_repeats_only_the_same_picture_at_the_same_dimming():
    offer = Offer(grey(1), 0.0, 1.0)
    assert Offer(grey(1), 1.0, 2.0).repeats(offer)
    assert not offer._replace(rgb=grey(2)).repeats(offer)
    assert not offer._replace(dimming=0.5).repeats(offer)
