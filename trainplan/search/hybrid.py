"""The default method: a genetic algorithm with problem-specific moves, local search and restarts."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from trainplan.model.arrays import Flags, Floats, Genes, Ints
from trainplan.model.history import NO_PARENT
from trainplan.model.search_settings import SearchSettings
from trainplan.search.memory import Brood, Memory
from trainplan.search.moves import Moves
from trainplan.search.population import Tribe
from trainplan.search.problem import Problem, Step
from trainplan.search.program import Program
from trainplan.search.repair import repair

OFFSPRING = 512  # for each tribe, in a generation
PROGRAM_STARTS = 4
RANDOM_STARTS = 100
POLISHED_AT_ONCE = 2
STALE_GENERATIONS = 8  # end an era
STALE_ERAS = 6  # end the run
MOVE_SHARES = {"nudge": 0.15, "shift": 0.3, "exchange": 0.2, "drop": 0.05, "add": 0.1, "crossover": 0.2}


def hybrid(problem: Problem, memory: Memory, settings: SearchSettings, given: Brood) -> Iterator[Step]:
    """Eras start afresh, so that they are independent tries. Each ends by mixing with the earlier ones' best."""
    breeder = Breeder(problem, memory, np.random.default_rng(settings.seed))
    patience, stale_eras = STALE_ERAS * settings.effort, 0
    elders = np.empty(0, np.int64)
    for era in count():
        before = memory.best_fitness
        tribes = breeder.new_tribes()
        newcomers = memory.score(
            Brood.join([given, breeder.start_plans()]) if era == 0 else breeder.start_plans()
        )
        for population in _evolve(breeder, tribes, newcomers, STALE_GENERATIONS):
            yield Step(population, stale_eras / patience)
        if len(elders):
            for population in _evolve(breeder, tribes, elders, STALE_GENERATIONS // 4):
                yield Step(population, stale_eras / patience)
        elders = np.union1d(population, [memory.best])
        stale_eras = 0 if memory.best_fitness < before else stale_eras + 1
        if stale_eras >= patience:
            return


def _evolve(breeder: "Breeder", tribes: list[Tribe], newcomers: Ints, patience: int) -> Iterator[Ints]:
    stale = 0
    while True:
        new_leaders = [tribe.admit(newcomers) for tribe in tribes]
        yield np.concatenate([tribe.rows for tribe in tribes])
        stale = 0 if any(new_leaders) else stale + 1
        if stale >= patience:
            return
        newcomers = breeder.memory.score(breeder.next_generation(tribes))


class Breeder:
    def __init__(self, problem: Problem, memory: Memory, rng: np.random.Generator) -> None:
        self.problem, self.memory, self.rng = problem, memory, rng
        self.moves = Moves(problem)
        self.cuts_can_hold = (
            Program(problem.with_cuts, self.moves.per_train).solve(nodes=0).values is not None
        )
        self.polished: set[int] = set()

    def new_tribes(self) -> list[Tribe]:
        self.polished.clear()
        strictness = 10 ** self.rng.uniform(-2, 0)
        return [Tribe(self.memory, strictness, count_share=0), Tribe(self.memory, 0.01, count_share=1)]

    def start_plans(self) -> Brood:
        problem, scorer = self.problem, self.memory.scorer
        solved = [
            plan for plan in scorer.map(self._cheap_plan, self.rng.spawn(PROGRAM_STARTS)) if plan is not None
        ]
        programmed = np.array([*solved, problem.any_plan])
        modes = len(problem.any_plan)
        running = self.rng.random((RANDOM_STARTS, modes)) * modes < np.count_nonzero(programmed[0]) / 2
        frequencies = running * self.rng.uniform(0.5, 1.5, running.shape) * self.moves.least_frequency
        wanted = self.rng.integers(
            programmed[0].sum(), max(problem.rules.fleet_sizes.sum(), programmed[0].sum()) + 1, RANDOM_STARTS
        )
        drawn, kept = self._to_trains(frequencies, wanted, self.rng)
        return Brood.join(
            [
                Brood.of("integer-program", programmed[problem.constraints.met_by(programmed)]),
                Brood.of("random", drawn[kept]),
            ]
        )

    def _cheap_plan(self, rng: np.random.Generator) -> Genes | None:
        """The cheapest plan, at shaken costs, that carries the unavoidable loads with some margin."""
        problem, cost = self.problem, self.memory.scorer.costs.fitness_per_train
        cost = (cost if cost.any() else 1.0) * rng.uniform(0.8, 1.25, len(cost))
        for margin in (rng.uniform(1, 1.15), 1.0, 0.9, 0.75):
            plan = Program(problem.cuts.added_to(problem.constraints, margin), cost).plan(nodes=1, gap=0.1)
            if plan is not None:
                return plan
        return None

    def next_generation(self, tribes: list[Tribe]) -> Brood:
        jobs = zip(tribes, self.rng.spawn(len(tribes)), strict=True)
        broods = self.memory.scorer.map(lambda job: self._offspring(*job), jobs)
        for tribe in tribes:
            for row in [row for row in tribe.rows.tolist() if row not in self.polished][:POLISHED_AT_ONCE]:
                self.polished.add(row)
                broods.append(self._neighbours(row))
        return Brood.join(broods)

    def _offspring(self, tribe: Tribe, rng: np.random.Generator) -> Brood:
        genes, moves = self.memory.plans.genes, self.moves
        parents = np.column_stack([tribe.draw(OFFSPRING, rng), np.full(OFFSPRING, NO_PARENT)])
        plans = genes[parents[:, 0]] * moves.per_train
        operators: list[str] = []
        for name, size in zip(
            MOVE_SHARES, rng.multinomial(OFFSPRING, list(MOVE_SHARES.values())), strict=True
        ):
            rows = slice(len(operators), len(operators) + size)
            operators += [name] * size
            if name == "crossover":
                parents[rows, 1] = rng.choice(tribe.rows, size)
                moves.cross(plans[rows], genes[parents[rows, 1]] * moves.per_train, rng)
            else:
                getattr(moves, name)(plans[rows], rng)
        moves.shift(plans[::4], rng)
        wanted = np.where(rng.random(OFFSPRING) < 0.7, genes[parents[:, 0]].sum(axis=1), -1)
        children, kept = self._to_trains(plans, wanted, rng)
        return Brood(children, operators, parents).only(np.flatnonzero(kept))

    def _to_trains(self, frequencies: Floats, wanted: Ints, rng: np.random.Generator) -> tuple[Genes, Flags]:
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

    def _trust_in_cuts(self) -> float:
        """The share of offspring that must meet the cuts. If no plan is acceptable, the best may not."""
        if not self.cuts_can_hold:
            return 0.0
        memory = self.memory
        return 0.9 if memory.count and memory.plans.scores["crowded_links"][memory.best] == 0 else 0.5

    def _neighbours(self, row: int) -> Brood:
        """The plan with one train more, one fewer, or one moved between two of its modes."""
        genes = self.memory.plans.genes[row]
        one_train = np.vstack([np.eye(len(genes), dtype=np.int16)[genes > 0], np.zeros_like(genes)])
        near = (genes + one_train[:, None] - one_train).reshape(-1, len(genes))
        near = near[self.problem.constraints.met_by(near)]
        near = near[
            self.problem.cuts.least_crowded_links(near) <= self.memory.plans.scores["crowded_links"][row]
        ]
        return Brood.of("local-search", self.rng.permutation(near)[: OFFSPRING // 2], row)
