"""A plan scored in memory, with the breakdowns that the `report` views give of a stored one."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from trainplan.model.plans.result import LinkFlow, ModeUse
from trainplan.model.plans.rules import Violation
from trainplan.model.scenarios.scenario import Scenario
from trainplan.support.table import Record


def load_of(link: LinkFlow) -> float:
    return link.flow / link.capacity if link.capacity else 0.0


@dataclass(frozen=True, eq=False)
class Trial:
    scenario: Scenario
    score: Record
    """The fields of `SCORE`, and `unreachable_trips`."""
    uses: list[ModeUse]
    links: list[LinkFlow]
    violations: list[Violation]

    @cached_property
    def figures(self) -> Record:
        """As in report.results."""
        served = sum(link.flow for link in self.links if link.kind == "egress")
        spent = sum(link.flow * link.minutes for link in self.links)
        waited = sum(link.flow * link.minutes for link in self.links if link.kind in ("wait", "board"))
        return self.score | {
            "operator_cost": self.score["running_cost"] + self.score["fleet_cost"],
            "mean_trip_min": spent / served if served else 0.0,
            "waiting_min": waited / served if served else 0.0,
            "broken_rules": len(self.violations),
        }

    @cached_property
    def modes(self) -> dict[str, Record]:
        """By id, as in report.plan_modes."""
        scenario, rows = self.scenario, dict[str, Record]()
        for use in self.uses:
            index = scenario.catalog.mode_index[use.mode_id]
            rows[use.mode_id] = use._asdict() | {
                "units": int(scenario.services.units[index]),
                "full_units": scenario.fleets[scenario.services.fleet[index]].units,
                "fleet_id": scenario.catalog.modes[index].fleet_id,
                "max_load_factor": 0.0,
                "crowded_links": 0,
            }
        for link in self.links:
            if link.mode_id is not None:
                row = rows[link.mode_id]
                row["crowded_links"] += link.crowded
                if link.kind == "ride":
                    row["max_load_factor"] = max(row["max_load_factor"], load_of(link))
        return rows

    @cached_property
    def rides(self) -> list[list[LinkFlow]]:
        """By track. An express's ride is on each track that it covers."""
        index = self.scenario.network.track_index
        rides: list[list[LinkFlow]] = [[] for _ in index]
        for link in self.links:
            if link.kind == "ride":
                for pair in pairwise((link.stop_id, *link.passes, str(link.to_stop_id))):
                    rides[index[pair]].append(link)
        return rides

    @cached_property
    def tracks(self) -> list[Record]:
        """As in report.section_loads, except that a crowded express counts on all its way."""
        hourly = {use.mode_id: 60 / use.headway_min for use in self.uses}
        index = self.scenario.network.track_index
        return [
            {
                "stop_id": here,
                "to_stop_id": there,
                "trains_per_hour": sum(hourly[str(ride.mode_id)] for ride in rides),
                "passengers_per_hour": sum(ride.flow for ride in rides),
                "capacity_per_hour": sum(ride.capacity or 0 for ride in rides),
                "max_load_factor": max(map(load_of, rides), default=0.0),
                "crowded_links": sum(ride.crowded for ride in rides),
            }
            for (here, there), rides in zip(sorted(index, key=index.__getitem__), self.rides, strict=True)
        ]

    @cached_property
    def crowded_platforms(self) -> list[Record]:
        """Those rows of report.platform_loads."""
        crowded = defaultdict(list)
        for link in self.links:
            if link.crowded and link.kind != "ride":
                crowded[link.stop_id].append(load_of(link))
        return [
            {"stop_id": stop_id, "crowded_links": len(loads), "max_load_factor": max(loads)}
            for stop_id, loads in crowded.items()
        ]
