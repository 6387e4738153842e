"""`trainplan solve`."""

from .options import group

app = group("solve")
