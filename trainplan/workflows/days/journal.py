"""Runs a day's search on several threads, and stores each generation of each period as it ends."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from typing import NamedTuple, Self, TypeVar

from sqlalchemy import Connection

from trainplan.assignment.scorer import Scorer
from trainplan.model.days.search_settings import DAY_METHOD
from trainplan.model.networks.catalog import Catalog
from trainplan.model.runs.history import Generation, Scored
from trainplan.search.day.goal import CROWDED_LINKS
from trainplan.search.day.method import DaySearch
from trainplan.search.day.period import PeriodSearch
from trainplan.search.problem import Problem
from trainplan.search.stop import Deadline
from trainplan.store.runs.evaluations import read_evaluations, stored_progress, write_generation
from trainplan.store.runs.followers import follower, work_so_far
from trainplan.store.runs.ownership import Owner
from trainplan.store.runs.runs import Run
from trainplan.support.progress import Progress
from trainplan.workflows.days.periods import PeriodScenario

T = TypeVar("T")
R = TypeVar("R")


class PeriodRun(NamedTuple):
    run_id: int
    stored: PeriodScenario
    search: PeriodSearch


class _Abandoned(Exception):
    """Ends a thread's work once another has failed, or Ctrl-C has come."""


class Journal:
    """What is stored is always the start of what an unbroken run would store, so that it can be replayed.

    Once time is up the search takes a shorter way, so its last generations wait for the closing transaction.
    """

    def __init__(
        self, owner: Owner, run: Run, time_limit: float | None, threads: int, progress: Progress
    ) -> None:
        self._owner, self._run, self._threads, self._progress = owner, run, threads, progress
        with owner.transaction() as db:
            self._stored_plans, spent_s = work_so_far(db, run.id)
            self._stored = {run.id: stored_progress(db, run.id)[0]}
            """How many generations each run had when this process took over."""
        self.deadline = Deadline(time_limit, spent_s)
        self.periods: dict[int, PeriodRun] = {}
        """By scenario id."""
        self.out_of_time = False
        self.stage: tuple[str, float, float] = ("searching", 0.0, 1.0)
        """What is being done, and the shares of the whole work at which that starts and ends."""
        self._share, self._best, self._rounds = 0.0, "", 0
        self._held: list[tuple[int, Generation, Catalog]] = []
        self._lock, self._open, self._exits = threading.Lock(), True, ExitStack()
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="period")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._open = False
        self._pool.shutdown(cancel_futures=True)
        self._exits.close()

    @property
    def evaluations(self) -> int:
        return sum(period.search.cache.count for period in self.periods.values())

    def open(self, periods: list[PeriodScenario]) -> list[PeriodSearch]:
        """Each period's search, with the plans that it has stored. One that is open already is used again."""
        new = [one for one in periods if one.version.id not in self.periods]
        with self._owner.transaction() as db:
            runs = [self._load(db, one) for one in new]
        # With fewer periods than threads, each must use several to keep all cores busy.
        threads = min(self._threads, 2 * -(-self._threads // len(periods)))

        def start(period: PeriodScenario, run_id: int, recorded: Scored) -> PeriodRun:
            scenario = period.period.scenario
            scorer = self._exits.enter_context(Scorer(scenario, threads))
            record = partial(self._record, run_id, scenario.catalog)
            return PeriodRun(run_id, period, PeriodSearch(Problem(scenario), scorer, recorded, record))

        for opened in self.map(lambda job: start(job[0], *job[1]), zip(new, runs, strict=True)):
            self.periods[opened.stored.version.id] = opened
        return [self.periods[one.version.id].search for one in periods]

    def map(self, work: Callable[[T], R], items: Iterable[T]) -> list[R]:
        failures: list[BaseException] = []

        def guarded(item: T) -> R:
            try:
                if not self._open:
                    raise _Abandoned
                return work(item)
            except BaseException as error:
                failures.append(error)
                self._open = False
                raise

        try:
            return list(self._pool.map(guarded, items))
        except _Abandoned:
            raise next(error for error in failures if not isinstance(error, _Abandoned)) from None

    def note(self, search: DaySearch, share_done: float) -> None:
        _, first, last = self.stage
        self._share = max(self._share, first + share_done * (last - first))
        if search.aims_at_fitness:
            value, crowded = search.value, int(search.figures[:, CROWDED_LINKS].sum())
            self._best = f", best {value:,.0f}" + f", {crowded} crowded" * bool(crowded)
            catalog = search.day.catalog
            step = Generation(
                self._rounds, 0, Scored.blank(0, len(catalog.modes)), [], [], value, crowded, value
            )
            self._rounds += 1
            self._record(self._run.id, catalog, step)

    def has_time(self) -> bool:
        self.out_of_time |= self.deadline.passed() and self.evaluations >= self._stored_plans
        return not self.out_of_time

    def write_held(self, db: Connection) -> None:
        for run_id, generation, catalog in self._held:
            write_generation(db, run_id, generation, catalog, self.deadline.seconds())

    def _load(self, db: Connection, period: PeriodScenario) -> tuple[int, Scored]:
        run_id = follower(db, self._run, period.version.id, DAY_METHOD)
        self._stored[run_id] = stored_progress(db, run_id)[0]
        return run_id, read_evaluations(db, run_id, len(period.period.scenario.catalog.modes))

    def _record(self, run_id: int, catalog: Catalog, generation: Generation) -> bool:
        with self._lock:
            if not self._open:
                raise _Abandoned
            if generation.number >= self._stored[run_id] and self.out_of_time:
                self._held.append((run_id, generation, catalog))
            elif generation.number >= self._stored[run_id]:
                with self._owner.transaction() as db:
                    write_generation(db, run_id, generation, catalog, self.deadline.seconds())
            self._progress(self._share, 1, f"{self.stage[0]}: {self.evaluations:,} plans{self._best}")
            return self.has_time()
