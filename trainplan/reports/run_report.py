"""`report run`."""

from collections.abc import Sequence
from functools import partial
from operator import itemgetter

from sqlalchemy import Connection

from trainplan.reports.columns import listing
from trainplan.reports.document import Document, Drawing, Figure, Highlight, Listing, Section
from trainplan.reports.drawing import svg
from trainplan.reports.drawing.charts import Axis, Series, plot
from trainplan.reports.language import Language
from trainplan.reports.plan_parts import crowding_sentence, modes_listing, service_figures, setting_line
from trainplan.reports.relief import relief_sentence
from trainplan.reports.scored_plan import ScoredPlan, read_plans, reference
from trainplan.store.report_views import plan_cloud, view_row, view_rows
from trainplan.support.table import Record

MOST_PLOTTED = 100_000
SAMPLE = 10_000
GOLD = "#d98a0b"


def run_document(db: Connection, run_id: int, say: Language) -> Document:
    run = view_row(db, "runs", run_id=run_id)
    generations = view_rows(db, "generations", "generation", run_id=run_id)
    choices = view_rows(db, "alternatives", "fitness, evaluation", run_id=run_id)
    best = read_plans(db, {f"run:{run_id}": run["result_id"]}, say)[0] if run["result_id"] else None
    search: list[Listing | Figure] = []
    if run["evaluations"]:
        stride = 1 if run["evaluations"] <= MOST_PLOTTED else run["evaluations"] // SAMPLE
        cloud = plan_cloud(db, run_id, run["evaluations"], stride)
        note = say("note.cloud" if stride == 1 else "note.sampled_cloud", stride=stride, **run)
        search += [
            Figure("convergence", say("figure.convergence"), partial(_convergence, run, generations, say)),
            Figure("trade-off", say("figure.trade_off"), partial(_trade_off, cloud, choices, say), note),
        ]
    return Document(
        kind="run",
        say=say,
        title=say("run.title", **run),
        subtitle=setting_line(view_row(db, "scenarios", scenario_id=run["scenario_id"]), say),
        finding=_finding(run, best, say),
        warnings=best.warnings(say) if best else [],
        demand_is_estimate=run["demand_is_estimate"],
        highlights=_highlights(run, say),
        facts={"scenario": reference(run, "scenario")}
        | {key: run[key] for key in ("run_id", "settings", "relief")},
        sections=[
            Section(say("section.search"), [*search, _summary(run, say), _improvements(generations, say)]),
            Section(
                say("section.best"), [*service_figures([best], say), modes_listing(best, say)] if best else []
            ),
            Section(say("section.alternatives"), _alternatives(choices, say)),
        ],
    )


def _finding(run: Record, best: ScoredPlan | None, say: Language) -> list[str]:
    if best is None:
        sentences = [say("run.unfinished", **run | {"status": say.word(run["status"])})]
        sentences += [say("run.so_far", **run)] if run["evaluations"] else []
        return sentences + ([say("run.error", **run)] if run["error"] else [])
    sentences = [say("run.searched", **run, reason=say(f"stop.{run['stop_reason']}")), say("run.best", **run)]
    if not run["acceptable"]:
        sentences.append(say("run.unacceptable"))
    elif run["first_acceptable_generation"] is not None:
        sentences.append(say("run.first_acceptable", **run))
    sentences.append(crowding_sentence(best, say))
    if run["relief"]:
        sentences.append(relief_sentence(run["relief"], say))
    if run["stop_reason"] != "proved" and run["lower_bound"] is not None:
        sentences.append(say("run.bound", **run))
    return sentences


def _highlights(run: Record, say: Language) -> list[Highlight]:
    styles = {
        "fitness": ",.0f",
        "bound_gap": ".1%",
        "evaluations": ",",
        "first_acceptable_generation": "d",
        "best_generation": "d",
    }
    return [
        Highlight(say(f"column.{key}"), "–" if run[key] is None else format(run[key], style))
        for key, style in styles.items()
    ]


def _summary(run: Record, say: Language) -> Listing:
    return listing(
        say,
        "run",
        [run],
        "run_id method seed status stop_reason generations evaluations seconds first_acceptable_generation",
        "best_generation -plan fitness acceptable lower_bound bound_gap program_version",
        across=True,
        small=True,
    )


def _steps(generations: Sequence[Record]) -> list[Record]:
    """The first generation, each that found a better plan, and the last."""
    last = len(generations) - 1
    return [
        row
        for at, row in enumerate(generations)
        if at in (0, last) or row["best_fitness"] < generations[at - 1]["best_fitness"]
    ]


def _improvements(generations: Sequence[Record], say: Language) -> Listing:
    columns = "generation evaluations_so_far best_fitness best_crowded_links mean_fitness seconds"
    return listing(say, "convergence", _steps(generations), columns, small=True)


def _alternatives(choices: Sequence[Record], say: Language) -> list[Listing]:
    parts = {
        "best_for_modes": ("modes", "modes ~trains fitness searched ~operator_cost ~generalized_hours"),
        "best_for_trains": ("trains", "trains ~modes fitness searched ~operator_cost ~generalized_hours"),
        "efficient": ("operator_cost", "operator_cost generalized_hours ~trains ~modes ~fitness"),
    }
    return [
        listing(
            say,
            merit,
            sorted((row for row in choices if row[merit]), key=itemgetter(order)),
            columns,
            "crowded_links evaluation plan",
        )
        for merit, (order, columns) in parts.items()
    ]


def _convergence(run: Record, generations: Sequence[Record], say: Language) -> Drawing:
    best = {row["generation"]: row["best_fitness"] for row in generations}
    stairs: list[tuple[float, float]] = []
    for row in _steps(generations):
        stairs += [(row["generation"], stairs[-1][1])] if stairs else []
        stairs.append((row["generation"], row["best_fitness"]))
    means = [(row["generation"], row["mean_fitness"]) for row in generations]
    bounds = [(at, run["lower_bound"]) for at in (0, max(best)) if run["lower_bound"] is not None]
    series = [
        Series(say("column.mean_fitness"), "dot", "#b6c2cd", means, 4),
        Series(say("column.lower_bound"), "dashed", svg.MUTED, bounds, 1.3),
        Series(say("column.best_fitness"), "line", svg.ACCENT, stairs, 2.4),
    ]
    for key, colour, size in (("first_acceptable_generation", svg.GOOD, 5), ("best_generation", GOLD, 8)):
        if run[key] is not None:
            series.append(Series(say(f"column.{key}"), "ring", colour, [(run[key], best[run[key]])], size))
    x = Axis.over(say("column.generation"), list(best), whole=True)
    y = Axis.over(say("column.fitness"), [fitness for _, fitness in stairs + bounds])
    return plot(say("figure.convergence"), x, y, series)


def _trade_off(
    cloud: Sequence[tuple[bool, float, float]], choices: Sequence[Record], say: Language
) -> Drawing:
    place = itemgetter("operator_cost", "generalized_hours")
    series = [
        Series(say("chart.crowded"), "dot", "#c5ced6", [(x, y) for good, x, y in cloud if not good], 3),
        Series(say("chart.acceptable"), "dot", svg.ACCENT, [(x, y) for good, x, y in cloud if good], 3.6),
        Series(
            say("chart.efficient"), "ring", svg.GOOD, [place(row) for row in choices if row["efficient"]], 4
        ),
        Series(say("chart.best"), "ring", GOLD, [place(row) for row in choices[:1]], 8),
    ]
    costs, hours = zip(*(point for one in series for point in one.points), strict=True)
    x, y = Axis.over(say("column.operator_cost"), costs), Axis.over(say("column.generalized_hours"), hours)
    return plot(say("figure.trade_off"), x, y, series)
