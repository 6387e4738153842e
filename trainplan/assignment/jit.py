"""The one way that code is compiled: cached on disk, free of the GIL, and the same on every processor.

Compiled code allocates nothing. Without reference counts, threads that share arrays do not fight over a
cache line. Without fastmath, results do not depend on the width of the processor's vectors.
"""

import hashlib
import inspect
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., object])

_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def compiled(function: F) -> F:
    """For a function that only compiled code calls."""
    inline = function.__name__.startswith("_")
    return cast(F, numba.njit(no_cpython_wrapper=True, forceinline=inline, **_OPTIONS)(function))


def entry_point(function: F) -> F:
    """For a function that Python calls."""
    # Numba's cache misses edits to a callee in another file, so the name carries the whole folder's digest.
    function.__qualname__ += "_" + _digest(Path(inspect.getfile(function)).parent)
    return cast(F, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))


@cache
def _digest(folder: Path) -> str:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    compiled_sources = b"".join(text for text in sources if b"numba" in text or b"@compiled" in text)
    return hashlib.sha256(compiled_sources).hexdigest()[:8]


class _CompileNotice(event.Listener):  # type: ignore[misc]
    told = False

    def on_start(self, started: Any) -> None:
        if not self.told and started.data["dispatcher"].py_func.__module__.startswith("trainplan."):
            self.told = True
            logging.getLogger(__name__).info("Compiling for this processor. This happens only once.")

    def on_end(self, ended: Any) -> None:
        """Numba requires it."""


event.register("numba:compile", _CompileNotice())
