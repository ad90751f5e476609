"""`signboard serve` in a process of its own, with an emulated board and its visitors here."""

import asyncio
import itertools
import multiprocessing
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import AsyncExitStack, closing, contextmanager
from multiprocessing.connection import Connection
from pathlib import Path

import aiohttp
import numpy as np
from PIL import Image

from benchmarks.harness import clip, print_table
from signboard.base.frames import Bytes
from signboard.link.ports.listeners import listen
from signboard.media.source import first_picture
from signboard.panel.controller import Controller
from signboard.panel.scanout import Write
from signboard.sources import text_source

SIZE, BAUD = (64, 32), 115200
BOARDS = {"Plain": 0, "Queues and dims": 1 << 16}  # the bytes of the queue
# Each frame has its number in this many blocks of its top row. It is a Gray code, in which one
# block changes at a time, so that the number costs few bytes and is never far out.
BITS = 7
MESSAGES = 20
# A message has arrived when this share of the LEDs are as near as this to their colours.
ARRIVED_SHARE, NEAR = 0.99, 48
VIEWERS, REQUESTS_A_SECOND = 20, 50
SETTLING_SECONDS, QUIET_SECONDS, LOADED_SECONDS = 5, 10, 30
# A second of requests. The last three are refused.
REQUESTS = [
    *[("GET", "status", None), ("GET", "screen.png", None)] * 23,
    ("PUT", "brightness", '{"percent": 100}'),
    ("POST", "message", "{"),
    ("POST", "message", " " * 100_000),
    ("GET", "nothing", None),
]
DIMMING = [*REQUESTS[:21], ("PUT", "brightness", '{"percent": 90}'), *REQUESTS[22:]]
LOADS = {"None": [], "Reading": REQUESTS, "Also dimming twice a second": DIMMING}


class Board:
    """It runs in real time in a process of its own, at the end of a line that carries `BAUD`."""

    def __init__(self, queue: int) -> None:
        self._pipe, far_end = multiprocessing.Pipe()
        self._process = multiprocessing.Process(target=_be_the_board, args=(far_end, queue))
        self._process.start()
        self.port = self._pipe.recv()

    def take_frames(self) -> list[tuple[float, Bytes]]:
        """What it has shown since the last call, with the times of `time.perf_counter`."""
        self._pipe.send(None)
        return self._pipe.recv()

    def close(self) -> None:
        self._process.terminate()
        self._process.join()


def _be_the_board(pipe: Connection, queue: int) -> None:
    def note(write: Write) -> None:
        if write.ends_frame:
            receiver = controller.receiver
            frames.append((origin + write.time, receiver.palette[receiver.indices]))

    port, frames, origin = listen("socket://127.0.0.1:0", BAUD), [], time.perf_counter()
    controller = Controller(SIZE, BAUD, note, queue=queue, dims=bool(queue))
    pipe.send(port.name)
    while True:
        data, now = port.read(), time.perf_counter() - origin
        if replies := controller.advance(now):
            port.write(replies)
        if data:
            controller.send(data, now)
        if pipe.poll():
            pipe.recv()
            pipe.send(frames)
            frames.clear()


def run() -> None:
    delays, loads = [], []
    with tempfile.TemporaryDirectory() as folder:
        show = _numbered_clip(Path(folder) / "show")
        for name, queue in BOARDS.items():
            with closing(Board(queue)) as board, _served(show, board) as (url, process):
                time.sleep(SETTLING_SECONDS)
                seconds = asyncio.run(_message_delays(url, board))
                delays.append([name, f"{statistics.median(seconds):.3f}", f"{max(seconds):.3f}"])
                for load, requests in LOADS.items():
                    time.sleep(SETTLING_SECONDS)
                    figures = asyncio.run(_watch_board(url, board, process, requests))
                    loads.append([name, load, *figures])
    title = f"From request to board: {MESSAGES} messages over tennis, 64×32, {BAUD} baud"
    print_table(title, ["Board", "Median seconds", "Worst"], delays)
    header = [
        "Board",
        "Load",
        "Viewers",
        "Requests a second",
        "Frames due",
        "Shown",
        "Numbers missed",
        "A viewer's frames a second",
    ]
    print_table(
        "The same show under load", [*header, "Share of a core", "MB at 1/3, 2/3, end"], loads
    )


def _numbered_clip(folder: Path) -> Path:
    folder.mkdir()
    for number, rgb in zip(range(1 << BITS), itertools.cycle(clip("tennis", SIZE))):
        picture, code = rgb.copy(), number ^ number >> 1
        picture[:8, : 8 * BITS] = 255 * (code >> np.arange(8 * BITS)[:, None] // 8 & 1)
        Image.fromarray(picture).save(folder / f"{number:03}.png")
    return folder


def _number_of(picture: Bytes) -> int:
    code = [picture[:8, 8 * bit :][:, :8].mean() > 100 for bit in range(BITS)]
    return sum(int(sum(code[bit:]) % 2) << bit for bit in range(BITS))


@contextmanager
def _served(show: Path, board: Board) -> Iterator[tuple[str, int]]:
    line = f"-m signboard serve {show} --to {board.port} --baud {BAUD} --http 0"
    with tempfile.TemporaryDirectory() as state:
        environment = os.environ | {"XDG_STATE_HOME": state, "SIGNBOARD_TOKEN": ""}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        with subprocess.Popen([sys.executable, *line.split()], env=environment, **pipes) as process:
            try:
                yield process.stdout.readline().split()[-1] + "api/", process.pid
            finally:
                process.terminate()
                process.communicate()


def arrival(board: Board, wanted: Bytes) -> float:
    """When it first showed that picture, since its frames were last taken."""
    for seen, picture in board.take_frames():
        if (np.abs(picture - wanted.astype(int)).max(axis=2) <= NEAR).mean() >= ARRIVED_SHARE:
            return seen
    return np.inf


async def _message_delays(url: str, board: Board) -> list[float]:
    """Between two messages the show has time to fill the line and the queue again."""
    delays, chance = [], random.Random(0)
    async with aiohttp.ClientSession(url, raise_for_status=True) as session:
        for number in range(MESSAGES):
            text = f"Gate {number}\nis open"
            wanted = first_picture(text_source(text, SIZE, color="amber"))
            board.take_frames()
            start = time.perf_counter()
            await session.post("message", json={"text": text, "color": "amber"})
            await asyncio.sleep(1)
            delays.append(arrival(board, wanted) - start)
            await session.delete("message")
            await asyncio.sleep(1.5 + chance.random())
    return delays


async def _watch_board(url: str, board: Board, process: int, requests: list) -> list[object]:
    busy = bool(requests)
    seconds, pictures, answers = LOADED_SECONDS if busy else QUIET_SECONDS, [0], [0]
    async with AsyncExitStack() as stack:
        session = await stack.enter_async_context(aiohttp.ClientSession(url))
        viewers = [await session.ws_connect("live") for _ in range(VIEWERS * busy)]
        work = [_view(viewer, pictures) for viewer in viewers[1:]]  # The first never reads.
        work += [_ask(session, requests, answers)] if busy else []
        for task in map(asyncio.create_task, work):
            stack.callback(task.cancel)
        board.take_frames()
        used, megabytes = _processor_seconds(process), []
        for _ in range(3):
            await asyncio.sleep(seconds / 3)
            megabytes.append(f"{_megabytes(process):.1f}")
        used, frames = _processor_seconds(process) - used, board.take_frames()
    numbers = np.unwrap([_number_of(picture) for _, picture in frames], period=1 << BITS)
    due = np.ptp(numbers) + 1
    return [
        len(viewers),
        f"{answers[0] / seconds:.0f}",
        due,
        len(frames),
        due - len(set(numbers)),
        f"{pictures[0] / seconds / (VIEWERS - 1):.1f}" if busy else "",
        f"{used / seconds:.2f}",
        ", ".join(megabytes),
    ]


async def _view(viewer: aiohttp.ClientWebSocketResponse, pictures: list[int]) -> None:
    async for message in viewer:
        pictures[0] += message.type is aiohttp.WSMsgType.BINARY


async def _ask(session: aiohttp.ClientSession, requests: list, answers: list[int]) -> None:
    due = time.perf_counter()
    for method, route, body in itertools.cycle(requests):
        async with session.request(method, route, data=body) as response:
            await response.read()
        answers[0] += response.status != 429 and response.status < 500
        due += 1 / REQUESTS_A_SECOND
        await asyncio.sleep(due - time.perf_counter())


def _processor_seconds(process: int) -> float:
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _megabytes(process: int) -> float:
    return int(Path(f"/proc/{process}/status").read_text().split("VmRSS:")[1].split()[0]) / 1024
