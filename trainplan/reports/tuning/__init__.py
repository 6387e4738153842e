"""The report of a sweep that tunes search settings."""
