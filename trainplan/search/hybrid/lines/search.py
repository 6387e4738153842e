"""Breeding on each line by itself, and scoring the whole plans that this promises."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Self, TypeVar

import numpy as np

from trainplan.assignment.graph import Layout
from trainplan.assignment.line_trips import LineTrips
from trainplan.search.batch import Batch
from trainplan.search.hybrid.fields import WholePlans
from trainplan.search.hybrid.jobs import NO_ROWS, Job, Task, TaskOf, result_of, together
from trainplan.search.hybrid.lines import picks
from trainplan.search.hybrid.lines.anchor import Anchor, Resources
from trainplan.search.hybrid.lines.combining import best_combinations, share_swaps
from trainplan.search.hybrid.lines.knapsack import ROUNDING
from trainplan.search.hybrid.lines.line import Line
from trainplan.search.hybrid.merit import CROWDED_LINKS, Count
from trainplan.search.hybrid.moves import Moves
from trainplan.search.hybrid.population import Ladder, Subpopulation
from trainplan.search.hybrid.restarts import (
    LEAST_GAIN,
    STALE_GENERATIONS,
    UNCONFIRMED_RESTART,
    best_merit,
    evolve,
    restart,
)
from trainplan.search.lines import lines_among
from trainplan.search.problem import Problem
from trainplan.support.arrays import Genes, Ints

R = TypeVar("R")

MOST_IN_ONE_LINE = 0.75  # of the modes. With more, whole plans are searched
COMBINATIONS, MOST_TRIES = 4, 3
LARGE_LINE = 16  # modes
NEAR, OTHER_RIDERS = 5e-5, 2e-3  # shares of the merit. After a gain of the second, every line starts again


def split_into_lines(problem: Problem) -> list[Ints]:
    """The modes of each line, largest first; or nothing, if the search would gain little from lines."""
    usable = np.flatnonzero(problem.constraints.upper)
    lines = sorted(lines_among(problem.scenario.services, usable), key=len, reverse=True)
    # A line's estimates know only the mean hour.
    helpful = lines and len(lines[0]) <= MOST_IN_ONE_LINE * len(usable) and not problem.scenario.ruled_dates
    return lines if helpful else []


class LineSearch:
    def __init__(
        self,
        plans: WholePlans,
        modes_by_line: list[Ints],
        rng: np.random.Generator,
        known: Self | None = None,
    ) -> None:
        """It starts from the services that another search has `known`."""
        self.plans, self.modes_by_line, self._rng = plans, modes_by_line, rng
        self._resources = Resources(plans.problem.constraints, modes_by_line)
        self._trips: LineTrips = known._trips if known else LineTrips(plans.cache.scorer, modes_by_line)
        self._moves: list[Moves] = (
            known._moves if known else [Moves(plans.problem, one) for one in modes_by_line]
        )
        self.lines: list[Line] = known.lines if known else []
        self._move_to(int(plans.best()[0]))

    def within(self, plans: WholePlans, rng: np.random.Generator) -> Self:
        return type(self)(plans, self.modes_by_line, rng, self)

    def restarts(self, patience: float) -> Task:
        """On each line, until so many in a row have gained nothing there; fewer if it has few modes."""
        stale = np.zeros(len(self.lines))
        shares = np.minimum([len(modes) / LARGE_LINE for modes in self.modes_by_line], 1)
        while len(numbers := np.flatnonzero(stale < patience * shares).tolist()):
            numbers *= 2 if len(numbers) <= 2 else 1  # work for two threads
            evidence, before = np.array(self._on_lines(_restart, numbers)), self.anchor.merit
            yield from self._score_what_is_promised()
            gain = (before - self.anchor.merit) / (abs(before) + 1)
            # A promise that no whole plan kept is no gain.
            np.add.at(stale, numbers, np.maximum(evidence, UNCONFIRMED_RESTART))
            if gain > LEAST_GAIN:
                stale[np.array(numbers)[evidence == 0] if gain < OTHER_RIDERS else slice(None)] = 0

    def descend(self) -> Task:
        """From the best plan, without restarts."""
        if (best := int(self.plans.best()[0])) != self.anchor.row:
            self._move_to(best)
        self._on_lines(_improve)
        yield from self._score_what_is_promised()

    def climb_down(self, row: int, counts: Sequence[Count]) -> Task:
        """From the plan in `row`: the best plan that the lines promise for each value of each count."""
        if row != self.anchor.row:
            self._move_to(row)
        self._on_lines(partial(_climb, counts))
        for _ in range(2):  # the second time, without the services that turned out crowded
            yield from together(*(self._try(line, picks.rungs(line, counts)) for line in self.lines))
        offers = (([picks.rungs(line, [count]) for line in self.lines], count) for count in counts)
        yield [Job(partial(self._combine, offered, None, count)) for offered, count in offers]

    def _score_what_is_promised(self) -> Task:
        """And follow the best plan, for as long as that gives a better one."""
        tries = 0
        while tries < MOST_TRIES:
            known, wider = self.plans.cache.count, 3 * tries if self.anchor.figures[CROWDED_LINKS] else 0
            singly = (self._try_promising(line, wider) for line in self.lines)
            yield from together(self._try_combinations(), *singly)
            if (best := int(self.plans.best()[0])) != self.anchor.row:
                before = self.anchor.merit
                self._move_to(best)
                self._on_lines(_improve)
                tries = 0 if self.anchor.merit < before - NEAR * abs(before) else tries + 1
            else:
                share_swaps(self.lines)
                tries = tries + 1 if self.plans.cache.count > known else MOST_TRIES

    def _move_to(self, row: int) -> None:
        self.anchor = Anchor(self.plans, row, self._resources)

        def moved(number: int, layout: Layout) -> Line:
            line = Line(self.plans, self._moves[number], self._resources, self.anchor, layout)
            if self.lines:
                line.add(self.lines[number].genes(picks.worth_keeping(self.lines[number])))
            return line

        layouts = enumerate(self._trips.layouts(self.anchor.genes))
        self.lines = self.plans.cache.scorer.map(lambda pair: moved(*pair), layouts)
        share_swaps(self.lines)

    def _on_lines(
        self, work: Callable[[Line, np.random.Generator], TaskOf[R]], numbers: Sequence[int] | None = None
    ) -> list[R]:
        """On all threads. The lines keep the best of what it finds."""

        def carry_out(line: Line, rng: np.random.Generator) -> tuple[R, Line, Ints]:
            twin = line.fork()
            return result_of(work(twin, rng)), twin, picks.worth_keeping(twin)

        lines = self.lines if numbers is None else [self.lines[number] for number in numbers]
        jobs = zip(lines, self._rng.spawn(len(lines)), strict=True)
        done = self.plans.cache.scorer.map(lambda job: carry_out(*job), jobs)
        for line, (_, twin, kept) in zip(lines, done, strict=True):
            line.add(twin.services[kept], twin.changes[kept])
        share_swaps(self.lines)
        return [result for result, _, _ in done]

    def _try(self, line: Line, members: Ints) -> Task:
        """Each service in the anchor, after a swap if it needs one. Its true figures replace the estimate."""
        members = members[members > 0]
        needs_swap = (line.use[members] > self.anchor.spare + ROUNDING).any(axis=1, keepdims=True)
        swaps = line.swaps.genes[line.swaps.best_for(line.use[members])] * needs_swap
        before, after = self.anchor.genes + swaps, line.in_anchor(line.services[members]) + swaps
        rules = self.plans.problem.constraints
        kept = rules.met_by(before) & rules.met_by(after)
        rows = yield from self._score(np.vstack([before[kept], after[kept]]))
        without, with_it = np.split(self.plans.figures(rows), 2)
        line.changes[members[kept]] = with_it - without

    def _try_promising(self, line: Line, wider: int) -> Task:
        """Also with the swap that makes the best use of what each leaves."""
        members = picks.worth_trying(line, wider)
        plans = (
            line.in_anchor(line.services[members]) + line.swaps.genes[line.swaps.best_for(line.use[members])]
        )
        return together(
            self._try(line, members), self._score(plans[self.plans.problem.constraints.met_by(plans)])
        )

    def _score(self, plans: Genes) -> TaskOf[Ints]:
        return self.plans.score(partial(Batch.of, "line", plans, self.anchor.row), NO_ROWS)

    def _try_combinations(self) -> Task:
        """Changes on many lines at once can undo each other, so some are tried on half of the lines."""
        count, options = len(self.lines), [picks.options(line) for line in self.lines]
        chosen = [np.ones(count, bool), *(self._rng.random(count) < 0.5 for _ in range(count // 4))]
        offers = (
            [own if free else own[:1] for own, free in zip(options, one, strict=True)] for one in chosen
        )
        yield [Job(partial(self._combine, one, COMBINATIONS), np.array([self.anchor.row])) for one in offers]

    def _combine(self, offered: list[Ints], most: int | None, count: Count | None = None) -> Batch:
        return Batch.of("lines", best_combinations(self.lines, offered, count)[:most], self.anchor.row)


def _restart(line: Line, rng: np.random.Generator) -> TaskOf[float]:
    """Returns how much it counts as a sign that the line has no better service."""
    known = line.members()
    before = best_merit(line, known)
    own, alive = yield from restart(line, rng, NO_ROWS, known, min(len(line.modes), STALE_GENERATIONS))
    if best_merit(line, alive) < before - LEAST_GAIN * abs(before):
        return 0.0
    confirmed = len(line.modes) <= 2 or best_merit(line, own) <= before + NEAR * abs(before)
    return 1.0 if confirmed else UNCONFIRMED_RESTART


def _improve(line: Line, rng: np.random.Generator) -> TaskOf[Ints]:
    return (yield from evolve(line, Subpopulation.pair(line, rng), line.members(), 1, rng))


def _climb(counts: Sequence[Count], line: Line, rng: np.random.Generator) -> TaskOf[Ints]:
    return (yield from evolve(line, [Ladder(count) for count in counts], line.members(), 2, rng))
