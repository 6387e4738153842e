"""A network as another format gives it, and the assumptions that make it ready to plan on."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

from trainplan.formats.networks.geography import distance_km
from trainplan.formats.networks.import_options import ImportOptions, flag
from trainplan.formats.networks.origins import Origins
from trainplan.formats.networks.whole_trains import nearest_trains
from trainplan.model.demand.counts import CountsTable
from trainplan.model.networks.candidates import Route, free_mode_id, name_by_ends
from trainplan.model.networks.catalog import Allocation, Catalog, HourlyAllocation
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import MAX_TRAINS, Fleet, Network, Section, Station, Stop, Transfer
from trainplan.model.scenarios.services import ServiceTable
from trainplan.model.scenarios.settings import OperationSettings, RuleSettings

FLEET_ID = "metro"
OPERATED = "operated"
OPERATION = OperationSettings()
RULES = RuleSettings()
SIZING_HEADWAY_MIN = 4
USUAL_SPEED_KMH = 40
SHORTEST_KM = 0.01
SHORTEST_TURNBACK_S = 60
# The Taipei high-capacity trains and platforms of the bundled networks.
DEFAULTS = {
    "capacity": (1936.0, "A train carries {:g} persons"),
    "cost_per_km": (378.8, "A train-km costs {:g}, Taipei's figure in NT$"),
    "cost_per_hour": (1522.0, "A train in service costs {:g} an hour, Taipei's figure in NT$"),
    "platform_m2": (600.0, "Every platform has {:g} m2"),
}


@dataclass(frozen=True)
class Line:
    """A mode, with how often it runs today."""

    line_id: str
    name: str | None
    stops: Route
    place: str
    frequency: float = 0.0
    """Departures an hour, each way."""
    trip_s: float | None = None
    """A timetable's time from end to end. With it, the mode states the cycle that keeps its headway."""
    hourly: Mapping[int, float] = field(default_factory=dict)
    """Its frequency in each hour of the day."""


@dataclass(frozen=True)
class Track:
    """A section whose length may not be known."""

    from_stop: str
    to_stop: str
    km: float | None
    run_s: float
    place: str


@dataclass
class Draft:
    origins: Origins
    stations: list[Station] = field(default_factory=list)
    stops: list[Stop] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    transfers: list[Transfer] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    stated: dict[str, float] = field(default_factory=dict)
    """Those of `DEFAULTS` that the files give."""
    really_runs: bool = True
    """Whether the lines' frequencies are an operator's, and so show how many trains it has."""
    hour: int | None = None
    """That of the plan in operation."""
    counts: CountsTable | None = None
    assumptions: list[str] = field(default_factory=list)

    def add(self, table: str, entry: Station | Stop | Section | Transfer, place: str) -> None:
        getattr(self, table).append(entry)
        self.origins.places[table].append(place)

    def add_sections(self, tracks: Iterable[Track]) -> None:
        """Call after adding the stops, whose positions stand in for missing lengths."""
        at = {one.station_id: (one.lat, one.lon) for one in self.stations if one.lat and one.lon}
        points = {stop.stop_id: at[stop.station_id] for stop in self.stops if stop.station_id in at}
        guesses: Counter[str] = Counter()
        for track in tracks:
            km = track.km
            if km is None and track.from_stop in points and track.to_stop in points:
                km = max(distance_km(points[track.from_stop], points[track.to_stop]), SHORTEST_KM)
                guesses["is the straight line between its stations"] += 1
            elif km is None:
                km = max(track.run_s / 3600 * USUAL_SPEED_KMH, SHORTEST_KM)
                guesses[f"is its run time at {USUAL_SPEED_KMH} km/h"] += 1
            self.add(
                "sections", Section(track.from_stop, track.to_stop, round(km, 4), track.run_s), track.place
            )
        for guess, count in guesses.items():
            self.assume(f"For {count} of {len(self.sections)} sections no length is given, so it {guess}")

    def assume(self, sentence: str, option: str | None = None) -> None:
        self.assumptions.append(f"{sentence} ({flag(option)})." if option else f"{sentence}.")

    def note_dwell(self, dwell_s: float) -> None:
        if abs(dwell_s - OPERATION.dwell_s) >= 5:
            self.assume(
                f"Trains dwell {OPERATION.dwell_s:g} s at a stop, as in any scenario. "
                f"For the files' {dwell_s:.0f} s, set operation.dwell_s in the scenario"
            )


def complete(draft: Draft, options: ImportOptions) -> tuple[Network, Catalog | None]:
    """Adds to the draft's assumptions. The plan in operation keeps a default scenario's rules."""
    values = {name: _value(name, draft, options) for name in DEFAULTS}
    platform_m2 = values.pop("platform_m2")
    fleet = Fleet(FLEET_ID, 0, values["capacity"], values["cost_per_km"], values["cost_per_hour"])
    draft.origins.places["modes"] = [line.place for line in draft.lines]
    draft.origins.places["plans"] = [line.place for line in draft.lines if line.frequency]
    with draft.origins.blaming():
        stops = tuple(replace(stop, platform_m2=platform_m2) for stop in draft.stops)
        network = Network(
            tuple(draft.stations), stops, tuple(draft.sections), (fleet,), tuple(draft.transfers)
        )
        catalog = _catalog(draft, network)
        fleet = replace(fleet, trains=_fleet_size(draft, network, catalog, options))
        network = replace(network, sections=_sections_allowing(draft, network, catalog), fleets=(fleet,))
    return network, catalog if catalog.modes else None


def _value(name: str, draft: Draft, options: ImportOptions) -> float:
    given: float | None = getattr(options, name)
    if given is not None or name in draft.stated:
        return draft.stated[name] if given is None else given
    value, sentence = DEFAULTS[name]
    draft.assume(sentence.format(value), name)
    return value


def _catalog(draft: Draft, network: Network) -> Catalog:
    modes: dict[str, Mode] = {}
    for line in draft.lines:
        mode_id = free_mode_id(line.line_id, modes)
        modes[mode_id] = Mode(mode_id, line.name or "", FLEET_ID, line.stops)
    if modes:
        Catalog(tuple(modes.values())).check(network)
    allocations = []
    for line, mode in zip(draft.lines, list(modes.values()), strict=True):
        trains, cycle_min = _trains_for(line, mode, network) if line.frequency else (0, None)
        name = mode.name or name_by_ends(mode.stops, network)
        modes[mode.mode_id] = replace(mode, name=name, cycle_min=cycle_min)
        allocations += [Allocation(OPERATED, mode.mode_id, trains)] if trains else []
    catalog = Catalog(tuple(modes.values()), tuple(allocations))
    if allocations:
        catalog.check(network)
        rounding = "Each mode of the plan has the whole number of trains nearest to its headway"
        if any(mode.cycle_min for mode in catalog.modes):
            rounding = "Each mode of the plan states the cycle time that gives its headway with whole trains"
        draft.assume(f"{rounding}, allowing about {OPERATION.turnback_s:g} s to turn back")
    return replace(catalog, hourly=tuple(sorted(_day(draft, network, catalog))))


def _day(draft: Draft, network: Network, catalog: Catalog) -> Iterable[HourlyAllocation]:
    services = ServiceTable(network, catalog.modes, OPERATION)
    for hour in {hour for line in draft.lines for hour in line.hourly}:
        trains = nearest_trains(services, [line.hourly.get(hour, 0.0) for line in draft.lines]).tolist()
        plan = dict(zip(catalog.mode_index, trains, strict=True))
        if hour == draft.hour:
            plan = catalog.plans.get(OPERATED, {})
        yield from (HourlyAllocation(OPERATED, hour, *row) for row in plan.items() if row[1])


def _trains_for(line: Line, mode: Mode, network: Network) -> tuple[int, float | None]:
    """The line's trains, and the cycle time to state, if any."""
    if line.trip_s is None:
        cycle_min = mode.cycle_on(network, OPERATION.dwell_s, OPERATION.turnback_s)
        return max(1, round(cycle_min * line.frequency / 60)), None
    usual, fewest = (
        2 * (line.trip_s + turnback_s) * line.frequency / 3600
        for turnback_s in (OPERATION.turnback_s, SHORTEST_TURNBACK_S)
    )
    trains = max(round(usual), math.ceil(fewest))
    return trains, round(trains * 60 / line.frequency, 6)


def _fleet_size(draft: Draft, network: Network, catalog: Catalog, options: ImportOptions) -> int:
    if options.trains is not None:
        return options.trains
    operated, usual = sum(row.trains for row in catalog.allocations), _trains_for_all_track(network)
    if operated >= usual or (operated and draft.really_runs):
        trains, reason = operated, "as many as the plan in operation uses"
    else:
        trains, reason = usual, f"enough for one every {SIZING_HEADWAY_MIN} minutes on all track"
    trains = min(trains, MAX_TRAINS)
    draft.assume(f"All modes share one fleet, '{FLEET_ID}', of {trains:,} trains: {reason}", "trains")
    return trains


def _trains_for_all_track(network: Network) -> int:
    ends = Counter(stop for section in network.sections for stop in (section.from_stop, section.to_stop))
    turns = sum(count != 2 for count in ends.values())
    seconds = 2 * sum(section.run_s + OPERATION.dwell_s for section in network.sections)
    return math.ceil((seconds + turns * OPERATION.turnback_s) / 60 / SIZING_HEADWAY_MIN)


def _sections_allowing(draft: Draft, network: Network, catalog: Catalog) -> tuple[Section, ...]:
    """The sections, with bounds of their own wherever the plan in operation would break the usual ones."""
    per_minute = [0.0] * len(network.sections)
    for row in catalog.allocations:
        mode = catalog.modes[catalog.mode_index[row.mode_id]]
        cycle_min = mode.cycle_on(network, OPERATION.dwell_s, OPERATION.turnback_s)
        for pair in pairwise(mode.stops):
            per_minute[network.section_index[pair]] += row.trains / cycle_min
    sections = tuple(
        _allowing(section, round(1 / frequency, 9)) if frequency else section
        for section, frequency in zip(network.sections, per_minute, strict=True)
    )
    if widened := sum(new != old for new, old in zip(sections, network.sections, strict=True)):
        draft.assume(
            f"On {widened} of {len(sections)} sections the headway bounds are widened "
            "to allow the plan in operation"
        )
    return sections


def _allowing(section: Section, headway_min: float) -> Section:
    if headway_min > (section.max_headway_min or RULES.max_headway_min):
        return replace(section, max_headway_min=float(math.ceil(headway_min)))
    if headway_min < (section.min_headway_min or RULES.min_headway_min):
        return replace(section, min_headway_min=math.floor(headway_min * 10) / 10 or headway_min)
    return section
