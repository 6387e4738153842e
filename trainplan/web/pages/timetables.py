"""A timetable as a time-distance diagram, in which a train shows its load and its block."""

import tempfile
from pathlib import Path

from starlette.responses import Response

from trainplan.model.timetables.clock import HOUR_S, clock_minute
from trainplan.model.timetables.lines import lines_of
from trainplan.model.timetables.timetable import Timetable, Trip
from trainplan.reports.timetables.subject import Subject
from trainplan.reports.timetables.window import Window
from trainplan.support.errors import NotFoundError
from trainplan.support.table import Record
from trainplan.web.routing import get, post
from trainplan.web.templating import link, references
from trainplan.web.visit import Fields, Visit, download
from trainplan.web.words import Words
from trainplan.workflows.scenarios.history import scenario_listing
from trainplan.workflows.timetables.details import timetable_listing
from trainplan.workflows.timetables.export import export_timetable
from trainplan.workflows.timetables.making import build_timetable
from trainplan.workflows.timetables.simulating import simulate_timetable
from trainplan.workflows.timetables.viewing import open_timetable

USUAL_ROOM = (880, 520)
USUAL_START_S, USUAL_SPAN_S, SHORTEST_SPAN_S = int(7.5 * HOUR_S), int(1.5 * HOUR_S), 600


def _times(timetable: Timetable, fields: Fields, picked: Trip | None) -> Record:
    """The whole timetable, from `first` to `last`, and the part shown, which can follow a picked trip."""
    first = min(trip.start_s for trip in timetable.trips) // 600 * 600
    last = -(-max(trip.end_s for trip in timetable.trips) // 600) * 600
    span = min(max(fields.whole("span", USUAL_SPAN_S), SHORTEST_SPAN_S), last - first)
    start = fields.whole("start", USUAL_START_S)
    if picked and "follow" in fields and not start < (picked.start_s + picked.end_s) / 2 < start + span:
        start = (picked.start_s + picked.end_s - span) // 120 * 60
    return {"first": first, "last": last, "span": span, "start": min(max(start, first), last - span)}


def _calls(subject: Subject, trip: Trip, say: Words) -> list[Record]:
    timetable, rows = subject.timetable, []
    for place in trip.call_places:
        load = subject.loads.get((trip.trip_id, place))
        rows.append(
            {
                "station": say.stop(timetable.network, trip.stops[place]),
                "time_s": trip.departures[place],
                "load": load,
                "share": load and load.passengers / timetable.capacity(trip),
            }
        )
    return rows


def show(visit: Visit) -> Response:
    fields, say = visit.fields, visit.say
    opened = open_timetable(fields.needed("name"), fields.text("scenario") or None)
    timetable, name, lines = opened.timetable, str(opened.version), lines_of(opened.timetable)
    picked = next((trip for trip in timetable.trips if trip.trip_id == fields.get("trip")), None)
    if fields.text("trip") and not picked:
        raise NotFoundError(f"The timetable {name} has no trip '{fields['trip']}'.")
    place, times = min(fields.whole("line", 0), len(lines) - 1), _times(timetable, fields, picked)
    if picked and "follow" in fields and not any(lines[place].stretches(picked)):
        place = next((at for at, line in enumerate(lines) if any(line.stretches(picked))), place)
    start_s, end_s, on_line = times["start"], times["start"] + times["span"], set(lines[place].stops)
    seen = [
        trip
        for trip in timetable.trips
        if trip.start_s < end_s and trip.end_s > start_s and not on_line.isdisjoint(trip.stops)
    ]
    subject = opened.subject([*seen, picked] if picked else seen)
    here = {"name": name, "scenario": fields.text("scenario") or None, "line": place}
    here |= {"start": start_s, "span": times["span"]}
    window = Window(subject, lines[place], say, (start_s, end_s), visit.room("diagram", USUAL_ROOM))
    ends = {"first": window.names[0], "last": window.names[-1]}
    title = say("figure.time_distance", **ends, start=clock_minute(start_s), end=clock_minute(end_s))
    return visit.show(
        "timetable",
        name=name,
        opened=opened,
        figures=subject.simulation and subject.simulation.figures,
        lines=[
            (at, say.between(timetable.network, one.stops[0], one.stops[-1])) for at, one in enumerate(lines)
        ],
        here=here,
        times=times,
        drawing=window.picture(
            title, seen, picked, lambda trip: link("/timetable", **here, trip=trip.trip_id)
        ),
        picked=picked,
        calls=_calls(subject, picked, say) if picked else [],
        others=[one for one in references(timetable_listing()) if one != name],
        scenarios=[] if opened.simulation_id else references(scenario_listing()),
    )


def build(visit: Visit) -> Response:
    fields = visit.fields
    built = build_timetable(fields.needed("plan"), name=fields.text("name"), hours=fields.text("hours") or ())
    simulate_timetable(built.timetable)
    visit.done("page.stored" if built.created else "page.unchanged", name=built.timetable)
    return visit.go("/timetable", name=built.timetable)


def simulate(visit: Visit) -> Response:
    done = simulate_timetable(visit.fields.needed("name"), scenario=visit.fields.text("scenario") or None)
    return visit.go("/timetable", name=done.timetable, scenario=done.scenario)


def export(visit: Visit) -> Response:
    name, ending = visit.fields.needed("name"), "xlsx" if visit.fields.text("format") == "xlsx" else "zip"
    with tempfile.TemporaryDirectory() as folder:
        content = export_timetable(name, Path(folder) / f"timetable.{ending}").read_bytes()
    return download(content, f"{name}.{ending}")


ROUTES = [
    get("/timetable", show),
    post("/timetable/build", build),
    post("/timetable/simulate", simulate),
    get("/timetable/export", export),
]
