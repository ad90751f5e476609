"""A method of the user's own: finding it, feeding it frames and checking what it yields."""

import inspect
import sys
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any, Self

import numpy as np

from firmware_protocol.messages import ENTRIES
from signboard.base.errors import InputError
from signboard.base.frames import Bytes, IndexedFrame
from signboard.media.source import Frames

# Takes an iterator of RGB frames, and yields (indices, palette) or an IndexedFrame for each.
MethodFunction = Callable[..., Iterable[Any]]

_STOPPED = object()


@dataclass(frozen=True)
class OwnMethod:
    name: str
    function: MethodFunction
    address: str | None = None  # if it came from a file

    @classmethod
    def load(cls, address: str) -> Self:
        """From `FILE.py:NAME`. The file is run as a module, and may import its neighbours."""
        file, _, name = address.rpartition(":")
        if not file or not name.isidentifier():
            raise InputError(f"bad method {address!r}: write FILE.py:FUNCTION, such as mine.py:cut")
        found = {key: value for key, value in vars(_run_file(file)).items() if callable(value)}
        if name not in found:
            close = get_close_matches(name, found, n=1)
            hint = f"did you mean {close[0]}?" if close else "check the name"
            raise InputError(f"{file} has no function {name}: {hint}")
        return cls(address, found[name], address)

    @classmethod
    def of(cls, function: MethodFunction) -> Self:
        inner = getattr(function, "func", function)  # A partial has no name of its own.
        return cls(getattr(inner, "__name__", type(inner).__name__), function)

    @cached_property
    def keywords(self) -> frozenset[str]:
        """The names of its parameters after the frames, except those that a partial has set."""
        names = list(inspect.signature(self.function).parameters)[1:]
        return frozenset(names).difference(getattr(self.function, "keywords", ()))

    def check_call(self, keywords: Mapping[str, Any]) -> None:
        try:
            inspect.signature(self.function).bind("frames", **keywords)
        except TypeError as error:
            raise InputError(
                f"cannot call {self.name}: {error}. It must take the frames, then options from -o"
            ) from None


def caption(label: str) -> str:
    """A run's label for people. The folders of a whole path would push the method out of sight."""
    return Path(label).name if Path(label).is_absolute() else label


class OwnQuantizer:
    """Turns a method that pulls its frames into a quantizer that is called on each.

    The method is handed the frames that are sent, as the built-in ones are. If it asks for more
    before it has answered, it gets the clip's next ones, and answers to dropped frames go unused.
    """

    def __init__(
        self,
        method: OwnMethod,
        keywords: Mapping[str, Any],
        colors: int,
        clip: Frames,
        frame_in_hand: Callable[[], int],
    ) -> None:
        """`frame_in_hand` gives the number in `clip` of the frame that a call is for."""
        self._frame_in_hand, self._number = frame_in_hand, 0
        self._method, self._keywords, self._colors, self._clip = method, keywords, colors, clip
        self._rgb: Bytes | None = None  # the frame in hand; None once the clip is over
        self._unanswered = deque[int]()
        self._answers: Iterator[Any] | None = None

    def __call__(self, rgb: Bytes) -> IndexedFrame:
        self._rgb, self._number = rgb, self._frame_in_hand()
        while True:
            answer = self._next_answer()
            number = self._unanswered[0] if self._unanswered else self._number
            try:
                frame = _checked(answer, rgb.shape[:2], self._colors)
                if not self._unanswered:
                    raise InputError("it yielded before it took this frame: yield once for each")
            except InputError as error:
                raise InputError(f"{self._method.name}, frame {number}: {error}") from None
            if self._unanswered.popleft() >= self._number:
                return frame

    def finish(self) -> None:
        """Let the method see its frames end, so that what follows its loop runs too."""
        self._rgb = None
        spare = len(self._unanswered)
        while self._next_answer() is not _STOPPED:
            if (spare := spare - 1) < 0:
                raise InputError(
                    f"{self._method.name}, after frame {self._number}: it yielded more "
                    "results than it took frames: yield once for each"
                )
        self._clip.close()

    def _next_answer(self) -> Any:
        where = f"in method {self._method.name}, at frame {self._number}"
        if self._answers is None:
            answers = _users_code(where, self._method.function, self._feed(), **self._keywords)
            if not isinstance(answers, Iterable):
                raise InputError(
                    f"{self._method.name}, frame 0: it returned {type(answers).__name__}, "
                    "but must yield (indices, palette) for each frame"
                )
            self._answers = iter(answers)
        return _users_code(where, next, self._answers, _STOPPED)

    def _feed(self) -> Iterator[Bytes]:
        """Copies, since the method may keep them or draw on them."""
        clip, number = enumerate(self._clip), 0
        while self._rgb is not None:
            if number <= self._number:
                number, rgb = self._number, self._rgb
            elif ahead := next((frame for place, frame in clip if place == number), None):
                rgb = ahead.rgb
            else:
                return
            self._unanswered.append(number)
            yield rgb.copy()
            number += 1


def _checked(answer: Any, shape: tuple[int, ...], colors: int) -> IndexedFrame:
    if answer is _STOPPED:
        raise InputError("it stopped without a result: yield once for each frame")
    if isinstance(answer, IndexedFrame):
        answer = answer.indices, answer.palette
    if not isinstance(answer, tuple | list) or len(answer) != 2:
        kind = type(answer).__name__
        raise InputError(f"expected (indices, palette) or an IndexedFrame, not this {kind}")
    indices, palette = _integers("indices", answer[0]), _integers("palette", answer[1])
    if indices.shape != shape:
        raise InputError(f"expected indices of shape {shape}, not {indices.shape}")
    if palette.shape[1:] != (3,) or not 1 <= len(palette) <= colors:
        advice = ": take a `colors` argument" if colors < len(palette.flat) // 3 <= ENTRIES else ""
        raise InputError(
            f"expected a palette of shape (1 to {colors}, 3), not {palette.shape}{advice}"
        )
    if len(wrong := palette[(palette < 0) | (palette > 255)]):
        raise InputError(f"expected a palette with levels from 0 to 255, not {wrong[0]}")
    if len(wrong := np.argwhere((indices < 0) | (indices >= len(palette)))):
        y, x = wrong[0]
        raise InputError(
            f"index {indices[y, x]} at row {y}, column {x} is outside its palette of {len(palette)}"
        )
    return IndexedFrame(indices.astype(np.uint8, order="C"), palette.astype(np.uint8, order="C"))


def _integers(name: str, value: Any) -> np.ndarray[Any, Any]:
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"expected {name} with rows of one length") from None
    if array.dtype.kind not in "iu":
        kind = array.dtype if isinstance(value, np.ndarray | list) else type(value).__name__
        raise InputError(f"expected {name} of an integer type such as uint8, not {kind}")
    return array


def _run_file(file: str) -> ModuleType:
    try:
        path = Path(file).expanduser().resolve()
        text = path.read_bytes()
    except (OSError, RuntimeError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot read {file}: {reason}; check the path") from None
    # Dataclasses and pickle look a module up by its name, which must hide no other module.
    module = ModuleType(f"signboard_method_{path.stem}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    where = f"while loading {file}"
    code = _users_code(where, compile, text, str(path), "exec")
    _users_code(where, exec, code, vars(module))
    return module


def _users_code(where: str, call: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    """All of the user's code runs under this frame, which is how `users_traceback` knows it."""
    try:
        return call(*arguments, **keywords)
    except Exception as error:
        error.add_note(where)
        raise


def users_traceback(error: Exception) -> str | None:
    """If the user's code raised `error`, its traceback from there on, as Python would print it."""
    step, entrance = error.__traceback__, None
    while step:
        if step.tb_frame.f_code.co_filename == __file__:  # The last, as `_feed` may fail too.
            entrance = step
        step = step.tb_next
    if not entrance or entrance.tb_frame.f_code is not _users_code.__code__:
        return None
    return "".join(traceback.format_exception(type(error), error, entrance.tb_next))
