"""Running signs, and a script's way to talk to one. Everything stays on loopback."""

import http.client
import io
import json
import os
import subprocess
import sys
from contextlib import closing, contextmanager
from typing import NamedTuple
from urllib.parse import urlsplit

import numpy as np
from PIL import Image

from firmware_protocol import Receiver
from signboard.media.source import Settings, first_picture
from signboard.sources import text_source
from signboard.text.typefaces import open_typeface
from signboard.web.address import Address
from signboard.web.own_show import OwnShow
from signboard.web.server import Server
from signboard.web.sign import Sign, SignOptions
from signboard.web.state import KeptState, Store
from tests.conftest import ROOT, TIMEOUT
from tests.link.boards import board_on, eventually

SIZE = 32, 16
RED, GREEN, BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)


class Answer(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        assert self.headers.get_content_type() == "application/json"
        return json.loads(self.body)


class Client:
    def __init__(self, port, token=None):
        self.port, self._headers = port, {"Authorization": f"Bearer {token}"} if token else {}

    def ask(self, method, path, body=None, **headers):
        body = json.dumps(body) if isinstance(body, dict) else body
        headers = self._headers | {key.replace("_", "-"): text for key, text in headers.items()}
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=TIMEOUT)) as line:
            line.request(method, path, body, headers)
            response = line.getresponse()
            return Answer(response.status, response.headers, response.read())

    def do(self, method, route, body=None):
        answer = self.ask(method, f"/api/{route}", body)
        assert answer.status == 200, answer.body
        return answer.json

    def status(self):
        return self.do("GET", "status")

    def set_items(self, *items):
        version = self.do("GET", "show")["version"]
        return self.do("PUT", "show", {"version": version, "items": list(items)})

    def comes_to_show(self, expected):
        return eventually(lambda: shows(self.screen(), expected))

    def screen(self):
        return np.array(Image.open(io.BytesIO(self.ask("GET", "/api/screen.png").body)))


@contextmanager
def front_of(folder, token=None, own_show=False):
    """A server in this process, whose show has not begun. Its `view` can be drawn on."""
    settings = Settings.checked(SIZE, "contain", "black", None)
    own = OwnShow(folder, settings, open_typeface([])) if own_show else None
    sign = Sign(
        SignOptions(settings, open_typeface([]), 100.0, [], own), KeptState(), Store(folder)
    )
    with Address("127.0.0.1", 0).listen() as listener:
        with closing(Server(listener, sign, token)) as server:
            server.open()
            client = Client(listener.getsockname()[1], token)
            client.view, client.values = server.screen, sign.values.current
            yield client


class Served(Client):
    """`signboard serve` in a process of its own, with `home` as its working and state folder."""

    def __init__(self, home, *arguments, port=0, token=None, **variables):
        command = [sys.executable, "-m", "signboard", "serve", "--http", str(port), *arguments]
        environment = {
            "PYTHONPATH": str(ROOT),
            "XDG_STATE_HOME": str(home),
            "SIGNBOARD_TOKEN": token or "",
        }
        pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
        self.process = subprocess.Popen(
            command, cwd=home, env=os.environ | environment | variables, text=True, **pipes
        )
        line = self.process.stdout.readline()
        assert line.startswith("Serving on "), self.stop()
        self.link = line.split()[-1]
        super().__init__(urlsplit(self.link).port, token)

    def stop(self):
        """As systemd does. Returns all that it has printed since the link."""
        self.process.terminate()
        return "".join(self.process.communicate(timeout=TIMEOUT))

    def close(self):
        """As a power cut does."""
        with self.process:
            self.process.kill()


class Board(NamedTuple):
    port: str
    receiver: Receiver

    def picture(self):
        return self.receiver.palette[self.receiver.indices]


@contextmanager
def emulated_board(where="socket://127.0.0.1:0"):
    receiver = Receiver(*SIZE)
    with board_on(where, receiver.feed) as port:
        yield Board(port, receiver)


def picture_file(*colors, kind="PNG", **options):
    """A frame of each colour."""
    first, *rest = (Image.new("RGB", SIZE, color) for color in colors)
    first.save(file := io.BytesIO(), kind, save_all=True, append_images=rest, **options)
    return file.getvalue()


def lettered(text, color="white", font=None):
    return first_picture(text_source(text, SIZE, color=color, font=font))


def shows(picture, expected):
    """`expected` is a picture or one colour. A lossy line may be a few levels off."""
    return np.abs(picture.astype(int) - expected).max() <= 8
