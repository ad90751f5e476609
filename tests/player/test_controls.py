"""Commands, on the virtual clock, with a target that only notes what it would show."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from signboard.media.source import drawn
from signboard.player.feed import Feed
from signboard.player.player import Pause, Player
from signboard.sources.timeline import show_frames
from signboard.targets.clock import Clock
from signboard.targets.target import Health
from signboard.views.commands import Command, Interrupt, SetBrightness

RATE, STEP = 10, 0.05


def counting(name, first, count=10):
    return drawn(name, lambda number: np.full((1, 1, 3), first + number, np.uint8), count, RATE)


class Noting:
    head_start = 0.0

    def __init__(self, lead, script, clock):
        self.clock, self.withdrawals = clock, []
        self.lead, self.script, self.offers, self.statuses = lead, script, [], {}

    def offer(self, offers):
        self.offers += offers

    def withdraw(self, now):
        self.offers = [offer for offer in self.offers if offer.time < now - 1e-9]
        self.withdrawals.append(now)

    def set_brightness(self, percent):
        self.brightness = percent

    def advance(self, now):
        step = round(now / STEP + 0.49)
        self.statuses[round(now, 2)] = self.player.status()
        for control in self.script.pop(round((step + 1) * STEP, 2), []):
            self.player.send(control() if callable(control) else control)
        return (step + 1) * STEP

    def finish(self, on_step):
        self.end = self.clock.now()

    def health(self):
        return [Health("noting", "playing")]

    def at(self, *times):
        return [self.offer_at(time).rgb[0, 0, 0] for time in times]

    def offer_at(self, time):
        return [offer for offer in self.offers if offer.time <= time][-1]


@pytest.fixture(params=[0.0, 4.0], ids=["prompt", "ahead"])
def play(request):
    def play(script, changed=lambda cue: cue):
        clock = Clock(real=False)
        target = Noting(request.param, script, clock)

        def cues(until):
            sources = [counting("a", 0), counting("b", 100)]
            return (changed(cue) for cue in show_frames(sources, seconds_until=until))

        feed = Feed(cues, clock, live=False)
        target.player = Player(feed, target, 80.0, Pause.HOLDS_PICTURE)
        target.player.run(lambda: None)
        feed.close()
        return target

    return play


def test_a_pause_holds_the_picture_and_loses_no_frame(play):
    shown = play({0.35: [Command.PAUSE], 2.35: [Command.RESUME]})
    assert shown.at(0.31, 1.5, 2.37, 2.41, 3.01) == [3, 3, 3, 4, 100]
    assert (shown.statuses[1.0].paused, shown.statuses[3.0].paused) == (True, False)
    assert shown.end == pytest.approx(4.0)


def test_next_goes_to_the_following_source_at_once(play):
    shown = play({0.35: [Command.NEXT]})
    assert shown.at(0.34, 0.36, 0.46) == [3, 100, 101]
    assert (shown.statuses[0.2].playing, shown.statuses[0.5].playing) == ("a", "b")
    assert shown.end == pytest.approx(1.35)


def test_next_in_a_pause_shows_the_following_source_and_stays_paused(play):
    shown = play({0.35: [Command.PAUSE], 0.5: [Command.NEXT], 2.0: [Command.QUIT]})
    assert shown.at(0.49, 0.6, 1.9) == [3, 100, 100]


def test_an_interruption_repeats_for_its_time_and_the_show_goes_on(play):
    shown = play({0.35: [Interrupt(counting("note", 200, 3), 1.0)]})
    assert shown.at(0.34, 0.36, 0.46, 0.66, 1.36, 1.41) == [3, 200, 201, 200, 3, 4]
    assert shown.statuses[1.0][:3] == ("note", False, True)


def test_an_interruption_with_no_time_stays_until_it_is_ended_and_a_pause_outlasts_it(play):
    note = Interrupt(counting("note", 200, 1))
    script = {0.35: [Command.PAUSE], 0.5: [note], 9.0: [Command.END_INTERRUPTION]}
    shown = play(script | {10.0: [Command.RESUME]})
    assert shown.at(0.49, 0.51, 8.9, 9.5, 10.06) == [3, 200, 200, 3, 4]


class LiveValue:
    """It is added to the frames of the source `name`. None makes that be skipped."""

    def __init__(self, name):
        self.name, self.value = name, 0

    def follow(self, cue):
        def redraw():
            return None if self.value is None else cue.rgb + self.value

        return replace(cue, redraw=redraw) if cue.turn.name == self.name else cue

    def set(self, value):
        self.value = value
        return Command.REFRESH

    def becomes(self, value):
        return [partial(self.set, value)]


def test_a_change_to_a_later_source_leaves_the_one_on_show_alone(play):
    live = LiveValue("b")
    shown = play({0.25: live.becomes(10), 0.45: live.becomes(20)}, live.follow)
    assert shown.at(0.31, 0.51, 0.91, 1.01) == [3, 5, 9, 120]
    assert min(shown.withdrawals) > 0.8


def test_a_paused_show_follows_its_values_and_does_not_creep_on(play):
    live = LiveValue("a")
    script = {step / 10: live.becomes(step) for step in range(5, 40)}
    script |= {0.35: [Command.PAUSE], 5.0: live.becomes(None), 6.0: [Command.QUIT]}
    assert play(script, live.follow).at(0.49, 2.01, 4.5, 5.5) == [3, 23, 42, 100]


def test_brightness_goes_to_the_targets_and_takes_no_frame_back(play):
    shown = play({0.55: [SetBrightness(20.0)]})
    assert (shown.brightness, shown.statuses[0.3].brightness) == (20, 80)
    assert (shown.statuses[1.0].brightness, len(shown.offers)) == (20, 20)


class Hurried(Clock):
    """Freezes as a real clock does, but makes nobody wait. Keys are pressed while it is frozen."""

    def __init__(self, keys):
        super().__init__(real=False)
        self.keys, self.frozen_at = keys, math.inf

    def run_for(self, seconds):
        self.frozen_at = self.now() + seconds

    def wait_until(self, then):
        if self.now() >= self.frozen_at:
            self.player.send(self.keys.pop(0))
        super().wait_until(min(then, self.frozen_at))


def play_freezing(script, keys):
    clock = Hurried(keys)
    target = Noting(0.0, script, clock)
    cues = partial(show_frames, [counting("a", 0), counting("b", 100)], False, None, None, False)
    feed = Feed(cues, clock, live=False)
    target.player = clock.player = Player(feed, target, 80.0, Pause.STOPS_CLOCK)
    target.player.run(lambda: None)
    feed.close()
    return target, clock


def test_next_in_a_frozen_show_gives_a_glimpse_and_the_show_can_be_resumed():
    shown, clock = play_freezing({0.35: [Command.PAUSE]}, [Command.NEXT, Command.RESUME])
    assert (shown.at(0.36, 1.3), clock.keys) == ([100, 109], [])


def test_a_frozen_show_that_is_stepped_to_its_end_thaws_for_its_last_picture():
    shown, clock = play_freezing({1.95: [Command.PAUSE]}, [Command.STEP] * 2)
    assert (shown.end, clock.frozen_at) == (pytest.approx(2.0), math.inf)


@pytest.mark.parametrize(("seconds", "next_shown"), [(0.5, 8), (8 * 3600, 4)])
def test_a_short_stall_is_made_up_for_and_a_long_one_is_not(seconds, next_shown):
    cues = partial(show_frames, [counting("a", 0)], True, None, None, False)
    feed = Feed(cues, Clock(real=False), live=False)
    feed.run(0.0, 0.0)
    feed.take(0.0, 0.3)
    last = feed.take(0.3 + seconds, 0.3 + seconds)[-1]
    feed.close()
    assert (last.rgb[0, 0, 0], last.time) == (next_shown, pytest.approx(0.3 + seconds))
