"""`report timetable`."""

from collections.abc import Iterable

from trainplan.reports.language import Language
from trainplan.reports.timetables.subject import Subject
from trainplan.reports.timetables.timetable_report import timetable_document
from trainplan.store.database.connection import transaction
from trainplan.store.report_views import view_row
from trainplan.store.tables.timetables import timetables
from trainplan.store.timetables.timetables import load_timetable
from trainplan.store.versions import resolve
from trainplan.timetabling.checking.checker import find_conflicts
from trainplan.workflows.reports.output import Report
from trainplan.workflows.timetables.passengers import passengers_for, scenario_for


def report_timetable(
    timetable: str,
    baseline: str | None = None,
    *,
    scenario: str | None = None,
    hours: int | str | Iterable[int | str] = (),
    lang: str = "en",
) -> Report:
    """The trains, waiting, loads and time-distance diagrams of `timetable`, alone or against `baseline`.

    Both carry the same passengers: those of `scenario`, else of the scenario that either was made with. They
    set out in `hours`, else in all the first timetable's. With no scenario, the report has no loads. `lang`
    is "en" or "zh-TW".
    """
    say = Language(lang)
    with transaction() as db:
        versions = [resolve(db, timetables, one) for one in (timetable, baseline) if one is not None]
        loaded = [load_timetable(db, version.id) for version in versions]
        rows = [view_row(db, "timetables", timetable_id=version.id) for version in versions]
        chosen = scenario_for(db, scenario, *versions)
        passengers = passengers_for(db, chosen, loaded[0], hours) if chosen else None
    names = [timetable, f"{baseline} (2)" if baseline == timetable else str(baseline)]
    subjects = [
        Subject(
            name,
            row,
            one,
            find_conflicts(one),
            passengers.simulation_of(version, one) if passengers else None,
        )
        for name, row, version, one in zip(names, rows, versions, loaded, strict=False)
    ]
    demand = (
        (str(passengers.version), passengers.hours, passengers.scenario.matrix.estimate) if passengers else ()
    )
    return Report(timetable_document(subjects, say, *demand))
