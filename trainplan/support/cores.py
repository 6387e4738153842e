"""How much of the machine a job may use."""

import os
import sys

from trainplan.support.errors import InputError

MOST_THREADS = 1024


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def checked_threads(threads: int | None) -> int:
    """One a core, unless given."""
    if threads is not None and not 1 <= threads <= MOST_THREADS:
        raise InputError(f"threads must be 1 to {MOST_THREADS}, not {threads}.")
    return threads or available_cores()
