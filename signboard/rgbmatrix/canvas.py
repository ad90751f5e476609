"""What a program draws on. As in the real bindings, every number is cut to a whole one."""

import ctypes
from abc import ABC, abstractmethod
from functools import cache

import numpy as np
from PIL import Image

from signboard.base.frames import Flags, Longs

MOST_PWM_BITS = 11
_PIXEL = np.dtype("V3")  # Red, green and blue as one item, which a mask can pick.
_CAPSULE_NAME = b"Pillow Imaging"


def byte(number: float) -> int:
    """`number` as the real bindings take a colour or a percentage."""
    if not 0 <= (whole := int(number)) <= 255:
        raise OverflowError(f"expected a number from 0 to 255, not {number}")
    return whole


class Canvas(ABC):
    """A frame canvas, or the matrix, which stands for the one that is on show."""

    __slots__ = ("__weakref__",)

    @property
    @abstractmethod
    def _frame(self) -> "FrameCanvas": ...

    @property
    def width(self) -> int:
        return self._frame._width

    @property
    def height(self) -> int:
        return self._frame._height

    @property
    def pwmBits(self) -> int:
        """It is kept, and changes nothing: the depth is the board's affair."""
        return self._frame._pwm_bits

    @pwmBits.setter
    def pwmBits(self, bits: float) -> None:
        if 1 <= byte(bits) <= MOST_PWM_BITS:
            self._frame._pwm_bits = int(bits)

    def Clear(self) -> None:
        self.Fill(0, 0, 0)

    def Fill(self, red: float, green: float, blue: float) -> None:
        frame = self._frame
        color = frame._dimmed(byte(red), byte(green), byte(blue))
        frame._bytes[:] = color * (frame._width * frame._height)

    def SetImage(
        self, image: Image.Image, offset_x: float = 0, offset_y: float = 0, unsafe: bool = True
    ) -> None:
        """Draw an RGB picture with its top left corner at the offset."""
        if image.mode != "RGB":
            raise ValueError(
                f'SetImage needs an RGB picture, not {image.mode}: use .convert("RGB")'
            )
        self._frame._paste(image, int(offset_x), int(offset_y), *image.size)

    def SetPixelsPillow(
        self, xstart: float, ystart: float, width: float, height: float, image_capsule: object
    ) -> None:
        """Draw the top left part of a picture, or of what its `getim` returns."""
        image = _picture_in(image_capsule)
        size = min(int(width), image.width), min(int(height), image.height)
        self._frame._paste(image.convert("RGB"), int(xstart), int(ystart), *size)


class FrameCanvas(Canvas):
    """A picture to draw on, from `RGBMatrix.CreateFrameCanvas`."""

    __slots__ = "_brightness", "_bytes", "_height", "_levels", "_pixels", "_pwm_bits", "_width"

    def __init__(self, width: int, height: int, brightness: int, pwm_bits: int) -> None:
        self._width, self._height, self._pwm_bits = width, height, pwm_bits
        self._bytes = bytearray(3 * width * height)
        self._pixels = np.frombuffer(self._bytes, _PIXEL).reshape(height, width)  # the same memory
        self.brightness = brightness

    @property
    def _frame(self) -> "FrameCanvas":
        return self

    @property
    def brightness(self) -> int:
        """1 to 100 per cent. It dims what is drawn from now on, and nothing that is there."""
        return self._brightness

    @brightness.setter
    def brightness(self, percent: float) -> None:
        self._brightness = min(max(byte(percent), 1), 100)
        self._levels = _levels_at(self._brightness)

    def SetPixel(self, x: float, y: float, red: float, green: float, blue: float) -> None:
        # Programs call this for every pixel of every frame, and `int` costs more than these tests.
        if type(x) is not int or type(y) is not int:
            x, y = int(x), int(y)
        if type(red) is not int or type(green) is not int or type(blue) is not int:
            red, green, blue = int(red), int(green), int(blue)
        if (red | green | blue) >> 8:
            raise OverflowError(f"expected numbers from 0 to 255, not {red}, {green}, {blue}")
        if 0 <= x < self._width and 0 <= y < self._height:
            picture, levels, at = self._bytes, self._levels, 3 * (y * self._width + x)
            picture[at] = levels[red]
            picture[at + 1] = levels[green]
            picture[at + 2] = levels[blue]

    def _dimmed(self, red: int, green: int, blue: int) -> bytes:
        return bytes((red, green, blue)).translate(self._levels)

    def _paste(self, image: Image.Image, x: int, y: int, width: int, height: int) -> None:
        left, top, right, bottom = self._clipped(x, y, width, height)
        if left < right and top < bottom:
            box = left - x, top - y, right - x, bottom - y
            part = (image if box == (0, 0, *image.size) else image.crop(box)).tobytes()
            if self._brightness < 100:
                part = part.translate(self._levels)
            pixels = np.frombuffer(part, _PIXEL).reshape(bottom - top, right - left)
            self._pixels[top:bottom, left:right] = pixels

    def _stencil(self, ink: Flags, x: int, y: int, color: tuple[int, int, int]) -> None:
        left, top, right, bottom = self._clipped(x, y, ink.shape[1], len(ink))
        if left < right and top < bottom:
            part = ink[top - y : bottom - y, left - x : right - x]
            self._pixels[top:bottom, left:right][part] = self._dimmed(*color)

    def _plot(self, xs: Longs, ys: Longs, color: tuple[int, int, int]) -> None:
        inside = (xs >= 0) & (xs < self._width) & (ys >= 0) & (ys < self._height)
        self._pixels[ys[inside], xs[inside]] = self._dimmed(*color)

    def _clipped(self, x: int, y: int, width: int, height: int) -> tuple[int, int, int, int]:
        return max(x, 0), max(y, 0), min(x + width, self._width), min(y + height, self._height)


@cache
def _levels_at(brightness: int) -> bytes:
    return bytes(int(level * (brightness / 100)) for level in range(256))


def _picture_in(capsule: object) -> Image.Image:
    """Earlier bindings took the picture itself. Its capsule keeps it alive as its context."""
    if isinstance(capsule, Image.Image):
        return capsule
    if not ctypes.pythonapi.PyCapsule_IsValid(ctypes.py_object(capsule), _CAPSULE_NAME):
        raise TypeError(f"expected a picture or what its getim() returns, not {capsule!r}")
    context = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object)(
        ("PyCapsule_GetContext", ctypes.pythonapi)
    )
    return Image.Image()._new(ctypes.cast(context(capsule), ctypes.py_object).value)
