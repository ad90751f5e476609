"""The host's state machine, against a receiver on a line that the test works by hand."""

import math
from itertools import pairwise

import pytest

from firmware_protocol import Receiver
from firmware_protocol.framing import Deframer
from firmware_protocol.messages import Ack, Kind, Message, Status
from firmware_protocol.sender import Sender, State

RATE = 11520


def pixels(index, count=1, ends_frame=False):
    return Message(Kind.PIXELS, bytes(3) + bytes([index]) * count, ends_frame)


def messages_in(data):
    return [Message.parse(body) for body in Deframer(4096).feed(data) if body]


class Line:
    def __init__(self, **board):
        self.sender, self.receiver, self.now = Sender(RATE), Receiver(16, 16, **board), 0.0

    def exchange(self, harm=lambda data: data):
        data = self.sender.transmit(self.now)
        self.now += len(data) / RATE
        self.sender.receive(self.receiver.feed(harm(data)), self.now)
        return data

    def connected(self):
        self.exchange()
        self.exchange()
        assert self.sender.state is State.SENDING
        return self

    def wait(self):
        """Until the sender's deadline. Returns what it then sends, which goes nowhere."""
        self.now = max(self.now, self.sender.deadline)
        return self.sender.transmit(self.now)

    def deliver(self):
        for _ in range(1000):
            if not self.sender.backlog:
                return
            if not self.exchange():
                self.now = self.sender.deadline
        pytest.fail("it does not get through")


def spoil_first_packet(data):
    return data[:4] + bytes([data[4] ^ 0x55 or 1]) + data[5:]


def test_the_handshake_is_hello_then_start():
    line = Line()
    steps = [(line.sender.state, messages_in(line.exchange())[0].kind) for _ in range(2)]
    assert steps == [(State.HANDSHAKE, Kind.HELLO), (State.STARTING, Kind.START)]
    assert (line.sender.sessions, line.sender.deadline) == (1, math.inf)


@pytest.mark.parametrize(("deaf", "hello", "start"), [(False, 1.9, 1.95), (True, 0.01, 2.0)])
def test_a_slow_answer_to_start_is_awaited_and_timed(deaf, hello, start):
    line = Line(deaf_while_showing=deaf)
    sender, receiver = line.sender, line.receiver
    sender.receive(receiver.feed(sender.transmit(0.0)), hello)
    ack = receiver.feed(sender.transmit(hello))
    assert sender.deadline > hello + start
    sender.receive(ack, hello + start)
    assert sender.round_trip == pytest.approx(start)
    sender.send([pixels(1)])
    sender.transmit(10.0)
    assert sender.deadline > 10.0 + start


def test_no_more_packets_are_under_way_than_sequence_numbers_can_tell_apart():
    line = Line().connected()
    line.sender.send(pixels(index % 200) for index in range(300))
    data = line.sender.transmit(line.now)
    assert len(messages_in(data)) == 127
    line.receiver.feed(data)  # All arrive, and every ack is lost.
    line.now = line.sender.deadline
    line.deliver()
    assert (line.receiver.indices[0, 0], line.sender.sessions) == (99, 1)


def test_only_the_boards_buffer_is_sent_beyond_the_oldest_packet():
    line = Line(max_packet=254, buffer=64).connected()
    line.sender.send([pixels(1, 200), pixels(2, 200)])
    data = line.sender.transmit(line.now)
    assert len(data) == data.index(0) + 1 + 64


def test_nothing_follows_the_end_of_a_frame_to_a_deaf_board():
    line = Line(deaf_while_showing=True).connected()
    line.sender.send([pixels(1), pixels(2, ends_frame=True), pixels(3)])
    assert [len(messages_in(line.exchange())) for _ in range(2)] == [2, 1]


def test_one_loss_is_one_resend_however_many_packets_it_spoils():
    line = Line().connected()
    line.sender.send(pixels(index) for index in range(1, 6))
    line.exchange(spoil_first_packet)
    assert (line.sender.state, line.sender.resends) == (State.REWOUND, 1)
    line.deliver()
    assert (line.receiver.indices[0, 0], line.sender.resends) == (5, 1)


def test_the_line_drains_before_a_resend_that_would_overflow_a_small_buffer():
    line = Line(max_packet=254, buffer=64).connected()
    line.sender.send([pixels(1, 200), pixels(2, 200)])
    line.exchange(spoil_first_packet)
    assert line.sender.state is State.ENDING_PACKET
    assert line.exchange() == b"\0"
    assert (line.sender.state, line.exchange()) == (State.DRAINING, b"")
    assert messages_in(line.wait())[0].sequence == 0
    assert line.sender.resends == 1


def test_silence_never_ends_the_session_of_a_board_that_has_its_picture():
    line = Line().connected()
    line.sender.send([pixels(1), pixels(2)])
    line.sender.transmit(line.now)
    sent = [message for _ in range(100) for message in messages_in(line.wait())]
    assert line.sender.state is State.UNHEARD
    assert {message.kind for message in sent} == {Kind.PIXELS, Kind.EMPTY}
    line.deliver()
    assert (line.receiver.indices[0, 0], line.sender.sessions) == (2, 1)


def test_a_board_that_was_reset_is_greeted_anew():
    line = Line().connected()
    line.receiver = Receiver(16, 16)
    line.sender.send([pixels(1)])
    line.exchange()
    assert (line.sender.state, line.sender.backlog) == (State.HANDSHAKE, 0)
    assert line.connected().sender.sessions == 2


def test_a_refused_packet_ends_the_session():
    line = Line().connected()
    line.sender.send([pixels(1, 300)])
    line.exchange()
    assert line.sender.state is State.HANDSHAKE


def test_an_ack_for_packets_that_were_never_sent_ends_the_session():
    line = Line().connected()
    line.sender.send([pixels(1)])
    line.sender.transmit(line.now)
    line.sender.receive(Ack(Status.OK, 2).to_message().to_wire(), line.now)
    assert line.sender.state is State.HANDSHAKE


def test_one_resend_is_enough_for_a_packet_that_lost_its_end():
    line = Line().connected()
    line.sender.send([pixels(1, 20)])
    line.exchange(lambda data: data[:10])
    line.receiver.feed(line.wait())
    assert line.receiver.indices[0, 0] == 1


def test_resends_into_silence_come_ever_more_slowly():
    line, waits = Line().connected(), []
    line.sender.send([pixels(1)])
    line.sender.transmit(line.now)
    for _ in range(4):
        line.wait()
        waits.append(line.sender.deadline - line.now)
    assert all(later > 1.5 * earlier for earlier, later in pairwise(waits))


def test_the_window_halves_with_a_loss_and_opens_again_with_deliveries():
    line = Line().connected()
    line.sender.send(pixels(1) for _ in range(1000))
    line.exchange(spoil_first_packet)
    bursts = [len(messages_in(line.exchange())) for _ in range(4)]
    assert (bursts[0], bursts[-1]) == (63, 127)


def test_a_late_reply_is_awaited_for_longer_until_the_line_has_lost_a_packet():
    line, waits = Line().connected(), []
    for _ in range(2):
        line.sender.send([pixels(1)])
        line.sender.transmit(line.now)
        waits.append(line.sender.deadline - line.now)
        line.now = line.sender.deadline
        line.deliver()
    assert waits[0] > 0.25 > 0.1 > waits[1]
