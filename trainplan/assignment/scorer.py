"""Scores batches of plans on all cores."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from queue import SimpleQueue
from typing import Self, TypeVar

import numpy as np

from trainplan.assignment.dates import count_crowded_dates
from trainplan.assignment.frank_wolfe import Precision
from trainplan.assignment.graph import Layout, make_layout, with_demand
from trainplan.assignment.kernel import OUTCOME, Workspace, assign_plans, make_workspace
from trainplan.model.plans.cost import Costs, Outcomes
from trainplan.model.runs.history import Scored
from trainplan.model.scenarios.scenario import Scenario
from trainplan.support.arrays import Flags, Floats, Genes, Ints
from trainplan.support.errors import InputError

T = TypeVar("T")
R = TypeVar("R")

WORK_A_CALL = 10_000_000  # plans * stations * stops, a thread: compiled code sees no Ctrl-C until it returns


class Scorer:
    """A plan's score depends on nothing but the scenario and the precision: not on threads or batches."""

    def __init__(self, scenario: Scenario, threads: int = 1) -> None:
        settings = scenario.settings.assignment
        self.scenario = scenario
        self.threads = threads
        self.costs = Costs(scenario)
        self.layout = make_layout(scenario)
        self._date_layouts = [with_demand(self.layout, matrix.cells) for matrix in scenario.ruled_dates]
        self.search_precision = Precision(
            max(settings.gap, settings.final_gap), settings.max_iterations, simplicial=True
        )
        self.final_precision = Precision(settings.final_gap, settings.final_max_iterations)
        self._plans_a_call = threads * (WORK_A_CALL // (self.layout.stations * self.layout.stops) + 1)
        self._pool = ThreadPoolExecutor(max(threads - 1, 1), thread_name_prefix="scorer")
        self._spare_workspaces: SimpleQueue[Workspace] = SimpleQueue()
        for _ in range(threads):
            self._spare_workspaces.put(make_workspace(self.layout))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def map(self, work: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """Spread work that frees the GIL over the threads. The caller is one, which saves waking another."""
        waiting, results = deque(enumerate(items)), dict[int, R]()

        def drain() -> None:
            try:
                for index, item in _taken_from(waiting):
                    results[index] = work(item)
            finally:
                waiting.clear()  # after an error or Ctrl-C, the others start nothing more

        others = [self._pool.submit(drain) for _ in range(min(self.threads, len(waiting)) - 1)]
        drain()
        for other in others:
            if not other.cancel():
                other.result()
        return [results[index] for index in range(len(results))]

    def score(self, plans: Genes, precision: Precision, to_beat: float | Floats = np.inf) -> Scored:
        """See `price` for `to_beat`."""
        return self.price(plans, *self.assign(plans, precision), precision, to_beat)

    def price(
        self,
        plans: Genes,
        outcomes: Outcomes,
        idle: Flags,
        precision: Precision,
        to_beat: float | Floats = np.inf,
    ) -> Scored:
        """Score the mean hour's `outcomes`, which first gain the crowding of the scenario's ruled dates.

        A plan is not tried on further dates once its fitness cannot be below `to_beat`. It is then marked as
        not converged, since it may be more crowded than its score says.
        """
        if not self._date_layouts:
            return Scored(plans, self.costs.score(plans, outcomes, self.search_precision.gap), idle)
        final = precision == self.final_precision

        def matters(so_far: Outcomes) -> Flags:
            fitness = self.costs.score(plans, so_far, precision.gap)["fitness"]
            return np.asarray((fitness if final else fitness - self.costs.doubt(so_far)) < to_beat)

        seen_through = count_crowded_dates(
            lambda layout, chosen: self.assign(chosen, precision, layout=layout)[0],
            self._date_layouts,
            self.scenario.uncrowded_dates,
            plans,
            outcomes,
            matters,
        )
        scores = self.costs.score(plans, outcomes, self.search_precision.gap)
        scores["converged"] &= seen_through
        return Scored(plans, scores, idle)

    def assign(
        self,
        plans: Genes,
        precision: Precision,
        cutoff_hours: Floats | None = None,
        *,
        layout: Layout | None = None,
    ) -> tuple[Outcomes, Flags]:
        """Each plan's outcome and idle modes. An assignment stops once its hours must exceed its cutoff."""
        plans = np.ascontiguousarray(plans, np.int16)
        layout = layout or self.layout
        cutoff = np.full(len(plans), np.inf) if cutoff_hours is None else cutoff_hours
        outcomes, idle = np.zeros(len(plans), OUTCOME), np.zeros(plans.shape, bool)

        def take_turns(rows: slice, turns: Ints) -> None:
            with self.workspace() as workspace:
                results = outcomes[rows], idle[rows]
                assign_plans(layout, workspace, plans[rows], precision, cutoff[rows], *results, turns)

        for start in range(0, len(plans), self._plans_a_call):
            work = partial(take_turns, slice(start, start + self._plans_a_call))
            self.map(work, [np.zeros(1, np.int64)] * min(self.threads, len(plans) - start))
        _require_sound(outcomes)
        return outcomes, idle

    @contextmanager
    def workspace(self) -> Iterator[Workspace]:
        """Borrow one. There is one for each thread."""
        workspace = self._spare_workspaces.get()
        try:
            yield workspace
        finally:
            self._spare_workspaces.put(workspace)


def assign_plan(
    layout: Layout, workspace: Workspace, genes: Genes, precision: Precision
) -> tuple[Outcomes, Flags]:
    """As `Scorer.assign` for one plan, whose flows it leaves in `workspace`."""
    plans = np.array([genes], np.int16)
    outcomes, idle = np.zeros(1, OUTCOME), np.zeros(plans.shape, bool)
    assign_plans(layout, workspace, plans, precision, np.full(1, np.inf), outcomes, idle)
    _require_sound(outcomes)
    return outcomes, idle


def _taken_from(shared: deque[T]) -> Iterator[T]:
    while True:
        try:
            yield shared.popleft()
        except IndexError:
            return


def _require_sound(outcomes: Outcomes) -> None:
    if np.isnan(outcomes["gap"]).any():
        raise InputError(
            "The demand is so far above the trains' capacity that travel times overflow. "
            "Check demand.scale, the fleets' capacity and the platform areas."
        )
