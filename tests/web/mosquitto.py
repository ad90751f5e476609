"""A real broker on loopback, and a client of it."""

import os
import shutil
import socket
import subprocess
import threading
from contextlib import suppress

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.conftest import TIMEOUT
from tests.link.boards import eventually

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Mosquitto:
    """Anybody may use `port`. `more` is the configuration of further listeners."""

    def __init__(self, folder, more=""):
        self.port, self._file = free_port(), folder / "mosquitto.conf"
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._file.write_text(
            f"user root\nper_listener_settings true\nset_tcp_nodelay true\npersistence true\n"
            f"persistence_location {folder}/\n"
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\n{more}"
        )
        self.start()

    def start(self):
        self._process = subprocess.Popen([MOSQUITTO, "-c", self._file], stderr=subprocess.DEVNULL)
        eventually(self._listens)

    def close(self):
        self._process.terminate()
        self._process.wait()

    def _listens(self):
        assert self._process.poll() is None
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True


class House:
    """`latest` has the last payload of each topic."""

    def __init__(self, broker, topics="#"):
        self.latest, subscribed = {}, threading.Event()
        self._client = client = Client(CallbackAPIVersion.VERSION2)
        client.on_message = lambda _, __, got: self.latest.update(
            {got.topic: got.payload.decode(errors="replace")}
        )
        client.on_subscribe = lambda *_: subscribed.set()
        client.connect("127.0.0.1", broker.port)
        client.subscribe(topics)
        client.loop_start()
        assert subscribed.wait(TIMEOUT)

    def send(self, topic, payload, retain=False):
        self._client.publish(topic, payload, 1, retain).wait_for_publish(TIMEOUT)

    def hears(self, topic, words):
        return eventually(lambda: words in self.latest.get(topic, ""))

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()
