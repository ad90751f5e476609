"""One rig under test: frames go through the real encoder, link, line, receiver and scan-out."""

import math
from collections import deque
from dataclasses import dataclass
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np

from signboard.base.frames import TIME_TOLERANCE, Frame
from signboard.base.metrics import colormap_distance, mse, psnr
from signboard.lab.measure.clip import Clip
from signboard.lab.measure.history import SETTLING_REFRESHES, Delivery, History
from signboard.lab.measure.rig import Rig
from signboard.lab.measure.sending import Sending
from signboard.panel.flash import FlashMeter, FlashTotals, FrameFlash
from signboard.panel.scanout import Write
from signboard.views.labels import line_name

# A picture takes a while to build up from black, which says nothing of the frames that follow.
OPENING_SECONDS = 1.0

_WORDINGS = {
    "compensators": "{} compensators",
    "t_max": "t_max {:g}",
    "colors": "{} colours",
    "refresh": "{:g} Hz",
    "latch": "{} latch",
    "order": "{}",
    "ahead": "{:g} s ahead",
}


@dataclass(slots=True)
class FrameFigures:
    """One source frame. A frame that was not sent has only its time and its errors."""

    frame: int
    time: float
    sent: bool = False
    psnr: float = 0.0
    error: float = 0.0
    d: float = 0.0
    flash_mean: float = 0.0
    flash_max: float = 0.0
    tearing: float = 0.0
    bytes: int = 0
    encode_ms: float = 0.0


class Worst(NamedTuple):
    """The worst refresh so far; if none has flashed, the middle of the greatest change."""

    flash: float
    change: float
    time: float
    history: History  # just enough of it to see that time again


class Trial:
    """Offer it a clip's frames in turn, and then finish it.

    The first frame is on the panel from time 0. Loading a colormap into a black panel is no
    flicker between frames, so it is not measured; its bytes and its time on the line do count.
    """

    def __init__(self, rig: Rig, clip: Clip) -> None:
        self.rig = rig
        self.baud = clip.whole_frame_baud if rig.baud == "auto" else rig.baud
        # How long a whole frame takes: its own time, or more if the line is slow.
        self.period = clip.period * max(clip.whole_frame_baud / (self.baud or math.inf), 1)
        self._sending = Sending(rig, self.baud, clip, self._take)
        self.history = History(rig.scan, [], self._sending.queued_packets)
        self.figures: list[FrameFigures] = []
        self.worst = Worst(0.0, -1.0, 0.0, self.history)
        self.measured_until = -math.inf  # It trails the frames on offer when they are sent ahead.
        self._end = 0.0
        self._unrated = deque[tuple[Frame, FrameFigures]]()  # until their time is up
        self._meter = FlashMeter(clip.size, rig.scan)
        self._totals, self._frame_totals = FlashTotals(), FlashTotals()

    @property
    def seconds(self) -> float:
        """How long the frames so far took, which on a slow line is longer than they lasted."""
        return max(self._end, self._sending.last_shown)

    def setting(self, name: str) -> Any:
        """The value in force of a setting that can be swept, with defaults filled in."""
        if name == "baud":
            return self.baud
        if (value := self.rig.setting(name)) is not None:
            return value
        if name == "recolor":
            return True
        from signboard.quantizers.acs import SEQUENCE_T_MAX
        from signboard.quantizers.oct_cut import COMPENSATOR_SHARE

        colors = self.rig.encoding.colors
        return SEQUENCE_T_MAX if name == "t_max" else round(colors * COMPENSATOR_SHARE)

    def describe(self, name: str) -> str:
        """A setting and its value, in a few words."""
        value = self.setting(name)
        if name == "recolor":
            return "recolouring" if value else "no recolouring"
        return line_name(value) if name == "baud" else _WORDINGS[name].format(value)

    def offer(self, frame: Frame) -> None:
        self.figures.append(FrameFigures(len(self.figures), frame.time))
        self._unrated.append((frame, self.figures[-1]))
        self._end = frame.time + frame.duration
        self._sending.offer(frame)
        if self.history.deliveries:
            self.measured_until = self._sending.time
            self._rate_frames(self.measured_until)

    def finish(self) -> None:
        """Let the beam pass over the last frame, which may still be in the wrong colours."""
        self._sending.finish()
        self.measured_until = math.inf
        self._rate_frames(math.inf)
        end = self.seconds + SETTLING_REFRESHES / self.rig.scan.refresh
        flash = self._scan([Write(end, ends_frame=True)])
        last = self.figures[self.history.deliveries[-1].frame]
        last.flash_max = max(last.flash_max, flash.worst)
        if flash.worst > self.worst.flash:
            self.worst = Worst(flash.worst, 0.0, flash.worst_time, self.history.copy())

    def summary(self) -> dict[str, Any]:
        sent = [figures for figures in self.figures if figures.sent]
        built_up = [figures for figures in self.figures if figures.time >= OPENING_SECONDS]
        distances = [figures.d for figures in sent[1:]] or [0.0]
        return {
            "method": self.rig.method,
            "psnr": fmean(figures.psnr for figures in self.figures),
            "psnr_min": min(figures.psnr for figures in built_up or self.figures),
            "d_mean": fmean(distances),
            "d_max": max(distances),
            **self._totals.summary(),
            "bytes_per_frame": fmean(figures.bytes for figures in sent),
            "fps": round(len(sent) / self.seconds, 6),
            "frames": len(self.figures),
            "dropped": len(self.figures) - len(sent),
            "baud": self.baud,
            "encode_ms": median(figures.encode_ms for figures in sent),  # The first may compile.
        }

    def _take(self, delivery: Delivery) -> None:
        figures, deliveries = self.figures[delivery.frame], self.history.deliveries
        if deliveries:
            self._rate_frames(delivery.end, before_frame=delivery.frame)
            self._measure(delivery, figures)
        else:
            deliveries.append(delivery)
            self._scan(delivery.writes)
            self._meter.scanner.set_latch(self.rig.scan.latch)
            self.worst = self.worst._replace(history=self.history.copy())
        figures.sent = True
        figures.bytes += delivery.wire_bytes
        figures.encode_ms += 1000 * delivery.encode_seconds

    def _rate_frames(self, now: float, before_frame: int = 0) -> None:
        """Compare those whose time is up, or whose place is taken, with the last whole picture."""
        while self._unrated:
            frame, figures = self._unrated[0]
            if figures.frame >= before_frame and now < frame.time + frame.duration + TIME_TOLERANCE:
                return
            self._unrated.popleft()
            shown = self.history.deliveries[-1].state.to_rgb()
            figures.psnr = psnr(shown, frame.rgb)
            errors = np.subtract(shown, frame.rgb, dtype=np.float32)
            figures.error = float(np.linalg.norm(errors, axis=2).mean(dtype=np.float64))

    def _measure(self, delivery: Delivery, figures: FrameFigures) -> None:
        deliveries = self.history.deliveries
        old, flash = deliveries[-1].state, self._scan(delivery.writes)
        deliveries.append(delivery)
        if not figures.sent:
            self._frame_totals = FlashTotals()
        self._frame_totals.add(flash)
        for name, figure in self._frame_totals.summary().items():
            setattr(figures, name, figure)
        figures.d = max(figures.d, colormap_distance(old, delivery.state.palette))
        change = mse(old.to_rgb(), delivery.state.to_rgb())
        if (flash.worst, change) > self.worst[:2]:
            when = flash.worst_time if flash.worst else self._middle(delivery)
            self.worst = Worst(flash.worst, change, when, self.history.copy())

    def _middle(self, delivery: Delivery) -> float:
        """A frame from a queue is applied at once, and only the beam takes time."""
        if delivery.queued_seconds is None:
            return (delivery.start + delivery.end) / 2
        return delivery.end + 0.5 / self.rig.scan.refresh

    def _scan(self, writes: list[Write]) -> FrameFlash:
        *_, flash = map(self._meter.take, writes)
        assert flash, "the last write ends the frame"
        self._totals.add(flash)
        return flash
