"""How the parts of the hybrid method share its generations.

A *task* is a generator. It yields the jobs that it wants done next, and finds their plans scored when it goes
on. Tasks that run together fill a generation, so that there is enough in it for all threads.
"""

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, zip_longest
from typing import TypeAlias, TypeVar, cast

import numpy as np

from trainplan.search.batch import Batch
from trainplan.search.cache import EvaluationCache
from trainplan.support.arrays import Ints

R = TypeVar("R")

NO_ROWS: Ints = np.empty(0, np.int64)


@dataclass(eq=False)
class Job:
    make: Callable[[], Batch]
    """It runs on any thread, so it changes nothing that another job reads."""
    alive: Ints = field(default_factory=NO_ROWS.copy)
    """The plans that it breeds from."""
    rows: Ints = field(default_factory=NO_ROWS.copy)
    """Its plans, once they are scored."""


Task: TypeAlias = Iterator[list[Job]]
TaskOf: TypeAlias = Generator[list[Job], None, R]
"""A task with a result."""


def together(*tasks: Task) -> Task:
    for lists in zip_longest(*tasks, fillvalue=list[Job]()):
        yield list(chain(*lists))


def results_together(tasks: Sequence[TaskOf[R]]) -> TaskOf[list[R]]:
    results = dict[int, R]()

    def noting(number: int) -> Task:
        results[number] = yield from tasks[number]

    yield from together(*map(noting, range(len(tasks))))
    return [results[number] for number in range(len(tasks))]


def generations(cache: EvaluationCache, task: Task) -> Iterator[Ints]:
    """Carry out a task. Yields the plans alive after each generation."""
    jobs = next(task, None)
    while jobs is not None:
        batches = cache.scorer.map(lambda job: job.make(), jobs)
        rows = cache.score(Batch.join(batches))
        ends = np.cumsum([len(batch.genes) for batch in batches])
        for job, own in zip(jobs, np.split(rows, ends[:-1]), strict=True):
            job.rows = own
        jobs = next(task, None)
        yield np.concatenate([NO_ROWS, *(job.alive for job in jobs or ())])


def result_of(task: TaskOf[R]) -> R:
    """Of a task that needs no plan scored."""
    try:
        next(task)
    except StopIteration as end:
        return cast(R, end.value)
    raise AssertionError("The task asks for whole plans.")
