"""A lower bound on the fitness of every plan that keeps the rules, from a convex integer program."""

from typing import Protocol

import numpy as np

from trainplan.assignment.scorer import Scorer
from trainplan.model.plans.cost import Costs
from trainplan.model.plans.plan import to_genes
from trainplan.model.plans.result import Result
from trainplan.search.bounds.line_waits import LineWaits, suits
from trainplan.search.bounds.passenger_floor import Envelope, PassengerFloor
from trainplan.search.bounds.tolls import leg_load_factors, load_factors
from trainplan.search.constraints import Constraints, segments
from trainplan.search.exact.glance import tree_floor, worth_a_glance
from trainplan.search.exact.simplex import extremes
from trainplan.search.problem import Problem
from trainplan.search.program import Program
from trainplan.support.arrays import Floats

NODES = 50
MOST_TANGENT_ROUNDS = 12
CLOSE_ENOUGH = 3e-4  # relative
WHOLE_TRAINS_GAP = 1e-4
MOST_WAIT_VARIABLES = 24
MOST_SEGMENTS_TIGHTENED = 60
LINE_WAITS_ABOVE = 0.1  # the passengers' share of the best plan's costs: with less, they hardly raise a bound
ROUNDING = 1e-7  # relative: HiGHS solves to this tolerance
MOST_EXCESS = 1e-9  # relative: the rounding by which a tight bound may pass a fitness


class HoursFloor(Protocol):
    """hours >= constant + per_train @ genes + the sum of any tangents"""

    constant: float
    per_train: Floats
    origins: int

    def tangents(self, genes: Floats) -> tuple[Floats, Floats]:
        """For each origin: the hours at `genes`, and their slopes."""


def lower_bound(problem: Problem, costs: Costs, best: Result, scorer: Scorer | None = None) -> float:
    """A `scorer` with these `costs` lends its threads to the tests that take more work."""
    bound = checked_bound(fitness_floor(problem, costs, best, scorer), best.figures.fitness)
    return tree_floor(problem, scorer, best, bound) if scorer else bound


def fitness_floor(problem: Problem, costs: Costs, best: Result, scorer: Scorer | None = None) -> float:
    """`best` only places the tangents. A plan either meets every cut or pays for a crowded link."""
    scenario, with_cuts, bound = problem.scenario, problem.with_cuts, np.inf
    if Program(with_cuts, costs.fitness_per_train).solve(nodes=0).values is not None:
        envelope = _envelope(problem, with_cuts, tighten=costs.fitness_per_hour > 0)
        floor = PassengerFloor(scenario, envelope, load_factors(best))
        passengers = costs.fitness_per_hour * best.figures.generalized_hours
        share = passengers / ((best.figures.fitness - best.figures.penalty) or 1.0)
        # Whole trains take far longer. They matter where trains make up the fitness, unless the tree follows.
        whole = share < 0.5 and not (scorer and worth_a_glance(problem, scorer, best))
        bound = _least_fitness(problem, costs, best, with_cuts, floor, whole_trains=whole)
        if scorer and share > LINE_WAITS_ABOVE and suits(scorer):
            by_line = LineWaits(scorer, with_cuts, leg_load_factors(scenario, best))
            bound = max(bound, _least_fitness(problem, costs, best, with_cuts, by_line, whole_trains=whole))
    if costs.crowding_penalty + costs.unreachable_penalty < bound and len(problem.cuts.load):
        envelope = _envelope(problem, problem.constraints, tighten=False)
        floor = PassengerFloor(scenario, envelope, load_factors(best))
        bound = min(bound, _least_fitness(problem, costs, best, problem.constraints, floor, enough=bound))
    return max(float(bound) * (1 - ROUNDING), 0.0)


def checked_bound(bound: float, fitness: float) -> float:
    """`fitness` is that of a plan that keeps the rules. A bound above it would be a false proof."""
    if not bound <= fitness + MOST_EXCESS * abs(fitness):
        raise ArithmeticError(
            f"A fault in trainplan: the lower bound, {bound}, is above the fitness of a plan, {fitness}."
        )
    return min(bound, fitness)


def _least_fitness(
    problem: Problem,
    costs: Costs,
    best: Result,
    constraints: Constraints,
    floor: HoursFloor,
    *,
    whole_trains: bool = True,
    enough: float | None = None,
) -> float:
    """With `enough`, the bound for plans that miss a cut, which need not be raised beyond that."""
    per_hour = costs.fitness_per_hour
    constant = costs.unreachable_penalty + per_hour * floor.constant
    program = Program(constraints, costs.fitness_per_train + per_hour * floor.per_train)
    if enough is not None:
        _charge_for_missed_cuts(problem, costs, program)
    tangents, genes = _Tangents(program, floor, costs), to_genes(best.plan, problem.scenario.catalog)
    if constraints.met_by(genes):
        tangents.add(genes.astype(float))
    bound = -np.inf
    for _ in range(MOST_TANGENT_ROUNDS):
        answer = program.solve(nodes=0)
        bound = max(bound, constant + answer.floor)
        if answer.values is None or bound >= (enough or np.inf):
            return bound
        # Penalties may move the solution to where trains and hours cost more than at the lowest point.
        if 0 <= tangents.room_above(answer.values) + ROUNDING * bound <= CLOSE_ENOUGH * bound:
            break
        tangents.add(answer.values[: program.modes])
    if whole_trains:
        bound = max(bound, constant + program.solve(nodes=NODES, gap=WHOLE_TRAINS_GAP).floor)
    return bound


class _Tangents:
    """Variables for the hours of a floor, each for a group of origins, held up by tangents."""

    def __init__(self, program: Program, floor: HoursFloor, costs: Costs) -> None:
        self._program, self._floor, self._per_hour = program, floor, costs.fitness_per_hour
        self._per_train = costs.fitness_per_train + costs.fitness_per_hour * floor.per_train
        count = min(floor.origins, MOST_WAIT_VARIABLES)
        group = np.arange(floor.origins) * count // max(floor.origins, 1)
        self._in_group = (group == np.arange(count)[:, None]).astype(float)
        self._first = program.add_variables(np.full(count, self._per_hour), 0, np.inf)
        self._lowest, self._lowest_at = np.inf, np.empty(0)

    def add(self, genes: Floats) -> None:
        """Halfway from the lowest point so far, since the program's solutions leap from side to side."""
        if len(self._lowest_at):
            genes = (genes + self._lowest_at) / 2
        hours, slopes = (self._in_group @ part for part in self._floor.tangents(genes))
        self._program.add_rows({0: -slopes, self._first: np.eye(len(hours))}, hours - slopes @ genes, np.inf)
        if (cost := self._per_train @ genes + self._per_hour * hours.sum()) < self._lowest:
            self._lowest, self._lowest_at = cost, genes

    def room_above(self, values: Floats) -> float:
        """About how much more tangents could add to the cost of the solution `values`."""
        cost = self._per_train @ values[: self._program.modes] + self._per_hour * values[self._first :].sum()
        return float(self._lowest - cost)


def _charge_for_missed_cuts(problem: Problem, costs: Costs, program: Program) -> None:
    cuts = problem.cuts
    shares = (cuts.capacity / cuts.load).T[cuts.separate]
    missed = program.add_variables(np.zeros(len(shares)), 0, 1, whole=True)
    crowded = program.add_variables(np.array([costs.crowding_penalty]), 1, np.inf)
    if len(shares):
        # Even a missed cut has the trains that its longest headway demands.
        uses, least = problem.rules.counted_frequency, problem.rules.least_frequency
        worst = np.array(
            [
                np.where(row > 0, shares / np.where(row > 0, row, 1), np.inf).min(axis=1)
                for row in uses[least > 0]
            ]
        )
        assured = (worst * least[least > 0, None]).max(axis=0, initial=0) * (1 - ROUNDING)
        program.add_rows({0: shares, missed: np.diag(np.maximum(1 - assured, 0))}, 1, np.inf)
        program.add_rows({missed: -np.ones((1, len(shares))), crowded: np.ones((1, 1))}, 0, np.inf)


def _envelope(problem: Problem, constraints: Constraints, *, tighten: bool) -> Envelope:
    """The frequencies that the rules allow, narrowed by what the fleets and the cuts leave possible."""
    rules = problem.rules
    least, most = rules.least_frequency, rules.most_frequency
    if tighten and segments(rules).max() < MOST_SEGMENTS_TIGHTENED:
        possible = extremes(constraints, rules.counted_frequency)
        least, most = np.maximum(least, possible[0]), np.minimum(most, possible[1])
    return Envelope.of(rules, constraints.upper, least * (1 - ROUNDING), most * (1 + ROUNDING))
