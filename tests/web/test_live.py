"""The live view's socket."""

import asyncio
import io
from types import SimpleNamespace

import aiohttp
import numpy as np
import pytest
from PIL import Image

from signboard.web import limits, live, screen
from tests.web.signs import SIZE


def visit(sign, act):
    """Run `act(connect)`, where `connect` opens one more viewer."""

    async def run():
        async with asyncio.timeout(60), aiohttp.ClientSession() as session:
            url = f"http://127.0.0.1:{sign.port}/api/live"
            return await act(lambda **how: session.ws_connect(url, **how))

    return asyncio.run(run())


async def show_level(sign, viewer, level):
    """Draw a grey until `viewer` has been sent it."""
    picture = np.full((*SIZE[::-1], 3), level, np.uint8)
    while True:
        sign.view.draw(SimpleNamespace(picture=picture))
        data = (await viewer.receive()).data
        if isinstance(data, bytes) and np.array_equal(Image.open(io.BytesIO(data)), picture):
            return


def test_the_panel_is_looked_at_seldom_until_somebody_watches(front):
    sign = front()
    assert sign.view.rate == screen.IDLE_RATE
    assert sign.screen().shape == (16, 32, 3)
    assert sign.view.rate == screen.WATCHED_RATE


def test_a_stalled_viewer_holds_up_nobody_and_then_skips_to_the_present(front, monkeypatch):
    monkeypatch.setattr(limits, "VIEWER_SILENCE", 600)
    sign = front()

    async def act(connect):
        stalled, watching, levels = await connect(), await connect(), []
        for level in range(1, 41):
            await show_level(sign, watching, level)
        while 40 not in levels:
            if isinstance(data := (await stalled.receive()).data, bytes):
                levels.append(Image.open(io.BytesIO(data)).getpixel((0, 0))[0])
        return levels

    assert len(visit(sign, act)) <= live.MOST_UNANSWERED + 1


def test_viewers_are_limited_and_one_that_leaves_makes_room(front, monkeypatch):
    monkeypatch.setattr(limits, "VIEWERS", 2)
    sign = front()

    async def act(connect):
        first, second = await connect(), await connect()
        with pytest.raises(aiohttp.WSServerHandshakeError, match="503"):
            await connect()
        await first.close()
        return [await viewer.receive_json() for viewer in (second, await connect())]

    assert [each["width"] for each in visit(sign, act)] == [sign.status()["width"]] * 2


def test_a_silent_viewer_loses_its_place(front, monkeypatch):
    monkeypatch.setattr(limits, "VIEWER_SILENCE", 0.05)

    async def act(connect):
        viewer = await connect(autoping=False)
        async for _ in viewer:
            pass
        return viewer.closed

    assert visit(front(), act)


def test_a_browser_offers_the_token_as_a_subprotocol(front, caplog):
    right, wrong = (f"token.{token.hex()}" for token in (b"sesame", b"barley"))

    async def act(connect):
        for protocols in ([], ["signboard", wrong], ["signboard", "token.zz"], [right]):
            with pytest.raises(aiohttp.WSServerHandshakeError, match="401"):
                await connect(protocols=protocols)
        viewer = await connect(protocols=["signboard", right])
        return viewer.protocol, (await viewer.receive_json())["width"]

    assert visit(front("sesame"), act) == ("signboard", 32)
    assert right not in caplog.text
