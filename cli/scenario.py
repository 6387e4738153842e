"""`trainplan scenario`."""

from .options import group

app = group("scenario")
