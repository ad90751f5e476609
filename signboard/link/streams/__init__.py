"""Streams, which decide what goes on a line and when. They have no port and no clock."""
