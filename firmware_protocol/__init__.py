"""The signboard wire protocol, as docs/protocol.md defines it: no I/O, no clock, no Numba.

The names in `__all__` are the supported interface.
"""

from firmware_protocol.receiver import Receiver

__all__ = ["Receiver"]
