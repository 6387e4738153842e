"""The service modes that a plan may choose from."""

import re
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

from trainplan.model.networks.entries import Checks, Entry
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import MAX_TRAINS, Network
from trainplan.support.errors import EntryError
from trainplan.support.identity import later


@dataclass(frozen=True)
class Allocation:
    """One row of a plan that came with a catalog, such as the plan in operation."""

    plan: str
    mode_id: str
    trains: int


@dataclass(frozen=True, order=True)
class HourlyAllocation:
    """The same for one hour of the clock, in a plan for the whole day."""

    plan: str
    hour: int
    mode_id: str
    trains: int


@dataclass(frozen=True)
class Catalog:
    modes: tuple[Mode, ...]
    allocations: tuple[Allocation, ...] = ()
    hourly: tuple[HourlyAllocation, ...] = later(())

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

    @cached_property
    def hourly_plans(self) -> dict[str, dict[int, dict[str, int]]]:
        """The trains of each mode, by plan and hour of the clock. An hour with no service is not listed."""
        plans: dict[str, dict[int, dict[str, int]]] = {}
        for row in sorted(self.hourly):
            plans.setdefault(row.plan, {}).setdefault(row.hour, {})[row.mode_id] = row.trains
        return plans

    def check(self, network: Network) -> None:
        """Raise `EntryError` unless every mode can run on `network`."""
        if not self.modes:
            raise EntryError("modes", None, "the table has no rows.")
        checks = Checks()
        checks.unique("modes", "mode_id", (mode.mode_id for mode in self.modes))
        checks.each("modes", self.modes, partial(_check_mode, network=network))
        checks.unique("plans", "mode", (f"{row.mode_id}' in plan '{row.plan}" for row in self.allocations))
        checks.each("plans", self.allocations, self._check_trains)
        keys = (f"{row.mode_id}' in hour {row.hour} of plan '{row.plan}" for row in self.hourly)
        checks.unique("hours", "mode", keys)
        checks.each("hours", self.hourly, self._check_trains)
        checks.raise_any()

    def _check_trains(self, entry: Entry, row: Allocation | HourlyAllocation) -> None:
        entry.known("mode", row.mode_id, self.mode_index)
        entry.require(0 <= row.trains <= MAX_TRAINS, f"trains must be 0 to {MAX_TRAINS:,}, not {row.trains}.")


def _check_mode(entry: Entry, mode: Mode, network: Network) -> None:
    name = f"mode '{mode.mode_id}'"
    entry.require(
        not re.search("[,=]", mode.mode_id), f"{name}: an id cannot hold ',' or '=', which plans use."
    )
    entry.known("fleet", mode.fleet_id, network.fleet_index)
    entry.positive(cycle_min=mode.cycle_min, round_trip_km=mode.round_trip_km)
    full = network.fleets[network.fleet_index[mode.fleet_id]].units
    entry.require(
        mode.units is None or 1 <= mode.units <= full,
        f"{name} has {mode.units} units, but a full train of fleet '{mode.fleet_id}' has {full}. "
        "The fleets' column units says how many that is.",
    )
    entry.require(len(mode.stops) >= 2, f"{name} needs at least two stops.")
    _check_ends(entry, name, mode)
    _check_path(entry, name, mode.stops, network)
    _check_path(entry, f"the way back of {name}", mode.stops_back, network)
    _check_passes(entry, name, mode, network)
    _check_run_times(entry, name, mode)


def _check_ends(entry: Entry, name: str, mode: Mode) -> None:
    first, last = mode.stops[0], mode.stops[-1]
    if mode.loop:
        entry.require(
            first == last,
            f"{name} is a loop, so its stops must end where they start: add '{first}' at the end.",
        )
        entry.require(len(mode.stops) > 3, f"{name} is a loop, so it needs at least three different stops.")
        entry.require(
            not (mode.stops_back or mode.run_s_back),
            f"{name} is a loop, so it has no way back. List the other way round as a mode of its own.",
        )
    elif back := mode.stops_back:
        entry.require(
            len(back) > 1 and (back[0], back[-1]) == (last, first),
            f"the way back of {name} must run from '{last}' to '{first}', "
            f"not from '{back[0]}' to '{back[-1]}'.",
        )


def _check_path(entry: Entry, name: str, stops: tuple[str, ...], network: Network) -> None:
    for stop in stops:
        entry.known("stop", stop, network.stop_index)
    used = set()
    for here, there in pairwise(stops):
        section = network.section_index.get((here, there))
        entry.require(
            section is not None, f"{name} jumps from '{here}' to '{there}', but no section joins them."
        )
        entry.require(
            section not in used, f"{name} uses the section {here} - {there} twice. List one way only."
        )
        used.add(section)


def _check_passes(entry: Entry, name: str, mode: Mode, network: Network) -> None:
    for place, stop in enumerate(mode.passes):
        entry.known("stop", stop, network.stop_index)
        entry.require(stop not in mode.passes[:place], f"{name} lists '{stop}' twice in passes.")
        entry.require(
            stop in mode.stops + mode.stops_back, f"{name} passes '{stop}', which is not on its way."
        )
        entry.require(
            stop not in (mode.stops[0], mode.stops[-1]),
            f"{name} cannot pass '{stop}': it starts or ends there.",
        )
    calls = {stop for stop in mode.stops if stop not in mode.passes}
    entry.require(len(calls) > 1, f"{name} must call at two different stops at least.")


def _check_run_times(entry: Entry, name: str, mode: Mode) -> None:
    stated = zip(("run_s", "run_s_back"), (mode.run_s, mode.run_s_back), mode.paths, strict=False)
    for column, times, stops in stated:
        legs = sum(stop not in mode.passes for stop in stops) - 1
        entry.require(
            len(times) in (0, legs),
            f"{name} has {len(times)} times in {column}, but needs {legs}: one from each call to the next.",
        )
        for seconds in times:
            entry.positive(**{column: seconds})
