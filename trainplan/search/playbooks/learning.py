"""Learning the rules of one situation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trainplan.model.playbooks.conditions import Values, under
from trainplan.model.scenarios.scenario import Scenario
from trainplan.search.playbooks.lattice import Lattice, Place
from trainplan.search.playbooks.rule_list import RuleList, choose_rules
from trainplan.search.playbooks.short_search import short_search
from trainplan.search.playbooks.trials import Trials
from trainplan.support.arrays import Flags, Genes

PROBES_AN_AXIS = 8
MIXED = 12  # plans, each with each


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a sweep knows of one situation."""

    scenario_id: int
    scenario: Scenario
    choices: Sequence[Values]
    swept: Sequence[Values]
    """The conditions that are numbers, at each point of the sweep."""
    winners: Genes
    """The best plan of each run."""
    alternatives: Genes


def learn(evidence: Evidence, lattice: Lattice, max_rules: int, threads: int) -> tuple[Trials, RuleList]:
    trials = Trials(evidence.scenario, lattice, threads)
    trials.add(evidence.winners, exactly=True)
    trials.add(evidence.alternatives, exactly=False)
    swept = np.zeros(lattice.shape, bool)
    for values in evidence.swept:
        swept[lattice.place_of(values)] = True
    _mix_fleets(trials)
    _probe_the_border(trials, [lattice.place_of(values) for values in evidence.swept])
    _mix_fleets(trials)
    while True:  # loads settle slowly, so a plan that looked acceptable at the search's gap may not be
        rules = choose_rules(lattice, trials.outcomes, swept, max_rules)
        if trials.confirm(np.array([line.plan for line in rules.lines], np.int64)):
            return trials, rules


def _probe_the_border(trials: Trials, swept: Sequence[Place]) -> None:
    """Search between the sweep's points, where no known plan is acceptable although one might be."""
    lattice, searched = trials.lattice, list(swept)
    for seed in range(1, PROBES_AN_AXIS * len(lattice.axes) + 1):
        solved = np.asarray(trials.outcomes.acceptable.any(axis=0))
        doubtful = np.array(~solved)
        for place in (place for place in searched if not solved[place]):
            doubtful[lattice.at_least_as_hard_as(place)] = False
        if not doubtful.any():
            return
        searched.append(_most_telling(lattice, doubtful))
        scenario = under(trials.scenario, lattice.values_at(searched[-1]))
        trials.add(short_search(scenario, trials.plans, seed, trials.threads), exactly=True)


def _most_telling(lattice: Lattice, doubtful: Flags) -> Place:
    """As in bisection: a search settles the easier places if it finds a plan, and else the harder ones."""

    def settled(place: Place) -> int:
        easier, harder = lattice.at_least_as_easy_as(place), lattice.at_least_as_hard_as(place)
        return int(doubtful[easier].sum()) * int(doubtful[harder].sum())

    return max((tuple(place) for place in np.argwhere(doubtful).tolist()), key=settled)


def _mix_fleets(trials: Trials) -> None:
    """Fleets often run lines of their own, so one plan's use of a fleet may suit another plan."""
    scenario, outcomes = trials.scenario, trials.outcomes
    if len(scenario.fleets) == 1 or not any(axis.is_fleet for axis in trials.lattice.axes):
        return
    best = outcomes.best()
    acceptable = np.take_along_axis(outcomes.acceptable, best[None], axis=0)[0]
    rows, places = np.unique(best, return_counts=True)
    widest = rows[np.lexsort((-places, ~np.isin(rows, best[acceptable])))]
    parents = trials.plans[widest[:MIXED]]
    for fleet in range(len(scenario.fleets)):
        mixed = np.where(scenario.services.fleet == fleet, parents[:, None], parents)
        trials.add(mixed.reshape(-1, parents.shape[1]), exactly=False)
