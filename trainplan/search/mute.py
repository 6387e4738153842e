"""Keeps HiGHS off standard output. SciPy's build prints a debugging line now and then."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

STDOUT = 1

_lock = threading.Lock()
_saved: list[int] = []
"""The real standard output, once for each thread that is inside."""


@contextmanager
def muted_stdout() -> Iterator[None]:
    with _lock:
        if _saved:
            _saved.append(_saved[0])
        else:
            null = os.open(os.devnull, os.O_WRONLY)
            _saved.append(os.dup(STDOUT))
            os.dup2(null, STDOUT)
            os.close(null)
    try:
        yield
    finally:
        with _lock:
            real = _saved.pop()
            if not _saved:
                os.dup2(real, STDOUT)
                os.close(real)
