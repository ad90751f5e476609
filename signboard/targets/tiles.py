"""The tiles of a wall as one target. Each gets its part of the same frames, at the same times."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from signboard.link.streams.late_frames import SharedLateFrames
from signboard.link.streams.stream import Offer
from signboard.media.cropping import Box
from signboard.targets.setup import Setup
from signboard.targets.target import Target, least_queued
from signboard.targets.thinning import Thinning

# The slowest tile gets this much more time than a frame needs, to catch up after a delay.
SLACK = 1.1


def for_tile(setup: Setup) -> Setup:
    """A tile that left frames out to keep its own part sharp would tear the picture."""
    return replace(setup, encoding=replace(setup.encoding, skips_frames=False))


class Tiles:
    def __init__(
        self, boxes: Mapping[Target, Box], pacing: Sequence[Target], late_frames: SharedLateFrames
    ) -> None:
        """The slowest of `pacing` sets the frame rate. A preview of a real board must not."""
        self._boxes, self._pacing, self._thinning = boxes, pacing, Thinning()
        self._late_frames = late_frames
        self.lead = max(tile.lead for tile in boxes)
        self.head_start = max(tile.head_start for tile in boxes)

    @property
    def least_period(self) -> float:
        return SLACK * max(tile.least_period for tile in self._pacing)

    def offer(self, offers: Sequence[Offer]) -> None:
        self._share_out(self._thinning.thin(offers, self.least_period))

    def withdraw(self, now: float) -> None:
        self._thinning.withdraw(now)
        for tile in self._boxes:
            tile.withdraw(now)

    def set_brightness(self, percent: float) -> None:
        for tile in self._boxes:
            tile.set_brightness(percent)

    def advance(self, now: float) -> float:
        self._late_frames.least_period = self.least_period
        if now >= self._thinning.last_due - self.head_start:
            self._share_out(self._thinning.take_last(self.least_period))
        soonest = min(tile.advance(now) for tile in self._boxes)
        return min(soonest, self._thinning.last_due - self.head_start)

    def finish(self) -> None:
        self._share_out(self._thinning.take_last(self.least_period))
        for tile in self._boxes:
            tile.finish()

    @property
    def finished(self) -> bool:
        return all(tile.finished for tile in self._boxes)

    @property
    def queued_seconds(self) -> float | None:
        return least_queued(self._boxes)

    def _share_out(self, offers: Sequence[Offer]) -> None:
        """Offers that share a picture still do afterwards, which saves comparing them."""
        pictures = {id(offer.rgb): offer.rgb for offer in offers}
        for tile, box in self._boxes.items() if offers else ():
            parts = {key: rgb[box.slices].copy() for key, rgb in pictures.items()}
            tile.offer([offer._replace(rgb=parts[id(offer.rgb)]) for offer in offers])
