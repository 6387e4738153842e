"""The pictures of a day: its modes by period, and how it runs from hour to hour."""

from collections.abc import Sequence
from itertools import groupby

from trainplan.reports.days.scored_day import ScoredDay
from trainplan.reports.document import Drawing, Key
from trainplan.reports.drawing import svg
from trainplan.reports.drawing.charts import HALF_WIDTH, Axis, Series, plot
from trainplan.reports.language import Language
from trainplan.support.table import Record

ROW, HEAD = 32.0, 22.0
LONGEST_NAME = 230.0
DEMAND, BASELINE = "#e3e7eb", "#d1591b"
# The longest headway of each shade, and the colour of the words on it.
SHADES = (
    (3, "#1f4e79", "#fff"),
    (5, "#3f7fb5", "#fff"),
    (8, "#9cc3dd", svg.INK),
    (float("inf"), "#dcebf5", svg.INK),
)


def service_grid(day: ScoredDay, title: str, say: Language) -> Drawing:
    """A row for each mode, along the clock. A block is as wide as its period is long."""
    modes = [list(rows) for _, rows in groupby(day.modes, lambda row: row["mode_id"])]
    names = [day.plans[rows[0]["period"] - 1].mode_ends(rows[0]) for rows in modes]
    left = (
        min(
            max(map(svg.text_width, [*names, *(rows[0]["mode_id"] for rows in modes)]), default=0),
            LONGEST_NAME,
        )
        + 10
    )
    per_hour = min((svg.PAGE_WIDTH - left - 16) / len(day.hours), 110.0)
    start = {row["hour"]: left + place * per_hour for place, row in enumerate(day.hours)}
    right, bottom = left + per_hour * len(start), HEAD + ROW * len(modes)
    ticks = [*start.items(), (day.hours[-1]["hour"] + 1, right)]
    parts = [svg.text(f"{hour:02}", x, 9, "middle", class_="muted") for hour, x in ticks]
    edges = [*(start[period["hours"][0]] for period in day.periods), right]
    parts += [svg.line([(x, HEAD - 5), (x, bottom)], "#c5ced6") for x in edges]
    for place, (name, rows) in enumerate(zip(names, modes, strict=True)):
        top = HEAD + ROW * place
        parts.append(svg.text(svg.shortened(rows[0]["mode_id"], LONGEST_NAME), 0, top + 9, class_="key"))
        parts.append(svg.text(svg.shortened(name, LONGEST_NAME), 0, top + 23, class_="muted"))
        for row in rows:
            parts += _block(row, start[row["hours"][0]], top, per_hour * len(row["hours"]), say)
    lows = [0, *(longest for longest, *_ in SHADES)]
    legend = [
        Key(
            "block",
            fill,
            say("day.up_to" if place < len(SHADES) - 1 else "day.over", low=lows[place], high=longest),
        )
        for place, (longest, fill, _) in enumerate(SHADES)
    ]
    return Drawing(svg.picture(parts, svg.PAGE_WIDTH, bottom + 4, title), svg.PAGE_WIDTH, legend)


def _block(row: Record, x: float, top: float, width: float, say: Language) -> list[str]:
    fill, ink = next(shade[1:] for shade in SHADES if row["headway_min"] <= shade[0])
    tip = svg.tooltip(
        f"{row['name']}: " + say("map.service", headway=row["headway_min"], trains=row["trains"])
    )
    middle = x + width / 2
    return [
        svg.tag("rect", tip, x=x + 1.5, y=top + 1, width=width - 3, height=ROW - 2, rx=2, fill=fill),
        svg.text(f"{row['headway_min']:.1f}", middle, top + 10, "middle", fill=ink, class_="key"),
        svg.text(f"×{row['trains']}", middle, top + 23.5, "middle", 0.9, fill=ink),
    ]


def trains_by_hour(days: Sequence[ScoredDay], title: str, say: Language) -> Drawing:
    most = max(hour["trains"] for day in days for hour in day.hours)
    y = Axis.from_nothing(say("column.trains"), most)
    return _by_hour(days, "trains", y, [], title, say)


def load_by_hour(days: Sequence[ScoredDay], title: str, say: Language) -> Drawing:
    limit = days[0].plans[0].scenario["max_load_factor"]
    y = Axis.of_loads(
        say("column.max_load_factor"),
        max(limit, *(hour["max_load_factor"] for day in days for hour in day.hours)),
    )
    crowded = [
        (at + 0.5, hour["max_load_factor"]) for at, hour in enumerate(days[0].hours) if hour["crowded_links"]
    ]
    marks = [
        Series(say("chart.limit"), "dashed", svg.MUTED, [(0, limit), (len(days[0].hours), limit)], 1.0),
        Series(say("chart.crowded"), "ring", svg.BAD, crowded, 5.0),
    ]
    return _by_hour(days, "max_load_factor", y, marks, title, say)


def _by_hour(
    days: Sequence[ScoredDay], key: str, y: Axis, marks: list[Series], title: str, say: Language
) -> Drawing:
    """Demand stands behind as bars, scaled so that the busiest hour nearly fills the height."""
    hours = days[0].hours
    place = {row["hour"]: at for at, row in enumerate(hours)}
    ticks = [(at, f"{(hours[0]['hour'] + at) % 24:02}") for at in range(len(hours) + 1)]
    x = Axis(say("column.hour"), -0.3, len(hours) + 0.5, ticks[:: len(hours) // 13 + 1])
    peak = max(row["trips_per_hour"] for row in hours)
    demand = [(at + 0.5, 0.9 * y.high * row["trips_per_hour"] / (peak or 1)) for at, row in enumerate(hours)]
    series = [
        Series(
            say("day.demand", peak=peak), "block", DEMAND, demand, 0.8 * (HALF_WIDTH - 50) / (len(hours) + 1)
        )
    ]
    for day in reversed(days):
        steps = [
            (place[row["hour"]] + end, row[key])
            for row in day.hours
            if row["hour"] in place
            for end in (0, 1)
        ]
        series.append(
            Series(day.name, "line", svg.ACCENT, steps)
            if day is days[0]
            else Series(day.name, "dashed", BASELINE, steps)
        )
    return plot(title, x, y, [*series, *marks], HALF_WIDTH)


def trade_off_chart(
    options: Sequence[Record], days: Sequence[ScoredDay], title: str, say: Language
) -> Drawing:
    def point(row: Record) -> tuple[float, float]:
        return row["train_km"], row["generalized_hours"]

    curve = [point(row) for row in options if row["purpose"] == "curve"]
    series = [
        Series(say("chart.efficient"), "line", svg.ACCENT, curve),
        Series(say("day.points"), "dot", svg.ACCENT, curve, 9.0),
        Series(
            say("word.fewest_trains"),
            "dot",
            "#8a4fb0",
            [point(row) for row in options if row["purpose"] != "curve"],
            9.0,
            named=True,
        ),
        *(
            Series(day.name, "ring", colour, [point(day.result)], 6.0, named=True)
            for day, colour in zip(days, (svg.GOOD, BASELINE), strict=False)
        ),
    ]
    across, up = zip(*(one for marks in series for one in marks.points), strict=True)
    return plot(
        title,
        Axis.over(say("column.train_km"), across),
        Axis.over(say("column.generalized_hours"), up),
        series,
    )
