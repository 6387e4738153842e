"""A network from a LinTim data set: its stops and edges, its line pool, and its line concept."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from statistics import fmean

from trainplan.formats.networks.completion import RULES
from trainplan.formats.networks.drafts import Draft
from trainplan.formats.networks.import_options import ImportOptions
from trainplan.formats.networks.lintim_lines import Edge, add_lines
from trainplan.formats.networks.origins import Origins
from trainplan.formats.od.lintim import read_lintim_od
from trainplan.formats.reader.bundle import Bundle
from trainplan.formats.reader.lintim_files import UNDIRECTED, read_config, read_rows
from trainplan.model.networks.candidates import Route, either_way
from trainplan.model.networks.network import Section, Station, Stop
from trainplan.support.errors import InputError

# What LinTim's global configuration says, which a data set need not repeat.
UNITS = {"time_units_per_minute": 1.0, "period_length": 60.0, "gen_conversion_length": 1.0}
CAPACITY, DWELL = "gen_passengers_per_vehicle", "ean_default_minimal_waiting_time"


@dataclass(frozen=True)
class _Units:
    minutes: float
    km: float
    period_min: float
    directed: bool


def read_lintim(bundle: Bundle, options: ImportOptions) -> Draft:
    options.refuse(
        "a LinTim data set, which has one period and no timetable", "hour", "date", "routes", "dwell_s"
    )
    draft = Draft(Origins(bundle.name), really_runs=False)
    units = _configure(draft, bundle)
    _add_stations(draft, bundle)
    edges = _read_edges(bundle, units)
    bounded = _with_bounds(draft, bundle, edges, units)
    skipping = add_lines(draft, bundle, edges, units.period_min, directed=units.directed)
    _add_sections(draft, [edge for edge in bounded if edge.ends not in skipping])
    if od := bundle.find("OD.giv"):
        draft.counts = read_lintim_od(od.source)
        if units.period_min != 60:
            draft.assume(
                f"OD.giv counts the trips of an hour. If they are those of the {units.period_min:g}-minute "
                f"period, set demand.scale = {60 / units.period_min:.4g} in the scenario"
            )
    return draft


def _configure(draft: Draft, bundle: Bundle) -> _Units:
    member, others = bundle.find("Config.cnf"), [one.source for one in bundle.members]
    config = read_config(member.source, {*UNITS, CAPACITY, DWELL, UNDIRECTED}, others) if member else {}
    if missing := [f"{key} is {value:g}" for key, value in UNITS.items() if key not in config]:
        draft.assume(f"As Config.cnf does not say otherwise, {' and '.join(missing)}")
    config = UNITS | config
    minutes = 1 / config["time_units_per_minute"]
    if CAPACITY in config:
        draft.stated["capacity"] = config[CAPACITY]
    if DWELL in config:
        draft.note_dwell(config[DWELL] * minutes * 60)
    return _Units(
        minutes,
        config["gen_conversion_length"],
        round(config["period_length"] * minutes, 9),
        config.get(UNDIRECTED) == 0,
    )


def _add_stations(draft: Draft, bundle: Bundle) -> None:
    rows = list(read_rows(bundle.require("Stop.giv").source, stop_id=int, short_name=str, long_name=str))
    geo = bundle.find("Stop.giv.geo")
    located = read_rows(geo.source, stop_id=int, latitude=float, longitude=float) if geo else ()
    points = {stop_id: (lat, lon) for _, stop_id, lat, lon in located}
    # A long name may go on to describe the stop: "Monastiraki, line 1/3 interchange".
    heads = Counter(long.partition(",")[0].strip() for *_, long in rows)
    shorts = Counter(short for _, _, short, _ in rows)
    for place, stop_id, short, long in rows:
        name = (long.partition(",")[0].strip() if len(heads) == len(rows) else long) or short or str(stop_id)
        others = (long, short if shorts[short] == 1 and not short.isdigit() else "")
        aliases = tuple(other for other in dict.fromkeys(others) if other and other != name)
        lat, lon = points.get(stop_id, (None, None))
        draft.add("stations", Station(str(stop_id), name, None, lat, lon, aliases), place)
        draft.add("stops", Stop(str(stop_id), str(stop_id)), place)


def _read_edges(bundle: Bundle, units: _Units) -> dict[int, Edge]:
    edges = {}
    for place, edge_id, left, right, length, least_time in read_rows(
        bundle.require("Edge.giv").source,
        edge_id=int,
        left_stop_id=int,
        right_stop_id=int,
        length=float,
        lower_bound=float,
    ):
        if edge_id in edges:
            raise InputError(f"{place}: duplicate edge_id {edge_id}.")
        run_s = round(least_time * units.minutes * 60, 6)
        edges[edge_id] = Edge(Section(str(left), str(right), length * units.km, run_s), place)
    return edges


def _with_bounds(draft: Draft, bundle: Bundle, edges: dict[int, Edge], units: _Units) -> list[Edge]:
    """The least frequency only loosens the rule, since LinTim derives it from loads, which we assign."""
    shortest: dict[int, float] = defaultdict(float)
    longest: dict[int, float] = defaultdict(float)
    if member := bundle.find("Headway.giv"):
        for _, edge_id, headway in read_rows(member.source, edge_id=int, headway=float):
            shortest[edge_id] = headway * units.minutes
    if member := bundle.find("Load.giv"):
        for _, edge_id, _, least, most in read_rows(
            member.source, edge_id=int, load=float, lower_frequency=float, upper_frequency=float
        ):
            shortest[edge_id] = max(shortest[edge_id], units.period_min / most if most > 0 else 0)
            longest[edge_id] = units.period_min / max(least, 1)
        draft.assume(
            f"Load.giv's upper frequencies bind, and its lower ones where they allow headways over "
            f"{RULES.max_headway_min:g} minutes"
        )
    bounded = []
    for edge_id, edge in edges.items():
        # Whole trains need room between the two bounds.
        least, most = round(shortest[edge_id], 6), round(max(longest[edge_id], 2 * shortest[edge_id]), 6)
        section = replace(
            edge.section,
            min_headway_min=least if least > 0 else None,
            max_headway_min=most if most > RULES.max_headway_min else None,
        )
        bounded.append(Edge(section, edge.place))
    return bounded


def _add_sections(draft: Draft, edges: list[Edge]) -> None:
    """A directed network has an edge for each way, which become one section."""
    twins: dict[Route, list[Edge]] = defaultdict(list)
    for edge in edges:
        twins[either_way((edge.section.from_stop, edge.section.to_stop))].append(edge)
    for same in twins.values():
        km, run_s = fmean(edge.section.km for edge in same), fmean(edge.section.run_s for edge in same)
        draft.add("sections", replace(same[0].section, km=km, run_s=run_s), same[0].place)
    if len(twins) < len(edges):
        draft.assume("Edges between the same two stops are one section, with their mean length and time")
