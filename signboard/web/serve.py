"""One whole run of `serve`: a show, with the server round it."""

import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from signboard.base.sizes import Size
from signboard.media.source import Settings
from signboard.player.play import ShowPlan, play
from signboard.player.player import Player
from signboard.targets.setup import Setup
from signboard.text.typefaces import Typeface, open_typeface
from signboard.web.access import choose_token
from signboard.web.address import Address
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
) -> dict[str, Any]:
    """Run the show until it is stopped, and report on it. `settings` are for what is sent."""
    with ExitStack() as stack:
        listener = stack.enter_context(address.listen())
        bound = Address(*listener.getsockname()[:2])
        store = Store(stack.enter_context(own_folder(address.port)))
        token_file = store.folder / "token"
        access = AccessInfo(bound, choose_token(bound.host, token_file), token_file)
        state = resumed(store.load(), brightness_option, time.time())
        brightness = setup.light.brightness if state.brightness is None else state.brightness
        targets = [each.name for each in setup.destinations if each.kind != "none"]
        options = SignOptions(settings, typeface or open_typeface([]), brightness, targets)
        sign = Sign(options, state, store)
        server = stack.enter_context(closing(Server(listener, sign, access.token)))

        def open_server() -> None:
            server.open()
            on_open(access)

        def on_ready(player: Player, size: Size) -> None:
            server.call(sign.begin(player, size))
            if not setup.wait:
                open_server()
            on_player(player, size)

        if setup.wait:  # That may take days, and the page must say so.
            open_server()
        light = replace(setup.light, brightness=brightness)
        return play(plan, replace(setup, light=light, views=[server.screen]), on_ready)


def resumed(saved: KeptState, brightness_option: float | None, now: float) -> KeptState:
    """What still holds of `saved`. A --brightness that has been changed is the later word."""
    overruled = brightness_option not in (None, saved.brightness_option)
    passing = saved.passing if saved.passing and saved.passing.seconds_left(now) > 0 else None
    return KeptState(
        None if overruled else saved.brightness, brightness_option, saved.standing, passing
    )
