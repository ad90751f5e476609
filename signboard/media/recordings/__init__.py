"""`.sbs` recordings: their wire bytes, their frames, and a summary."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from PIL import Image

from signboard.base.frames import Bytes
from signboard.media.fitting import Fitter
from signboard.media.recordings.files import chunks_of, header_of, is_recording
from signboard.media.recordings.playback import Playback, Shown
from signboard.media.recordings.summary import summarize
from signboard.media.source import Settings, Source, TimedPictures

__all__ = ["chunks_of", "header_of", "is_recording", "open_recording", "summarize"]


def open_recording(path: Path, settings: Settings) -> Source:
    """The completed frames as pictures, each from when its last byte was sent, or it fell due."""
    header = header_of(path)
    settings = replace(settings, crop=None)

    def fitted(shown: Shown) -> Bytes:
        image = Image.fromarray(shown.to_rgb())
        return Fitter(image, settings)(image)

    def frames(playback: Playback) -> Iterator[Shown]:
        for chunk in chunks_of(path):
            yield from playback.feed(chunk)
        yield from playback.finish()

    def timed_pictures() -> TimedPictures:
        playback, held = Playback(header), None
        for shown in frames(playback):
            if held and shown.time > held.time:
                yield fitted(held), shown.time - held.time
            held = shown
        if held:
            yield fitted(held), playback.time - held.time or 1 / settings.rate

    ignored = dict.fromkeys(("crop", "scroll", "speed"), "on a recording")
    return Source(path.name, timed_pictures, has_pauses=True, ignored=ignored)
