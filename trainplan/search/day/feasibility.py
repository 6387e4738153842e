"""Finds a plan for the day that keeps every rule and limit, or says why there is none."""

from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds
from scipy.sparse import block_diag, csr_array, diags_array, eye_array, hstack

from trainplan.model.days.day import Day, modes_used
from trainplan.model.plans.rules import Rules
from trainplan.search.constraints import Constraints, rule_constraints
from trainplan.search.day.goal import Goal
from trainplan.search.day.links import Links, minimise
from trainplan.search.feasibility import require_feasible
from trainplan.support.arrays import Floats, Genes
from trainplan.support.errors import InfeasibleError


def require_feasible_day(day: Day) -> Genes:
    """A row for each period. Raises `InfeasibleError`, with the reason, if no plan keeps the limits."""
    alike, group = _merge_alike_periods(day)
    plans = []
    for period in alike.periods:
        try:
            plans.append(require_feasible(period.scenario))
        except InfeasibleError as error:
            standby = " Its standby trains are not counted." * any(day.limits.standby.values())
            raise InfeasibleError(f"The period '{period.name}': {error}{standby}") from None
    if not alike.violations(np.array(plans)):
        return np.array(plans)[group]
    found = _lean_plans(alike)
    if found is not None:
        return found[group]
    # Like periods may have to run unlike plans, where two fleets with budgets can do each other's work.
    if len(day.limits.max_train_km) > 1 and (found := _lean_plans(day)) is not None:
        return found
    raise InfeasibleError(f"No plan can keep the day's limits. {_reason(alike)}")


def _merge_alike_periods(day: Day) -> tuple[Day, list[int]]:
    """No rule looks at demand, so periods with the same rules can be taken as one. Gives each one's place."""
    keys = [
        period.scenario.settings.model_dump_json(include={"fleet", "operation", "rules"})
        for period in day.periods
    ]
    distinct = list(dict.fromkeys(keys))
    merged = []
    for key in distinct:
        own = [period for period, its_key in zip(day.periods, keys, strict=True) if its_key == key]
        merged.append(replace(own[0], hours=tuple(hour for period in own for hour in period.hours)))
    return replace(day, periods=tuple(merged)), [distinct.index(key) for key in keys]


def _lean_plans(day: Day, fleets: Floats | None = None, gap: float = 1.0) -> Genes | None:
    """Within the day's limits, with the least train-km of the marked fleets, to within `gap`."""
    constraints = [rule_constraints(Rules(period.scenario)) for period in day.periods]
    free = replace(Goal.fitness(day), change_cost=0.0, cost_per_day=np.zeros(len(day.fleets)))
    links, count = Links(day, free), day.km_per_train.size
    trains, uses = eye_array(count, 2 * count), eye_array(count, 2 * count, k=count)
    lower, upper, least_running = (
        np.concatenate([getattr(one, name) for one in constraints]).astype(float)
        for name in ("lower", "upper", "least_running")
    )
    km = day.km_per_train * (1 if fleets is None else fleets @ day.fleet_members)
    extra = len(links.extra_cost)
    answer = minimise(
        np.concatenate([km.ravel(), np.zeros(count + extra)]),
        np.ones(2 * count + extra, bool),
        Bounds(np.append(lower, np.zeros(count + extra)), np.append(upper, np.ones(count + extra))),
        [
            _own_rows(constraints),
            (hstack([eye_array(count), -diags_array(upper)]), -np.inf, 0),
            (hstack([eye_array(count), -diags_array(least_running)]), 0, np.inf),
            (
                block_diag([np.ones((1, len(one.lower))) for one in constraints]) @ uses,
                0,
                np.array([one.max_modes for one in constraints], float),
            ),
            (links.rows(trains, uses), -np.inf, links.most),
        ],
        nodes=None,
        gap=gap,
    )
    if answer.values is None:
        return None
    plans = np.rint(answer.values[:count]).astype(np.int16).reshape(day.km_per_train.shape)
    kept = all(one.met_by(plan) for one, plan in zip(constraints, plans, strict=True))
    return plans if kept and not day.violations(plans) else None


def _own_rows(constraints: list[Constraints]) -> tuple[csr_array, Floats, Floats]:
    least, most = (np.concatenate([getattr(one, end) for one in constraints]) for end in ("least", "most"))
    return csr_array(block_diag([one.weight.T for one in constraints])), least, most


def _reason(day: Day) -> str:
    limits = day.limits

    def under(**changes: object) -> Day:
        return replace(day, limits=limits.model_copy(update=changes))

    if _lean_plans(under(max_train_km={})) is None:
        plans = _lean_plans(under(max_train_km={}, max_modes=None))
        enough = len(day.catalog.modes) if plans is None else modes_used(plans)
        counts = range((limits.max_modes or 0) + 1, enough)
        needed = next(
            (n for n in counts if _lean_plans(under(max_train_km={}, max_modes=n)) is not None), enough
        )
        return f"max_modes is {limits.max_modes}, but the rules take at least {needed} different modes."
    # Each fleet in turn gets the least that leaves a plan, given the budgets of those before it.
    budgets, needs = dict[str, float](), []
    for index, fleet in enumerate(day.fleets):
        if (budget := limits.max_train_km.get(fleet.fleet_id)) is not None:
            plans = _lean_plans(under(max_train_km=dict(budgets)), np.eye(len(day.fleets))[index], gap=0.0)
            least = budget if plans is None else float(day.train_km(plans)[index])
            budgets[fleet.fleet_id] = max(budget, least)
            if least > budget:
                needs.append(f"{np.ceil(least):,.0f} for fleet '{fleet.fleet_id}', which has {budget:,.10g}")
    return f"max_train_km is too small. The least train-km that the rules allow is {'; and '.join(needs)}."
