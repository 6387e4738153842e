"""Locks that the kernel keeps on a file. Unlike a process number, they mean the same in every container.

A lock passes to child processes with its descriptor, and ends with the last of them, however they end.
Windows has no such lock, and finds every file free.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def holding(path: Path, *, shared: bool = False) -> Iterator[tuple[int, ...]]:
    """Gives the descriptors that a child must inherit to hold the lock too."""
    descriptor = _lock(path, shared=shared, create=True, wait=True)
    try:
        yield (descriptor,) if sys.platform != "win32" else ()
    finally:
        os.close(descriptor)


def is_held(path: Path, *, shared: bool = False) -> bool:
    """Whether anyone is `holding` it in that way."""
    try:
        os.close(_lock(path, shared=not shared, create=False, wait=False))
    except FileNotFoundError:
        return False
    except BlockingIOError:
        return True
    return False


def _lock(path: Path, *, shared: bool, create: bool, wait: bool) -> int:
    # NFS gives an exclusive lock only to a writer.
    descriptor = os.open(path, (os.O_RDONLY if shared else os.O_RDWR) | (os.O_CREAT if create else 0), 0o644)
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(
                descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB)
            )
        except BaseException:
            os.close(descriptor)
            raise
    return descriptor
