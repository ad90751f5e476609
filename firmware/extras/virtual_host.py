"""A host on a simulated board's own clock, so that what it measures is the same on any machine."""

import operator
from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from firmware.extras.simulator import BITS_A_BYTE, Simulated
from firmware_protocol.messages import Bytes, Kind, Message, Packing, digest
from firmware_protocol.sender import Sender
from signboard.encoder.frames import Encoding, FrameEncoder
from signboard.link.streams.ahead import AheadStream
from signboard.link.streams.session import SessionStream
from signboard.link.streams.stream import Offer
from signboard.panel.leds import Leds
from signboard.panel.light import Light
from signboard.panel.wiring import Wiring

FPS = 25
FRAMES_BETWEEN_CHECKS = FPS // 2
USB_DELAY = 0.016  # the longest that an adapter holds a reply
GIVE_UP_SECONDS = 20


def encode(
    pictures: Iterable[Bytes], size: tuple[int, int], baud: int = 115200
) -> tuple[list[list[Message]], list[Bytes]]:
    """The messages of each frame as `steady` fits them to the line, and what each frame shows."""
    encoder, packing = FrameEncoder(size, Encoding()), Packing(sequenced=True)
    frames, shown = [], []
    for number, rgb in enumerate(pictures, 1):
        checks = []
        if number % FRAMES_BETWEEN_CHECKS == 0:
            summary = digest(encoder.model.palette, encoder.model.indices)
            checks.append(Message(Kind.CHECK, summary.to_bytes(2)))
        budget = baud / BITS_A_BYTE / FPS - packing.cost(checks)
        frames.append(checks + encoder.encode(rgb, budget, packing))
        shown.append(encoder.shown())
    return frames, shown


class VirtualHost:
    """Opens a session with `board`. Each reply reaches it `reply_delay` seconds late."""

    def __init__(self, board: Simulated, reply_delay: float = USB_DELAY) -> None:
        self.sender = Sender(board.baud / BITS_A_BYTE)
        self._board, self._reply_delay = board, reply_delay
        self._replies: deque[tuple[float, bytes]] = deque()
        self._run(self.sender.transmit, self.sender.receive, lambda _: self.sender.connected)

    def deliver(self, frames: list[list[Message]], patient: bool = False) -> float:
        """Send as fast as flow control allows. Returns the seconds until the last ACK left.

        A `patient` host's clock stands still, so it sends again only what the board says it missed.
        """
        sender, start = self.sender, self._board.time
        sender.send(message for frame in frames for message in frame)
        self._run(
            lambda now: sender.transmit(0.0 if patient else now),
            sender.receive,
            lambda _: not sender.backlog,
        )
        return self._board.time - self._reply_delay - start

    def play(self, pictures: Iterable[Bytes], ahead: float = 0) -> dict[str, Any]:
        """Offer the player's own link `FPS` pictures a second. Returns its report.

        Each is due `ahead` seconds after it is offered, which needs a board with a queue.
        """
        board, start, info = self._board, self._board.time, self.sender.info
        assert info
        leds = Leds(Wiring().layout((info.width, info.height)), Light())
        link = leds, board.baud / BITS_A_BYTE, Encoding(), self.sender
        stream = AheadStream(*link, ahead, info.queue) if ahead else SessionStream(*link)
        for number, rgb in enumerate(pictures, 1):
            stream.offer(Offer(rgb, board.time + ahead, 1 / FPS))
            self._run(stream.poll, stream.receive, partial(operator.le, start + number / FPS))
        self._run(stream.poll, stream.receive, partial(operator.le, board.time + ahead))
        return stream.report()

    def _run(
        self,
        transmit: Callable[[float], bytes],
        receive: Callable[[bytes, float], None],
        is_done: Callable[[float], bool],
    ) -> None:
        board, start = self._board, self._board.time
        while not is_done(board.time):
            if board.time - start > GIVE_UP_SECONDS:
                raise TimeoutError("the simulated board does not answer")
            board.line += transmit(board.time)
            if reply := board.step():
                self._replies.append((board.time + self._reply_delay, reply))
            while self._replies and self._replies[0][0] <= board.time:
                receive(self._replies.popleft()[1], board.time)
