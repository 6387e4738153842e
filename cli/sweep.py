"""`trainplan sweep`."""

from .options import group

app = group("sweep")
