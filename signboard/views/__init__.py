"""Ways to look at an emulated panel: a window, a terminal, and picture or video files."""
