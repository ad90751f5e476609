"""The names that users can give for methods and settings. They are kept from release to release."""

from signboard.base.choices import DITHERS, FITS, LATCHES, STYLES
from signboard.quantizers.methods import STILL_METHODS, VIDEO_METHODS

__all__ = ["DITHERS", "FITS", "LATCHES", "STILL_METHODS", "STYLES", "VIDEO_METHODS"]
