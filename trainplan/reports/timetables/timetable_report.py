"""The document of a timetable, alone or against a baseline."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial

from trainplan.model.timetables.clock import HOUR_S, clock_minute
from trainplan.model.timetables.lines import lines_of
from trainplan.model.timetables.simulation import full_platforms, promised_hours
from trainplan.model.timetables.timetable import Promise
from trainplan.reports.changes import change_highlights, changes_from, changes_listing
from trainplan.reports.columns import column, listing
from trainplan.reports.document import Column, Document, Figure, Gallery, Highlight, Listing, Section
from trainplan.reports.language import Language, number
from trainplan.reports.timetables.queues import lasting_queue
from trainplan.reports.timetables.subject import Subject
from trainplan.reports.timetables.through_the_day import trains_chart, waiting_chart
from trainplan.reports.timetables.time_distance import Diagram
from trainplan.support.table import Record

SERVICE = ("service_trips", "train_km", "empty_km", "trains", "conflicts")
PASSENGERS = (
    *(
        "passenger_trips",
        "not_arrived",
        "waiting_hours",
        "boarding_wait_min",
        "riding_hours",
        "mean_trip_min",
    ),
    *("left_behind", "max_load_factor"),
)
HIGHLIGHTS = ("waiting_hours", "mean_trip_min", "left_behind", "train_km", "trains")
MOST_LISTED = 15


def timetable_document(
    subjects: Sequence[Subject],
    say: Language,
    scenario: str | None = None,
    hours: Sequence[int] = (),
    estimate: bool = False,
) -> Document:
    """The first of `subjects` is reported, against any second. The rest says whose passengers they carry."""
    own, baseline = subjects[0], subjects[1] if subjects[1:] else None
    measures = [*SERVICE, *(PASSENGERS if scenario else ())]
    change = changes_from(baseline.figures, own.figures, measures) if baseline else None
    shown = [key for key in HIGHLIGHTS if key in measures]
    highlights = [
        Highlight(column(say, key).heading, number(own.figures[key] or 0, column(say, key).style))
        for key in shown
    ]
    if baseline and change:
        highlights = change_highlights(baseline.figures, own.figures, change, shown, say)
    charts = [Figure("trains", say("figure.timetable_trains"), partial(trains_chart, subjects, say))]
    if scenario:
        charts.append(
            Figure("waiting", say("figure.timetable_waiting"), partial(waiting_chart, subjects, hours, say))
        )
    about = say(f"timetable.{own.row['origin']}", **own.row)
    return Document(
        kind="timetable",
        scope="timetable",
        say=say,
        title=say("timetable.compared", name=own.name, baseline=baseline.name)
        if baseline
        else say("timetable.title", name=own.name),
        subtitle=" · ".join(
            [about, *([say("timetable.passengers_of", scenario=scenario)] if scenario else [])]
        ),
        finding=[*_finding(own, hours, say), *_against(baseline, change, say)],
        warnings=list(_warnings(subjects, scenario, say)),
        demand_is_estimate=estimate,
        highlights=highlights,
        facts={
            "timetable": _reference(own),
            "baseline": baseline and _reference(baseline),
            "scenario": scenario,
        },
        sections=[
            Section(say("section.timetable_day"), [Gallery(charts), *_by_time(own, baseline, hours, say)]),
            Section(
                say("section.timetable_figures"),
                _figures(subjects, measures, change, say),
            ),
            Section(say("section.timetable_troubles"), _troubles(own, say)),
            Section(say("section.timetable_diagrams"), list(_diagrams(own, say))),
            Section(say("section.timetable_ends"), [_first_and_last(own, baseline, say)]),
        ],
    )


def _figures(
    subjects: Sequence[Subject], measures: Sequence[str], change: Record | None, say: Language
) -> list[Listing]:
    name = Column("name", say("scope.timetable_kicker"))
    whole = [one.figures for one in subjects[::-1]]
    listings = [listing(say, "timetable_figures", whole, name, *measures, across=True, small=True)]
    if change:
        changes = changes_listing([change], measures, say)
        listings.append(replace(changes, columns=[name, *changes.columns[1:]]))
    fleets = [row for one in subjects[::-1] for row in one.fleet_rows()]
    columns = "fleet_id trains ~trains_allowed ~service_trips train_km ~empty_km"
    columns += " waiting_hours left_behind" if subjects[0].simulation else ""
    return [*listings, listing(say, "timetable_fleets", fleets, replace(name, hidden=not change), columns)]


def _reference(subject: Subject) -> str:
    return f"{subject.row['timetable']}@{subject.row['timetable_version']}"


def _finding(own: Subject, hours: Sequence[int], say: Language) -> Iterator[str]:
    trips = own.timetable.service_trips
    first, last = min(trip.start_s for trip in trips), max(trip.end_s for trip in trips)
    yield say("timetable.service", **own.figures, first=clock_minute(first), last=clock_minute(last))
    yield say("timetable.conflicts" if own.conflicts else "timetable.no_conflict", **own.figures)
    if own.simulation and own.figures["boarding_wait_min"] is not None:
        yield say("timetable.passengers", **own.figures)
        waiting, _ = promised_hours(own.timetable, own.simulation.figures, hours) or (0, 0)
        if waiting:
            share = own.figures["waiting_hours"] / waiting - 1
            yield say(
                "timetable.above_promise" if share > 0 else "timetable.below_promise",
                share=abs(share),
                hours=waiting,
            )


def _against(baseline: Subject | None, change: Record | None, say: Language) -> Iterator[str]:
    if baseline and change:
        yield say("timetable.service_against", baseline=baseline.name, **change)
        if change.get("waiting_hours_relative") is not None:
            yield say("timetable.passengers_against", **change)


def _warnings(subjects: Sequence[Subject], scenario: str | None, say: Language) -> Iterator[str]:
    if not scenario:
        yield say("warning.no_passengers")
    for one in subjects:
        rules = one.timetable.rules
        if one.simulation and (queue := lasting_queue(one.name, one.timetable, one.simulation, say)):
            yield queue
        if rules.rounding_s:
            yield say("warning.whole_minutes", name=one.name)
        if not rules.blocks_known:
            yield say("warning.guessed_blocks", name=one.name)
    imported = [one for one in subjects if not one.timetable.rules.empty_runs_known]
    if len(imported) == 1 < len(subjects):
        yield say("warning.other_limits", name=imported[0].name)
    if len({one.row["network_id"] for one in subjects}) > 1:
        yield say("warning.other_network")


def _by_time(own: Subject, baseline: Subject | None, hours: Sequence[int], say: Language) -> list[Listing]:
    rows, columns = [own.hour_row(hour) for hour in own.hours], "from_time most_trains_running"
    if own.simulation:
        columns += (
            " boardings -waiting_hours boarding_wait_min"
            + " baseline_wait_min" * bool(baseline)
            + " left_behind"
        )
        for row, hour in zip(rows, own.hours, strict=True):
            row["baseline_wait_min"] = baseline and baseline.hour_row(hour)["boarding_wait_min"]
    periods = [
        _period_row(own, period) for period in own.timetable.periods if period.start_s // HOUR_S in hours
    ]
    period_columns = "period_name from_time -plan promised_wait_min boarding_wait_min above_promise"
    return [
        listing(say, "timetable_hours", rows, columns, small=True),
        listing(say, "timetable_periods", periods, period_columns, small=True),
    ]


def _period_row(own: Subject, period: Promise) -> Record:
    waited = own.between(period.start_s, period.end_s)["boarding_wait_min"]
    promised = 60 * period.waiting_hours / period.boardings if period.boardings else None
    return {
        "period_name": period.name,
        "from_time": clock_minute(period.start_s),
        "plan": period.plan,
        "promised_wait_min": promised,
        "boarding_wait_min": waited,
        "above_promise": waited / promised - 1 if waited and promised else None,
    }


def _troubles(own: Subject, say: Language) -> list[Listing]:
    platforms = [
        own.places(one.stop_id, one.towards)
        | asdict(one)
        | {"from_time": one.first_time, "to_time": one.last_time}
        for one in (full_platforms(own.timetable, own.simulation) if own.simulation else [])[:MOST_LISTED]
    ]
    extras = [own.trip_row(trip) for trip in own.timetable.trips if trip.extra]
    conflicts = [
        {
            "from_time": one.time,
            "conflict": say(f"conflict.{one.kind}"),
            "place": one.place,
            "trip_id": ", ".join(one.trips),
        }
        for one in own.conflicts[:MOST_LISTED]
    ]
    ends = "-stop_id station -to_stop_id to_station from_time to_time"
    return [
        listing(say, "left_behind", platforms, ends, "~full_trains left_behind"),
        listing(say, "extra_trips", extras, "~trip_id mode_id", ends),
        listing(say, "conflicts", conflicts, "from_time conflict place trip_id"),
    ]


def _diagrams(own: Subject, say: Language) -> Iterator[Figure]:
    for line in lines_of(own.timetable):
        diagram = Diagram(own, line, say)
        for start_s, end_s in diagram.panels():
            times = {"start": clock_minute(start_s), "end": clock_minute(end_s)}
            title = say("figure.time_distance", first=diagram.names[0], last=diagram.names[-1], **times)
            yield Figure("time-distance", title, partial(diagram.draw, title, start_s, end_s))


def _first_and_last(own: Subject, baseline: Subject | None, say: Language) -> Listing:
    before, rows = baseline.first_and_last() if baseline else {}, []
    for track, (first, last) in own.first_and_last().items():
        was = dict(zip(("baseline_first_train", "baseline_last_train"), before.get(track, ()), strict=False))
        rows.append(own.places(*track) | {"first_train": first, "last_train": last} | was)
    times = [
        replace(column(say, key), aside=column(say, f"~baseline_{key}") if baseline else None)
        for key in ("first_train", "last_train")
    ]
    made = listing(say, "first_and_last", rows, "stop_id station -to_stop_id to_station", *times)
    return replace(made, note=say("note.baseline_in_grey") if baseline else "")
