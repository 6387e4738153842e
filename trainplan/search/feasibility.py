"""Finds a plan that keeps the rules, or says why there is none. Loads no compiled code."""

from collections.abc import Iterator

import numpy as np

from trainplan.model.plans.rules import TOLERANCE, Rules
from trainplan.model.scenarios.scenario import Scenario
from trainplan.search.constraints import Constraints, rule_constraints, segments
from trainplan.search.program import Program
from trainplan.support.arrays import Genes
from trainplan.support.errors import InfeasibleError, some_of

NODES = 2_000  # keeps a refusal within seconds on a large catalog


def require_feasible(scenario: Scenario) -> Genes:
    """Some plan that keeps the rules. Raises `InfeasibleError`, with the reason, if none does."""
    rules = Rules(scenario)
    reason = next(_plain_reasons(rules), None)
    if reason is None:
        plan = _any_plan(rule_constraints(rules))
        if plan is not None:
            return plan
        reason = _deeper_reason(rules)
    raise InfeasibleError(f"No plan can keep the rules. {reason}")


def _any_plan(constraints: Constraints) -> Genes | None:
    if (constraints.lower > constraints.upper).any():
        return None
    # HiGHS allows itself more rounding than the rules do, so a plan on the edge needs a second try.
    for margin in (0.0, 1e-5):
        inside = constraints._replace(least=constraints.least * (1 + margin), most=constraints.most.copy())
        inside.most[constraints.fleets :] *= 1 - margin
        plan = Program(inside, np.ones(len(constraints.lower))).plan(nodes=None, gap=1.0)
        if plan is None or constraints.met_by(plan):
            return plan
    return None


def _plain_reasons(rules: Rules) -> Iterator[str]:
    scenario = rules.scenario
    for index in np.flatnonzero(rules.barred & (rules.fixed > 0)):
        why = "runs over a closed section" if rules.crosses_closure[index] else "is forbidden"
        mode_id = scenario.catalog.modes[index].mode_id
        yield f"Mode '{mode_id}' is fixed at {rules.fixed[index]} trains but {why}."
    unserved = ~scenario.section_closed & ~scenario.uses_section[~rules.barred & (rules.fixed != 0)].any(
        axis=0
    )
    if unserved.any():
        excuse = " that the rules allow" if scenario.uses_section[:, unserved].any() else " in the catalog"
        yield f"No mode{excuse} serves {_name_sections(scenario, np.flatnonzero(unserved).tolist())}."
    for violation in rules.violations(np.maximum(rules.fixed, 0)):
        if violation.rule in ("min_headway", "max_modes"):
            yield f"The fixed modes alone break one: {violation.message}"


def _deeper_reason(rules: Rules) -> str:
    modes = len(rules.fixed)
    unlimited = rule_constraints(rules, np.full(len(rules.fleet_sizes), np.inf))
    if _any_plan(unlimited) is not None:
        return _fleet_shortage(rules, unlimited)
    free = unlimited._replace(max_modes=modes)
    if _any_plan(free) is None:
        return _headway_conflict(rules, free)
    needed = next(
        count
        for count in range(rules.max_modes + 1, modes + 1)
        if _any_plan(free._replace(max_modes=count)) is not None
    )
    return f"rules.max_modes is {rules.max_modes}, but serving every section takes at least {needed} modes."


def _fleet_shortage(rules: Rules, unlimited: Constraints) -> str:
    fleets = len(rules.fleet_sizes)
    program = Program(unlimited, np.zeros(len(rules.fixed)))
    extra = program.add_variables(np.ones(fleets), 0, np.inf, whole=True)
    program.add_rows({0: rules.fleet_members, extra: -np.eye(fleets)}, -np.inf, rules.fleet_sizes)
    plan = program.plan(nodes=NODES)
    used = rules.fleet_members @ (_any_plan(unlimited) if plan is None else plan)
    needs = [
        f"{trains:g} trains of fleet '{fleet.fleet_id}', which has {fleet.trains}"
        for fleet, trains in zip(rules.scenario.fleets, used.tolist(), strict=True)
        if trains > fleet.trains
    ]
    return f"There are too few trains. The least that would do is {'; and '.join(needs)}."


def _headway_conflict(rules: Rules, free: Constraints) -> str:
    """Lift the bounds of one segment after another, keeping only those that the conflict needs."""
    segment, to_blame = segments(rules), []
    for number in range(int(segment.max()) + 1):
        lifted = free._replace(least=free.least.copy())
        lifted.least[free.fleets + number] = 0
        if _any_plan(lifted) is None:
            free = lifted
        else:
            to_blame.append(number)
    sections = np.flatnonzero(np.isin(segment, to_blame))
    tightest = free.least[free.fleets + segment[sections]] <= rules.least_frequency[sections] * (
        1 + TOLERANCE
    )
    named = _name_sections(rules.scenario, sections[tightest].tolist())
    return (
        f"No whole numbers of trains keep the longest headway on {named} "
        "without breaking a shortest headway. Widen the headway bounds, or add modes."
    )


def _name_sections(scenario: Scenario, indexes: list[int]) -> str:
    labels = [scenario.network.sections[index].label for index in indexes]
    return f"the section{'s' * (len(labels) > 1)} {some_of(labels)}"
