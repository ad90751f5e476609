"""Where a show goes: real and emulated boards. Start reading at `group.py`."""
