"""The byte-level vectors, read from the table in the protocol's manual."""

import re
from pathlib import Path
from typing import NamedTuple

WIDTH, HEIGHT, MAX_PACKET, BUFFER = 6, 5, 254, 64
PALETTE = {1: [255, 0, 0], 2: [0, 255, 0], 3: [0, 0, 255], 9: [16, 32, 48]}


class Vector(NamedTuple):
    sent: bytes
    reply: bytes
    memory: bytes


def read_vectors():
    manual = (Path(__file__).parent.parent / "docs" / "protocol.md").read_text(encoding="utf-8")
    rows = re.findall(r"\| `([0-9a-f ]+)` \| `([0-9a-f ]+)` \| `([0-9 ]+)` \|", manual)
    assert len(rows) >= 14
    return [
        Vector(bytes.fromhex(sent), bytes.fromhex(reply), bytes(map(int, memory.replace(" ", ""))))
        for sent, reply, memory in rows
    ]
