"""The warnings that a command would print, gathered for the request that caused them."""

import logging
import secrets
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

MOST_SHOWN = 30


class Notice(NamedTuple):
    tone: str
    """done, note or caution."""
    text: str


_gathered: ContextVar[list[Notice] | None] = ContextVar("notices", default=None)
_kept: deque[tuple[str, Sequence[Notice]]] = deque(maxlen=100)


class _Gatherer(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        notice = Notice("caution" if record.levelno >= logging.WARNING else "note", record.getMessage())
        notices = _gathered.get()
        if notices is not None and notice not in notices and len(notices) < MOST_SHOWN:
            notices.append(notice)


@contextmanager
def collecting_notices() -> Iterator[None]:
    """For as long as the server runs."""
    logger, handler = logging.getLogger("trainplan"), _Gatherer()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextmanager
def gathered_in(notices: list[Notice]) -> Iterator[None]:
    token = _gathered.set(notices)
    try:
        yield
    finally:
        _gathered.reset(token)


def keep(notices: Sequence[Notice]) -> str:
    """For the page that follows a form. Its link holds only a key, so nobody can put words in our mouth."""
    _kept.append((key := secrets.token_hex(6), notices))
    return key


def kept_under(key: str) -> list[Notice]:
    return [notice for own, notices in list(_kept) if own == key for notice in notices]
