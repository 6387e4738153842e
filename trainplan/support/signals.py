"""Ending in good order when the system asks, or the terminal closes."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Terminated(KeyboardInterrupt):
    """Like Ctrl-C, so that whatever cleans up after that does so after this."""


@contextmanager
def interrupted_by_signals() -> Iterator[None]:
    """In the block, SIGTERM and SIGHUP raise `Terminated`, unless they are ignored or handled already."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    taken = [number for number in ENDINGS if in_main_thread and signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, _terminate)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def _terminate(*_: object) -> NoReturn:
    raise Terminated
