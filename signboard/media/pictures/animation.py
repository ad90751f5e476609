"""What the animated formats share: frames with delays, drawn in layers on one canvas."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from enum import Enum
from typing import BinaryIO

from PIL import Image, ImageSequence

from signboard.base.sizes import Size
from signboard.media.pictures.guard import PictureFile

ImageFrames = Generator[
    tuple[Image.Image, float], None, None
]  # Whole frames, with delays in seconds.


@dataclass(frozen=True)
class Animation:
    """How many frames a file declares, and how to decode them."""

    count: int
    frames: Callable[[], ImageFrames]


class Disposal(Enum):
    """What becomes of a layer's rectangle before the next is drawn. The values are APNG's."""

    KEEP = 0
    CLEAR = 1
    RESTORE = 2


class Layers:
    """The picture so far. It starts transparent, as it does in a browser."""

    def __init__(self, size: Size) -> None:
        self._image = Image.new("RGBA", size)

    def draw(
        self, layer: Image.Image, corner: tuple[int, int], disposal: Disposal, blend: bool = True
    ) -> Image.Image:
        """Return the picture with an RGBA `layer` on it, and then dispose of the layer."""
        box = (*corner, corner[0] + layer.width, corner[1] + layer.height)
        shown = self._image.copy()
        shown.paste(Image.alpha_composite(shown.crop(box), layer) if blend else layer, box)
        if disposal is not Disposal.RESTORE:
            self._image = shown.copy()
        if disposal is Disposal.CLEAR:
            self._image.paste((0, 0, 0, 0), box)
        return shown


def pillow_frames(path: PictureFile, kind: str) -> ImageFrames:
    """The frames of a format whose own library does the layering."""
    with path.open("rb") as file, Image.open(file, formats=[kind]) as image:
        for frame in ImageSequence.Iterator(image):
            frame.load()  # The delay is known only afterwards.
            yield frame, frame.info.get("duration", 0) / 1000


def read_exactly(file: BinaryIO, count: int) -> bytes:
    """The next `count` bytes."""
    data = file.read(count)
    if len(data) < count:
        raise EOFError("it is cut short")
    return data
