"""Makes plans that keep the rules: starting plans, children by moves and repair, and neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trainplan.model.runs.history import NO_PARENT
from trainplan.search.batch import Batch
from trainplan.search.constraints import Constraints
from trainplan.search.hybrid.moves import Moves
from trainplan.search.program import Program
from trainplan.search.repair import repair
from trainplan.support.arrays import Flags, Floats, Genes, Ints

MOVE_SHARES = {"nudge": 0.15, "shift": 0.3, "exchange": 0.2, "drop": 0.05, "add": 0.1, "crossover": 0.2}
SAME_TRAINS = 0.7  # the share of children that aim at their parent's number of trains
PROGRAMS = 3
MOST_NEIGHBOURS, MOST_RESTOCKED = 512, 48


@dataclass(frozen=True, eq=False)
class Breeder:
    moves: Moves
    rules: Constraints
    with_loads: Constraints
    """The rules, and then rows that ask for enough places, each scaled to a load of 1."""
    trust: float
    """The share of plans that are made to meet those too."""
    stock: Sequence[tuple[Ints, Genes]] = ()
    """For each line, its modes and some good services."""

    def starts(self, cost: Floats, count: int, rng: np.random.Generator) -> Batch:
        """Plans from linear programs, at costs that are changed at random, and plans of random modes."""
        cheap = [self._cheap_plan(cost, rng) for _ in range(min(PROGRAMS, len(cost) // 3))]
        programmed = np.array([plan for plan in cheap if plan is not None]).reshape(-1, len(cost))
        programmed = programmed.repeat(max(count // (4 * PROGRAMS), 1), axis=0)
        example = programmed[0] if len(programmed) else self.rules.upper / len(cost)
        running = rng.random((count, len(cost))) < np.count_nonzero(example) / len(cost) / 2
        drawn = running * rng.uniform(0.5, 1.5, running.shape) * self.moves.least_frequency
        frequencies = np.vstack([programmed * self.moves.per_train, drawn])
        wanted = (example.sum() * rng.uniform(0.9, 1.5, len(frequencies))).astype(np.int64)
        genes, kept = self._to_trains(frequencies, wanted, rng)
        names = ["linear-program"] * len(programmed) + ["random"] * count
        return Batch.of("random", genes)._replace(operators=names).only(np.flatnonzero(kept))

    def adopted(self, plans: Genes, rows: Ints, rng: np.random.Generator) -> Batch:
        """Plans that were made for other limits, repaired. `rows` are theirs in the cache."""
        genes, kept = self._to_trains(plans * self.moves.per_train, plans.sum(axis=1), rng)
        return Batch.of("repair", genes, rows).only(np.flatnonzero(kept))

    def children(self, genes: Genes, pools: Sequence[Ints], count: int, rng: np.random.Generator) -> Batch:
        """So many from each pool, which lists rows of `genes`, best first."""
        moves = self.moves
        first, second = (
            np.concatenate([pool[(len(pool) * rng.random(count) ** bias).astype(np.int64)] for pool in pools])
            for bias in (2, 1)
        )
        parents = np.column_stack([first, second])[rng.permutation(len(first))]
        plans = genes[parents[:, 0]] * moves.per_train
        operators: list[str] = []
        sizes = rng.multinomial(len(plans), list(MOVE_SHARES.values()))
        for name, size in zip(MOVE_SHARES, sizes, strict=True):
            rows = slice(len(operators), len(operators) + size)
            operators += [name] * size
            if name == "crossover":
                moves.cross(plans[rows], genes[parents[rows, 1]] * moves.per_train, rng)
            else:
                parents[rows, 1] = NO_PARENT
                getattr(moves, name)(plans[rows], rng)
        moves.shift(plans[::4], rng)
        operators[::4] = [f"{name}+shift" for name in operators[::4]]
        wanted = np.where(rng.random(len(plans)) < SAME_TRAINS, genes[parents[:, 0]].sum(axis=1), -1)
        children, kept = self._to_trains(plans, wanted, rng)
        return Batch(children, operators, parents).only(np.flatnonzero(kept))

    def neighbours(self, plan: Genes, most: int, rng: np.random.Generator) -> Genes:
        """The plan with one train more, one fewer, or one moved; or with one line's service from stock."""
        one_train = np.vstack([np.eye(len(plan), dtype=np.int16)[plan > 0], np.zeros_like(plan)])
        more, fewer = np.divmod(rng.permutation(len(one_train) ** 2)[:MOST_NEIGHBOURS], len(one_train))
        near = (plan + one_train[more] - one_train[fewer])[more != fewer]
        kept = self.with_loads if self.trust and self.with_loads.met_by(plan) else self.rules
        restocked = self._restocked(plan)
        return np.vstack(
            [
                rng.permutation(restocked[self.rules.met_by(restocked)])[:MOST_RESTOCKED],
                near[kept.met_by(near)][:most],
            ]
        )

    def _restocked(self, plan: Genes) -> Genes:
        """The plan with another service on one line, which has as many trains."""
        plans = [plan[None][:0]]
        for modes, services in self.stock:
            alike = services[services.sum(axis=1) == plan[modes].sum()]
            plans.append(np.tile(plan, (len(alike), 1)))
            plans[-1][:, modes] = alike
        return np.vstack(plans)

    def _to_trains(self, frequencies: Floats, wanted: Ints, rng: np.random.Generator) -> tuple[Genes, Flags]:
        """Round at random and repair, aiming at `wanted` trains in all. Also says which plans came right."""
        trains = frequencies / self.moves.per_train + rng.uniform(1e-6, 1 - 1e-6, frequencies.shape)
        genes = np.minimum(trains, self.rules.upper).astype(np.int16)
        with_loads = rng.random(len(genes)) < self.trust
        kept = np.zeros(len(genes), bool)
        for rows, constraints in ((with_loads, self.with_loads), (~with_loads, self.rules)):
            part = genes[rows]
            kept[rows] = repair(constraints, part, wanted[rows], rng)
            genes[rows] = part
        return genes, kept

    def _cheap_plan(self, cost: Floats, rng: np.random.Generator) -> Floats | None:
        changed = (cost if cost.any() else 1.0) * rng.uniform(0.8, 1.25, len(cost))
        loads = np.arange(len(self.with_loads.least)) >= len(self.rules.least)
        for margin in (rng.uniform(1, 1.15), 1.0, 0.9, 0.75, 0.0):
            asked = self.with_loads._replace(least=self.with_loads.least * np.where(loads, margin, 1))
            if (values := Program(asked, changed).solve(nodes=0).values) is not None:
                return values[: len(cost)]
        return None
