"""The stream for a line with no way back."""

from firmware_protocol.framing import DELIMITER
from firmware_protocol.messages import Kind, Message, end_frame
from signboard.base.frames import Bytes
from signboard.encoder.frames import Encoding
from signboard.encoder.refresh import RollingRefresh
from signboard.link.streams.immediate import ImmediateStream
from signboard.link.streams.indexed import IndexedStream
from signboard.link.streams.stream import SHORTEST_TURN
from signboard.panel.leds import Leds

# The share of a one-way line that goes to sending again what the board should already have.
REFRESH_SHARE = 0.2


class OneWayStream(IndexedStream, ImmediateStream):
    """Paced by the baud rate. With `heals`, a rolling refresh repairs what the line has lost."""

    def __init__(self, leds: Leds, bytes_a_second: float, encoding: Encoding, heals: bool) -> None:
        super().__init__(leds, bytes_a_second, encoding)
        self._refresh = RollingRefresh() if heals else None
        self._must_clear = heals  # A real board may still show an earlier run's picture.
        if heals:
            self.keep_alive = SHORTEST_TURN

    def resume(self) -> None:
        self._clear_the_board()

    def _clear_the_board(self) -> None:
        self._must_clear = True
        self._forget_the_board()
        self._send_again()

    def _send(self, rgb: Bytes, seconds: float, now: float) -> tuple[bytes, Bytes]:
        packing, clean_rows = self.encoder.packing_for(self.rate), 0
        opening = [Message(Kind.START)] if self._must_clear else []
        budget, self._must_clear = self._budget(seconds) - len(DELIMITER), False
        if relit := self._relight(packing):  # A frame of its own, or pixels would change twice.
            opening += end_frame(relit)
        messages = []
        if self._refresh:
            share = REFRESH_SHARE * (budget if not self._settled else self._budget(SHORTEST_TURN))
            if self._borrowed:  # The last turn grew after the refresh had had its share.
                share += REFRESH_SHARE * self._borrowed * self.rate
            messages += self._refresh.next(self.encoder, share, packing)
            clean_rows = self._refresh.clean_rows
        budget = max(budget - packing.cost(opening + messages), 0)
        messages += self._encode_turn(self.encoder, rgb, budget, packing, clean_rows)
        wire = b"".join(message.to_wire() for message in [*opening, *map(self._lit, messages)])
        return DELIMITER + wire, self.encoder.shown()
