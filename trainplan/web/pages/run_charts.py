"""A run's convergence, and its alternatives as points that can be picked."""

from collections.abc import Sequence
from itertools import pairwise

from trainplan.reports.document import Drawing, Swatch
from trainplan.reports.drawing import svg
from trainplan.reports.drawing.charts import Axis, Series, plot
from trainplan.support.table import Record
from trainplan.web.templating import figure, link
from trainplan.web.words import Words
from trainplan.workflows.runs.watching import Watch

WIDE, NARROW, TALL = 820, 580, 420
PICKED = "#b86e00"


def choices_of(watch: Watch) -> list[Record]:
    """Each with the `key` that picks it. An hour's plans that are more crowded than its best are left out."""
    if watch.run["day"]:
        return [row | {"key": row["point"], "efficient": row["purpose"] == "curve"} for row in watch.choices]
    least = watch.choices[0]["crowded_links"] if watch.choices else 0
    return [row | {"key": row["evaluation"]} for row in watch.choices if row["crowded_links"] <= least]


def convergence(watch: Watch, say: Words) -> Drawing | None:
    if not (rows := watch.generations):
        return None
    steps = [
        rows[0],
        *(row for old, row in pairwise(rows) if row["best_fitness"] != old["best_fitness"]),
        rows[-1],
    ]
    stairs = [(row["seconds"], own["best_fitness"]) for old, row in pairwise(steps) for own in (old, row)]
    stairs.insert(0, (rows[0]["seconds"], rows[0]["best_fitness"]))
    last_s, bound = max(watch.run["seconds"] or 0, rows[-1]["seconds"]), watch.run["lower_bound"]
    bounds = [] if bound is None else [(0.0, bound), (last_s, bound)]
    series = [
        Series(say("column.lower_bound"), "dashed", svg.MUTED, bounds, 1.3),
        Series(say("column.best_fitness"), "line", svg.ACCENT, [*stairs, (last_s, stairs[-1][1])], 2.4),
    ]
    x = Axis.from_nothing(say("column.seconds"), max(last_s, 1))
    y = Axis.over(say("column.fitness"), [fitness for _, fitness in stairs + bounds])
    size = (NARROW, 0) if _has_trade_off(watch) else (WIDE, TALL) if watch.choices else (svg.PAGE_WIDTH, 0)
    return plot(say("runs.convergence"), x, y, series, *size)


def _has_trade_off(watch: Watch) -> bool:
    """An hour's best plan alone is none. A day's best plan is not among its points."""
    return len(choices_of(watch)) > (0 if watch.run["day"] else 1)


def trade_off(watch: Watch, choices: Sequence[Record], picked: Record | None, say: Words) -> Drawing | None:
    if not _has_trade_off(watch):
        return None
    across = "train_km" if watch.run["day"] else "operator_cost"

    def place(row: Record) -> tuple[float, float]:
        return row[across], row["generalized_hours"]

    def points(phrase: str, swatch: Swatch, colour: str, rows: Sequence[Record]) -> Series:
        links = [
            (
                link("/run", id=watch.run["run_id"], pick=row["key"]),
                " · ".join(
                    f"{say.word(key)} {figure(row[key], key)}"
                    for key in ("trains", across, "generalized_hours")
                ),
            )
            for row in rows
        ]
        return Series(say(phrase), swatch, colour, list(map(place, rows)), 4.0, links)

    in_order = sorted(choices, key=place)
    others = "word.fewest_trains" if watch.run["day"] else "runs.other_choices"
    series = [
        points(others, "ring", svg.MUTED, [row for row in in_order if not row["efficient"]]),
        points("chart.efficient", "dot", svg.ACCENT, [row for row in in_order if row["efficient"]]),
        Series(say("runs.picked"), "ring", PICKED, [place(picked)] if picked else [], 10.0),
    ]
    x, y = (Axis.over(say.word(key), [row[key] for row in choices]) for key in (across, "generalized_hours"))
    return plot(say("runs.trade_off"), x, y, series, WIDE, TALL)
