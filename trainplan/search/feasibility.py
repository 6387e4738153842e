"""Finds a plan that keeps the rules, or says why there is none. Loads no compiled code."""

from collections.abc import Iterator
from copy import copy
from itertools import compress

import numpy as np

from trainplan.model.plans.rules import TOLERANCE, Rules
from trainplan.model.scenarios.scenario import Scenario
from trainplan.search.constraints import Constraints, rule_constraints, segments
from trainplan.search.program import Program
from trainplan.support.arrays import Flags, Genes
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
    needs_trains = rules.least_frequency > 0
    unserved = needs_trains & ~rules.counted_frequency[:, ~rules.barred & (rules.fixed != 0)].any(axis=1)
    if unserved.any():
        excuse = " that the rules allow" if rules.counted_frequency[unserved].any() else " in the catalog"
        yield f"No mode{excuse} serves {_name_sections(rules, unserved)}."
    for violation in rules.violations(np.maximum(rules.fixed, 0)):
        if violation.rule in ("min_headway", "max_modes", "max_mode_headway", "turnback"):
            yield f"The fixed modes alone break one: {violation.message}"


def _deeper_reason(rules: Rules) -> str:
    """Lift one kind of rule after another, until some plan keeps the rest."""
    unlimited = rule_constraints(rules, endless_fleets=True)
    if _any_plan(unlimited) is not None:
        return _fleet_shortage(rules, unlimited)
    for lift, explain in (
        ({"max_modes": len(rules.fixed)}, _too_few_modes),
        ({"least_trains": np.ones_like(rules.least_trains)}, _thin_modes),
        ({"turnback_tracks": np.full_like(rules.turnback_tracks, np.inf)}, _too_few_tracks),
    ):
        lifted = _changed(rules, **lift)
        if _can_be_kept(lifted):
            return explain(rules, lifted)
        rules = lifted
    return _headway_conflict(rules, rule_constraints(rules, endless_fleets=True))


def _changed(rules: Rules, **values: object) -> Rules:
    changed = copy(rules)
    vars(changed).update(values)
    return changed


def _can_be_kept(rules: Rules) -> bool:
    return _any_plan(rule_constraints(rules, endless_fleets=True)) is not None


def _too_few_modes(rules: Rules, lifted: Rules) -> str:
    counts = range(rules.max_modes + 1, lifted.max_modes + 1)
    needed = next(count for count in counts if _can_be_kept(_changed(rules, max_modes=count)))
    return f"rules.max_modes is {rules.max_modes}, but serving every section takes at least {needed} modes."


def _thin_modes(rules: Rules, lifted: Rules) -> str:
    """Bring back one mode's bound after another. Those that cannot come back are to blame."""
    to_blame = []
    for index, mode in enumerate(rules.scenario.catalog.modes):
        lifted.least_trains[index] = rules.least_trains[index]
        if rules.least_trains[index] > 1 and not _can_be_kept(lifted):
            lifted.least_trains[index] = 1
            to_blame.append(f"'{mode.mode_id}'")
    return (
        f"rules.max_mode_headway_min is {rules.scenario.settings.rules.max_mode_headway_min:g}, but there "
        f"is no room to run the mode{'s' * (len(to_blame) > 1)} {some_of(to_blame)} that often. "
        "Raise it, or add modes."
    )


def _too_few_tracks(rules: Rules, lifted: Rules) -> str:
    """Give each site in turn the fewest tracks that still leave a plan."""
    needs = []
    for index, site in enumerate(rules.scenario.network.turnbacks):
        lifted.turnback_tracks[index] = site.tracks
        while not _can_be_kept(lifted):
            lifted.turnback_tracks[index] += 1
        if (tracks := lifted.turnback_tracks[index]) > site.tracks:
            needs.append(f"{tracks:g} at {site.stop_id}, which has {site.tracks}")
    return f"There are too few turn-back tracks. The headways need {'; and '.join(needs)}."


def _fleet_shortage(rules: Rules, unlimited: Constraints) -> str:
    fleets = rules.scenario.fleets
    program = Program(unlimited, np.zeros(len(rules.fixed)))
    extra = program.add_variables(np.ones(len(fleets)), 0, np.inf, whole=True)
    program.add_rows({0: rules.fleet_units, extra: -np.eye(len(fleets))}, -np.inf, rules.units_available)
    plan = program.plan(nodes=NODES)
    used = rules.fleet_units @ (_any_plan(unlimited) if plan is None else plan)
    needs = [
        fleet.shortage(units)
        for fleet, units in zip(fleets, used.tolist(), strict=True)
        if units > fleet.trains * fleet.units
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
    tightest = free.least[free.fleets + segment] <= rules.least_frequency * (1 + TOLERANCE)
    named = _name_sections(rules, np.isin(segment, to_blame) & tightest)
    return (
        f"No whole numbers of trains keep the longest headway on {named} "
        "without breaking a shortest headway. Widen the headway bounds, or add modes."
    )


def _name_sections(rules: Rules, chosen: Flags) -> str:
    labels = [bound.place.label for bound in compress(rules.headways, chosen)]
    return f"the section{'s' * (len(labels) > 1)} {some_of(labels)}"
