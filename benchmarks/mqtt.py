"""`serve --mqtt` on Mosquitto: from a publish to a board, and to a fleet of signs."""

import asyncio
import json
import random
import statistics
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.harness import print_table
from benchmarks.serve import BAUD, BOARDS, SETTLING_SECONDS, SIZE, Board, arrival
from signboard.media.source import first_picture
from signboard.sources import text_source
from signboard.web.broker import Broker
from signboard.web.mqtt import Mqtt
from tests.web.mosquitto import MOSQUITTO, House, Mosquitto
from tests.web.signs import Served

ROUNDS, FLEET = 20, 200


def run() -> None:
    if not MOSQUITTO:
        print("\nmosquitto is not installed, so MQTT is left out.")
        return
    with tempfile.TemporaryDirectory() as folder, closing(Mosquitto(Path(folder))) as broker:
        with closing(House(broker, "signboard/+/availability")) as house:
            rows = [[name, *_to_board(broker, house, queue)] for name, queue in BOARDS.items()]
            title = f"From request to board, 64×32 at {BAUD} baud: median (worst) ms of {ROUNDS}"
            print_table(title, ["Board", "Message by HTTP", "By MQTT", "Value by MQTT"], rows)
            row = [_bare_fleet(broker, house), asyncio.run(_fleet(broker, house, Path(folder)))]
            title = f"One publish, until the last of {FLEET} clients has it: median (worst) ms"
            print_table(title, ["Bare paho clients", "Signs' clients"], [row])


def _in_ms(seconds: list[float]) -> str:
    return f"{1000 * statistics.median(seconds):.0f} ({1000 * max(seconds):.0f})"


def _to_board(broker: Mosquitto, house: House, queue: int) -> list[str]:
    def delays(send: Callable[[str], object]) -> str:
        seconds, chance = [], random.Random(0)
        for number in range(ROUNDS):
            wanted = first_picture(text_source(text := f"Gate {37 * number % 100}", SIZE))
            board.take_frames()
            start = time.perf_counter()
            send(text)
            time.sleep(0.5 + chance.random() / 5)
            seconds.append(arrival(board, wanted) - start)
        return _in_ms(seconds)

    with ExitStack() as stack:
        home = stack.enter_context(tempfile.TemporaryDirectory())
        board = stack.enter_context(closing(Board(queue)))
        line = "--to", board.port, "--mqtt", broker.url, "--name", "sign"
        sign = stack.enter_context(closing(Served(home, *line)))
        sign.set_items({"template": "{gate}", "duration": 3600})
        time.sleep(SETTLING_SECONDS)
        value = delays(lambda text: house.send("signboard/sign/values/gate", text))
        http = delays(lambda text: sign.do("POST", "message", {"text": text}))
        mqtt = delays(lambda text: house.send("signboard/sign/message", json.dumps({"text": text})))
        return [http, mqtt, value]


def _until_the_last(house: House, arrived: threading.Semaphore) -> str:
    time.sleep(SETTLING_SECONDS)
    seconds = []
    for number in range(ROUNDS):
        start = time.perf_counter()
        house.send("signboard/all/message", f"Gate {number}")
        assert all(arrived.acquire(timeout=10) for _ in range(FLEET))
        seconds.append(time.perf_counter() - start)
        time.sleep(0.5)
    return _in_ms(seconds)


def _bare_fleet(broker: Mosquitto, house: House) -> str:
    arrived = threading.Semaphore(0)
    clients = [Client(CallbackAPIVersion.VERSION2) for _ in range(FLEET)]
    for client in clients:
        client.on_message = lambda *_: arrived.release()
        client.connect("127.0.0.1", broker.port)
        client.subscribe("signboard/all/message", 1)
        client.loop_start()
    figure = _until_the_last(house, arrived)
    for client in clients:
        client.disconnect()
        client.loop_stop()
    return figure


async def _fleet(broker: Mosquitto, house: House, folder: Path) -> str:
    """All are in this process. Each has a stand-in for its sign, which draws nothing."""
    arrived = threading.Semaphore(0)

    class StandIn:
        def status(self) -> dict[str, Any]:
            return {"message": None}

        async def show_message(self, fields: dict[str, Any]) -> None:
            arrived.release()

    signs = [
        Mqtt(Broker.parse(broker.url, f"sign-{number}"), StandIn(), folder / f"{number}")
        for number in range(FLEET)
    ]
    tasks = [asyncio.create_task(sign.run()) for sign in signs]
    figure = await asyncio.to_thread(_until_the_last, house, arrived)
    for task in tasks:
        task.cancel()
    return figure
