"""Whole plans from the lines' services."""

from collections.abc import Sequence

import numpy as np

from trainplan.search.hybrid.kinds import best_of_each_kind, kinds_of_use
from trainplan.search.hybrid.lines.anchor import Swaps
from trainplan.search.hybrid.lines.knapsack import Options, best_choices
from trainplan.search.hybrid.lines.line import Line
from trainplan.search.hybrid.lines.picks import options
from trainplan.search.hybrid.merit import Count
from trainplan.support.arrays import Genes, Ints


def best_combinations(lines: Sequence[Line], offered: Sequence[Ints], count: Count | None = None) -> Genes:
    """Of the services offered by each line, best first. With a `count`, each has less of it than the last."""
    anchor, groups = lines[0].anchor, []
    for line, members in zip(lines, offered, strict=True):
        counted = [] if count is None else [count(line.services[members])]
        groups.append(
            Options(anchor.loss(line.changes[members]), np.column_stack([line.use[members], *counted]))
        )
    choices = best_choices(groups, anchor.spare if count is None else np.append(anchor.spare, np.inf))
    plans = np.tile(anchor.genes, (len(choices), 1))
    for line, members, chosen in zip(lines, offered, choices.T, strict=True):
        plans[:, line.modes] = line.services[members[chosen]]
    plans = plans[lines[0].plans.problem.constraints.met_by(plans)]
    if count is None:
        return plans
    counts = count(plans)
    return np.asarray(plans[counts < np.minimum.accumulate(np.append(np.inf, counts))[:-1]])


def share_swaps(lines: Sequence[Line]) -> None:
    """Tell each line what the others would do with more of the resources, or with less."""
    anchor, offers = lines[0].anchor, [(line, options(line)) for line in lines]
    owner = np.repeat(np.arange(len(lines)), [len(members) for _, members in offers])
    changes = np.vstack([line.changes[members] for line, members in offers])
    use = np.vstack([line.use[members] for line, members in offers])
    genes = np.vstack([line.in_anchor(line.services[members]) for line, members in offers]) - anchor.genes
    losses, kinds, unchanged = anchor.loss(changes), kinds_of_use(use), ~genes.any(axis=1)
    for number, line in enumerate(lines):
        # What another line gains with the same resources is its own doing.
        others = np.flatnonzero(unchanged | ((owner != number) & (kinds != 0)))
        kept = others[best_of_each_kind(losses[others], kinds[others], 1)]
        line.swaps = Swaps(genes[kept], changes[kept], anchor.spare - use[kept])
