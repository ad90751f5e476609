"""What an experiment is: a stretch of a source, and the rigs that it is sent through."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count
from numbers import Integral, Real
from typing import Any, Self

from signboard.base.choices import choose
from signboard.base.errors import InputError
from signboard.base.sizes import DEFAULT_SIZE, Size
from signboard.encoder.frames import Encoding
from signboard.lab.measure.own_method import MethodFunction, OwnMethod
from signboard.lab.measure.rig import LADDERS, TUNING, Rig
from signboard.panel.scanout import Scan
from signboard.quantizers.methods import VIDEO_METHODS
from signboard.quantizers.options import whole_number

# No remedy, the two published ones, and this project's.
DEFAULT_METHODS = ("fast-split", "oct-cut", "acs", "steady")

Methods = Sequence[str | MethodFunction] | MethodFunction


@dataclass(frozen=True)
class Excerpt:
    """Which frames are sent."""

    source: str | os.PathLike[str] = "demo:"
    size: Size = DEFAULT_SIZE
    fit: str = "contain"
    fps: float | None = None
    start: float = 0.0  # seconds
    frames: int | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.start < math.inf:
            raise InputError(f"bad start {self.start}: expected 0 or more seconds")
        if self.frames is not None:
            whole_number("frames", self.frames, 1, 2**31)


@dataclass(frozen=True)
class Sweep:
    setting: str
    values: Sequence[Any]

    @classmethod
    def checked(cls, setting: str, values: Iterable[Any] | None) -> Self:
        """Without `values`, the setting's usual ones."""
        setting = choose("sweep setting", setting.replace("colours", "colors"), LADDERS)
        usual = LADDERS[setting]
        chosen = tuple(dict.fromkeys(usual if values is None else values))
        if isinstance(usual[0], str):
            chosen = tuple(dict.fromkeys(choose(setting, str(value), usual) for value in chosen))
        elif not isinstance(usual[0], bool):  # The method checks those.
            kind = Real if setting in ("t_max", "refresh", "ahead") else Integral
            for value in chosen:
                if not isinstance(value, kind) and (setting, value) != ("baud", None):
                    example = ",".join(map(str, usual[:3]))
                    raise InputError(f"bad {setting} {value!r}: sweep numbers, such as {example}")
        if not chosen:
            raise InputError(f"nothing to sweep: give {setting} at least one value")
        return cls(setting, chosen)

    @staticmethod
    def spelt(value: Any) -> str:
        """As on the command line, where a line with no limit is 0."""
        return ("no", "yes")[value] if isinstance(value, bool) else str(value or 0)


@dataclass(frozen=True)
class Experiment:
    """`rig` is run with each of `methods`, and with each value of `sweep`."""

    excerpt: Excerpt
    rig: Rig
    methods: Mapping[str, str | OwnMethod]  # by name
    sweep: Sweep | None = None

    def __post_init__(self) -> None:
        rigs = self.rigs().values()
        swept = {self.sweep.setting} & set(TUNING) if self.sweep else set()
        for option in sorted({*self.rig.encoding.options, *swept}):
            if not any(rig.takes(option) for rig in rigs):
                takers = [method for method in VIDEO_METHODS if Rig(Encoding(method)).takes(option)]
                advice = f"add {takers[0]} to the methods" if takers else "see docs/methods.md"
                methods = " or ".join(self.methods)
                raise InputError(f"{option!r} is no option of {methods}: {advice}")
        for rig in rigs:
            if rig.own:
                rig.own.check_call(rig.options)

    @classmethod
    def of(
        cls,
        source: str | os.PathLike[str],
        methods: Methods,
        settings: Mapping[str, Any],
        sweep: Sweep | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> Self:
        """From settings by their public names. Any other name joins the methods' `options`."""
        rest = dict(settings)

        def take(*names: str) -> dict[str, Any]:
            return {name: rest.pop(name) for name in names if name in rest}

        excerpt = Excerpt(source, **take("size", "fit", "fps", "start", "frames"))
        scan = Scan(lines=rest.pop("scan", None), **take("latch", "refresh"))
        line, coding = take("baud", "ahead"), take("colors", "dither", "order")
        rig = Rig(
            Encoding(**coding, skips_frames=not excerpt.fps, options={**rest, **(options or {})}),
            scan=scan,
            **line,
        )
        return cls(excerpt, rig, _by_name(methods), sweep)

    def rigs(self) -> dict[str, Rig]:
        """Each run, by its label. A method that the swept option does not touch is run once."""
        rigs = {}
        for name, method in self.methods.items():
            rig, sweep = self.rig.with_method(method), self.sweep
            if not sweep or (sweep.setting in TUNING and not rig.takes(sweep.setting)):
                rigs[name] = rig
                continue
            for value in sweep.values:
                label = f"{name} {sweep.setting}={sweep.spelt(value)}"
                rigs[label] = rig.changed(sweep.setting, value)
        return rigs


def _by_name(methods: Methods) -> dict[str, str | OwnMethod]:
    """Each method once. Functions whose names are taken get a number."""
    if isinstance(methods, str):
        methods = methods.split(",")
    found: dict[str, str | OwnMethod] = {}
    for given in [methods] if callable(methods) else methods:
        if callable(given):
            own = OwnMethod.of(given)
            names = chain([own.name], (f"{own.name} {number}" for number in count(2)))
            name = next(name for name in names if name not in {*found, *VIDEO_METHODS})
            found[name] = replace(own, name=name)
        elif isinstance(given, str) and (":" in given or given.endswith(".py")):
            found[given.strip()] = OwnMethod.load(given.strip())
        else:
            chosen = VIDEO_METHODS if given == "all" else [choose("method", given, VIDEO_METHODS)]
            found |= {name: name for name in chosen}
    if not found:
        raise InputError("no method to compare: name at least one, such as steady")
    return found
