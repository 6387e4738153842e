"""`report sweep`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from sqlalchemy import Connection

from trainplan.reports.columns import column, listing
from trainplan.reports.comparability import SCORING
from trainplan.reports.document import Column, Document, Drawing, Figure, Gallery, Highlight, Listing, Section
from trainplan.reports.drawing import svg
from trainplan.reports.drawing.charts import HALF_WIDTH, Axis, Series, plot
from trainplan.reports.grid import plain_text
from trainplan.reports.language import Language
from trainplan.store.report_views import view_rows
from trainplan.store.versions import Version
from trainplan.support.table import Record

MEASURES = (
    *("fitness", "trains", "train_km", "generalized_hours", "modes"),
    *("first_acceptable_generation", "best_generation"),
)
GROUP_COLUMNS = """
    finished_runs -acceptable_runs success_rate ~best_fitness mean_fitness deviation variation
    ~mean_trains ~mean_modes
"""


def sweep_document(db: Connection, sweep: Version, varied: Sequence[str], say: Language) -> Document:
    jobs = [
        row | setting_cells(row["swept"]) for row in view_rows(db, "sweep_results", "job", sweep_id=sweep.id)
    ]
    finished = [job for job in jobs if job["fitness"] is not None]
    # As in the paper, the statistics are those of the successful runs. With none, those of all must do.
    among = "acceptable" if any(job["acceptable"] for job in jobs) else "finished"
    groups = _groups(view_rows(db, "sweep_statistics", sweep_id=sweep.id, among=among))
    whole, covered = groups["sweep", ""], say(f"note.among_{among}")
    points = [
        _summary(groups["point", _key(swept)]) | setting_cells(swept) for swept in _distinct_points(jobs)
    ]
    settings = [
        _summary(groups["setting", _key({name: value})]) | {"setting": name, "own_value": setting_text(value)}
        for name in varied
        for value in {setting_text(job["swept"][name]): job["swept"][name] for job in jobs}.values()
    ]
    swept_columns = [Column(name, name) for name in varied]
    unlike = [name for name in varied if name.partition(".")[0] in SCORING]
    by_setting = [
        Figure("setting", name, partial(_against_setting, name, finished, settings, say))
        for name in varied
        if finished
    ]
    spread = [Figure("spread", say("figure.spread"), partial(_spread, finished, say))] if finished else []
    grouped = [
        listing(say, "settings", settings, "setting own_value", GROUP_COLUMNS),
        listing(say, "points", points if len(varied) > 1 else [], *swept_columns, GROUP_COLUMNS),
    ]
    return Document(
        kind="sweep",
        say=say,
        title=say("sweep.title", name=str(sweep)),
        subtitle=say("sweep.subtitle", points=len(points), seeds=len(jobs) // len(points), jobs=len(jobs)),
        finding=_finding(whole["fitness"], finished, varied, say, comparable=not unlike),
        warnings=[say("warning.swept", what=say.listed(unlike))] if unlike else [],
        demand_is_estimate=any(job["demand_is_estimate"] for job in jobs),
        highlights=_highlights(whole["fitness"], say),
        facts={"sweep": str(sweep), "among": among} | _summary(whole),
        sections=[
            Section(say("section.results"), [*spread, replace(_statistics(whole, say), note=covered)]),
            Section(
                say("section.settings"),
                [Gallery(by_setting), *(replace(one, note=covered) for one in grouped)],
            ),
            Section(say("section.runs"), _run_listings(jobs, swept_columns, say)),
        ],
    )


def setting_text(value: object) -> str:
    return plain_text("default" if value is None else value)


def setting_cells(swept: Record) -> Record:
    """Numbers stay numbers, for those who calculate with the tables."""
    return {
        name: value if type(value) in (int, float) else setting_text(value) for name, value in swept.items()
    }


def _key(swept: Record) -> str:
    return ",".join(f"{name}={setting_text(value)}" for name, value in sorted(swept.items()))


def _distinct_points(jobs: Sequence[Record]) -> list[Record]:
    return list({job["point"]: job["swept"] for job in jobs}.values())


def _groups(statistics: Sequence[Record]) -> dict[tuple[str, str], dict[str, Record]]:
    """By scope and swept values, then by measure."""
    groups: dict[tuple[str, str], dict[str, Record]] = {}
    for row in statistics:
        groups.setdefault((row["scope"], _key(row["swept"])), {})[row["measure"]] = row
    return groups


def _summary(group: dict[str, Record]) -> Record:
    kept = ("jobs", "finished_runs", "acceptable_runs", "success_rate", "deviation", "variation")
    means = {f"mean_{measure}": group[measure]["mean"] for measure in ("fitness", "trains", "modes")}
    return {key: group["fitness"][key] for key in kept} | means | {"best_fitness": group["fitness"]["lowest"]}


def _finding(
    fitness: Record, finished: Sequence[Record], varied: Sequence[str], say: Language, *, comparable: bool
) -> list[str]:
    sentences = [say("sweep.unfinished", **fitness)] if len(finished) < fitness["jobs"] else []
    if not finished:
        return sentences
    sentences.append(say("sweep.success" if fitness["acceptable_runs"] else "sweep.no_success", **fitness))
    if fitness["variation"] is not None:
        sentences.append(say("sweep.spread", **fitness))
    if comparable:
        best = min(finished, key=lambda job: (not job["acceptable"], job["fitness"]))
        where = [*(f"{name} = {best[name]}" for name in varied), say("sweep.seed", **best)]
        sentences.append(say("sweep.best", **best, where=say.listed(where)))
    return sentences


def _highlights(fitness: Record, say: Language) -> list[Highlight]:
    shown = (
        ("finished_runs", "finished_runs", ","),
        ("success_rate", "success_rate", ".0%"),
        ("best_fitness", "lowest", ",.0f"),
        ("mean_fitness", "mean", ",.0f"),
        ("variation", "variation", ".1%"),
    )
    return [
        Highlight(say(f"column.{label}"), "–" if fitness[key] is None else format(fitness[key], style))
        for label, key, style in shown
    ]


def _statistics(whole: dict[str, Record], say: Language) -> Listing:
    rows = [whole[measure] for measure in MEASURES if whole[measure]["mean"] is not None]
    figures = [replace(column(say, key), style=",.1f") for key in ("mean", "deviation", "lowest", "highest")]
    return listing(say, "statistics", rows, "measure", *figures[:2], "variation", *figures[2:])


def _run_listings(jobs: Sequence[Record], swept: Sequence[Column], say: Language) -> list[Listing]:
    # Beside the swept settings, a terminal has no room for all of the paper's table 6.
    sizes = (
        "~trains ~train_km ~generalized_hours ~modes"
        if swept
        else "trains ~train_km ~generalized_hours modes"
    )
    generations = f"{'~' * bool(swept)}first_acceptable_generation best_generation"
    done = [job for job in jobs if job["fitness"] is not None]
    undone = [job for job in jobs if job["fitness"] is None]
    return [
        listing(
            say, "runs", done, "-job run_id", *swept, "seed fitness acceptable", sizes, generations, "-plan"
        ),
        listing(say, "unfinished", undone, "job", *swept, "seed status error"),
    ]


def by_outcome(jobs: Sequence[Record], places: Sequence[float], say: Language) -> list[Series]:
    points = [(job["acceptable"], (x, job["fitness"])) for job, x in zip(jobs, places, strict=True)]
    return [
        Series(say("chart.crowded"), "ring", svg.BAD, [point for good, point in points if not good], 3),
        Series(say("chart.acceptable"), "dot", svg.ACCENT, [point for good, point in points if good], 7),
    ]


def _fitness_axis(jobs: Sequence[Record], say: Language) -> Axis:
    return Axis.over(say("column.fitness"), [job["fitness"] for job in jobs])


def _spread(jobs: Sequence[Record], say: Language) -> Drawing:
    generations = [job["best_generation"] or 0 for job in jobs]
    x = Axis.over(say("column.best_generation"), generations, whole=True)
    return plot(say("figure.spread"), x, _fitness_axis(jobs, say), by_outcome(jobs, generations, say))


def _against_setting(name: str, jobs: Sequence[Record], settings: Sequence[Record], say: Language) -> Drawing:
    groups = [row for row in settings if row["setting"] == name]
    values = [row["own_value"] for row in groups]
    # A little to the side by turns, so that equal results do not hide each other.
    places = [
        values.index(setting_text(job["swept"][name])) + 0.04 * (at % 5 - 2) for at, job in enumerate(jobs)
    ]
    means = [(at, row["mean_fitness"]) for at, row in enumerate(groups) if row["mean_fitness"] is not None]
    series = [*by_outcome(jobs, places, say), Series(say("column.mean"), "ring", svg.INK, means, 6)]
    return plot(name, Axis.of_names(name, values), _fitness_axis(jobs, say), series, HALF_WIDTH)
