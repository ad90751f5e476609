"""The sign as its users see it. Its methods are the actions that HTTP and MQTT ask for."""

import asyncio
import logging
import math
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from http import HTTPStatus
from typing import Any, NamedTuple

from signboard.base.errors import InputError
from signboard.base.sizes import Size
from signboard.media.source import Settings, parse_color
from signboard.player.player import Player, ShowStatus
from signboard.sources import Source
from signboard.targets.target import Health
from signboard.text import open_text
from signboard.text.layout import Style
from signboard.text.typefaces import Typeface
from signboard.views.commands import Command, Control, Interrupt, SetBrightness
from signboard.web import limits
from signboard.web.decoding import decode_upload
from signboard.web.editor import ShowEditor
from signboard.web.fields import Fields
from signboard.web.limits import RefusalError, TokenBucket
from signboard.web.notices import Notice, Queued, TextNotice, check_duration, check_queue, in_full
from signboard.web.own_show import OwnShow
from signboard.web.state import KeptState, Store, Timed
from signboard.web.values import LiveValues

# An answer waits this long for the player to have obeyed, so that the next request sees it.
OBEYING_SECONDS = 1.0
OBEYING_POLL = 0.005
# A new brightness costs the line a palette, unless the board dims, so a dragged slider is sampled.
DIMMING_SECONDS = 0.3

log = logging.getLogger("signboard")


class SignOptions(NamedTuple):
    """What is known before the show has begun."""

    settings: Settings  # Its size is a guess, while a board has yet to tell it.
    typeface: Typeface
    brightness: float
    targets: list[str]
    own_show: OwnShow | None = None  # None if sources were given


class Sign:
    """It lives on the server's event loop. Until `begin`, it takes changes and keeps them."""

    def __init__(self, options: SignOptions, state: KeptState, store: Store) -> None:
        self._settings, self._brightness = options.settings, options.brightness
        self._typeface, self._targets = options.typeface, options.targets
        self._state, self._store = state, store
        self._player: Player | None = None
        self._paused_at_first = False
        self._sources: dict[Notice, Source] = {}
        self._on_show: Notice | Queued | None = None
        self._timer: asyncio.TimerHandle | None = None  # It ends the passing notice.
        self._queue_timer: asyncio.TimerHandle | None = None  # It ends the queued one on show.
        self._dimming: asyncio.TimerHandle | None = None
        self._tidying: asyncio.Task[None] | None = None  # The loop would let it be collected.
        self._typesetting, self._decoding, self._saving = (asyncio.Lock() for _ in range(3))
        self._changes = TokenBucket(limits.CHANGES)
        refresh = partial(self._send, Command.REFRESH)
        self.values = LiveValues(refresh)
        self.editor = ShowEditor(
            options.own_show, self.values.current, lambda: self._player_status().cue, refresh
        )

    async def begin(self, player: Player, size: Size) -> None:
        """Take over a player that is about to start, and give it what was on show before."""
        self._settings, self._sources = replace(self._settings, size=size), {}
        await self._open(TextNotice.checked("Ready", None))  # It loads the fonts in good time.
        while unopened := [each for each in self._notices if each not in self._sources]:
            try:
                self._sources[unopened[0]] = await self._open(unopened[0])
            except InputError as error:
                log.warning("what was on show before is left out: %s", error)
                self._forget(unopened[0])
        self._player = player
        self._dim()
        if self._paused_at_first:
            player.send(Command.PAUSE)
        self._update()

    @property
    def size(self) -> Size:
        return self._settings.panel

    def status(self) -> dict[str, Any]:
        status, notice = self._player_status(), next(iter(self._notices), None)
        width, height = self.size
        return {
            "width": width,
            "height": height,
            "brightness": int(self._brightness) if self._brightness % 1 == 0 else self._brightness,
            "paused": status.paused,
            "playing": _name_of(notice) if notice else status.playing,
            "waiting": self._player is None,
            "message": notice and self._described(notice),
            "targets": [each._asdict() for each in status.targets if each.name in self._targets],
        }

    def page_status(self) -> dict[str, Any]:
        return {"show": self.editor.status() | {"values": self.values.changes}}

    def count_change(self) -> None:
        if not self._changes.take(time.monotonic()):
            raise RefusalError(
                HTTPStatus.TOO_MANY_REQUESTS,
                f"the sign takes up to {limits.CHANGES.a_second} changes a second; slow down",
            )

    async def show_message(self, fields: Fields) -> None:
        """`fields` has some of `MESSAGE_KEYS`, unchecked."""
        notice = TextNotice.checked(fields.get("text"), fields.get("color"))
        duration = check_duration(fields.get("duration"))
        if not check_queue(fields.get("queue")):
            await self.show(notice, duration)
            return
        self.count_change()
        source = await self._open(notice)
        if len(self._state.queue) >= limits.QUEUED_MESSAGES:
            raise RefusalError(
                HTTPStatus.TOO_MANY_REQUESTS,
                f"{limits.QUEUED_MESSAGES} messages are in the queue already; try again later",
            )
        self._sources[notice] = source
        await self._change(queue=(*self._state.queue, Queued(notice, duration)))

    async def show(self, notice: Notice, duration: float | None) -> None:
        """One with a duration only covers the others, which are back afterwards."""
        self.count_change()
        source = await self._open(notice)
        self._sources[notice] = source
        if duration is None:
            await self._change(standing=notice, passing=None)
        else:
            await self._change(passing=Timed(notice, duration, time.time() + duration))

    async def end_notices(self) -> None:
        self.count_change()
        await self._change(standing=None, passing=None, queue=())

    async def skip(self) -> None:
        """End what is on show: a notice, or else the show's present item."""
        self.count_change()
        if self._state.passing:
            await self._change(passing=None)
        elif self._state.queue:
            await self._change(queue=self._state.queue[1:])
        elif self._state.standing:
            await self._change(standing=None)
        else:
            self._send(Command.NEXT)

    async def set_brightness(self, percent: float) -> None:
        self.count_change()
        when_on = None if percent else self._brightness or self._state.brightness_when_on
        self._brightness = percent
        if not self._dimming:
            self._dim()
        self._state = replace(self._state, brightness=percent, brightness_when_on=when_on)
        await self._save()

    async def set_power(self, on: bool) -> None:
        """Off is a brightness of 0, and on brings back the one before."""
        before = self._brightness or self._state.brightness_when_on or 100.0
        await self.set_brightness(before if on else 0.0)

    async def set_paused(self, paused: bool) -> None:
        self.count_change()
        self._paused_at_first = paused
        self._send(Command.PAUSE if paused else Command.RESUME)
        await self._obeyed(lambda status: status.paused == paused)

    @property
    def _notices(self) -> list[Notice]:
        """The one on show comes first."""
        state = self._state
        queued = (each.notice for each in state.queue)
        return [
            each
            for each in (state.passing and state.passing.notice, *queued, state.standing)
            if each
        ]

    def _described(self, notice: Notice) -> dict[str, Any]:
        left = None
        if timer := self._timer or self._queue_timer:
            left = math.ceil(timer.when() - asyncio.get_running_loop().time())
        fields = asdict(notice) if isinstance(notice, TextNotice) else {"picture": True}
        waiting = len(self._state.queue) - (not self._state.passing)
        return fields | {"seconds_left": left} | ({"queued": waiting} if waiting > 0 else {})

    async def _open(self, notice: Notice) -> Source:
        settings = replace(self._settings, warned=set())  # Strangers could fill a shared set.
        if isinstance(notice, TextNotice):
            style = Style(self._typeface, parse_color(notice.color))
            async with self._typesetting:
                source = await asyncio.to_thread(open_text, notice.text, style, settings, None)
        else:
            async with self._decoding:
                source = await decode_upload(notice.content, settings)
        if settings.panel != self._settings.panel:  # A board has told its size meanwhile.
            return await self._open(notice)
        return replace(source, name=_name_of(notice))

    async def _change(self, **notices: Any) -> None:
        self._state = replace(self._state, **notices)
        if "passing" in notices and self._timer:
            self._timer.cancel()
            self._timer = None
        self._update()
        await self._save()
        await self._obeyed(lambda status: status.interrupted == bool(self._on_show))

    def _update(self) -> None:
        """Bring the timers and the player into line with the state."""
        loop, queue = asyncio.get_running_loop(), self._state.queue
        if (passing := self._state.passing) and not self._timer:
            self._timer = loop.call_later(passing.seconds_left(time.time()), self._end_passing)
        notices = self._notices
        self._sources = {each: self._sources[each] for each in notices if each in self._sources}
        wanted = queue[0] if queue and not passing else next(iter(notices), None)
        if not self._player or wanted == self._on_show:
            return
        if self._queue_timer:  # If it is only covered, it is shown again from its start.
            self._queue_timer.cancel()
        self._on_show, self._queue_timer = wanted, None
        if isinstance(wanted, Queued):
            source, seconds = in_full(self._sources[wanted.notice], wanted.duration)
            self._queue_timer = loop.call_later(seconds, self._end_queued)
            self._send(Interrupt(source))
        else:
            self._send(Interrupt(self._sources[wanted]) if wanted else Command.END_INTERRUPTION)

    def _dim(self) -> None:
        self._dimming = None
        if self._player and self._player.status().brightness != self._brightness:
            self._player.send(SetBrightness(self._brightness))
            self._dimming = asyncio.get_running_loop().call_later(DIMMING_SECONDS, self._dim)

    def _end_passing(self) -> None:
        self._timer = None
        self._expire(passing=None)

    def _end_queued(self) -> None:
        self._expire(queue=self._state.queue[1:])

    def _expire(self, **notices: Any) -> None:
        self._state = replace(self._state, **notices)
        self._update()
        self._tidying = asyncio.create_task(self._save())

    def _forget(self, notice: Notice) -> None:
        queue = tuple(each for each in self._state.queue if each.notice != notice)
        self._state = replace(self._state, queue=queue)
        if self._state.standing == notice:
            self._state = replace(self._state, standing=None)
        if self._state.passing and self._state.passing.notice == notice:
            self._state = replace(self._state, passing=None)

    async def _save(self) -> None:
        async with self._saving:
            await asyncio.to_thread(self._store.save, self._state)

    def _send(self, control: Control) -> None:
        if self._player:
            self._player.send(control)

    def _player_status(self) -> ShowStatus:
        if self._player:
            return self._player.status()
        waiting = [Health(name, "away", "the show has not begun") for name in self._targets]
        return ShowStatus("", self._paused_at_first, False, self._brightness, waiting)

    async def _obeyed(self, done: Callable[[ShowStatus], bool]) -> None:
        give_up = time.monotonic() + OBEYING_SECONDS
        while self._player and not done(self._player.status()) and time.monotonic() < give_up:
            await asyncio.sleep(OBEYING_POLL)


def _name_of(notice: Notice) -> str:
    return "message" if isinstance(notice, TextNotice) else "picture"
