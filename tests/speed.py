"""A plugin that spares the suite needless work: idle threads, the disk, compiling twice and a long tail."""

import gc
import os
from contextlib import suppress
from pathlib import Path

MEMORY_DISK = Path("/dev/shm")
ROOM_NEEDED = 4 * 2**30
# Workers take files in this order. The first file compiles the kernels. The next ones need none, so that
# meanwhile the other workers do not compile them too. Then come the longest, and the shortest fill the end.
ORDER = (
    "tests/search/test_optimum.py",
    "tests/store/test_one_server.py",
    "tests/store/test_embedded.py",
    "tests/store/test_mending.py",
    "tests/formats/",
    "tests/workflows/test_resume.py",
    "tests/workflows/test_solve.py",
    "tests/workflows/test_sweeps.py",
    "tests/test_docs.py",
    "tests/search/",
    "...",
    "tests/timetabling/",
    "tests/assignment/",
    "tests/model/",
)


def pytest_configure():
    # As `trainplan.cli.main.start` does. Workers and other children inherit the environment.
    gc.set_threshold(100_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The tests make and remove hundreds of databases, each of hundreds of files.
    if "TMPDIR" not in os.environ and _has_room(MEMORY_DISK):
        os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", str(MEMORY_DISK))


def pytest_collection_modifyitems(config, items):
    if hasattr(config, "workerinput"):
        items.sort(key=_place)


def _has_room(folder):
    with suppress(OSError, AttributeError):  # Windows has no statvfs
        disk = os.statvfs(folder)
        return os.access(folder, os.W_OK) and disk.f_bavail * disk.f_frsize >= ROOM_NEEDED
    return False


def _place(item):
    return next((at for at, start in enumerate(ORDER) if item.nodeid.startswith(start)), ORDER.index("..."))
