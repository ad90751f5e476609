"""Serial ports, sockets and pseudo-terminals, behind the interface in `port.py`."""
