"""What each line of a period could run, and what that is worth.

A *line* here is a set of modes that share track with no other. Lines meet only in the fleet and in slight
changes of route, so a plan's figures are nearly the sum of its lines'. A line's *service* is its part of the
genes. It is measured by putting it into the period's present plan, and scoring that. `hybrid/lines/` only
estimates most services, and for one anchor: here they keep their figures, for a program that joins periods.
"""

from collections.abc import Callable, Iterator
from itertools import permutations

import numpy as np

from trainplan.search.constraints import rule_constraints
from trainplan.search.day.goal import Goal
from trainplan.search.lines import lines_among
from trainplan.search.problem import Problem
from trainplan.search.repair import repair
from trainplan.support.arrays import Floats, Genes, Ints

SCALES = (0.7, 0.85, 1.2)


class Line:
    def __init__(self, modes: Ints, mode_count: int) -> None:
        self.modes = modes
        self.services: Genes = np.empty((0, mode_count), np.int16)
        """Other lines' genes are 0."""
        self.figures: Floats = np.empty((0, 5))
        """Only their differences mean anything."""
        self._rows: dict[bytes, int] = {}

    def part_of(self, plans: Genes) -> Genes:
        part = np.zeros_like(plans)
        part[..., self.modes] = plans[..., self.modes]
        return part

    def row_of(self, plan: Genes) -> int | None:
        return self._rows.get(plan[self.modes].tobytes())

    def unknown(self, services: Genes) -> Genes:
        return np.asarray(services[np.array([self.row_of(service) is None for service in services], bool)])

    def note(self, plan: Genes, figures: Floats) -> int:
        row = self._rows.setdefault(plan[self.modes].tobytes(), len(self._rows))
        if row == len(self.services):
            self.services = np.vstack([self.services, self.part_of(plan)])
            self.figures = np.vstack([self.figures, figures])
        self.figures[row] = figures
        return row


class LineOptions:
    def __init__(self, problem: Problem) -> None:
        services, count = problem.scenario.services, len(problem.any_plan)
        self.lines = [Line(modes, count) for modes in lines_among(services, np.arange(count))]
        self._problem, self._per_train = problem, services.frequency_per_train
        self._own_rules = rule_constraints(problem.rules, endless_fleets=True)

    def rows_of(self, plan: Genes) -> list[int]:
        """Each line's row for the plan's service. One that is new starts from nothing."""
        known = [line.row_of(plan) for line in self.lines]
        return [
            line.note(plan, np.zeros(5)) if row is None else row
            for line, row in zip(self.lines, known, strict=True)
        ]

    def total(self, plan: Genes) -> Floats:
        """The sum of its services' figures."""
        rows = self.rows_of(plan)
        return np.asarray(sum(line.figures[row] for line, row in zip(self.lines, rows, strict=True)))

    def variations(self, line: Line, service: Genes, anchor: Genes, rng: np.random.Generator) -> Genes:
        """A train or two more, fewer or moved; all of it scaled; or one mode's work handed to another."""
        one = np.eye(len(service), dtype=np.int16)[service > 0]
        steps = [one, -one, 2 * one, -2 * one, one.sum(axis=0)[None], -one.sum(axis=0)[None]]
        steps += [(more - fewer)[None] for more, fewer in permutations(one, 2)]
        near = np.maximum(service + np.vstack(steps), 0).astype(np.int16)
        far = np.rint([*(service * scale for scale in SCALES), *self._handovers(service)]).astype(np.int16)
        return np.vstack([near, self.fitted(line, far, anchor, rng)])

    def with_another_mode(self, line: Line, service: Genes) -> Genes:
        """Each idle mode starts, and takes that frequency from the running mode that it overlaps most."""
        constraints, uses = self._problem.constraints, self._problem.scenario.services.uses_section
        running, services = np.flatnonzero(service), []
        for mode in line.modes[(service == 0)[line.modes] & (constraints.upper > 0)[line.modes]]:
            started = service.copy()
            started[mode] = constraints.least_running[mode]
            services.append(started)
            if len(running):
                giver = running[(uses[running] & uses[mode]).sum(axis=1).argmax()]
                started[giver] = max(
                    service[giver] - round(started[mode] * self._per_train[mode] / self._per_train[giver]), 0
                )
        return np.array(services, np.int16).reshape(-1, len(service))

    def fitted(self, line: Line, services: Genes, anchor: Genes, rng: np.random.Generator) -> Genes:
        """Repaired until they keep the line's own rules."""
        plans = services + (anchor - line.part_of(anchor))
        kept = repair(self._own_rules, plans, np.full(len(plans), -1), rng)
        return line.part_of(plans[kept])

    def measure(
        self,
        wanted: list[Genes],
        anchor: Genes,
        anchor_figures: Floats,
        goal: Goal,
        score: Callable[[Genes], Floats],
    ) -> None:
        """Find what each line's `wanted` services would change in the plan `anchor`."""
        offset, trials = self.total(anchor) - anchor_figures, []
        for line, services in zip(self.lines, wanted, strict=True):
            plans = np.unique(services, axis=0) + (anchor - line.part_of(anchor))
            plans = plans[self._own_rules.met_by(plans) & (plans != anchor).any(axis=1)]
            trials += [(line, plan) for plan in self._within_the_fleet(line, plans, anchor, goal)]
        if not trials:
            return
        measured = score(np.array([plan for _, plan in trials])) + offset
        known = [
            sum(other.figures[other.row_of(plan)] for other in self.lines if other is not line)
            for line, plan in trials
        ]
        for (line, plan), figures, others in zip(trials, measured, known, strict=True):
            line.note(plan, figures - others)

    def _within_the_fleet(self, line: Line, plans: Genes, anchor: Genes, goal: Goal) -> Iterator[Genes]:
        """A plan that needs more trains than there are takes them where they are missed least."""
        constraints = self._problem.constraints
        fits = constraints.met_by(plans)
        yield from plans[fits]
        others = [other for other in self.lines if other is not line]
        if fits.all() or not others:
            return
        swaps = np.vstack([other.services - other.part_of(anchor) for other in others])
        losses = np.vstack([other.figures - other.figures[other.row_of(anchor)] for other in others])
        swaps = swaps[np.argsort(goal.value(losses), kind="stable")]
        freed = swaps @ constraints.weight[:, : constraints.fleets]
        for plan in plans[~fits]:
            spare = (constraints.most - plan @ constraints.weight)[: constraints.fleets]
            tries = plan + swaps[(freed <= spare).all(axis=1)][:8]
            yield from tries[constraints.met_by(tries)][:1]

    def _handovers(self, service: Genes) -> Iterator[Floats]:
        for giver, taker in permutations(np.flatnonzero(service), 2):
            changed = service.astype(float)
            changed[taker] += changed[giver] * self._per_train[giver] / self._per_train[taker]
            changed[giver] = 0
            yield changed
