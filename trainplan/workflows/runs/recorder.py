"""Stores a run's generations in order, each in its own transaction."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self

from trainplan.model.networks.catalog import Catalog
from trainplan.model.runs.history import Generation
from trainplan.store.runs.evaluations import write_generation
from trainplan.store.runs.ownership import Owner


class Recorder:
    """With `overlap`, a generation is written while the next is bred, so that no core waits for the disk."""

    def __init__(self, owner: Owner, catalog: Catalog, *, overlap: bool, run_id: int | None = None) -> None:
        """`run_id` is that of a follower, if the generations are not the owner's own."""
        self.owner, self.catalog, self._run_id = owner, catalog, run_id or owner.run_id
        self.last_stored: Generation | None = None
        self._writer = ThreadPoolExecutor(1, thread_name_prefix="recorder") if overlap else None
        self._writing: Future[None] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if self._writer:
            self._writer.shutdown()
        if self._writing and error_type is None:
            self._writing.result()

    def add(self, generation: Generation, seconds: float) -> None:
        if self._writer is None:
            self._write(generation, seconds)
            return
        if self._writing:
            self._writing.result()
        self._writing = self._writer.submit(self._write, generation, seconds)

    def _write(self, generation: Generation, seconds: float) -> None:
        with self.owner.transaction() as db:
            write_generation(db, self._run_id, generation, self.catalog, seconds)
        self.last_stored = generation
