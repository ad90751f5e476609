"""Finds the settings of an unknown HUB75 panel, by lighting tests and asking what is seen."""
