"""A lower bound on the fitness of every plan that keeps the rules, from a convex integer program."""

import numpy as np

from trainplan.assignment.scorer import Scorer
from trainplan.model.plans.cost import Costs
from trainplan.model.plans.result import Result
from trainplan.search.bounds.passenger_floor import Envelope, PassengerFloor
from trainplan.search.bounds.tolls import load_factors
from trainplan.search.constraints import Constraints, segments
from trainplan.search.exact.glance import tree_floor
from trainplan.search.problem import Problem
from trainplan.search.program import Program
from trainplan.support.arrays import Floats

NODES = 50
MOST_TANGENT_ROUNDS = 12
CLOSE_ENOUGH = 1e-4  # relative
MOST_WAIT_VARIABLES = 24
MOST_SEGMENTS_TIGHTENED = 60
ROUNDING = 1e-7  # relative: HiGHS solves to this tolerance
MOST_EXCESS = 1e-9  # relative: the rounding by which a tight bound may pass a fitness


def lower_bound(problem: Problem, costs: Costs, best: Result, scorer: Scorer | None = None) -> float:
    """With a `scorer` that has these `costs`, the tree of `exact` also gets a little work."""
    bound = checked_bound(fitness_floor(problem, costs, best), best.figures.fitness)
    return tree_floor(problem, scorer, best, bound) if scorer else bound


def fitness_floor(problem: Problem, costs: Costs, best: Result) -> float:
    """`best` only places the tangents. A plan either meets every cut or pays for a crowded link."""
    ratios = load_factors(best)
    bound = _least_fitness(problem, costs, problem.with_cuts, ratios)
    if costs.crowding_penalty + costs.unreachable_penalty < bound and len(problem.cuts.load):
        bound = min(bound, _least_fitness(problem, costs, problem.constraints, ratios, enough=bound))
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
    constraints: Constraints,
    ratios: dict[tuple[str, str], float],
    enough: float | None = None,
) -> float:
    """With `enough`, the bound for plans that miss a cut, which need not be raised beyond that."""
    if Program(constraints, costs.fitness_per_train).solve(nodes=0).values is None:
        return np.inf
    per_hour = costs.fitness_per_hour
    envelope = _envelope(problem, constraints, tighten=enough is None and per_hour > 0)
    floor = PassengerFloor(problem.scenario, envelope, ratios)
    constant = costs.unreachable_penalty + per_hour * floor.constant
    program = Program(constraints, costs.fitness_per_train + per_hour * floor.per_train)
    if enough is not None:
        _charge_for_missed_cuts(problem, costs, program)
    waits = _FirstWaits(program, floor, per_hour, problem.any_plan.astype(float))
    bound = -np.inf
    for _ in range(MOST_TANGENT_ROUNDS):
        answer = program.solve(nodes=0)
        bound = max(bound, constant + answer.floor)
        if answer.values is None or bound >= (enough or np.inf):
            return bound
        if waits.add_tangents(answer.values) <= CLOSE_ENOUGH * bound:
            break
    # Whole trains take far longer. They matter where penalties or the operator's costs make up the fitness.
    if enough is not None or constant < bound / 2:
        bound = max(bound, constant + program.solve(nodes=NODES, gap=CLOSE_ENOUGH).floor)
    return bound


class _FirstWaits:
    """Variables for the first waits' hours, each for a group of origins, held up by tangents."""

    def __init__(self, program: Program, floor: PassengerFloor, per_hour: float, any_plan: Floats) -> None:
        self.program, self.floor, self.per_hour = program, floor, per_hour
        origins = len(floor.first_waits(any_plan)[0])
        count = min(origins, MOST_WAIT_VARIABLES)
        self.in_group = (np.arange(origins) % max(count, 1) == np.arange(count)[:, None]).astype(float)
        self.first = program.add_variables(np.full(count, per_hour), 0, np.inf)

    def add_tangents(self, values: Floats) -> float:
        """Returns by how much the solution `values` understated the fitness."""
        genes = values[: self.program.modes]
        hours, slopes = (self.in_group @ part for part in self.floor.first_waits(genes))
        self.program.add_rows({0: -slopes, self.first: np.eye(len(hours))}, hours - slopes @ genes, np.inf)
        return float(self.per_hour * (hours.sum() - values[self.first :].sum()))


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
    rules, segment = problem.rules, segments(problem.rules)
    least, most = rules.least_frequency.copy(), rules.most_frequency.copy()
    if tighten and segment.max() < MOST_SEGMENTS_TIGHTENED:
        for number, bound in enumerate(np.unique(segment, return_index=True)[1]):
            frequency, same = rules.counted_frequency[bound], segment == number
            least[same] = np.maximum(least[same], Program(constraints, frequency).solve(nodes=0).floor)
            most[same] = np.minimum(most[same], -Program(constraints, -frequency).solve(nodes=0).floor)
    return Envelope.of(rules, constraints.upper, least * (1 - ROUNDING), most * (1 + ROUNDING))
