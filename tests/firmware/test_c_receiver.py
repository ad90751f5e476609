"""The C receiver against the Python one, under the address and undefined-behaviour sanitizers."""

import random
from itertools import islice, pairwise

import pytest

import signboard
from firmware_protocol.framing import DELIMITER, Deframer, crc16, frame
from firmware_protocol.messages import Ack, Kind, Message, Status
from firmware_protocol.receiver import Receiver, watch
from tests import vectors
from tests.firmware.streams import random_packets, random_queued_packets, timed

PALETTE_SIZE = 768


def run_python(pieces, width, height, max_packet=254, buffer=64, deaf=False, dims=False, queue=0):
    """The events that host_receiver.c prints, from the Python receiver."""
    able = {"deaf_while_showing": deaf, "dims": dims, "queue": queue}
    receiver, events = Receiver(width, height, max_packet=max_packet, buffer=buffer, **able), []

    def note(event):
        events.append((event, receiver.palette.tobytes() + receiver.indices.tobytes()))

    watch(receiver, lambda _, change: note("show") if change.ends_frame else None)
    for milliseconds, piece in map(timed, pieces):
        receiver.advance(milliseconds / 1000)
        *ended, rest = piece.split(DELIMITER)
        for part in [*(packet + DELIMITER for packet in ended), rest]:
            if reply := receiver.feed(part):
                events.append(("reply", reply))
        note("state")
        if dims:
            events.append(("level", bytes([receiver.dim_level])))
    return events


def assert_same(run_c, pieces, *board, **able):
    events = run_c(pieces, *board, **able)
    for position, (c, python) in enumerate(
        zip(events, run_python(pieces, *board, **able), strict=True)
    ):
        assert c == python, f"event {position}"
    return events


def split_anywhere(stream, count, seed):
    cuts = sorted(random.Random(seed).choices(range(len(stream)), k=count))
    return [stream[start:stop] for start, stop in pairwise([0, *cuts, len(stream)])]


def test_the_manuals_vectors_give_their_replies_and_memory(run_c):
    table = vectors.read_vectors()
    board = vectors.WIDTH, vectors.HEIGHT, vectors.MAX_PACKET, vectors.BUFFER
    events = run_c([vector.sent for vector in table], *board)
    states = [data for event, data in events if event == "state"]
    assert [data for event, data in events if event == "reply"] == [row.reply for row in table]
    assert [state[PALETTE_SIZE:] for state in states] == [row.memory for row in table]
    for entry, color in vectors.PALETTE.items():
        assert list(states[-1][3 * entry :][:3]) == color
    assert_same(run_c, [bytes([byte]) for row in table for byte in row.sent], *board)


def test_the_manuals_queue_vectors_give_their_replies_memory_and_level(run_c):
    table = vectors.read_queue_vectors()
    pieces = [(row.milliseconds, row.sent) for row in table]
    events = run_c(pieces, 4, 1, corrects_lightness=True, dims=True, queue=40)
    replies, states, levels = (
        [data for event, data in events if event == kind] for kind in ("reply", "state", "level")
    )
    assert replies == [row.reply for row in table]
    assert [state[PALETTE_SIZE:] for state in states] == [row.memory for row in table]
    assert [level[0] for level in levels] == [row.dim_level for row in table]


@pytest.mark.parametrize(
    ("clip", "size", "method", "baud"),
    [
        ("tennis.mp4", (64, 32), "steady", 115200),
        ("bus.264", (37, 23), "steady", 38400),
        ("tears.webm", (128, 64), "steady", 921600),
        ("akiyo.mp4", (16, 16), "fast-split", None),
    ],
)
def test_real_clips_give_the_same_frames(run_c, data, clip, size, method, baud):
    encoder = signboard.Encoder(*size, method=method, baud=baud)
    frames = islice(signboard.read_frames(data / "video" / clip, size, "stretch"), 30)
    pieces = split_anywhere(b"".join(encoder.encode(each.rgb) for each in frames), 20, seed=0)
    assert_same(run_c, pieces, *size)
    assert run_c(pieces, *size)[-1][1] == encoder.palette.tobytes() + encoder.indices.tobytes()


SMALL_SIZES = [(width, height) for width in (1, 2, 3, 4, 5, 8, 11) for height in (1, 2, 4, 7, 9)]
LARGE_SIZES = [(16, 16), (64, 32), (130, 67), (300, 3), (2, 300), (65535, 1), (1, 65535)]


@pytest.mark.parametrize("size", SMALL_SIZES + LARGE_SIZES, ids=str)
def test_random_streams_give_the_same_replies_and_frames(run_c, size):
    seed = size[0] * 1000 + size[1]
    max_packet, count = [254, 255, 600][seed % 3], 40 if max(size) > 300 else 300
    packets = random_packets(seed, Receiver(*size, max_packet=max_packet), max_packet, count)
    pieces = split_anywhere(b"".join(wire for wire, _ in packets), count, seed)
    assert_same(run_c, pieces, *size, max_packet, seed % 65536, seed % 2)


def test_sequence_numbers_wrap_around(run_c):
    packets = [Message(Kind.EMPTY, sequence=number % 256) for number in range(300)]
    assert_same(run_c, [each.to_wire() for each in [Message(Kind.START), *packets]], 4, 4)


@pytest.mark.parametrize("max_packet", [254, 255, 508])
def test_packets_around_the_longest_cobs_group_and_the_limit(run_c, max_packet):
    pieces = [Message(Kind.START).to_wire()]
    for size in [*range(250, 258), *range(504, 512)]:
        body = bytes([Kind.HELLO]) + b"\x07" * (size - 3)
        assert 0 not in crc16(body).to_bytes(2) or size not in (254, 508)
        # After a full group, an empty last group is allowed but not needed.
        pieces += [frame(body), frame(body)[:-1] + b"\x01\x00"]
    assert_same(run_c, pieces, 4, 4, max_packet)


@pytest.mark.parametrize("zeros", [19, 20, 21])
def test_the_longest_runs(run_c, zeros):
    bits = ("00" + "001" + "0" * zeros + "1" * (zeros + 1)).ljust(48, "0")  # SHIFT, with base (1,0)
    ramp = Message(Kind.PIXELS, bytes(3) + bytes(range(64)))
    shift = Message(Kind.BLOCKS, b"\x01\x00" + int(bits, 2).to_bytes(6))
    first_pixel = run_c([ramp.to_wire() + shift.to_wire()], 8, 8)[-1][1][PALETTE_SIZE]
    assert first_pixel == (1 if zeros <= 20 else 0)


@pytest.mark.parametrize("queue", [3, 40, 257, 1000, 70_000])
@pytest.mark.parametrize("dims", [False, True])
@pytest.mark.parametrize("start", [0, 2**24 - 3000, 2**32 - 3000])
def test_random_streams_go_through_the_queue_alike(run_c, queue, dims, start):
    """From these times since power-up, the clock and then the board's own timer go round."""
    receiver = Receiver(9, 6, max_packet=254, dims=dims, queue=queue)
    pieces = list(random_queued_packets(queue + start + dims, receiver, start, count=500))
    events = assert_same(run_c, pieces, 9, 6, dims=dims, queue=queue)
    acks = [Ack.parse(body[1:]) for body in reply_bodies(events) if body[0] == Kind.ACK]
    assert queue < 257 or max(ack.frames for ack in acks) > 3
    assert queue > 1000 or Status.MISSED in {ack.status for ack in acks}


def reply_bodies(events):
    return Deframer(254).feed(b"".join(data for event, data in events if event == "reply"))
