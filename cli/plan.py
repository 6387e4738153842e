"""`trainplan plan`."""

from .options import group

app = group("plan")
