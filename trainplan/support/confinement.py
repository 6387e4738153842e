"""Keeps work that is done for a remote user away from the machine's own files."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from trainplan.support.errors import InputError

_folders: ContextVar[tuple[Path, ...] | None] = ContextVar("readable_folders", default=None)


@contextmanager
def confined_to(*folders: Path) -> Iterator[None]:
    """In the block, readers open only what lies in `folders`, whatever a setting or a file refers to."""
    token = _folders.set(folders)
    try:
        yield
    finally:
        _folders.reset(token)


def may_read(path: Path) -> bool:
    """Judged by the path alone, so that the answer tells nothing about what is there."""
    return _folders.get() is None or _inside(path) is not None


def name_to_show(path: Path) -> str:
    """What messages call a file that is about to be read. Raises if it is out of bounds."""
    if _folders.get() is None:
        return str(path)
    if (inside := _inside(path)) is None:
        raise InputError(f"{path.name}: only the files that you upload can be read here.")
    return str(inside) if inside.name else path.name


def _inside(path: Path) -> Path | None:
    whole = Path(os.path.normpath(path))
    return next((whole.relative_to(one) for one in _folders.get() or () if whole.is_relative_to(one)), None)
