"""`trainplan report`."""

from .options import group

app = group("report")
