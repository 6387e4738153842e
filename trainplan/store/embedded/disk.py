"""The room that the embedded database takes and has. A server with none cannot even log why it failed."""

import errno
import os
import shutil
from contextlib import suppress
from pathlib import Path

from trainplan.support.errors import DatabaseError

LEAST_FREE_BYTES = 17_000_000  # one more file of the write-ahead log
NO_ROOM = (errno.ENOSPC, errno.EDQUOT)


def bytes_in(folder: Path) -> int:
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(FileNotFoundError):  # the server is at work
                total += Path(parent, name).lstat().st_size
    return total


def full_disk_note(folder: Path, evidence: str = "") -> str:
    """Sentences to append to a message, with their leading space; empty unless the disk is full."""
    try:
        free = shutil.disk_usage(next(path for path in (folder, *folder.parents) if path.exists())).free
    except OSError:
        return ""
    if free >= LEAST_FREE_BYTES and not any(os.strerror(code) in evidence for code in NO_ROOM):
        return ""
    return (
        f" There is no room for the database in {folder}: the disk or your quota is full "
        f"({free / 1e6:,.0f} MB free). Make room outside that folder, and try again."
    )


def failure(folder: Path, action: str, output: str) -> DatabaseError:
    if note := full_disk_note(folder, output):
        return DatabaseError(f"The embedded database could not {action}.{note}")
    last_words = "\n".join(output.strip().splitlines()[-5:]) or "It ended without a word, as if killed."
    return DatabaseError(f"The embedded database in {folder} could not {action}:\n{last_words}")
