"""The Pico's firmware in its simulator, and how much of a stored show its flash holds."""

from contextlib import closing
from dataclasses import replace

from benchmarks.harness import clip, print_table
from firmware.extras.pico_simulator import BOOT_SECONDS, Pico, what_is_missing
from firmware.extras.virtual_host import FPS, VirtualHost, encode
from firmware_protocol.messages import Packing
from signboard.base.frames import Frame
from signboard.encoder.frames import Encoding
from signboard.encoder.loop import encode_loop
from signboard.firmware.boards import CHIPS
from signboard.firmware.image import load_image
from signboard.firmware.show import frame_cost
from signboard.firmware.sign import CPU_HZ, MAX_PACKET, PLANES, PicoSign, panel_ram
from signboard.panel.wiring import Wiring

FRAMES = 30
# The panel, the frames a second that it should reach, and the baud rate whose frames it gets.
# The faster rate of each pair is enough for whole frames, as USB is.
LOADS = (
    ((64, 32), 60, 115_200),
    ((64, 32), 60, 921_600),
    ((128, 64), 30, 921_600),
    ((128, 64), 30, 4_000_000),
)
ROW_TYPES = (0, 1, 3, 4, 5)  # Type 2 has only four addresses.
RAM = {"rp2040": 264 * 1024, "rp2350": 520 * 1024}
SHOW_CLIPS, SHOW_FRAMES, SHOW_SIZE = ("akiyo", "tennis", "tears", "bus"), 150, (64, 32)
QUALITIES = (30, 35)


def run() -> None:
    if missing := what_is_missing():
        print(f"\nThere are no figures for the Pico: {missing}.")
        return
    print_table(
        "The Pico's images, in bytes",
        ["Chip", "Flash", "RAM for the program and its stacks", "64×32: panel, queue", "128×64"],
        map(_sizes, CHIPS),
    )
    print_table(
        f"A simulated RP2040 at 125 MHz: {FRAMES} frames of bus over USB",
        ["Panel", "Refresh, Hz", "Lit", "Bytes a frame", "Cycles a frame", "Frames/s", "Load"],
        (_load(*load) for load in LOADS),
    )
    print_table(
        "The refresh at 128×64 in Hz, by row address type",
        ["Driver chip", *map(str, ROW_TYPES)],
        ([chip, *(_refresh(each, chip) for each in ROW_TYPES)] for chip in ("fm6126a", "dp3246")),
    )
    print_table(
        f"Minutes of a stored show in 2 MB, at 64×32 and {FPS} frames a second",
        ["Clip", *(f"{quality} dB" for quality in QUALITIES)],
        ([name, *(_minutes(name, quality) for quality in QUALITIES)] for name in SHOW_CLIPS),
    )


def _sign(size: tuple[int, int]) -> PicoSign:
    return PicoSign("pico", Wiring().layout(size))


def _sizes(chip: str) -> list[object]:
    image = load_image(chip)
    stamps = (_sign(size).settings(image) for size in ((64, 32), (128, 64)))
    shares = (f"{panel_ram(stamp):,}, {stamp.queue_size:,}" for stamp in stamps)
    return [chip.upper(), f"{len(image.program):,}", f"{RAM[chip] - image.free_ram:,}", *shares]


def _load(size: tuple[int, int], fps: int, baud: int) -> list[object]:
    """The frames come at the rate in question, so the cycles include the time between them."""
    image = load_image("rp2040")
    stamp = _sign(size).settings(image)
    frames = encode(clip("bus", size, FRAMES), size, baud)[0]
    with closing(Pico(image.stamped(stamp))) as board:
        board.run(BOOT_SECONDS)
        host = VirtualHost(board, reply_delay=0)
        before, start = board.measures()["busyCycles"], board.time
        for number, frame in enumerate(frames, 1):
            host.deliver([frame])
            board.run(start + number / fps - board.time)
        measures, seconds = board.measures(), board.time - start
    cycles, period = measures["busyCycles"] - before, measures["refreshNanos"] / 1e9
    lit = size[1] // 2 * stamp.unit_cycles * (2**PLANES - 1) / CPU_HZ / period
    return [
        f"{size[0]}×{size[1]}",
        f"{1 / period:.0f}",
        f"{lit:.0%}",
        host.sender.delivered_bytes // FRAMES,
        f"{cycles / FRAMES:,.0f}",
        f"{FRAMES / seconds:.0f}",
        f"{cycles / CPU_HZ / seconds:.0%}",
    ]


def _refresh(row_type: int, chip: str) -> str:
    image = load_image("rp2040")
    sign = replace(_sign((128, 64)), row_address_type=row_type, panel_type=chip)
    with closing(Pico(image.stamped(sign.settings(image)), every_refresh=True)) as board:
        board.run(BOOT_SECONDS)
        return f"{1e9 / board.measures()['refreshNanos']:.0f}"


def _minutes(name: str, quality: float) -> str:
    """The clip's loop is encoded, and the flash is taken to be filled with more of the same."""
    sign, image = _sign(SHOW_SIZE), load_image("rp2040")
    room = sign.room_for_show(image, sign.settings(image))
    pictures = clip(name, SHOW_SIZE, SHOW_FRAMES)
    frames = [Frame(rgb, number / FPS, 1 / FPS) for number, rgb in enumerate(pictures)]
    loop = encode_loop(
        lambda: frames,
        SHOW_SIZE,
        Encoding(),
        room,
        packing=Packing(MAX_PACKET),
        cost=frame_cost,
        psnr=quality,
    )
    size = sum(frame_cost(frame.messages) for frame in loop.repeated)
    return f"{room / size * len(frames) / FPS / 60:.1f} ({loop.psnr:.1f} dB)"
