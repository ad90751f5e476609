"""Make serve.png again, from the real page in Chromium: `python -m docs.pictures.make_serve`."""

import io
import tempfile
import time
from contextlib import closing
from pathlib import Path

from PIL import Image

import signboard
from firmware_protocol import Receiver
from signboard.views.canvas import RULE
from tests.link.boards import board_on
from tests.web.browser import Page, chromium
from tests.web.signs import Served

LAPTOP, PHONE, HEIGHT, GAP = 1280, 412, 800, 6
# The demo opens with its title scene, which has risen by this time.
TITLE_SECONDS = 1.5


def screenshot(page, sign, width):
    page.open(sign.link, width, HEIGHT)
    page.says("link", "Live")
    time.sleep(1)
    return Image.open(io.BytesIO(page.browser.get_screenshot_as_png()))


def main():
    both = Image.new("RGB", (LAPTOP + GAP + PHONE, HEIGHT), RULE)
    with (
        tempfile.TemporaryDirectory() as home,
        chromium() as browser,
        board_on("socket://127.0.0.1:7777", Receiver(128, 64).feed) as port,
        closing(Served(home, "--baud", "921600", "--to", port)) as sign,
    ):
        sign.do("PUT", "values", {"outside": 21.4})
        outside = {"template": "Outside\n{outside:.0f}°", "color": "#30a0ff", "transition": "fade"}
        sign.set_items(
            {"file": "demo:"}, outside, {"clock": "%H:%M", "from": "08:00", "until": "18:00"}
        )
        time.sleep(TITLE_SECONDS)
        sign.do("POST", "pause")
        time.sleep(1)
        both.paste(screenshot(Page(browser), sign, LAPTOP))
        sign.do("POST", "resume")
        message = {"text": "Back in\nfive minutes", "color": "amber", "duration": 300}
        sign.do("POST", "message", message)
        both.paste(screenshot(Page(browser), sign, PHONE), (LAPTOP + GAP, 0))
    signboard.quantize(both).to_image().save(Path(__file__).with_name("serve.png"), optimize=True)


if __name__ == "__main__":
    main()
