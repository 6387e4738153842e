"""`trainplan sql`."""

from .options import group

app = group("sql")
