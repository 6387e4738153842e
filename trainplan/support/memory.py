"""How much memory this process may use."""

import sys
from contextlib import suppress
from pathlib import Path

_CONTAINER_LIMITS = (Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"))


def memory_bytes() -> int:
    """The machine's, unless its container or `ulimit -v` allows less."""
    import psutil

    limits = [int(psutil.virtual_memory().total)]
    if sys.platform == "linux":
        limits.append(psutil.Process().rlimit(psutil.RLIMIT_AS)[0])
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # with no limit, it holds a word
            limits.append(int(path.read_text("ascii")))
    return min(limit for limit in limits if limit > 0)
