"""The service modes that a plan may choose from."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from trainplan.model.networks.entries import Entry, require_unique
from trainplan.model.networks.network import MAX_TRAINS, Network, Section
from trainplan.support.errors import EntryError


@dataclass(frozen=True)
class Mode:
    """A stop sequence run back and forth. A stated cycle or round trip beats the computed one."""

    mode_id: str
    name: str
    fleet_id: str
    stops: tuple[str, ...]
    cycle_min: float | None = None
    round_trip_km: float | None = None

    def sections(self, network: Network) -> list[Section]:
        return [network.sections[network.section_index[pair]] for pair in pairwise(self.stops)]

    def cycle_on(self, network: Network, dwell_s: float, turnback_s: float) -> float:
        """Minutes until a train is back where it started."""
        if self.cycle_min is not None:
            return self.cycle_min
        run_s = sum(section.run_s for section in self.sections(network))
        return 2 * (run_s + dwell_s * (len(self.stops) - 2) + turnback_s) / 60

    def round_trip_on(self, network: Network) -> float:
        if self.round_trip_km is not None:
            return self.round_trip_km
        return 2 * sum(section.km for section in self.sections(network))


@dataclass(frozen=True)
class Allocation:
    """One row of a plan that came with a catalog, such as the plan in operation."""

    plan: str
    mode_id: str
    trains: int


@dataclass(frozen=True)
class Catalog:
    modes: tuple[Mode, ...]
    allocations: tuple[Allocation, ...] = ()

    @cached_property
    def mode_index(self) -> dict[str, int]:
        return {mode.mode_id: index for index, mode in enumerate(self.modes)}

    @cached_property
    def plans(self) -> dict[str, dict[str, int]]:
        """The trains of each mode, by plan name."""
        plans: dict[str, dict[str, int]] = {}
        for row in self.allocations:
            plans.setdefault(row.plan, {})[row.mode_id] = row.trains
        return plans

    def check(self, network: Network) -> None:
        """Raise `EntryError` unless every mode can run on `network`."""
        if not self.modes:
            raise EntryError("modes", None, "the table has no rows.")
        require_unique("modes", "mode_id", (mode.mode_id for mode in self.modes))
        for index, mode in enumerate(self.modes):
            _check_mode(Entry("modes", index), mode, network)
        require_unique("plans", "mode", (f"{row.mode_id}' in plan '{row.plan}" for row in self.allocations))
        for index, row in enumerate(self.allocations):
            entry = Entry("plans", index)
            entry.known("mode", row.mode_id, self.mode_index)
            entry.require(
                0 <= row.trains <= MAX_TRAINS, f"trains must be 0 to {MAX_TRAINS:,}, not {row.trains}."
            )


def _check_mode(entry: Entry, mode: Mode, network: Network) -> None:
    name = f"mode '{mode.mode_id}'"
    entry.require(
        not re.search("[,=]", mode.mode_id), f"{name}: an id cannot hold ',' or '=', which plans use."
    )
    entry.known("fleet", mode.fleet_id, network.fleet_index)
    entry.positive(cycle_min=mode.cycle_min, round_trip_km=mode.round_trip_km)
    entry.require(len(mode.stops) >= 2, f"{name} needs at least two stops.")
    for stop in mode.stops:
        entry.known("stop", stop, network.stop_index)
    used = set()
    for here, there in pairwise(mode.stops):
        section = network.section_index.get((here, there))
        entry.require(
            section is not None, f"{name} jumps from '{here}' to '{there}', but no section joins them."
        )
        entry.require(
            section not in used, f"{name} uses the section {here} - {there} twice. List one way only."
        )
        used.add(section)
