"""What a line's services would change in the anchor, by assigning that line's riders alone."""

import numpy as np

from trainplan.assignment.graph import Layout
from trainplan.assignment.line_trips import LineAssigner
from trainplan.assignment.scorer import Scorer
from trainplan.model.plans.cost import STRANDING_PENALTY, Outcomes
from trainplan.search.hybrid.kinds import best_of_each_kind, kinds_of
from trainplan.search.hybrid.lines.anchor import Anchor
from trainplan.search.hybrid.merit import COST, OVERLOAD, PENALTY
from trainplan.support.arrays import Floats, Genes, Ints

CLOSE_GAP = 1e-5
LOAD_SHARE = 0.99  # of the anchor's loads: a few riders can go another way


class Estimator:
    def __init__(self, scorer: Scorer, modes: Ints, anchor: Anchor, layout: Layout) -> None:
        self._scorer, self._modes, self._layout = scorer, modes, layout
        present, assigner = anchor.genes[None, modes], self.assigner()
        outcome = assigner.assign(present)
        self._watched = outcome["watched_minutes"][0]
        self._present = self._figures(present, outcome)[0]
        # Near its capacity, the estimate can find crowding that the anchor is known not to have.
        self._present[PENALTY:] = np.minimum(self._present[PENALTY:], anchor.figures[PENALTY:])
        self.load_rows = self._load_rows(present[0], assigner.leg_loads())
        """Modes by rows. A service has places for the anchor's riders if each row adds up to 1."""

    def assigner(self) -> LineAssigner:
        """Each thread needs its own."""
        return LineAssigner(self._layout, self._scorer.search_precision._replace(close_gap=CLOSE_GAP))

    def changes(self, services: Genes, assigner: LineAssigner) -> Floats:
        return np.asarray(self._figures(services, assigner.assign(services)) - self._present)

    def _figures(self, services: Genes, outcomes: Outcomes) -> Floats:
        costs = self._scorer.costs
        figures = np.column_stack(
            [np.zeros((len(services), 2)), outcomes["overload"], outcomes["crowded_links"]]
        )
        figures[:, COST] = (services * costs.fitness_per_train[self._modes]).sum(axis=1)
        figures[:, COST] += costs.fitness_per_hour * outcomes["generalized_hours"]
        figures[:, PENALTY] = costs.crowding_penalty * outcomes["crowded_links"]
        figures[:, PENALTY] += STRANDING_PENALTY * np.ceil(outcomes["unreachable_trips"])
        figures[:, OVERLOAD] += outcomes["watched_minutes"] - self._watched
        return figures

    def _load_rows(self, service: Genes, leg_loads: Floats) -> Floats:
        scenario = self._scorer.scenario
        services = scenario.services
        legs = (leg for mode in self._modes[service > 0] for way in services.ways[mode] for leg in way.legs)
        loads = np.zeros(services.on_track.shape[1])
        for leg, persons in zip(legs, leg_loads.tolist(), strict=False):
            for track in leg.tracks:
                loads[track] += persons
        ridden = np.flatnonzero(loads)
        runs = services.on_track[self._modes][:, ridden].astype(np.int16)
        busiest = best_of_each_kind(-loads[ridden], kinds_of(runs.T), 1)
        places = runs[:, busiest] * (services.capacity * services.frequency_per_train)[self._modes, None]
        return np.asarray(
            places * scenario.settings.rules.max_load_factor / (LOAD_SHARE * loads[ridden[busiest]])
        )
