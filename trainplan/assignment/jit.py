"""The one way that code is compiled: cached on disk, free of the GIL, and the same on every processor."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., object])


def compiled(function: F) -> F:
    """Compile a function that allocates nothing.

    Without reference counts, threads that share arrays do not fight over a cache line. Without fastmath,
    results do not depend on the processor's vector width.
    """
    # Numba's cache misses edits to a callee in another file, so the name carries the whole folder's digest.
    function.__qualname__ += "_" + _digest(Path(inspect.getfile(function)).parent)
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function))


@cache
def _digest(folder: Path) -> str:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(
        b"".join(text for text in sources if b"numba" in text or b"@compiled" in text)
    ).hexdigest()[:8]
