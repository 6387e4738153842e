"""One plan's full result: every link's flow, every trip's cost, and the rules that it breaks."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from trainplan.assignment.graph import ACCESS, ALIGHT, BOARD, EGRESS, RIDE, WAIT, Layout
from trainplan.assignment.kernel import CROWDED_ABOVE, Workspace, make_workspace
from trainplan.assignment.lanes import WIDTH
from trainplan.assignment.margins import date_loads, demand_headroom
from trainplan.assignment.scorer import Scorer, assign_plan
from trainplan.model.plans.cost import Costs
from trainplan.model.plans.plan import from_genes
from trainplan.model.plans.result import Figures, LinkFlow, ModeUse, Result
from trainplan.model.plans.rules import Rules
from trainplan.model.plans.scores import SCORE_FIELDS
from trainplan.model.scenarios.scenario import Scenario
from trainplan.support.arrays import Floats, Genes

CHECKED_FIGURES = ("generalized_hours", "fitness", "max_load_factor", "crowded_links")


def score_in_full(scenario: Scenario, genes: Genes) -> Result:
    scorer, plans = Scorer(scenario), genes[None].copy()
    layout, precision = scorer.layout, scorer.final_precision
    workspace = make_workspace(layout)
    outcomes, idle = assign_plan(layout, workspace, genes, precision)
    scores = scorer.price(plans, outcomes, idle, precision).scores
    stranded = scorer.costs.stranded_trips(outcomes["unreachable_trips"]).item()
    values: dict[str, Any] = dict(zip(SCORE_FIELDS, scores.item(), strict=True))
    values["converged"] = values["gap"] <= precision.gap
    figures = Figures(
        **values,
        acceptable=scores["crowded_links"].item() == 0 and stranded == 0,
        served_trips=float(workspace.flows.flow[EGRESS : layout.first_walk_link : 3].sum()),
        unreachable_trips=outcomes["unreachable_trips"].item(),
        stranded_trips=stranded,
        **_under_other_model(scenario, plans),
    )
    return Result(
        plan=from_genes(genes, scenario.catalog),
        figures=figures,
        violations=Rules(scenario).violations(genes),
        modes=list(mode_uses(scenario, scorer.costs, genes)),
        links=LinkReader(scenario, layout, workspace).links(genes),
        trip_minutes=_trip_minutes(layout, workspace),
        demand_headroom=demand_headroom(scorer, genes),
        dates=date_loads(scorer, genes),
    )


def _under_other_model(scenario: Scenario, plans: Genes) -> dict[str, Any]:
    model = "common-lines" if scenario.settings.assignment.model == "per-mode" else "per-mode"
    scorer = Scorer(scenario.changed(assignment={"model": model}))
    scores = scorer.score(plans, scorer.final_precision).scores
    return {"check_model": model} | {f"check_{name}": scores[name].item() for name in CHECKED_FIGURES}


def mode_uses(scenario: Scenario, costs: Costs, genes: Genes) -> Iterator[ModeUse]:
    for index in np.flatnonzero(genes):
        trains, cycle = int(genes[index]), float(scenario.services.cycle_min[index])
        per_train = (costs.km_per_train, costs.running_per_train, costs.fleet_per_train)
        km, running, fleet = (trains * float(values[index]) for values in per_train)
        yield ModeUse(
            scenario.catalog.modes[index].mode_id, trains, cycle, cycle / trains, km, running, fleet
        )


def _trip_minutes(layout: Layout, workspace: Workspace) -> Floats:
    by_block = workspace.crowd.trip_cost.reshape(-1, layout.stations, WIDTH)
    minutes = by_block.transpose(1, 0, 2).reshape(layout.stations, -1)[:, : layout.stations].copy()
    np.fill_diagonal(minutes, 0.0)
    return minutes


class LinkReader:
    """Names the numbered links of an assigned workspace."""

    def __init__(self, scenario: Scenario, layout: Layout, workspace: Workspace) -> None:
        self.scenario, self.layout = scenario, layout
        graph = workspace.graph
        # Plain numbers are several times quicker to take one by one.
        self.flow: list[float] = workspace.flows.flow.tolist()
        self.base, self.steepness = graph.base.tolist(), graph.steepness.tolist()
        self.per_capacity = graph.per_capacity.tolist()
        self.stop_ids = [stop.stop_id for stop in scenario.network.stops]

    def links(self, genes: Genes) -> list[LinkFlow]:
        mode_links = list(self._mode_links(genes))
        return [*self._walk_links(), *self._wait_links(mode_links), *mode_links]

    def _walk_links(self) -> Iterator[LinkFlow]:
        layout = self.layout
        for stop, stop_id in enumerate(self.stop_ids):
            for kind, offset in (("access", ACCESS), ("egress", EGRESS)):
                yield self._read(3 * stop + offset, kind, layout.access_min[stop], stop_id)
        for walk, (start, end) in enumerate(zip(layout.walk_from, layout.walk_to, strict=True)):
            link = layout.first_walk_link + walk
            yield self._read(
                link, "transfer", layout.walk_min[walk], self.stop_ids[start], self.stop_ids[end]
            )

    def _wait_links(self, mode_links: list[LinkFlow]) -> Iterator[LinkFlow]:
        boarders = dict.fromkeys(self.stop_ids, 0.0)
        for link in mode_links:
            boarders[link.stop_id] += link.flow if link.kind == "board" else 0.0
        for stop, (stop_id, flow) in enumerate(boarders.items()):
            if waited := self.flow[3 * stop + WAIT]:
                hours = self.layout.wait_weight * waited / 60
                yield LinkFlow(
                    "wait", None, None, None, stop_id, None, flow, None, waited / flow, hours, False
                )

    def _mode_links(self, genes: Genes) -> Iterator[LinkFlow]:
        layout, link = self.layout, self.layout.first_leg_link
        for index in np.flatnonzero(genes):
            mode = self.scenario.catalog.modes[index]
            wait_min = float(layout.wait_share * layout.cycle_min[index] / genes[index])
            for direction, way in enumerate(self.scenario.services.ways[index]):
                for sequence, leg in enumerate(way.legs, 1):
                    here, there = (mode.mode_id, direction, sequence), (mode.mode_id, direction, sequence + 1)
                    ride_min = self.base[link + RIDE] / layout.ride_weight
                    yield self._read(link + BOARD, "board", wait_min, leg.from_stop, call=here)
                    yield self._read(
                        link + RIDE, "ride", ride_min, leg.from_stop, leg.to_stop, here, leg.passes
                    )
                    yield self._read(link + ALIGHT, "alight", layout.alight_min, leg.to_stop, call=there)
                    link += 3

    def _read(
        self,
        link: int,
        kind: str,
        free_min: float,
        stop_id: str,
        to_stop_id: str | None = None,
        call: tuple[str | None, int | None, int | None] = (None, None, None),
        passes: tuple[str, ...] = (),
    ) -> LinkFlow:
        """`call` is the mode, the direction and the place in its sequence of stops."""
        layout, flow, per_capacity = self.layout, self.flow[link], self.per_capacity[link]
        crowding = (flow * per_capacity) ** layout.congestion_power
        free_share = 0 if kind == "board" and layout.common_lines else 1
        minutes = float(free_min * (free_share + layout.congestion_factor * crowding))
        hours = (
            flow * (self.base[link] + self.steepness[link] * crowding / (layout.congestion_power + 1)) / 60
        )
        capacity = 1 / per_capacity if per_capacity else None
        crowded = flow * per_capacity / layout.crowded_above > CROWDED_ABOVE
        return LinkFlow(kind, *call, stop_id, to_stop_id, flow, capacity, minutes, hours, crowded, passes)
