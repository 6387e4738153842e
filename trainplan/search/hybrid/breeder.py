"""Makes a generation of the hybrid method: offspring by moves and repair, and neighbours of the best."""

from collections.abc import Sequence

import numpy as np

from trainplan.model.runs.history import NO_PARENT
from trainplan.search.cache import Batch, EvaluationCache
from trainplan.search.hybrid.moves import Moves
from trainplan.search.problem import Problem
from trainplan.search.program import Program
from trainplan.search.repair import repair
from trainplan.support.arrays import Flags, Floats, Genes, Ints

MOVE_SHARES = {"nudge": 0.15, "shift": 0.3, "exchange": 0.2, "drop": 0.05, "add": 0.1, "crossover": 0.2}
POLISHED_AT_ONCE = 2
MOST_OFFSPRING, LEAST_OFFSPRING = 512, 32
GENERATION_BUDGET = 3_000_000  # offspring * stations * sections: a generation stays short on a large network


def offspring_for(problem: Problem, share: float = 1.0) -> int:
    """With this share of a generation's budget."""
    network = problem.scenario.network
    affordable = int(share * GENERATION_BUDGET) // (len(network.stations) * len(network.sections))
    return min(max(affordable, LEAST_OFFSPRING), MOST_OFFSPRING)


class Breeder:
    def __init__(self, problem: Problem, cache: EvaluationCache) -> None:
        self.problem, self.cache = problem, cache
        self.moves = Moves(problem)
        self.offspring = offspring_for(problem)
        """For each pool of parents."""
        self._cuts_can_hold = (
            Program(problem.with_cuts, self.moves.per_train).solve(nodes=0).values is not None
        )

    def next_generation(self, pools: Sequence[Ints], polished: set[int], rng: np.random.Generator) -> Batch:
        """Each pool lists its plans best first. `polished` gains those whose neighbours are now tried."""
        jobs = zip(pools, rng.spawn(len(pools)), strict=True)
        batches = self.cache.scorer.map(lambda job: self._children(*job), jobs)
        for pool in pools:
            for row in [row for row in pool.tolist() if row not in polished][:POLISHED_AT_ONCE]:
                polished.add(row)
                batches.append(self._neighbours(row, rng))
        return Batch.join(batches)

    def to_trains(self, frequencies: Floats, wanted: Ints, rng: np.random.Generator) -> tuple[Genes, Flags]:
        """Round at random and repair, aiming at `wanted` trains in all. Also says which plans came right."""
        trains = frequencies / self.moves.per_train + rng.uniform(1e-6, 1 - 1e-6, frequencies.shape)
        genes = np.minimum(trains, self.problem.constraints.upper).astype(np.int16)
        with_cuts = rng.random(len(genes)) < self._trust_in_cuts()
        kept = np.zeros(len(genes), bool)
        for rows, constraints in (
            (with_cuts, self.problem.with_cuts),
            (~with_cuts, self.problem.constraints),
        ):
            part = genes[rows]
            kept[rows] = repair(constraints, part, wanted[rows], rng)
            genes[rows] = part
        return genes, kept

    def _children(self, pool: Ints, rng: np.random.Generator) -> Batch:
        genes, moves, count = self.cache.plans.genes, self.moves, self.offspring
        by_rank = pool[(len(pool) * rng.random(count) ** 2).astype(np.int64)]
        parents = np.column_stack([by_rank, np.full(count, NO_PARENT)])
        plans = genes[by_rank] * moves.per_train
        operators: list[str] = []
        for name, size in zip(MOVE_SHARES, rng.multinomial(count, list(MOVE_SHARES.values())), strict=True):
            rows = slice(len(operators), len(operators) + size)
            operators += [name] * size
            if name == "crossover":
                parents[rows, 1] = rng.choice(pool, size)
                moves.cross(plans[rows], genes[parents[rows, 1]] * moves.per_train, rng)
            else:
                getattr(moves, name)(plans[rows], rng)
        moves.shift(plans[::4], rng)
        operators[::4] = [f"{name}+shift" for name in operators[::4]]
        wanted = np.where(rng.random(count) < 0.7, genes[by_rank].sum(axis=1), -1)
        children, kept = self.to_trains(plans, wanted, rng)
        return Batch(children, operators, parents).only(np.flatnonzero(kept))

    def _trust_in_cuts(self) -> float:
        """The share of offspring that must meet the cuts. If no plan is acceptable, the best may not."""
        if not self._cuts_can_hold:
            return 0.0
        cache = self.cache
        return 0.9 if cache.count and cache.plans.scores["crowded_links"][cache.best] == 0 else 0.5

    def _neighbours(self, row: int, rng: np.random.Generator) -> Batch:
        """The plan with one train more, one fewer, or one moved between two of its modes."""
        genes, crowded_links = self.cache.plans.genes[row], self.cache.plans.scores["crowded_links"][row]
        one_train = np.vstack([np.eye(len(genes), dtype=np.int16)[genes > 0], np.zeros_like(genes)])
        near = rng.permutation((genes + one_train[:, None] - one_train).reshape(-1, len(genes)))[
            :MOST_OFFSPRING
        ]
        near = near[self.problem.constraints.met_by(near)]
        near = near[self.problem.cuts.least_crowded_links(near) <= crowded_links]
        return Batch.of("local-search", near[: self.offspring // 2], row)
