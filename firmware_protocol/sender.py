"""The host's side of a session: handshake, flow control and retransmission in order.

Time is an argument. Give `receive` what the port read, write what `transmit` returns, and call
`transmit` again no later than `deadline`.

    State           Sends                     Leaves on               For
    HANDSHAKE       HELLO, repeatedly         INFO                    STARTING
    STARTING        START, seldom repeated    its ACK                 SENDING
    SENDING         what the window allows    MISSED, or a time-out   REWOUND or ENDING_PACKET
                                              a long silence          UNHEARD
    ENDING_PACKET   a delimiter               having sent it          DRAINING
    DRAINING        nothing                   its deadline            REWOUND
    REWOUND         from the lost packet on   having sent it          SENDING
    UNHEARD         a repeat, now and then    any ACK                 REWOUND

In a session, NO_SESSION and REFUSED lead back to HANDSHAKE. Nothing else does: only a board that
has lost the picture is made to start from black.
"""

import math
from collections.abc import Iterable
from enum import Enum, auto

from firmware_protocol.ack_timeout import AckTimeout
from firmware_protocol.framing import DELIMITER, Deframer
from firmware_protocol.messages import (
    BASE_PACKET,
    DEAF_WHILE_SHOWING,
    VERSION,
    Ack,
    Info,
    Kind,
    Message,
    Status,
)
from firmware_protocol.window import SendWindow

HELLO_INTERVAL = 0.2
# The slowest that are catered for: radio modems and serial servers, or a board's deaf time.
LONGEST_ROUND_TRIP = 2.0
# START is timed, so it is repeated only when it must have been lost: this long after it is due.
START_TIMEOUT = 0.5
# A board that says nothing for this long beyond its round trip is unplugged or resetting.
SILENCE_LIMIT = 1.0


class State(Enum):
    HANDSHAKE = auto()
    STARTING = auto()
    SENDING = auto()
    ENDING_PACKET = auto()
    DRAINING = auto()
    REWOUND = auto()
    UNHEARD = auto()


class Sender:
    """Delivers messages to one receiver, each exactly once and in order, while a session lasts."""

    def __init__(self, bytes_per_second: float) -> None:
        self.state = State.HANDSHAKE
        self.deadline = -math.inf
        self.info: Info | None = None
        self.ack: Ack | None = None  # the latest, in this session
        self.least_round_trip = math.inf  # over all sessions; the best guess at the line's own
        self.sessions = 0  # Each new session starts from a black receiver.
        self.delivered_bytes = self.delivered_packets = self.resends = 0
        self._deframer = Deframer(BASE_PACKET)
        self._window, self._timeout = SendWindow(), AckTimeout(bytes_per_second)
        self._stale_replies = 0  # MISSED that are yet to come for packets behind a lost one
        self._asked_at = math.inf  # since when the board has owed a reply
        self._rewound_unanswered = False

    @property
    def connected(self) -> bool:
        return self.state not in (State.HANDSHAKE, State.STARTING)

    @property
    def heard(self) -> bool:
        """Whether there is a session, and the board answers."""
        return self.connected and self.state is not State.UNHEARD

    @property
    def backlog(self) -> int:
        """The wire bytes that are not yet acknowledged."""
        return self._window.backlog

    @property
    def round_trip(self) -> float:
        return self._timeout.round_trip

    @property
    def deaf(self) -> bool:
        """Whether the board loses what arrives while it shows a frame."""
        return bool(self.info and self.info.capabilities & DEAF_WHILE_SHOWING)

    def send(self, messages: Iterable[Message]) -> None:
        """Queue messages. Only for use while `connected`."""
        for message in messages:
            self._window.add(message)

    def restart(self) -> None:
        """Give up the session and whatever is queued, and start the handshake again."""
        self.state, self.deadline, self.ack = State.HANDSHAKE, -math.inf, None
        self._window.clear()
        self._stale_replies, self._asked_at = 0, math.inf

    def resync(self) -> None:
        """The line was broken: ask the board where it has got to."""
        if self.connected:
            self._window.rewind()
            self.state, self.deadline = State.UNHEARD, -math.inf
        else:
            self.restart()

    def receive(self, data: bytes, now: float) -> None:
        for body in self._deframer.feed(data):
            reply = Message.parse(body) if body else None
            if reply and reply.kind == Kind.INFO and (info := Info.parse(reply.payload)):
                self._take_info(info, now)
            elif reply and reply.kind == Kind.ACK and (ack := Ack.parse(reply.payload)):
                self._take_ack(ack, now)

    def transmit(self, now: float) -> bytes:
        """The bytes that may go out now."""
        if now >= self.deadline:
            self._time_out(now)
        match self.state:
            case State.HANDSHAKE if now >= self.deadline:
                return self._ask(Message(Kind.HELLO, bytes([VERSION])), HELLO_INTERVAL, now)
            case State.STARTING if now >= self.deadline:
                self._asked_at = now
                wait = self.round_trip + LONGEST_ROUND_TRIP * self.deaf + START_TIMEOUT
                return self._ask(Message(Kind.START), wait, now)
            case State.UNHEARD if now >= self.deadline:
                repeat = Message(Kind.EMPTY, sequence=self._window.last_delivered)
                return self._ask(repeat, self.round_trip + HELLO_INTERVAL, now)
            case State.ENDING_PACKET:
                self.state = State.DRAINING
                return self._put(DELIMITER, now)
            case State.REWOUND if data := self._next_bytes():
                self.state = State.SENDING
                return self._put(DELIMITER + data, now)  # The board may hold a packet's start.
            case State.SENDING if data := self._next_bytes():
                return self._put(data, now)
        return b""

    def _ask(self, question: Message, wait: float, now: float) -> bytes:
        data, self._asked_at = DELIMITER + question.to_wire(), min(self._asked_at, now)
        self.deadline = now + len(data) / self._timeout.rate + wait
        return data

    def _next_bytes(self) -> bytes:
        return self._window.take(self.info.buffer, self.deaf) if self.info else b""

    def _put(self, data: bytes, now: float) -> bytes:
        self.deadline = self._timeout.sent(len(data), now)
        self._asked_at = min(self._asked_at, now)
        return data

    def _take_info(self, info: Info, now: float) -> None:
        if self.state is State.HANDSHAKE:
            self.info, self.state, self.deadline = info, State.STARTING, -math.inf
            # Any of the HELLOs may be the one that was answered, so this is an upper bound.
            self._timeout.begin(min(max(now - self._asked_at, 0), LONGEST_ROUND_TRIP))

    def _take_ack(self, ack: Ack, now: float) -> None:
        if self.state is State.STARTING and ack[:2] == (Status.OK, 0):
            self._timeout.begin(max(now - self._asked_at, 0))
            self.least_round_trip = min(self.least_round_trip, self.round_trip)
            self.state, self.deadline, self._asked_at = State.SENDING, math.inf, math.inf
            self.ack = ack
            self.sessions += 1
        elif self.connected:
            in_step = ack.status in (Status.OK, Status.MISSED)
            if in_step and self._release(ack.expected, now):
                self._go_on(ack, now)
            else:
                self.restart()

    def _release(self, expected: int, now: float) -> bool:
        """False if the board expects a packet that this session never had."""
        released = self._window.release(expected)
        if released:
            self.delivered_bytes += sum(len(packet.wire) for packet in released)
            self.delivered_packets += len(released)
            self._stale_replies = 0
            if self.state is State.SENDING:
                self.deadline = self._timeout.acknowledged(self._window.sent, now)
        return released is not None

    def _go_on(self, ack: Ack, now: float) -> None:
        self.ack, self._rewound_unanswered = ack, False
        self._asked_at = now if self.backlog else math.inf
        if self.state is State.UNHEARD:
            self.state, self.deadline = State.REWOUND, math.inf
            self._timeout.begin(self.round_trip)
        elif self.state is State.SENDING and not self.backlog:
            self.deadline = math.inf
        elif ack.status == Status.MISSED and self._stale_replies:
            self._stale_replies -= 1
        elif ack.status == Status.MISSED and self._window.sent:
            self._rewind()

    def _time_out(self, now: float) -> None:
        if self.state is State.DRAINING:
            self.state, self.deadline = State.REWOUND, math.inf
        elif self.state is State.SENDING:
            on_the_line = self._window.sent / self._timeout.rate
            if now - self._asked_at > SILENCE_LIMIT + 3 * self.round_trip + on_the_line:
                self.resync()
                return
            if self._rewound_unanswered:  # Back off from silence, but not from noise.
                self._timeout.back_off()
            self._rewind()
            self._stale_replies = 0

    def _rewind(self) -> None:
        """Go back to the oldest packet. Each later one that is under way will be refused too.

        Refusing takes the board time. If its buffer would overflow meanwhile, the packet would be
        lost again and again, so the line is left to drain first.
        """
        roomy = self.info is not None and self._window.fits_again(self.info.buffer)
        under_way = self._window.rewind()
        self.state, self.deadline = State.REWOUND if roomy else State.ENDING_PACKET, math.inf
        self._stale_replies = max(under_way - 1, 0) if roomy else 0
        self._rewound_unanswered = True
        self._timeout.packet_lost()
        self.resends += 1
