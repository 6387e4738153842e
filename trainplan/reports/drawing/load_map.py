"""The map of load against capacity, with a band for each direction on its right-hand side."""

import math
from collections.abc import Sequence
from functools import lru_cache

from trainplan.reports.document import Drawing, Key
from trainplan.reports.drawing import svg
from trainplan.reports.drawing.diagram import Diagram, Sheet
from trainplan.reports.drawing.labels import Label
from trainplan.reports.drawing.layout import heading
from trainplan.reports.language import Language
from trainplan.support.table import Record

WIDEST_BAND = 9.0
CAPACITY = "#e3e7eb"
# The highest load of each class that is not crowded.
CLASSES = ((0.5, "#9cc3dd"), (0.7, "#5596c4"), (0.85, "#235f98"), (math.inf, "#e9a23b"))
MOST_BADGES = 6


def load_colour(load: float, crowded: bool) -> str:
    return svg.BAD if crowded else next(colour for highest, colour in CLASSES if load <= highest)


def load_legend(say: Language) -> list[Key]:
    lows = [0.0, *(highest for highest, _ in CLASSES[:-1])]
    keys = [
        Key("block", colour, f"{100 * low:.0f}–{min(highest, 1):.0%}")
        for low, (highest, colour) in zip(lows, CLASSES, strict=True)
    ]
    return [*keys, Key("hatch", svg.BAD, say("map.crowded")), Key("block", CAPACITY, say("map.capacity"))]


def load_map(
    diagram: Diagram,
    sections: Sequence[Record],
    platforms: Sequence[Record],
    title: str,
    width: float,
    widest_flow: float,
) -> Drawing:
    """The rows are those of report.section_loads and report.platform_loads. `widest_flow` sets the scale."""
    sheet = Sheet(diagram, width)
    crowded, legend = draw_loads(sheet, sections, platforms, widest_flow)
    return sheet.finish(title, peak_badges(sheet, sections), crowded, legend)


def _served(diagram: Diagram, sections: Sequence[Record]) -> list[tuple[tuple[int, int], Record]]:
    """Each with the stations at its ends."""
    at = diagram.station_of
    return [((at[row["stop_id"]], at[row["to_stop_id"]]), row) for row in sections if row["trains_per_hour"]]


def draw_loads(
    sheet: Sheet,
    sections: Sequence[Record],
    platforms: Sequence[Record],
    widest_flow: float,
    tips: bool = True,
) -> tuple[set[int], list[Key]]:
    """Gives the stations that have a crowded platform, and the legend."""
    diagram, say = sheet.diagram, sheet.diagram.say
    per_person = WIDEST_BAND * sheet.pen / (widest_flow or 1)
    served = _served(diagram, sections)
    for (here, there), row in served:
        _draw_band(sheet, here, there, row["capacity_per_hour"] * per_person, CAPACITY)
    draw_hatching(sheet, sections)
    for (here, there), row in sorted(served, key=lambda one: one[1]["max_load_factor"]):
        tip = f"{diagram.names[here]} → {diagram.names[there]}: " + say("map.load", **row) if tips else ""
        colour = load_colour(row["max_load_factor"], row["crowded_links"] > 0)
        _draw_band(sheet, here, there, max(row["passengers_per_hour"] * per_person, 1.0), colour, tip)
    for here, there in set(diagram.tracks) - {(min(pair), max(pair)) for pair, _ in served}:
        sheet.draw_line([sheet.places[here], sheet.places[there]], "#aab3bc", 2, stroke_dasharray="3 4")
        sheet.reserve(here, there, 1.5)
    crowded = {diagram.station_of[row["stop_id"]] for row in platforms if row["crowded_links"]}
    for station in range(len(sheet.places)):
        if station in crowded:
            sheet.draw_station(station, 6.5 * sheet.pen, svg.BAD, 3.2)
        elif not sheet.small or diagram.degree[station] != 2:
            sheet.draw_station(station, (2.4 if diagram.degree[station] == 2 else 3.8) * sheet.pen, width=1.0)
    legend = load_legend(say) + [Key("ring", svg.BAD, say("map.crowded_platform"))] * bool(crowded)
    return crowded, legend


def draw_hatching(sheet: Sheet, sections: Sequence[Record]) -> None:
    """Under each crowded section, so that crowding shows without colour."""
    width = (6 if sheet.small else 10) + 14 * sheet.pen
    crowded = (sorted(pair) for pair, row in _served(sheet.diagram, sections) if row["crowded_links"])
    for here, there in dict.fromkeys(map(tuple, crowded)):
        look = {"stroke_dasharray": "1.6 2.2", "opacity": "0.55", "class_": "hatch"}
        sheet.draw_line([sheet.places[here], sheet.places[there]], svg.BAD, width, **look)
        sheet.reserve(here, there, width / 2)


def _draw_band(sheet: Sheet, here: int, there: int, width: float, colour: str, tip: str = "") -> None:
    sheet.parts.append(_band(sheet.places[here], sheet.places[there], round(width, 1), colour, tip))
    sheet.reserve(here, there, width + 0.4)


@lru_cache(8192)
def _band(start: complex, end: complex, width: float, colour: str, tip: str) -> str:
    """An edit leaves most of them as they were."""
    shift = 1j * heading(start, end) * (width / 2 + 0.4)
    path = [(point.real, point.imag) for point in (start + shift, end + shift)]
    return svg.line(path, colour, width, tip and svg.tooltip(tip), class_="band")


def peak_badges(sheet: Sheet, sections: Sequence[Record]) -> list[Label]:
    """The fullest sections, but none that is close to a fuller one."""
    badges: list[Label] = []
    for (here, there), row in sorted(
        _served(sheet.diagram, sections), key=lambda one: -one[1]["max_load_factor"]
    ):
        middle, load = (sheet.places[here] + sheet.places[there]) / 2, row["max_load_factor"]
        if len(badges) == MOST_BADGES or (badges and load <= (1 if len(badges) > 2 else CLASSES[-2][0])):
            break
        if all(abs(middle - badge.places[0][0]) > 90 for badge in badges):
            reach = min(sheet.radius[here], sheet.radius[there])
            fill = svg.BAD if row["crowded_links"] else svg.INK
            badges.append(Label(f"{load:.0%}", [(middle, reach)], True, fill))
    return badges
