"""What sending two seconds ahead wins at 64×32 and 115200 baud, and what x264 would."""

import tempfile
import tracemalloc
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np

import signboard
from benchmarks.harness import DATA, clip, print_table
from benchmarks.virtual_show import PERIOD, VirtualShow
from firmware_protocol.messages import Packing
from signboard.base.frames import Bytes
from signboard.base.metrics import mse, psnr_of
from signboard.encoder.frames import Encoding, FrameEncoder
from signboard.panel.line import Faults

SIZE, RATE, AHEAD = (64, 32), 11520, 2
FIRST, FRAMES, NOISY_FRAMES = 25, 250, 1000
CLIPS = ("tennis", "tears", "bus", "cuts")
SLIDES = ("kodim23.png", "kodim05.png", "peppers.tiff", "kodim21.png")
# The panel is looked at this far into a frame's period.
LOOK = 0.99


class Played(NamedTuple):
    errors: list[float]  # of each frame
    report: dict

    @property
    def worst(self) -> str:
        return f"{psnr_of(max(self.errors[FIRST:])):.1f}"

    @property
    def mean(self) -> str:
        return _decibels(self.errors)


def run() -> None:
    shows = {name: clip(name, SIZE, FRAMES) for name in CLIPS} | {"slides": _slides()}
    header = ["Clip", "Worst, 0 s", "Worst, 2 s", "PSNR, 0 s", "PSNR, 2 s", "Flash"]
    header += ["Torn, 0 s", "Torn, 2 s", "x264", "x264, 256 colours"]
    print_table("Sending ahead", header, (_compare(*show) for show in shows.items()))
    tears = clip("tears", SIZE, NOISY_FRAMES)
    print_table(
        f"Sending ahead on a noisy line: {len(tears)} frames of tears",
        ["Bit errors", "Mean PSNR", "PSNR", "Worst", "Dropped", "Late", "Resends", "Flash"],
        (_with_noise(tears, rate) for rate in (1e-5, 1e-4)),
    )
    print_table(
        "Peak memory allocated while sending tears ahead",
        ["Frames", "MB"],
        ([count, _peak_megabytes(tears[:count])] for count in (150, 450)),
    )


def _slides() -> list[Bytes]:
    item = '[[item]]\nfile = "{}"\nduration = 3\nfit = "cover"\ntransition = "fade"\n'
    with tempfile.TemporaryDirectory() as folder:
        playlist = Path(folder, "slides.toml")
        playlist.write_text("".join(item.format((DATA / "stills" / n).as_posix()) for n in SLIDES))
        frames = list(signboard.read_frames(playlist, SIZE))
    return [frame.rgb for frame in frames for _ in range(round(frame.duration / PERIOD))]


def _compare(name: str, frames: list[Bytes]) -> list[str]:
    ahead, at_once = _play(frames, AHEAD), _play(frames, 0)
    at_once = at_once._replace(errors=_encode_evenly(frames))
    peer = _x264_within(frames, ahead.report["bytes"])
    reduced = [signboard.quantize(picture).to_rgb() for picture in peer]
    return [
        *(name, at_once.worst, ahead.worst, at_once.mean, ahead.mean),
        f"{ahead.report['flash_max']:g}",
        *(f"{played.report['tearing']:.0%}" for played in (at_once, ahead)),
        *(_decibels(list(map(mse, pictures, frames))) for pictures in (peer, reduced)),
    ]


def _with_noise(frames: list[Bytes], bit_errors: float) -> list[object]:
    played = _play(frames, AHEAD, faults=Faults(bit_errors))
    report = played.report
    counts = len(frames) - report["frames"], report["late"], report["resends"]
    figures = f"{np.mean([*map(psnr_of, played.errors[FIRST:])]):.1f}", played.mean, played.worst
    return [f"{bit_errors:.0e}", *figures, *counts, f"{report['flash_max']:g}"]


def _play(frames: list[Bytes], ahead: float, **settings: object) -> Played:
    """Frames are offered as the player does it: at once for the look-ahead, and then in step."""
    show, errors = VirtualShow(SIZE, ahead=ahead, **settings), []
    early = round(show.target.lead / PERIOD)
    for number in range(len(frames) + early):
        if number < len(frames):
            show.offer(frames[number])
        show.wait(LOOK * PERIOD)
        if number >= early:
            errors.append(mse(show.picture(), frames[number - early]))
        show.wait((1 - LOOK) * PERIOD)
    return Played(errors, show.report)


def _peak_megabytes(frames: list[Bytes]) -> str:
    tracemalloc.start()
    _play(frames, AHEAD)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.1f}"


def _encode_evenly(frames: list[Bytes]) -> list[float]:
    """Each frame's error once all of its bytes have arrived."""
    encoder, errors = FrameEncoder(SIZE, Encoding()), []
    for rgb in frames:
        encoder.encode(rgb, RATE * PERIOD, Packing())
        errors.append(mse(encoder.shown(), rgb))
    return errors


def _x264_within(frames: list[Bytes], limit: int) -> list[Bytes]:
    """The pictures at the best constant quality that takes no more than `limit` bytes."""
    finest, coarsest = 0.0, 51.0
    for _ in range(8):
        middle = (finest + coarsest) / 2
        fits = sum(packet.size for packet in _x264(frames, middle)) <= limit
        finest, coarsest = (finest, middle) if fits else (middle, coarsest)
    decoder = av.CodecContext.create("h264", "r")
    pictures = (
        each for packet in [*_x264(frames, coarsest), None] for each in decoder.decode(packet)
    )
    return [picture.to_ndarray(format="rgb24") for picture in pictures]


def _x264(frames: list[Bytes], quality: float) -> list[av.Packet]:
    encoder = av.CodecContext.create("libx264", "w")
    (encoder.width, encoder.height), encoder.pix_fmt = SIZE, "yuv444p"
    encoder.time_base, encoder.thread_count = Fraction(1, 25), 1
    encoder.options = {"crf": str(quality), "tune": "zerolatency,psnr"}
    packets = []
    for number, rgb in enumerate(frames):
        picture = av.VideoFrame.from_ndarray(rgb, format="rgb24").reformat(format="yuv444p")
        picture.pts = number
        packets += encoder.encode(picture)
    return packets + encoder.encode(None)


def _decibels(errors: list[float]) -> str:
    return f"{psnr_of(float(np.mean(errors[FIRST:]))):.1f}"
