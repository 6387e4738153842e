"""Keeping compiled code on disk. No state of those files stops a command."""

import logging
import pickle
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from numba.core import caching, serialize
from numba.core.registry import cpu_target

log = logging.getLogger(__name__)


def cache_for(function: Callable[..., object]) -> Any:
    try:
        return _MendingCache(function)
    except (RuntimeError, OSError):  # Numba found no folder that it may write to
        return _NoCache()


def is_unsaved(entry_point: Any) -> bool:
    """Whether it has yet to be compiled, and another process could save it for this one."""
    return not entry_point.signatures and bool(entry_point._cache.awaits_code())


@contextmanager
def saved_elsewhere(entry_point: Any, wait: Callable[[], object]) -> Iterator[None]:
    """Its first call will `wait` for another process to end, and compiles only if that has saved nothing."""
    entry_point._cache.wait = wait
    try:
        yield
    finally:
        entry_point._cache.wait = None


class _CheckedCode(caching.CompileResultCacheImpl):  # type: ignore[misc]
    """Machine code with a checksum, because damaged code would load, and then crash or miscount."""

    def reduce(self, result: Any) -> tuple[int, bytes]:
        code = serialize.dumps(super().reduce(result))
        return zlib.crc32(code), code

    def rebuild(self, context: Any, stored: tuple[int, bytes]) -> Any:
        checksum, code = stored
        return super().rebuild(context, pickle.loads(code)) if zlib.crc32(code) == checksum else None


class _MendingCache(caching.FunctionCache):  # type: ignore[misc]
    """A file that cannot be read is compiled again, and one that cannot be written is done without."""

    _impl_class = _CheckedCode
    wait: Callable[[], object] | None = None

    def awaits_code(self) -> bool:
        try:
            saved = self._cache_file._load_index()
        except Exception:  # loading will mend it, if anything can
            return False
        processor = cpu_target.target_context.codegen().magic_tuple()
        return all(key[1] != processor for key in saved)

    def load_overload(self, signature: Any, context: Any) -> Any:
        if wait := self.wait:
            wait()
        try:
            # The public method first registers all that Numba can compile, which takes half a second.
            return self._load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            super().save_overload(signature, result)
        except Exception:  # saving reads the index first, which may be damaged beyond our reach
            _warn_of_no_cache()


class _NoCache(caching.NullCache):  # type: ignore[misc]
    def awaits_code(self) -> bool:
        return False

    def save_overload(self, signature: Any, result: Any) -> None:
        _warn_of_no_cache()


@cache
def _warn_of_no_cache() -> None:
    log.warning(
        "The compiled code cannot be saved, so each command will compile it again. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to, on a disk with free space."
    )
