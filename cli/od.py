"""`trainplan od`."""

from .options import group

app = group("od")
