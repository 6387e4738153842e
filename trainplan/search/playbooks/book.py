"""A whole playbook: each situation's rules, their checks, and what the good plans have in common."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, product
from string import ascii_uppercase
from typing import Any

from trainplan.model.plans.plan import from_genes, genes_text
from trainplan.model.playbooks.conditions import Condition, in_order
from trainplan.model.playbooks.playbook import LostTrips, PlanMode, Playbook, Rule, Situation
from trainplan.search.playbooks.checks import check_advice, draw_conditions, edges_of
from trainplan.search.playbooks.findings import GoodPlan, bottlenecks, good_plans, lost_trips, mode_shares
from trainplan.search.playbooks.lattice import Lattice
from trainplan.search.playbooks.learning import Evidence, learn
from trainplan.search.playbooks.rule_list import RuleList
from trainplan.search.playbooks.trials import Trials
from trainplan.support.arrays import Genes
from trainplan.support.progress import Progress, no_progress


def learn_playbook(
    definition: dict[str, Any],
    conditions: Sequence[Condition],
    evidence: Sequence[Evidence],
    *,
    max_rules: int,
    checks: int,
    threads: int,
    progress: Progress = no_progress,
) -> Playbook:
    """The same evidence gives the same playbook, on any number of threads."""
    numbers = [condition for condition in conditions if condition.kind != "choice"]
    lattice, draws, draft = Lattice(numbers), draw_conditions(numbers, evidence, checks), _Draft()
    steps = len(evidence) + len(draws)
    for done, one in enumerate(evidence):
        progress(done, steps, "choosing rules")
        draft.add(one, *learn(one, lattice, max_rules, threads))
    scenarios = [one.scenario for one in evidence]
    playbook = Playbook(
        definition=definition,
        max_rules=max_rules,
        conditions=tuple(conditions),
        situations=tuple(draft.situations),
        rules=tuple(draft.rules),
        modes=tuple(draft.modes),
        edges=tuple(
            edge
            for number, rule in enumerate(draft.rules, 1)
            for edge in edges_of(number, rule, scenarios[rule.situation - 1])
        ),
        lost_trips=tuple(draft.lost_trips),
        mode_shares=tuple(mode_shares(scenarios, draft.good)),
        bottlenecks=tuple(bottlenecks(scenarios, draft.good)),
    )
    checked = []
    for done, (situation, values) in enumerate(draws, len(evidence)):
        progress(done, steps, "measuring regret")
        number, at = playbook.rule_at(situation, values), situation - 1
        rule = playbook.rules[number - 1]
        checked.append(check_advice(number, rule, values, evidence[at], draft.known[at], done, threads))
    return replace(playbook, checks=tuple(checked))


class _Draft:
    def __init__(self) -> None:
        self.situations: list[Situation] = []
        self.rules: list[Rule] = []
        self.modes: dict[PlanMode, None] = {}
        self.lost_trips: list[LostTrips] = []
        self.good: list[GoodPlan] = []
        self.known: list[Genes] = []
        self._labels: dict[object, str] = {}
        self._free_labels = _letters()

    def add(self, evidence: Evidence, trials: Trials, chosen: RuleList) -> None:
        number, scenario, axes = len(self.situations) + 1, evidence.scenario, trials.lattice.axes
        for plan, spans, acceptable in chosen.lines:
            bounds = {
                axis.setting: {"min": axis.values[first], "max": axis.values[last]}
                for axis, (first, last) in zip(axes, spans, strict=True)
            }
            label = self._add_plan(number, evidence, trials.plans[plan])
            text = genes_text(trials.plans[plan], scenario.catalog)
            self.rules.append(Rule(number, bounds, label, text, acceptable))
        if not chosen.complete:
            everywhere = {axis.setting: {"min": axis.values[0], "max": axis.values[-1]} for axis in axes}
            self.rules.append(Rule(number, everywhere, None, None, False))
        lost = lost_trips(number, scenario)
        self.lost_trips += lost
        self.good += good_plans(number, trials, evidence.swept)
        self.known.append(trials.plans)
        self.situations.append(
            Situation(
                scenario_id=evidence.scenario_id,
                choices=tuple(evidence.choices),
                suspended=tuple(in_order(scenario.settings.rules.closed_sections)),
                demand_is_estimate=scenario.matrix.estimate,
                demand_scale=scenario.settings.demand.scale,
                total_trips=float(scenario.demand.cells.sum()),
                unreachable_trips=float(sum(pair.trips_per_hour for pair in lost)),
                missed_share=chosen.missed_share,
            )
        )

    def _add_plan(self, situation: int, evidence: Evidence, genes: Genes) -> str:
        """The same trains on the same modes have one label in every situation."""
        catalog, cycles = evidence.scenario.catalog, evidence.scenario.services.cycle_min
        used = [
            (catalog.mode_index[mode_id], trains) for mode_id, trains in from_genes(genes, catalog).items()
        ]
        key = frozenset((catalog.modes[row], trains) for row, trains in used)
        label = self._labels[key] = self._labels.get(key) or next(self._free_labels)
        for row, trains in used:
            mode = PlanMode(situation, label, catalog.modes[row].mode_id, trains, float(cycles[row]) / trains)
            self.modes[mode] = None
        return label


def _letters() -> Iterator[str]:
    """A to Z, then AA. I and O are left out, since they pass for digits."""
    alphabet = ascii_uppercase.replace("I", "").replace("O", "")
    return ("".join(letters) for length in count(1) for letters in product(alphabet, repeat=length))
