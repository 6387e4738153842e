"""`trainplan run`."""

from .options import group

app = group("run")
