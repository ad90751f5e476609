"""One whole run of `serve`: a show, with the server round it."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from signboard.base.sizes import Size
from signboard.media.source import Settings, Source
from signboard.player.play import ShowPlan, play
from signboard.player.player import Player
from signboard.targets.setup import Setup
from signboard.text.typefaces import Typeface, open_typeface
from signboard.web.access import choose_token
from signboard.web.address import Address
from signboard.web.broker import Broker
from signboard.web.own_show import OwnShow
from signboard.web.server import Server
from signboard.web.sign import Sign, SignOptions
from signboard.web.state import KeptState, Store, own_folder


class AccessInfo(NamedTuple):
    """How users get in."""

    address: Address
    token: str | None
    token_file: Path  # where one that was made for them is kept


def serve(
    plan: ShowPlan,
    setup: Setup,
    address: Address,
    settings: Settings,
    brightness_option: float | None,
    on_open: Callable[[AccessInfo], None],
    on_player: Callable[[Player, Size], None] = lambda player, size: None,
    typeface: Typeface | None = None,
    broker: Broker | None = None,
    own_show: bool = False,
) -> dict[str, Any]:
    """Run the show until it is stopped, and report on it. `settings` are for what is sent.

    With `own_show`, the playlist in the state folder takes the place of the plan's sources.
    """
    with ExitStack() as stack:
        listener = stack.enter_context(address.listen())
        bound = Address(*listener.getsockname()[:2])
        store = Store(stack.enter_context(own_folder(address.port)))
        token_file = store.folder / "token"
        access = AccessInfo(bound, choose_token(bound.host, token_file), token_file)
        state = resumed(store.load(), brightness_option, time.time())
        brightness = setup.light.brightness if state.brightness is None else state.brightness
        targets = [each.name for each in setup.destinations if each.kind != "none"]
        typeface = typeface or open_typeface([])
        own = OwnShow(store.folder, settings, typeface) if own_show else None
        sign = Sign(SignOptions(settings, typeface, brightness, targets, own), state, store)
        server = stack.enter_context(closing(Server(listener, sign, access.token)))

        def open_sources(size: Size) -> Sequence[Source]:
            if own:
                return server.call(sign.editor.open_own(size))
            return sign.editor.take(plan.open_sources(size))

        def open_server() -> None:
            server.open()
            if broker:
                from signboard.web.mqtt import Mqtt

                server.start(Mqtt(broker, sign, store.folder / "mqtt-obeyed").run())
            on_open(access)

        def on_ready(player: Player, size: Size) -> None:
            server.call(sign.begin(player, size))
            if not setup.wait:
                open_server()
            on_player(player, size)

        if setup.wait:  # That may take days, and the page must say so.
            open_server()
        light = replace(setup.light, brightness=brightness)
        return play(
            replace(plan, open_sources=open_sources),
            replace(setup, light=light, views=[server.screen]),
            on_ready,
        )


def resumed(saved: KeptState, brightness_option: float | None, now: float) -> KeptState:
    """What still holds of `saved`. A --brightness that has been changed is the later word."""
    overruled = brightness_option not in (None, saved.brightness_option)
    passing = saved.passing if saved.passing and saved.passing.seconds_left(now) > 0 else None
    brightness = None if overruled else saved.brightness
    return replace(
        saved, brightness=brightness, brightness_option=brightness_option, passing=passing
    )
