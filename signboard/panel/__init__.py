"""The emulated hardware: the line, the controller, the scan-out, and how LEDs are wired and lit."""
