"""The stream for a line with no way back."""

import math

from firmware_protocol.framing import DELIMITER
from firmware_protocol.messages import Kind, Message, end_frame
from signboard.base.frames import Bytes
from signboard.encoder.frames import PALETTE_KINDS, Encoding
from signboard.encoder.refresh import RollingRefresh
from signboard.link.streams.immediate import ImmediateStream
from signboard.link.streams.indexed import IndexedStream
from signboard.link.streams.stream import SHORTEST_TURN
from signboard.panel.leds import Leds

# The share of a one-way line that goes to sending again what the board should already have.
REFRESH_SHARE = 0.2


class OneWayStream(IndexedStream, ImmediateStream):
    """Paced by the baud rate. With `heals`, a rolling refresh repairs what the line has lost."""

    palette_delay = 0.0  # the most seconds that the board takes to show a palette write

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
        end = now + self._budget(seconds) / self.rate
        messages += self._encode_turn(self.encoder, budget, packing, end, clean_rows)
        return DELIMITER + self._to_wire(
            [*opening, *map(self._lit, messages)]
        ), self.encoder.shown()

    def _to_wire(self, messages: list[Message]) -> bytes:
        """For `steady`, what follows a palette write arrives only once that is on show."""
        if not (self.palette_delay and self.encoder.fits_budgets and self.rate < math.inf):
            return b"".join(message.to_wire() for message in messages)
        wire, latched_at = bytearray(), 0
        for message in messages:
            writes_palette = message.kind in PALETTE_KINDS
            if writes_palette:
                wire += message._replace(ends_frame=False).to_wire()
                latched_at = len(wire) + math.ceil(self.palette_delay * self.rate)
            if not writes_palette or message.ends_frame:
                packet = (end_frame([])[0] if writes_palette else message).to_wire()
                wire += packet.rjust(latched_at - len(wire), DELIMITER)
        return bytes(wire)
