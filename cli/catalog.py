"""`trainplan catalog`."""

from .options import group

app = group("catalog")
