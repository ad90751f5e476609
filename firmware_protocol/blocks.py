"""The bit stream of a BLOCKS packet: its codes, and how a receiver runs it in place."""

import re
from functools import cache

SIDE = 4
VECTOR_SIZE = 2  # the payload starts with the base vector, as two signed bytes

# An op is OP_BITS wide; the highest value is followed by MORE_OP_BITS, which are added to it.
OP_BITS = 3
MORE_OP_BITS = 2
LONG_OP = 2**OP_BITS - 1
SKIP = 0
SHIFT = 1
MIX = 2  # MIX + n - 1 mixes n sources
MOST_SOURCES = 7
CELLS = 9
RAW = 10

# A source is a colour, or the block as it lies at some offset. Its code is a prefix and a number.
COLOR, BASE, SIDEWAYS, NEAR, KEEP, FAR = "0", "100", "101", "110", "1110", "1111"
NUMBER_BITS = {COLOR: 8, BASE: 0, SIDEWAYS: 2, NEAR: 4, KEEP: 0, FAR: 8}
FAR_REACH = 8
# What each number adds to the base vector, as (x, y).
OFFSETS = {
    BASE: [(0, 0)],
    SIDEWAYS: [(0, -1), (-1, 0), (1, 0), (0, 1)],
    NEAR: [(x, y) for y in range(-2, 3) for x in range(-2, 3) if 1 < x * x + y * y < 8],
    FAR: [(x, y) for y in range(-FAR_REACH, FAR_REACH) for x in range(-FAR_REACH, FAR_REACH)],
}
# No panel has more blocks than a run with this many leading zeros can count.
MOST_RUN_ZEROS = 20


def source_code(prefix: str, number: int = 0) -> str:
    """The bits that name a source."""
    width = NUMBER_BITS[prefix]
    return prefix + format(number, f"0{width}b")[:width]


def choice_codes(sources: int) -> list[str]:
    """The truncated binary code with which a pixel picks one of two or more sources."""
    width = sources.bit_length() - 1
    short = 2 ** (width + 1) - sources
    return [
        format(choice, f"0{width}b") if choice < short else format(choice + short, f"0{width + 1}b")
        for choice in range(sources)
    ]


# Python is slow at single bits but quick at regular expressions, so the stream is read as text.
_OP = re.compile("111..|(?!111)...")
_RUN = re.compile("|".join(f"{'0' * zeros}1.{{{zeros}}}" for zeros in range(MOST_RUN_ZEROS + 1)))
_SOURCE = "|".join(prefix + "." * width for prefix, width in NUMBER_BITS.items())
_OFFSET_OF = {
    source_code(prefix, number): offset
    for prefix, offsets in OFFSETS.items()
    for number, offset in enumerate(offsets)
}


@cache
def _mix_grammar(sources: int, pixels: int) -> tuple[re.Pattern[str], dict[str, int]]:
    codes = choice_codes(sources) if sources > 1 else [""]
    pattern = f"({_SOURCE})" * sources + f"({'|'.join(codes)})" * pixels
    return re.compile(pattern), {code: choice for choice, code in enumerate(codes)}


class BlockDecoder:
    """Runs BLOCKS payloads on an index memory."""

    def __init__(self, memory: bytearray, width: int, height: int) -> None:
        self._memory, self._width, self._height = memory, width, height
        self._lefts, self._tops = range(0, width, SIDE), range(0, height, SIDE)

    def run(self, payload: bytes) -> range:
        """Apply each op that the payload holds in full. Returns the rows that may have changed."""
        base = (payload[0] ^ 128) - 128, (payload[1] ^ 128) - 128
        bits = bin(int.from_bytes(b"\x01" + payload[VECTOR_SIZE:]))[3:]
        lefts = self._lefts[::-1] if bits[0] == "1" else self._lefts
        tops = self._tops[::-1] if bits[1] == "1" else self._tops
        position, block, blocks = 2, 0, len(lefts) * len(tops)
        touched: set[int] = set()
        while block < blocks and (code := _OP.match(bits, position)):
            op = int(code[0][:OP_BITS], 2) + int(code[0][OP_BITS:] or "0", 2)
            position, count = code.end(), 1
            if op < MIX:
                if not (run := _RUN.match(bits, position)):
                    break
                position, count = run.end(), min(int(run[0], 2), blocks - block)
            for painted in range(block, block + count) if op != SKIP else ():
                left, top = lefts[painted % len(lefts)], tops[painted // len(lefts)]
                position = self._paint(op, left, top, base, bits, position)
                touched.add(top)
            block = block + count if position >= 0 else blocks
        return range(min(touched), min(max(touched) + SIDE, self._height)) if touched else range(0)

    def _paint(
        self, op: int, left: int, top: int, base: tuple[int, int], bits: str, position: int
    ) -> int:
        """Paint one block. Returns the next bit's position, or -1 if the bits ran out first."""
        width, height = min(SIDE, self._width - left), min(SIDE, self._height - top)
        if op == SHIFT:
            pixels = self._read(left + base[0], top + base[1], width, height)
        elif op < CELLS:
            count = op - MIX + 1
            grammar, choice_of = _mix_grammar(count, width * height)
            if not (mix := grammar.match(bits, position)):
                return -1
            position, codes, sources = mix.end(), mix.groups(), []
            for code in codes[:count]:
                if offset := _OFFSET_OF.get(code):
                    x, y = left + base[0] + offset[0], top + base[1] + offset[1]
                    sources.append(self._read(x, y, width, height))
                elif code == KEEP:
                    sources.append(self._read(left, top, width, height))
                else:
                    sources.append(bytes([int(code, 2)]) * (width * height))
            pixels = bytes([sources[choice_of[code]][at] for at, code in enumerate(codes[count:])])
        else:
            count = 4 if op == CELLS else width * height
            start, position = position, position + 8 * count
            if position > len(bits):
                return -1
            pixels = int(bits[start:position], 2).to_bytes(count)
            if op == CELLS:
                cells = [y // 2 * 2 + x // 2 for y in range(height) for x in range(width)]
                pixels = bytes([pixels[cell] for cell in cells])
        for row in range(height):
            start = (top + row) * self._width + left
            self._memory[start : start + width] = pixels[row * width : (row + 1) * width]
        return position

    def _read(self, left: int, top: int, width: int, height: int) -> bytes:
        """A rectangle of the memory. A place off the panel reads as the nearest one on it."""
        memory, stride = self._memory, self._width
        if 0 <= top <= self._height - height:
            starts: range | list[int] = range(top * stride, (top + height) * stride, stride)
        else:
            starts = [min(max(y, 0), self._height - 1) * stride for y in range(top, top + height)]
        if 0 <= left <= stride - width:
            return b"".join([memory[start + left : start + left + width] for start in starts])
        columns = [min(max(x, 0), stride - 1) for x in range(left, left + width)]
        return bytes([memory[start + column] for start in starts for column in columns])
