"""Making a draft ready to plan on: its fleets, its catalog and the plans in operation."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from trainplan.formats.networks.drafts import Draft
from trainplan.formats.networks.import_options import ImportOptions
from trainplan.formats.networks.lines import FLEET_ID, OPERATED, OPERATION, finished_mode
from trainplan.formats.networks.whole_trains import nearest_trains
from trainplan.model.networks.candidates import free_mode_id
from trainplan.model.networks.catalog import Allocation, Catalog, HourlyAllocation
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import MAX_TRAINS, Fleet, Network, Section
from trainplan.model.scenarios.services import ServiceTable
from trainplan.model.scenarios.settings import RuleSettings
from trainplan.support.errors import some_of

RULES = RuleSettings()
SIZING_HEADWAY_MIN = 4
# The Taipei high-capacity trains and platforms of the bundled networks.
DEFAULTS = {
    "capacity": (1936.0, "A train carries {:g} persons"),
    "cost_per_km": (378.8, "A train-km costs {:g}, Taipei's figure in NT$"),
    "cost_per_hour": (1522.0, "A train in service costs {:g} an hour, Taipei's figure in NT$"),
    "platform_m2": (600.0, "Every platform has {:g} m2"),
}


def complete(draft: Draft, options: ImportOptions) -> tuple[Network, Catalog | None]:
    """Adds to the draft's assumptions. The plan in operation keeps a default scenario's rules."""
    values = {name: _value(name, draft, options) for name in DEFAULTS}
    kinds = list(dict.fromkeys(line.kind for line in draft.lines))
    if len(kinds) > 1 and options.trains is not None:
        draft.assume(f"The kinds of route ({', '.join(kinds)}) share one fleet, since its size is given")
    fleets = tuple(
        Fleet(fleet_id, 0, values["capacity"], values["cost_per_km"], values["cost_per_hour"])
        for fleet_id in (kinds if len(kinds) > 1 and options.trains is None else [FLEET_ID])
    )
    stops = tuple(
        replace(stop, platform_m2=values["platform_m2"], passing=stop.stop_id in draft.passing)
        for stop in draft.stops
    )
    with draft.origins.blaming():
        network = Network(tuple(draft.stations), stops, tuple(draft.sections), fleets, tuple(draft.transfers))
        if not draft.lines:
            return replace(network, fleets=_sized_fleets(draft, network, Catalog(()), options)), None
        catalog = _catalog(draft, network)
        services = ServiceTable(network, catalog.modes, OPERATION)
        catalog = replace(catalog, hourly=tuple(sorted(_day(draft, services, catalog))))
        fleets = _sized_fleets(draft, network, catalog, options)
        network = replace(
            network, sections=_sections_allowing(draft, network, services, catalog), fleets=fleets
        )
    _note_busier_hours(draft, network, catalog)
    if draft.passing:
        names = some_of([network.station_at(stop.stop_id).name for stop in stops if stop.passing])
        draft.assume(f"Trains can overtake only where the files show it: {names}")
    return network, catalog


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
        modes[mode_id] = line.mode(mode_id, line.kind if network.fleets[1:] else FLEET_ID)
    draft.origins.places["modes"] = [line.place for line in draft.lines]
    Catalog(tuple(modes.values())).check(network)
    allocations, idle = [], []
    for line, draft_mode in zip(draft.lines, list(modes.values()), strict=True):
        mode, trains = finished_mode(line, draft_mode, network)
        modes[mode.mode_id] = mode
        if trains:
            allocations.append(Allocation(OPERATED, mode.mode_id, trains))
            draft.origins.places["plans"].append(line.place)
        elif line.frequency:
            idle.append(mode.mode_id)
    catalog = Catalog(tuple(modes.values()), tuple(allocations))
    catalog.check(network)
    if allocations:
        rounding = "Each mode of the plan has the whole number of trains nearest to its headway"
        if any(mode.cycle_min for mode in catalog.modes):
            rounding = "Each mode of the plan states the cycle time that gives its headway with whole trains"
        draft.assume(f"{rounding}, allowing about {OPERATION.turnback_s:g} s to turn back")
    if idle:
        draft.assume(f"Rare trips that need less than half a train have none in the plan: {some_of(idle)}")
    return catalog


def _day(draft: Draft, services: ServiceTable, catalog: Catalog) -> Iterator[HourlyAllocation]:
    for hour in {hour for line in draft.lines for hour in line.hourly}:
        if hour == draft.hour:
            plan = catalog.plans.get(OPERATED, {})
        else:
            trains = nearest_trains(services, [line.hourly.get(hour, 0.0) for line in draft.lines])
            plan = dict(zip(catalog.mode_index, trains.tolist(), strict=True))
        yield from (HourlyAllocation(OPERATED, hour, *row) for row in plan.items() if row[1])


def _by_fleet(catalog: Catalog, plan: dict[str, int]) -> Counter[str]:
    used: Counter[str] = Counter()
    for mode_id, trains in plan.items():
        used[catalog.modes[catalog.mode_index[mode_id]].fleet_id] += trains
    return used


def _sized_fleets(
    draft: Draft, network: Network, catalog: Catalog, options: ImportOptions
) -> tuple[Fleet, ...]:
    if options.trains is not None:
        return (replace(network.fleets[0], trains=options.trains),)
    used = _by_fleet(catalog, catalog.plans.get(OPERATED, {}))
    if network.fleets[1:]:
        fleets = tuple(
            replace(one, trains=min(max(used[one.fleet_id], 1), MAX_TRAINS)) for one in network.fleets
        )
        sizes = ", ".join(f"'{fleet.fleet_id}' {fleet.trains:,}" for fleet in fleets)
        draft.assume(
            f"Each kind of route has its own fleet, as large as the plan in operation needs: {sizes}. "
            "All have the same capacity and costs",
            "trains",
        )
        return fleets
    operated, usual = used.total(), _trains_for_all_track(network)
    if operated >= usual or (operated and draft.really_runs):
        trains, reason = operated, "as many as the plan in operation uses"
    else:
        trains, reason = usual, f"enough for one every {SIZING_HEADWAY_MIN} minutes on all track"
    trains = min(trains, MAX_TRAINS)
    draft.assume(f"All modes share one fleet, '{FLEET_ID}', of {trains:,} trains: {reason}", "trains")
    return (replace(network.fleets[0], trains=trains),)


def _note_busier_hours(draft: Draft, network: Network, catalog: Catalog) -> None:
    day = {hour: _by_fleet(catalog, plan) for hour, plan in catalog.hourly_plans.get(OPERATED, {}).items()}
    for fleet in network.fleets:
        most, hour = max(((used[fleet.fleet_id], hour) for hour, used in day.items()), default=(0, 0))
        if most > fleet.trains:
            draft.assume(
                f"In hour {hour} the day in operation uses {most:,} trains of the fleet's {fleet.trains:,}. "
                f"To plan the day, set fleet.{fleet.fleet_id} in the scenario"
            )


def _trains_for_all_track(network: Network) -> int:
    ends = Counter(stop for section in network.sections for stop in (section.from_stop, section.to_stop))
    turns = sum(count != 2 for count in ends.values())
    seconds = 2 * sum(section.run_s + OPERATION.dwell_s for section in network.sections)
    return math.ceil((seconds + turns * OPERATION.turnback_s) / 60 / SIZING_HEADWAY_MIN)


def _sections_allowing(
    draft: Draft, network: Network, services: ServiceTable, catalog: Catalog
) -> tuple[Section, ...]:
    """The sections, with bounds of their own wherever the plan in operation would break the usual ones."""
    plan = catalog.plans.get(OPERATED, {})
    per_minute = [plan.get(mode.mode_id, 0) for mode in catalog.modes] / services.cycle_min
    sections = list(network.sections)
    for runs in (services.on_track, services.calls_before, services.calls_after):
        for track, frequency in enumerate((per_minute @ runs).tolist()):
            if frequency:
                sections[track // 2] = _allowing(sections[track // 2], round(1 / frequency, 9))
    if widened := sum(new != old for new, old in zip(sections, network.sections, strict=True)):
        draft.assume(
            f"On {widened} of {len(sections)} sections the headway bounds are widened "
            "to allow the plan in operation"
        )
    return tuple(sections)


def _allowing(section: Section, headway_min: float) -> Section:
    if headway_min > (section.max_headway_min or RULES.max_headway_min):
        return replace(section, max_headway_min=float(math.ceil(headway_min)))
    if headway_min < (section.min_headway_min or RULES.min_headway_min):
        return replace(section, min_headway_min=math.floor(headway_min * 10) / 10 or headway_min)
    return section
