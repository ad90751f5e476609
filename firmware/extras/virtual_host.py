"""A host on a simulated board's own clock, so that what it measures is the same on any machine."""

from collections import deque
from collections.abc import Callable, Iterable

from firmware.extras.simulator import BITS_A_BYTE, Board
from firmware_protocol.messages import Bytes, Kind, Message, Packing, digest
from firmware_protocol.sender import Sender
from signboard.encoder.frames import Encoding, FrameEncoder

FPS = 25
FRAMES_BETWEEN_CHECKS = FPS // 2
USB_DELAY = 0.016  # the longest that an adapter holds a reply
GIVE_UP_SECONDS = 20


def encode(
    pictures: Iterable[Bytes], size: tuple[int, int], baud: int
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

    def __init__(self, board: Board, reply_delay: float = USB_DELAY) -> None:
        self.sender = Sender(board.baud / BITS_A_BYTE)
        self._board, self._reply_delay = board, reply_delay
        self._replies: deque[tuple[float, bytes]] = deque()
        self._run_until(lambda: self.sender.connected)

    def deliver(self, frames: list[list[Message]]) -> float:
        """Send as fast as flow control allows. Returns the seconds until the last ACK left."""
        start = self._board.time
        self.sender.send(message for frame in frames for message in frame)
        self._run_until(lambda: not self.sender.backlog)
        return self._board.time - self._reply_delay - start

    def _run_until(self, is_done: Callable[[], bool]) -> None:
        board, start = self._board, self._board.time
        while not is_done():
            if board.time - start > GIVE_UP_SECONDS:
                raise TimeoutError("the simulated board does not answer")
            board.line += self.sender.transmit(board.time)
            if reply := board.step():
                self._replies.append((board.time + self._reply_delay, reply))
            while self._replies and self._replies[0][0] <= board.time:
                self.sender.receive(self._replies.popleft()[1], board.time)
