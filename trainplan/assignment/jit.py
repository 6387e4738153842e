"""The one way that code is compiled: cached on disk, free of the GIL, and the same on every processor.

Compiled code allocates nothing. Without reference counts, threads that share arrays do not fight over a
cache line. Without fastmath, results do not depend on the width of the processor's vectors.
"""

import hashlib
import inspect
import logging
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event, serialize

log = logging.getLogger(__name__)

F = TypeVar("F", bound=Callable[..., object])

_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def compiled(function: F) -> F:
    """For a function that only compiled code calls."""
    inline = function.__name__.startswith("_")
    return cast(F, numba.njit(no_cpython_wrapper=True, forceinline=inline, **_OPTIONS)(function))


def entry_point(function: F) -> F:
    """For a function that Python calls."""
    # Numba's cache misses edits to a callee in another file, so the name carries a digest of the folders.
    function.__qualname__ += "_" + _digest(Path(inspect.getfile(function)).parent)
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    try:
        dispatcher._cache = _MendingCache(function)
    except (RuntimeError, OSError):  # Numba found no folder that it may write to
        dispatcher._cache = _NoCache()
    return cast(F, dispatcher)


@cache
def _digest(folder: Path) -> str:
    """Of its compiled code and the assignment's, which any may call."""
    sources = (
        path.read_bytes() for path in sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    )
    compiled_sources = b"".join(text for text in sources if b"numba" in text or b"@compiled" in text)
    return hashlib.sha256(compiled_sources).hexdigest()[:8]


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

    def load_overload(self, signature: Any, context: Any) -> Any:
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
    def save_overload(self, signature: Any, result: Any) -> None:
        _warn_of_no_cache()


@cache
def _warn_of_no_cache() -> None:
    log.warning(
        "The compiled code cannot be saved, so each command will compile it again. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to, on a disk with free space."
    )


class _CompileNotice(event.Listener):  # type: ignore[misc]
    told = False

    def on_start(self, started: Any) -> None:
        if not self.told and started.data["dispatcher"].py_func.__module__.startswith("trainplan."):
            self.told = True
            log.info("Compiling for this processor. This happens only once.")

    def on_end(self, ended: Any) -> None:
        """Numba requires it."""


event.register("numba:compile", _CompileNotice())
