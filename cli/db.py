"""`trainplan db`."""

from .options import group

app = group("db")
