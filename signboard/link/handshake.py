"""Opening a session with a board, and keeping it open until the show begins."""

import re
import threading
import time
from contextlib import suppress

from firmware_protocol.framing import DELIMITER
from firmware_protocol.messages import Info, Kind, Message
from firmware_protocol.sender import Sender
from signboard.base.errors import InputError, LinkError
from signboard.base.sizes import bytes_a_second, check_size
from signboard.link.ports.port import Port
from signboard.link.streams.board_state import BoardClock

# Long enough for the slowest bootloaders, which take about 3 s after the port is opened.
HANDSHAKE_SECONDS = 6.0
ADALIGHT_GREETING = re.compile(rb"Ada\r?\n")  # WLED sends the carriage return.
LONGEST_GREETING = len("Ada\r\n")
# A board with a stored show goes back to it after 3 s without a packet.
BEAT_SECONDS = 0.5
# To a session that has just been opened this is a repeat, which changes nothing.
_BEAT = DELIMITER + Message(Kind.EMPTY, sequence=255).to_wire()
# The pauses before each probe of the round trip. They are spread over the 16 ms for which a USB
# adapter holds bytes back, so that one probe is hardly held.
PROBE_PAUSES = [0.002 * step for step in range(8)]
# On a slow link, probing stops after this long.
PROBE_SECONDS = 0.5


class OtherFirmwareError(LinkError):
    """The board answers, but in another protocol, so that waiting is of no use."""


def handshake(port: Port, baud: int, stop: threading.Event | None = None) -> tuple[Sender, Info]:
    """Open a session, or say why there seems to be no board. `stop` gives up early."""
    sender, heard, began = Sender(bytes_a_second(baud)), b"", time.perf_counter()
    while not (sender.connected and sender.info):
        if ADALIGHT_GREETING.search(heard):
            raise OtherFirmwareError(
                f"{port.name} runs Adalight firmware: use adalight:{port.name}"
            )
        # A board that has answered once gets as long again, since its link may be slow.
        timeout = HANDSHAKE_SECONDS * (2 if sender.info else 1)
        if time.perf_counter() > began + timeout or (stop and stop.is_set()):
            raise LinkError(
                f"no {'valid ' if heard else ''}answer from {port.name} at {baud} baud: check that "
                "the baud rate matches and the signboard firmware is flashed; a stock controller "
                f"needs adalight:{port.name} (or awa:, tpm2:)"
            )
        heard = heard[-LONGEST_GREETING:] + exchange(port, sender)
    try:
        check_size((sender.info.width, sender.info.height))
    except InputError as error:
        raise LinkError(f"the board on {port.name} reports a {error}") from None
    return sender, sender.info


def exchange(port: Port, sender: Sender) -> bytes:
    """Write what `sender` has, and give it what the board has said, which is returned too."""
    port.write(sender.transmit(time.perf_counter()))
    heard = port.read()
    sender.receive(heard, time.perf_counter())
    return heard


def read_clock(port: Port, sender: Sender) -> BoardClock | None:
    """Measure a queue's clock and the round trip while the computer is idle, to keep tiles in step.

    The handshake has one sample of the round trip, and a show's first acks are read late.
    """
    give_up, clock = time.perf_counter() + PROBE_SECONDS + sender.round_trip, None
    for pause in PROBE_PAUSES:
        time.sleep(pause)
        sent_at, before = time.perf_counter(), sender.ack
        if sent_at + sender.round_trip > give_up:
            break
        port.write(_BEAT)
        while sender.ack is before and time.perf_counter() < give_up + PROBE_SECONDS:
            heard, heard_at = port.read(), time.perf_counter()
            sender.receive(heard, heard_at)
        if not sender.ack or sender.ack is before or sender.ack.clock is None:
            return None
        if (round_trip := heard_at - sent_at) < sender.least_round_trip or not clock:
            sender.least_round_trip = min(round_trip, sender.least_round_trip)
            clock = BoardClock(sender.ack.clock, heard_at - sender.least_round_trip / 2)
    return clock


class Heartbeat:
    """Keeps a session open while sources open and kernels compile. Owns the port until `stop`."""

    def __init__(self, port: Port) -> None:
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._beat, args=(port,), daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._done.set()
        self._thread.join()

    def _beat(self, port: Port) -> None:
        with suppress(LinkError):  # The port's driver will find that too, and reconnect.
            while not self._done.wait(BEAT_SECONDS):
                port.write(_BEAT)
                port.read()  # Replies would pile up, and give stale readings of the board's clock.
