"""Video through FFmpeg: opening a container, and giving its pictures their times."""

import re
import warnings
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer
from av.format import Flags
from av.stream import Disposition

from signboard.base.errors import InputError, StreamError
from signboard.base.frames import Frame
from signboard.media.cropping import Cropper
from signboard.media.decoder import Decoder, cause_of, has_flag
from signboard.media.pictures.guard import MAX_MOVING_PIXELS, check_pixels
from signboard.media.scaler import Scaler
from signboard.media.source import MAX_FPS, Frames, Settings, Source, TimedPictures, still

# FFmpeg would draw any text file as a terminal shows it.
_TEXT_ART = ("tty", "bin", "xbin", "adf", "idf")
# In a format whose clock may restart, a longer step between frames is such a restart.
LONGEST_STEP = 10.0
# A file is cut short if its frames end this many seconds before its header says.
MISSING_SECONDS = 0.5
# Black bars are sought at this many moments, each reached by decoding at most so many frames.
SURVEYED_MOMENTS = 16
SURVEY_FRAMES = 25
# A moment that is further ahead than these seconds is reached by seeking.
SURVEY_SEEK = 1.0
_UNKNOWN = "it is damaged, or it is not a picture, a video or a playlist"
# av 18 raises on a tag that is not UTF-8 unless told not to. av 19 never does, and has no switch.
_LENIENT_TAGS: dict[str, Any] = {"metadata_errors": "replace"} if av.__version__ < "19" else {}


def open_video(path: Path, settings: Settings) -> Source:
    """A video file whose first frames have been decoded once."""
    name = str(path)

    def container() -> InputContainer:
        # "file:" keeps a colon in the name from being read as a protocol, and the list keeps a
        # file that names other places, such as an HLS playlist, off the network.
        options = {"protocol_whitelist": "file", "pattern_type": "none"}
        return open_container(name, f"file:{path}", "check the file", options)

    cropper = Cropper(settings.crop, settings.warn)
    if settings.crop == "auto":
        _survey(name, container(), Scaler(settings, cropper), cropper)
    trial = container()
    counts = [
        stream.frames or round((trial.duration or 0) * (stream.guessed_rate or 0) / av.time_base)
        for stream in trial.streams.video
    ]
    with closing(decode(name, trial, settings, promptly=True, cropper=cropper)) as start:
        first, second = next(start), next(start, None)
    if second is None:
        return still(name, first.rgb)

    def timed_pictures() -> TimedPictures:
        with closing(decode(name, container(), settings, cropper=cropper)) as frames:
            held = next(frames)
            for frame in frames:
                yield held.rgb, frame.time - held.time
                held = frame
            yield held.rgb, held.duration

    return Source(name, timed_pictures, max(counts) if max(counts) > 1 else None)


def open_container(
    name: str, where: Any, advice: str, options: dict[str, str], **arguments: Any
) -> InputContainer:
    """Open `where`. `advice` is what the user should do if that fails."""
    # Options are given for any format that it may turn out to be, and av 19 warns of the others.
    warnings.filterwarnings("ignore", "The .* did not use these options", module=__name__)
    try:
        container: InputContainer = av.open(
            where,
            "r",
            container_options=options,
            options={"max_pixels": str(MAX_MOVING_PIXELS)},
            **_LENIENT_TAGS,
            **arguments,
        )
    except (av.InvalidDataError, av.EOFError, av.ArgumentError):
        raise InputError(f"cannot show {name}: {_UNKNOWN}; {advice}") from None
    except av.FFmpegError as error:
        raise InputError(f"cannot open {name}: {cause_of(error)}; {advice}") from None
    if container.format.name in _TEXT_ART:
        container.close()
        raise InputError(f"cannot show {name}: {_UNKNOWN}; {advice}")
    return container


def decode(
    name: str,
    container: InputContainer,
    settings: Settings,
    promptly: bool = False,
    cropper: Cropper | None = None,
    may_drop: bool = False,
) -> Frames:
    """At least one frame, at rising times from 0, each with its usual duration; then close.

    Input that `may_drop`, as a connection does, raises StreamError if it ends before its time.
    """
    with container:
        stream = _video_stream(name, container)
        decoder = Decoder(container, stream, promptly)
        scale = Scaler(settings, cropper or Cropper(settings.crop, settings.warn))
        clock = _Clock(container, stream, settings)
        end = 0.0
        for picture in decoder.pictures():
            try:
                rgb = scale(picture, decoder.pixel_aspect)
            except av.FFmpegError as error:
                raise InputError(
                    f"cannot show {name}: its {picture.format.name} pictures cannot be scaled "
                    f"({cause_of(error)}); convert it to H.264"
                ) from None
            time, duration = clock.place(picture)
            end = time + duration
            yield Frame(rgb, time, duration)
        if not end:
            # An MP4 usually ends with its index, and a pipe cannot go back from there.
            piped = "mp4" in container.format.name and (container.size or 0) <= 0
            advice = (
                "name an MP4 as a file, not through a pipe" if piped else "check that it is whole"
            )
            raise InputError(f"cannot show {name}: no frame of it can be decoded; {advice}")
        declared = _declared_seconds(container, stream)
        short = end < declared - MISSING_SECONDS
        if may_drop and (decoder.broken_by or short):
            cause = decoder.broken_by or f"it should last {declared:.1f} s"
            raise StreamError(f"{name} broke off after {end:.1f} s ({cause})")
        if decoder.fault:
            settings.warn(
                f"{name} is damaged or cut short ({decoder.fault}); {end:.1f} s was shown"
            )
        elif short:
            settings.warn(f"{name} is cut short: it ends after {end:.1f} s of {declared:.1f} s")


def _survey(name: str, container: InputContainer, scaler: Scaler, cropper: Cropper) -> None:
    """Show `cropper` frames from all through the film. Playing it will report any damage."""
    with container, suppress(av.FFmpegError):
        stream = _video_stream(name, container)
        decoder = Decoder(container, stream, promptly=True)
        pictures = decoder.pictures()
        now = start = (container.start_time or 0) / av.time_base
        step = (container.duration or 0) / av.time_base / SURVEYED_MOMENTS or SURVEY_SEEK
        for number in range(SURVEYED_MOMENTS):
            moment = start + (number + 0.5) * step
            if moment > now + SURVEY_SEEK and container.duration:
                decoder.seek(moment)
                pictures = decoder.pictures()
            picture = None
            for picture in islice(pictures, SURVEY_FRAMES):
                now = picture.time or now
                if now >= moment:
                    break
            if picture:
                cropper.survey(scaler.unscaled(picture))


def _video_stream(name: str, container: InputContainer) -> av.VideoStream:
    streams = [
        stream
        for stream in container.streams.video
        if not stream.disposition & Disposition.attached_pic
    ]
    if not streams:
        raise InputError(f"cannot show {name}: it holds no video; name a picture or a video")
    best = container.streams.best("video")
    stream = next((stream for stream in streams if stream is best), streams[0])
    if (codec := stream.codec_context) is None:
        raise InputError(
            f"cannot show {name}: there is no decoder for it; convert it to H.264 or PNG"
        )
    if codec.width and codec.height:
        check_pixels(name, (codec.width, codec.height), MAX_MOVING_PIXELS)
    return stream


class _Clock:
    """Turns timestamps that may be absent, repeated or restarted into rising times from 0."""

    def __init__(self, container: InputContainer, stream: av.VideoStream, settings: Settings):
        untimed = has_flag(container, Flags.no_timestamps) or container.format.name.endswith(
            "_pipe"
        )
        self._forced = 1 / settings.fps if untimed and settings.fps else None
        self._longest = LONGEST_STEP if has_flag(container, Flags.ts_discont) else float("inf")
        self._tick = float(stream.time_base or 0)
        self._usual = 1 / min(float(stream.guessed_rate or settings.rate), MAX_FPS)
        self._stamp: int | None = None
        self._time = self._duration = 0.0

    def place(self, picture: av.VideoFrame) -> tuple[float, float]:
        """The time of the next picture, and how long it lasts if no other follows."""
        # AVI stores no order of display, so only the decoder's own guess is right. av 17 lacks it.
        stamp = None if self._forced else getattr(picture, "best_effort_timestamp", picture.pts)
        step = 0.0 if stamp is None or self._stamp is None else (stamp - self._stamp) * self._tick
        self._time += step if 0 < step <= self._longest else self._duration
        self._stamp = stamp
        # Past the part that it probed, FFmpeg gives a raw stream's frames one tick each.
        stated = (picture.duration or 0) * self._tick
        self._duration = self._forced or (stated if stated >= 1 / MAX_FPS else self._usual)
        return self._time, self._duration


def _declared_seconds(container: InputContainer, stream: av.VideoStream) -> float:
    """How long the header says that the pictures last; 0 if it does not say."""
    # Where the clock may restart there is no header, only a guess from the first and last stamps.
    if has_flag(container, Flags.no_timestamps) or has_flag(container, Flags.ts_discont):
        return 0.0
    if container.format.name == "avi" and stream.average_rate:
        return float(stream.frames / stream.average_rate)
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    start = float((stream.start_time or 0) * (stream.time_base or 0))
    if tag := re.fullmatch(r"(\d+):(\d+):(\d+\.?\d*)", stream.metadata.get("DURATION", "")):
        return int(tag[1]) * 3600 + int(tag[2]) * 60 + float(tag[3]) - start
    # The container's length is that of its longest stream, which may be the sound.
    return (container.duration or 0) / av.time_base - start if len(container.streams) == 1 else 0.0
