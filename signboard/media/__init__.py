"""Pictures, video, recordings and live input, decoded and fitted to the panel as a `Source`."""
