"""The document of `report day`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations

from sqlalchemy import Connection

from trainplan.model.days.clock import clock_text, clock_texts
from trainplan.reports.changes import change_highlights, changes_from, changes_listing, cost_sentence
from trainplan.reports.columns import listing
from trainplan.reports.comparability import SCORING, differences
from trainplan.reports.days.figures import load_by_hour, service_grid, trade_off_chart, trains_by_hour
from trainplan.reports.days.scored_day import ScoredDay
from trainplan.reports.days.year import kind_of_day, year_of_counts
from trainplan.reports.document import Column, Document, Drawing, Figure, Gallery, Highlight, Listing, Section
from trainplan.reports.drawing.charts import HALF_WIDTH
from trainplan.reports.language import Language
from trainplan.reports.plan_parts import rule_sentences, service_figures
from trainplan.reports.scored_plan import reference
from trainplan.store.days.plans import options_of_day
from trainplan.support.errors import InputError
from trainplan.support.table import Record

MEASURES = (
    *("trains", "modes", "changes", "train_km", "train_hours", "running_cost", "fleet_cost", "operator_cost"),
    *("passenger_cost", "social_cost", "change_cost", "ownership_cost", "generalized_hours", "mean_trip_min"),
    *("max_load_factor", "crowded_hour_count", "broken_rules", "fitness"),
)
HEADLINES = ("social_cost", "train_km", "mean_trip_min", "trains", "crowded_hour_count")
YEARLY = ("train_km", "operator_cost", "ownership_cost", "passenger_cost", "social_cost")


def day_document(
    db: Connection,
    compared: Sequence[ScoredDay],
    others: Sequence[ScoredDay],
    year: int | None,
    say: Language,
) -> Document:
    """`compared` is the plan, then its baseline if it has one. `others` fill the rest of its year."""
    day, *baselines = compared
    figures = [one.figures for one in reversed(compared)]
    changes = [changes_from(figures[0], figures[1], MEASURES)] if baselines else []
    year = year or year_of_counts(db, day.periods[0]["scenario_id"])
    yearly, year_warnings = _year(db, [day, *others], baselines, year, say)
    table, scenario = partial(listing, say), day.plans[0].scenario
    period_warnings = {warning for plan in day.plans for warning in plan.warnings(say)}

    def figure(kind: str, draw: Callable[[str, Language], Drawing]) -> Figure:
        title = say(f"figure.{kind}")
        return Figure(kind.replace("_", "-"), title, partial(draw, title, say))

    costs = [
        table(
            "day_figures", figures, "name -day_result_id", *MEASURES, "acceptable", across=True, small=True
        ),
        changes_listing(changes, MEASURES, say),
        table(
            "day_fleets",
            day.fleets,
            "fleet_id trains standby_trains train_km train_km_budget -ownership_cost",
            small=True,
        ),
        yearly,
    ]
    sections = [
        Section(
            say("section.day_service"),
            [
                figure("service_grid", partial(service_grid, day)),
                _periods(day, say),
                _grid(day, say),
                _rules(compared, say),
            ],
        ),
        Section(
            say("section.day_hours"),
            [
                Gallery(
                    [
                        figure("trains_by_hour", partial(trains_by_hour, compared)),
                        figure("load_by_hour", partial(load_by_hour, compared)),
                    ]
                ),
                _hours(day, say),
            ],
        ),
        Section(say("section.day_costs"), costs),
    ]
    if options := options_of_day(db, day.result["day_id"]):
        columns = "run_id point purpose train_km generalized_hours operator_cost trains crowded_links fitness"
        chart = figure("day_trade_off", partial(trade_off_chart, options, compared))
        sections.append(
            Section(say("section.day_trade_off"), [chart, table("day_options", options, columns)])
        )
    maps = Gallery(service_figures(day.plans, say, HALF_WIDTH), say("note.small_maps"))
    return Document(
        kind="day",
        say=say,
        scope="day",
        title=say("day.compared" if baselines else "day.title", name=day.name, baseline=compared[-1].name),
        subtitle=say(
            "day.subtitle",
            day=reference(day.result, "day"),
            network=reference(scenario, "network"),
            model=say.word(scenario["model"]),
            preset=say.word(scenario["preset"]),
        ),
        finding=_finding(day, figures, changes, say),
        warnings=[*_unlike(compared, say), *sorted(period_warnings), *year_warnings],
        demand_is_estimate=any(one.result["demand_is_estimate"] for one in (*compared, *others)),
        highlights=change_highlights(figures[0], figures[1], changes[0], HEADLINES, say)
        if changes
        else _highlights(day, say),
        highlights_title=say("compare.highlights", name=day.name, baseline=compared[-1].name)
        if changes
        else "",
        facts={"day": reference(day.result, "day"), "year": year}
        | {key: day.result[key] for key in ("day_result_id", "fitness", "acceptable", "crowded_hours")},
        sections=[*sections, Section(say("section.day_maps"), [maps])],
    )


def _finding(
    day: ScoredDay, figures: Sequence[Record], changes: Sequence[Record], say: Language
) -> list[str]:
    own, hours = figures[-1], [row["hour"] for row in day.hours]
    sentences = [say("day.service", **own, periods=len(day.periods), span=clock_text(hours))]
    sentences += [cost_sentence(own, figures[0], change, say) for change in changes]
    crowded = [period for period in day.periods if not period["acceptable"]]
    if crowded:
        sentences.append(
            say("day.crowded", names=say.listed(say("quoted", name=one["name"]) for one in crowded))
        )
    for period in day.periods:
        hidden = clock_texts([hour for hour in period["hours"] if hour in own["crowded_hours"]])
        if hidden and len(period["hours"]) > 1:
            sentences.append(say("day.crowded_hours", name=period["name"], hours=say.listed(hidden)))
    if not crowded and not own["crowded_hours"]:
        fullest = max(day.hours, key=lambda row: row["max_load_factor"])
        sentences.append(
            say("day.uncrowded", load=fullest["max_load_factor"], hour=clock_text([fullest["hour"]]))
        )
    sentences.append(say("day.cost", **own))
    sentences.append(say("plan.breaks" if own["broken_rules"] else "plan.keeps", **own))
    return sentences


def _highlights(day: ScoredDay, say: Language) -> list[Highlight]:
    own = day.figures
    crowding = say("detail.crowded_hours" if own["crowded_hours"] else "detail.uncrowded", **own)
    return [
        Highlight(say("column.trains"), f"{own['trains']:,}", say("detail.busiest")),
        Highlight(say("column.train_km"), f"{own['train_km']:,.0f}", say("detail.daily")),
        Highlight(say("column.operator_cost"), f"{own['operator_cost']:,.0f}", say("detail.daily")),
        Highlight(say("column.mean_trip_min"), f"{own['mean_trip_min']:.1f}", say("detail.trips", **own)),
        Highlight(
            say("column.max_load_factor"),
            f"{own['max_load_factor']:.1%}",
            crowding,
            "bad" if own["crowded_hours"] else "good",
        ),
    ]


def _unlike(compared: Sequence[ScoredDay], say: Language) -> list[str]:
    """Why the two days' figures cannot be set side by side."""
    if len(compared) < 2:
        return []
    own, baseline = compared
    changed = differences(
        baseline.plans[0].scenario | {"demand_hours": None}, own.plans[0].scenario | {"demand_hours": None}
    )
    groups = dict.fromkeys(row["group"] for row in changed if row["group"] in SCORING)
    if [row["hour"] for row in own.hours] != [row["hour"] for row in baseline.hours]:
        groups["hours"] = None
    warnings = [say("day.unlike", groups=say.listed(map(say.word, groups)))] if groups else []
    if not groups and [one["hours"] for one in own.periods] != [one["hours"] for one in baseline.periods]:
        warnings.append(say("day.unlike_periods"))
    return warnings


def _periods(day: ScoredDay, say: Language) -> Listing:
    rows = [row | {"period_name": row["name"], "span": clock_text(row["hours"])} for row in day.periods]
    columns = "period_name span -plan -result_id trains modes ~train_km served_trips ~mean_trip_min"
    return listing(say, "day_periods", rows, columns, "max_load_factor crowded_links demand_headroom")


def _grid(day: ScoredDay, say: Language) -> Listing:
    rows: dict[str, Record] = {}
    for row in day.modes:
        cells = {f"{row['name']}: trains": row["trains"], f"{row['name']}: headway_min": row["headway_min"]}
        rows.setdefault(row["mode_id"], dict(row)).update(cells)
    columns, total = [], dict[str, object](mode_id=say.word("total"))
    for period in day.periods:
        name = period["name"]
        aside = Column(f"{name}: headway_min", f"{name}: {say('column.headway_min')}", ",.1f")
        columns.append(Column(f"{name}: trains", name, ",.0f", aside=aside))
        total[f"{name}: trains"] = period["trains"]
    return replace(
        listing(say, "day_grid", list(rows.values()), "mode_id ~mode", *columns, total=total), drawn=True
    )


def _hours(day: ScoredDay, say: Language) -> Listing:
    rows = [row | {"period_name": row["name"], "span": clock_text([row["hour"]])} for row in day.hours]
    return listing(
        say,
        "day_hours",
        rows,
        "-hour span period_name trips_per_hour trains ~train_km max_load_factor crowded_links",
    )


def _rules(compared: Sequence[ScoredDay], say: Language) -> Listing:
    """A period that breaks many rules shows the first, so that a day's worth of them still fits a page."""
    rows = []
    for day in compared:
        rows += [
            row | {"name": day.name, "message": say(f"day.{row['rule']}", **row)} for row in day.broken_limits
        ]
        for plan in day.plans:
            for first in rule_sentences(plan, say)[:1]:
                more = len(plan.broken_rules) - 1
                message = first["message"] + (say("space") + say("day.more_rules", count=more)) * bool(more)
                rows.append(first | {"name": day.name, "period_name": plan.name, "message": message})
    return listing(say, "broken_rules", rows, "name period_name -rule -subject -value -bound message")


def _year(
    db: Connection, days: Sequence[ScoredDay], baselines: Sequence[ScoredDay], year: int, say: Language
) -> tuple[Listing, list[str]]:
    """The baseline comes after the total, since it is no part of it."""
    rows: list[Record] = []
    warnings = []
    try:
        kinds = [kind_of_day(db, day.periods[0]["scenario_id"], year) for day in (*days, *baselines)]
    except InputError as error:
        kinds, warnings = [], [say("day.no_year", year=year, error=error)]
    for (one, first), (other, second) in combinations(zip(days, kinds, strict=False), 2):
        if first.dates & second.dates:
            raise InputError(
                f"'{one.name}' and '{other.name}' are plans for the same kind of day, so they do not add up "
                "to a year. Set demand.days in their days, such as workday and offday."
            )
    for day, kind in zip((*days, *baselines), kinds, strict=False):
        words = say("comma").join(map(say.word, kind.days or ["every_day"]))
        kind_text = say("day.assumed", kind=words) if kind.assumed else words
        counted = {"name": day.name, "kind_of_day": kind_text, "days": len(kind.dates)}
        rows.append(counted | {key: day.result[key] * len(kind.dates) for key in YEARLY})
    if len(days) > 1 and rows:
        total = {key: sum(row[key] for row in rows[: len(days)]) for key in ("days", *YEARLY)}
        rows.insert(len(days), total | {"name": say.word("total")})
    table = listing(say, "year", rows, "name kind_of_day days", *YEARLY)
    return replace(table, title=say("table.year_of", year=year)), warnings
