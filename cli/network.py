"""`trainplan network`."""

from .options import group

app = group("network")
