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
from numba.core import codegen, compiler, event
from numba.core.types.misc import unliteral

from trainplan.assignment.code_cache import cache_for

log = logging.getLogger(__name__)

F = TypeVar("F", bound=Callable[..., object])

_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def compiled(function: F) -> F:
    """For a function that only compiled code calls."""
    options = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": function.__name__.startswith("_")}
    dispatcher = numba.njit(pipeline_class=_PartCompiler, **options)(function)
    # Numba would compile it once more for each constant that a variable starts from, such as 0.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda given, named: template(tuple(map(unliteral, given)), named)
    return cast(F, dispatcher)


def entry_point(function: F) -> F:
    """For a function that Python calls."""
    # Numba's cache misses edits to a callee in another file, so the name carries a digest of the folders.
    function.__qualname__ += "_" + _digest(Path(inspect.getfile(function)).parent)
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = cache_for(function)
    return cast(F, dispatcher)


@cache
def _digest(folder: Path) -> str:
    """Of its compiled code and the assignment's, which any may call."""
    sources = (
        path.read_bytes() for path in sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    )
    compiled_sources = b"".join(text for text in sources if b"numba" in text or b"@compiled" in text)
    return hashlib.sha256(compiled_sources).hexdigest()[:8]


class _Part(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Each entry point holds its own copy of what it calls, so a callee needs no machine code of its own."""

    def _finalize_specific(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps a whole copy for the callers
        for function in self.get_defined_functions():
            function.linkage = "available_externally"
        super()._finalize_specific()


class _PartCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Part(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _CompileNotice(event.Listener):  # type: ignore[misc]
    told = False

    def on_start(self, started: Any) -> None:
        if not self.told and started.data["dispatcher"].py_func.__module__.startswith("trainplan."):
            self.told = True
            log.info("Compiling for this processor. This happens only once.")

    def on_end(self, ended: Any) -> None:
        """Numba requires it."""


event.register("numba:compile", _CompileNotice())
