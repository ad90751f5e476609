"""SVG, drawn by resvg at the size at which it is shown.

resvg opens any file that a drawing names, so such references are taken out first. A few lines of
SVG can ask for hours of work or overflow the stack, so it runs in a process of its own.
"""

import codecs
import gzip
import io
import math
import re
import subprocess
import sys
import zlib
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from PIL import Image

from signboard.base.errors import InputError
from signboard.base.frames import Bytes
from signboard.base.pixels import flattened
from signboard.base.sizes import Size
from signboard.media.cropping import Box, lit_box, within
from signboard.media.fitting import centered, frame_and_fit, scaled_size
from signboard.media.pictures.guard import MAX_MOVING_PIXELS, PictureFile, check_pixels
from signboard.media.source import Color, Settings

MAX_BYTES = 16 << 20  # Room for a few embedded photos. Parsed, XML takes ten times its size.
MAX_SECONDS = 10.0  # A logo takes a fraction of one, even on a Raspberry Pi.
SURVEY_SIDE = 512  # Margins are sought in a drawing this long.
MID_GREY = 3 * 128  # as the sum of its channels
DEFAULT_SIZE = (300.0, 150.0)  # what browsers give a drawing that states none

_NAMESPACE = "{http://www.w3.org/2000/svg}"
_GZIP = b"\x1f\x8b"
# Declarations, comments and a DOCTYPE may come before the root. No part ever backtracks.
_OPENING = re.compile(
    r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*)?>)*+<(?:\w+:)?svg[\s>/]", re.S
)
_SELF_CONTAINED = re.compile(r"\s*(#[^/\\]*$|data:[^,#]*,)")
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_PIXELS_A_UNIT = {
    "": 1,
    "px": 1,
    "em": 16,
    "ex": 8,
    "in": 96,
    "cm": 96 / 2.54,
    "mm": 96 / 25.4,
    "pt": 96 / 72,
    "pc": 16,
}


def is_svg(head: bytes) -> bool:
    """Whether a file that begins so is SVG, compressed or not."""
    if head.startswith(_GZIP):
        with suppress(zlib.error):
            head = zlib.decompressobj(wbits=zlib.MAX_WBITS | 16).decompress(head, 1 << 16)
    utf_16 = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return _OPENING.match(head.decode("utf-16" if utf_16 else "utf-8-sig", "replace")) is not None


def read(file: PictureFile, settings: Settings) -> Bytes:
    """The drawing, cropped and fitted."""
    drawing = _Drawing(file)
    part = drawing.part(settings)
    shown = part[2], part[3]
    frame, fit = frame_and_fit(shown, settings)
    check_pixels(file, frame, MAX_MOVING_PIXELS)
    whole = scaled_size(shown, frame, fit)
    size = min(whole[0], frame[0]), min(whole[1], frame[1])
    width, height = (shown[axis] * size[axis] / whole[axis] for axis in (0, 1))
    visible = (part[0] + (shown[0] - width) / 2, part[1] + (shown[1] - height) / 2, width, height)
    rgb = drawing.draw(visible, size, settings.background)
    if (rgb == settings.background).all():  # Most logos are made for white paper.
        settings.warn(f"nothing of {file} shows on this background; choose another, such as white")
    return centered(rgb, frame, settings.background)


Part = tuple[float, float, float, float]  # left, top, width and height, as in a viewBox


class _Drawing:
    def __init__(self, file: PictureFile) -> None:
        self._file = file
        self._root = _parse(file)
        self._width, self._height = _natural_size(self._root)
        self._root.attrib.update(x="0", y="0", width=str(self._width), height=str(self._height))

    def part(self, settings: Settings) -> Part:
        """What the crop leaves."""
        whole = (0.0, 0.0, self._width, self._height)
        if isinstance(settings.crop, Box):
            size = math.ceil(self._width), math.ceil(self._height)
            box = within(settings.crop, size, settings.warn)
            return box.left, box.top, *box.size
        if settings.crop:
            size = scaled_size(whole[2:], (SURVEY_SIDE, SURVEY_SIDE), "contain")
            drawn = self.draw(whole, size, settings.background).astype(np.int16)
            if lit := lit_box(np.abs(drawn - settings.background).astype(np.uint8)):
                across, down = self._width / size[0], self._height / size[1]
                return lit.left * across, lit.top * down, lit.size[0] * across, lit.size[1] * down
        return whole

    def draw(self, part: Part, size: Size, background: Color) -> Bytes:
        """`part`, stretched to `size`."""
        window = Element(f"{_NAMESPACE}svg", width=str(size[0]), height=str(size[1]))
        window.attrib.update(viewBox=" ".join(map(str, part)), preserveAspectRatio="none")
        # Icons leave their colour to the page, whose text would stand out from its background.
        window.set("color", "white" if sum(background) < MID_GREY else "black")
        if paper := re.search(r"background-color\s*:[^;]+", self._root.get("style", "")):
            window.set("style", paper[0])  # It counts only on the outermost element.
        window.append(self._root)
        has_text = self._root.find(f".//{_NAMESPACE}text") is not None
        png = self._run_renderer(ElementTree.tostring(window, "utf-8"), has_text)
        return np.asarray(flattened(Image.open(io.BytesIO(png), formats=["PNG"]), background))

    def _run_renderer(self, svg: bytes, has_text: bool) -> bytes:
        # By its path, so that it starts without importing this package.
        program = Path(__file__).with_name("svg_renderer.py")
        command = [sys.executable, "-P", str(program), *(["--fonts"] if has_text else [])]
        too_much = InputError(
            f"cannot show {self._file}: this SVG takes too much time or memory to draw; "
            "export it as PNG"
        )
        try:
            done = subprocess.run(
                command, input=svg, capture_output=True, timeout=MAX_SECONDS, check=False
            )
        except subprocess.TimeoutExpired:
            raise too_much from None
        if done.returncode == 1:
            raise ValueError(done.stderr.decode(errors="replace").strip().rpartition("\n")[2])
        if done.returncode:
            raise too_much
        return done.stdout


def _parse(file: PictureFile) -> Element:
    """The drawing, less every reference to something outside it."""
    with file.open("rb") as stream:
        compressed = stream.read(2) == _GZIP
        stream.seek(0)
        text = (gzip.GzipFile(fileobj=stream) if compressed else stream).read(MAX_BYTES + 1)
    if len(text) > MAX_BYTES:
        raise InputError(
            f"cannot show {file}: it is over the limit of {MAX_BYTES >> 20} MB for SVG; "
            "export it as PNG"
        )
    # The parser loads no external entity, and limits how far internal ones expand.
    root = ElementTree.fromstring(text.lstrip(b" \t\r\n"))
    for element in root.iter():
        if not element.tag.startswith("{"):  # As copied from a web page.
            element.tag = _NAMESPACE + element.tag
        for name, value in list(element.attrib.items()):
            if name.rpartition("}")[2] == "href" and not _SELF_CONTAINED.match(value):
                del element.attrib[name]
    return root


def _natural_size(root: Element) -> tuple[float, float]:
    width, height = _pixels(root.get("width", "")), _pixels(root.get("height", ""))
    view = [float(number) for number in re.findall(_NUMBER, root.get("viewBox", ""))][2:]
    if len(view) == 2 and min(view) > 0:
        if width is None:
            width = view[0] if height is None else height * view[0] / view[1]
        if height is None:
            height = width * view[1] / view[0]
    width = DEFAULT_SIZE[0] if width is None else width
    height = DEFAULT_SIZE[1] if height is None else height
    if not (0 < width < math.inf and 0 < height < math.inf):
        raise ValueError(f"its size is {width:g}x{height:g}")
    return width, height


def _pixels(length: str) -> float | None:
    """None for a percentage, or whatever else depends on a page."""
    match = re.fullmatch(rf"\s*({_NUMBER})([a-z]*)\s*", length)
    if match and match[2] in _PIXELS_A_UNIT:
        return float(match[1]) * _PIXELS_A_UNIT[match[2]]
    return None
