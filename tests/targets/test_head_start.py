"""Clock faces are drawn for the time at which they are seen, so the head start has to be true."""

import pytest

from firmware_protocol import Receiver
from signboard.player import play as player
from signboard.player.feed import Feed
from signboard.sources import open_source
from signboard.targets.destinations import parse_destinations
from signboard.targets.setup import Setup
from tests.link.boards import board_on, ticking
from tests.link.test_connect import TCP


@pytest.mark.parametrize(
    ("board", "seconds"),
    [
        ({"queue": 1 << 16}, 2.0),
        ({"queue": 4096}, 0.3),
        ({"queue": 512}, 0.0),
        ({"queue": 1 << 16, "deaf_while_showing": True}, 0.0),
        ({}, 0.0),
    ],
)
def test_faces_are_drawn_as_far_ahead_as_the_board_is_really_sent(monkeypatch, board, seconds):
    delays = []

    def feed(cues, clock, live, delay):
        delays.append(delay)
        clock.end()
        return Feed(cues, clock, live, delay)

    monkeypatch.setattr(player, "Feed", feed)
    with ticking(Receiver(8, 8, **board)) as answer, board_on(TCP, answer) as port:
        plan = player.ShowPlan(lambda size: [open_source("pattern:", size)])
        player.play(plan, Setup(parse_destinations([port])))
    assert delays == [pytest.approx(seconds, abs=0.01)]
