"""Compiled repair: add and remove single trains until a plan meets its constraints."""

import numpy as np

from trainplan.assignment.jit import compiled, entry_point
from trainplan.search.constraints import Constraints
from trainplan.support.arrays import Flags, Floats, Genes, Ints

MOST_DEAD_ENDS = 6
EXCESS_URGENCY = 0.01  # shortages are filled first; the trains to spare are looked for afterwards


def repair(constraints: Constraints, plans: Genes, wanted_trains: Ints, rng: np.random.Generator) -> Flags:
    """Repair `plans` in place and say which came right. Each then moves towards its wanted trains."""
    repaired = np.zeros(len(plans), bool)
    np.clip(plans, constraints.lower, constraints.upper, out=plans)
    per_train = constraints.weight.max(axis=0)
    per_train[per_train == 0] = 1
    in_trains = constraints._replace(
        weight=constraints.weight / per_train,
        least=constraints.least / per_train,
        most=constraints.most / per_train,
    )
    _repair_all(in_trains, plans, wanted_trains, rng.random(1021), np.zeros((3, len(per_train))), repaired)
    return repaired & constraints.met_by(plans)


@entry_point
def _repair_all(
    constraints: Constraints,
    plans: Genes,
    wanted_trains: Ints,
    noise: Floats,
    scratch: Floats,
    repaired: Flags,
) -> None:
    for row in range(len(plans)):
        genes, activity = plans[row], scratch[0]
        _settle_thin_modes(constraints, genes, noise, 53 * row)
        _drop_surplus_modes(constraints, genes, noise, 37 * row)
        activity[:] = 0.0
        for mode in range(len(genes)):
            _add_activity(constraints, activity, mode, genes[mode])
        repaired[row] = _repair_one(constraints, genes, activity, scratch[1], scratch[2], noise, 101 * row)
        if repaired[row]:
            _approach_total(constraints, genes, activity, wanted_trains[row], noise, 211 * row)


@compiled
def _draw(noise: Floats, position: int) -> float:
    return float(noise[position % len(noise)])


@compiled
def _count_modes(genes: Genes) -> int:
    count = 0
    for trains in genes:
        count += trains > 0
    return count


@compiled
def _add_activity(constraints: Constraints, activity: Floats, mode: int, trains: int) -> None:
    for row in range(len(activity)):
        activity[row] += trains * constraints.weight[mode, row]


@compiled
def _settle_thin_modes(constraints: Constraints, genes: Genes, noise: Floats, position: int) -> None:
    """A mode with too few trains gets enough, or none: the nearer, the likelier."""
    for mode in range(len(genes)):
        least = constraints.least_running[mode]
        if 0 < genes[mode] < least:
            genes[mode] = least if _draw(noise, position + mode) * least < genes[mode] else 0


@compiled
def _step(constraints: Constraints, genes: Genes, mode: int, sign: int) -> int:
    """The smallest change of a mode's trains in that direction, or 0 if there is none."""
    after = genes[mode] + sign
    if 0 < after < constraints.least_running[mode]:
        after = constraints.least_running[mode] if sign > 0 else 0
    return int(after - genes[mode]) if constraints.lower[mode] <= after <= constraints.upper[mode] else 0


@compiled
def _drop_surplus_modes(constraints: Constraints, genes: Genes, noise: Floats, position: int) -> None:
    for _ in range(_count_modes(genes) - constraints.max_modes):
        weakest, fewest = 0, np.inf
        for mode in range(len(genes)):
            size = genes[mode] * _draw(noise, position + mode)
            if genes[mode] > 0 and constraints.lower[mode] == 0 and size < fewest:
                weakest, fewest = mode, size
        genes[weakest] = 0


@compiled
def _repair_one(
    constraints: Constraints,
    genes: Genes,
    activity: Floats,
    shortage_urgency: Floats,
    excess_urgency: Floats,
    noise: Floats,
    position: int,
) -> bool:
    """Noisy steepest descent on the weighted violation. At a dead end, the broken rows weigh more."""
    shortage_urgency[:] = 1.0
    excess_urgency[:] = EXCESS_URGENCY
    dead_ends = 0
    while dead_ends <= MOST_DEAD_ENDS:
        short, over = _broken_rows(constraints, activity)
        if not short and not over:
            return True
        may_open = short and dead_ends > 0 and _count_modes(genes) < constraints.max_modes
        best_mode, best_change, best_gain = -1, 0, 1e-12
        for mode in range(len(genes)):
            for sign in (1, -1):
                change = _step(constraints, genes, mode, sign)
                if change and (genes[mode] > 0 or may_open) and (short if change > 0 else over):
                    position += 1
                    gain = _gain(constraints, activity, shortage_urgency, excess_urgency, mode, change)
                    gain *= _draw(noise, position) * (1.0 if genes[mode] else 0.1) / abs(change)
                    if gain > best_gain:
                        best_mode, best_change, best_gain = mode, change, gain
        if best_mode >= 0:
            genes[best_mode] += best_change
            _add_activity(constraints, activity, best_mode, best_change)
            continue
        dead_ends += 1
        for row in range(len(activity)):
            shortage_urgency[row] *= 4 if activity[row] < constraints.least[row] - 1e-12 else 1
            excess_urgency[row] *= 8 if activity[row] > constraints.most[row] + 1e-12 else 1
    return False


@compiled
def _broken_rows(constraints: Constraints, activity: Floats) -> tuple[bool, bool]:
    short, over = False, False
    for row in range(len(activity)):
        short |= activity[row] < constraints.least[row] - 1e-12
        over |= activity[row] > constraints.most[row] + 1e-12
    return short, over


@compiled
def _gain(
    constraints: Constraints,
    activity: Floats,
    shortage_urgency: Floats,
    excess_urgency: Floats,
    mode: int,
    change: int,
) -> float:
    gain = 0.0
    for row in range(len(activity)):
        if constraints.weight[mode, row]:
            before, least, most = activity[row], constraints.least[row], constraints.most[row]
            after = before + change * constraints.weight[mode, row]
            gain += shortage_urgency[row] * (max(least - before, 0.0) - max(least - after, 0.0))
            gain += excess_urgency[row] * (max(before - most, 0.0) - max(after - most, 0.0))
    return gain


@compiled
def _approach_total(
    constraints: Constraints, genes: Genes, activity: Floats, wanted: int, noise: Floats, position: int
) -> None:
    missing = wanted
    for trains in genes:
        missing -= trains
    change = 1 if missing > 0 else -1
    for _ in range(abs(missing) if wanted >= 0 else 0):
        chosen, luck = -1, 0.0
        for mode in range(len(genes)):
            position += 1
            allowed = genes[mode] > 0 and _step(constraints, genes, mode, change) == change
            if allowed and _draw(noise, position) > luck and _fits(constraints, activity, mode, change):
                chosen, luck = mode, _draw(noise, position)
        if chosen < 0:
            return
        genes[chosen] += change
        _add_activity(constraints, activity, chosen, change)


@compiled
def _fits(constraints: Constraints, activity: Floats, mode: int, change: int) -> bool:
    for row in range(len(activity)):
        after = activity[row] + change * constraints.weight[mode, row]
        if not constraints.least[row] - 1e-12 <= after <= constraints.most[row] + 1e-12:
            return False
    return True
