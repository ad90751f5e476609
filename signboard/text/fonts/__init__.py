"""Fonts of every kind, each of which turns a run of text into placed glyphs."""
