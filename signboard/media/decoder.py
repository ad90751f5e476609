"""A video stream's pictures, decoded past any damage."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic, sleep
from typing import cast

import av
from av.container import InputContainer
from av.format import Flags

from signboard.media.pictures.guard import MAX_MOVING_PIXELS

# Each decoding thread holds frames of its own, and the encoder needs a core too.
MAX_THREADS = 4
# A stream or a camera that is silent for this long is given up.
TIMEOUT_SECONDS = 10.0
CAMERA_POLL_SECONDS = 0.005
# WebM keeps transparency beside the pictures, where FFmpeg's own decoders do not look.
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}


class Decoder:
    """`promptly` gives up the threads that work on several frames at once, and hold each back."""

    def __init__(self, container: InputContainer, stream: av.VideoStream, promptly: bool) -> None:
        self.fault: str | None = None  # the first thing that went wrong
        self.broken_by: str | None = None  # what has gone wrong since the last packet came
        self.pixel_aspect = float(stream.sample_aspect_ratio or 1)  # of the latest picture
        self._container, self._stream = container, stream
        self._codec = _codec_for(stream)
        self._codec.thread_type = "SLICE" if promptly else "AUTO"
        # With threads for slices, H.264 neither conceals lost data nor reports it.
        alone = promptly and self._codec.name == "h264"
        self._codec.thread_count = 1 if alone else min(os.cpu_count() or 1, MAX_THREADS)
        self._codec.options = {"max_pixels": str(MAX_MOVING_PIXELS)}
        # A container's word on the aspect overrules the codec's, until that changes.
        self._opening_aspect = self.pixel_aspect
        self._opening_coded_aspect: float | None = None

    def pictures(self) -> Iterator[av.VideoFrame]:
        """Every picture from here on that can be decoded."""
        # Where streams are joined or a broadcast switches, the packets' counter jumps, and that is
        # marked as damage. If any data is lost, the decoder will say so.
        joinable = has_flag(self._container, Flags.ts_discont)
        flushed = False
        with self._noting_errors():
            for packet in self._packets():
                flushed = packet.size == 0 and packet.dts is None
                if packet.size:
                    self.broken_by = None
                if packet.is_corrupt and not joinable:
                    self._note("a packet is incomplete")
                if packet.size or flushed:  # An empty packet in mid-stream would end the decoding.
                    yield from self._decoded(packet)
        if not flushed:
            yield from self._decoded(None)

    def seek(self, seconds: float) -> None:
        """Go to the key frame before that time."""
        self._container.seek(round(seconds * av.time_base))
        self._codec.flush_buffers()

    def _packets(self) -> Iterator["av.Packet[av.VideoStream]"]:
        """A Mac's camera answers EAGAIN until its next frame is ready, which ends av's loop."""
        asked = monotonic()
        while True:
            try:
                for packet in self._container.demux(self._stream):
                    yield packet
                    asked = monotonic()
                return
            except av.BlockingIOError:
                if monotonic() > asked + TIMEOUT_SECONDS:
                    raise
            except av.FFmpegError as error:
                # An HTTP answer of no stated length ends by closing, which FFmpeg calls an error.
                unsized = self._container.name.startswith("http") and not self._container.size
                if error.errno == errno.EIO and unsized:
                    return
                raise
            sleep(CAMERA_POLL_SECONDS)

    def _decoded(self, packet: "av.Packet[av.VideoStream] | None") -> Iterator[av.VideoFrame]:
        with self._noting_errors():
            for picture in self._codec.decode(packet):
                if picture.is_corrupt:
                    self._note("a frame is incomplete")
                if picture.key_frame:
                    self._follow_aspect()
                yield picture

    def _follow_aspect(self) -> None:
        """av tells only the codec's aspect. That runs ahead, but changes at a key frame."""
        coded = float(self._codec.sample_aspect_ratio or 1)
        self._opening_coded_aspect = self._opening_coded_aspect or coded
        self.pixel_aspect = self._opening_aspect if coded == self._opening_coded_aspect else coded

    @contextmanager
    def _noting_errors(self) -> Iterator[None]:
        try:
            yield
        except av.FFmpegError as error:
            self._note(cause_of(error))

    def _note(self, cause: str) -> None:
        self.fault, self.broken_by = self.fault or cause, cause


def _codec_for(stream: av.VideoStream) -> av.VideoCodecContext:
    tags = {key.casefold(): value for key, value in stream.metadata.items()}
    name = _ALPHA_DECODERS.get(stream.codec_context.name, "")
    if tags.get("alpha_mode") == "1" and name in av.codecs_available:
        return cast(av.VideoCodecContext, av.CodecContext.create(name, "r"))
    return stream.codec_context


def has_flag(container: InputContainer, flag: Flags) -> bool:
    return bool(container.format.flags & flag.value)  # type: ignore[operator,unused-ignore]


def cause_of(error: av.FFmpegError) -> str:
    # FFmpeg reports the end of a time-out as a request to exit.
    return "no answer in time" if isinstance(error, av.ExitError) else str(error.strerror).lower()
