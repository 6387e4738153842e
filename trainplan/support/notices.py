"""Keeps work that is repeated for each hour from repeating its warnings."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def each_notice_once(said: set[str]) -> Iterator[None]:
    """Of this thread's notices that share a wording, only the first is given. `said` gains the wordings."""
    thread = threading.get_ident()

    def is_new(record: logging.LogRecord) -> bool:
        wording = "".join(letter for letter in str(record.msg) if not letter.isdigit() and letter not in ",.")
        if record.thread != thread or wording not in said:
            said.add(wording)
            return True
        return False

    names = [name for name in list(logging.root.manager.loggerDict) if name.startswith("trainplan.")]
    for name in names:
        logging.getLogger(name).addFilter(is_new)
    try:
        yield
    finally:
        for name in names:
            logging.getLogger(name).removeFilter(is_new)
