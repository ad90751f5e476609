"""Getting frames across a line: pacing, sessions, stock protocols, ports and reconnecting."""
