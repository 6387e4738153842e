"""A mode's load profile: its stations from top to bottom, with a bar on each side for each direction."""

from collections.abc import Sequence

from trainplan.reports.document import Drawing
from trainplan.reports.drawing import svg
from trainplan.reports.drawing.load_map import load_colour
from trainplan.reports.language import Language
from trainplan.support.table import Record

ROW, TOP = 15.0, 30.0
LONGEST_NAME = 270.0
NUMBER_ROOM = 36.0


def profile_room(rides: Sequence[Record], say: Language) -> tuple[float, float]:
    """The width of the names and of a whole profile, so that all of a plan's profiles share a scale."""
    names = min(max((svg.text_width(say.station(ride)) for ride in rides), default=0), LONGEST_NAME) + 6
    return names, 320 if names < 100 else 488


def facing_pairs(rides: Sequence[Record]) -> list[tuple[list[Record], list[Record]]]:
    """One mode's rows of report.links, as the rides down and up each profile. Unlike ways get one each."""
    out, back = ([ride for ride in rides if ride["direction"] == direction] for direction in (0, 1))
    if [ride["stop_id"] for ride in out] == [ride["to_stop_id"] for ride in reversed(back)]:
        return [(out, back[::-1])]
    return [(way, []) for way in (out, back) if way]


def load_profile(
    down: Sequence[Record],
    up: Sequence[Record],
    colour: str,
    title: str,
    say: Language,
    room: tuple[float, float],
    fullest: float,
) -> Drawing:
    """`fullest` is the load at which the bars end."""
    names = [say.station(down[0]), *(say.station(ride, "to_station") for ride in down)]
    left, width = room
    middle, bottom = (left + width) / 2, TOP + ROW * len(down)
    per_load = ((width - left) / 2 - NUMBER_ROOM - 4) / max(fullest, 1)
    parts = []
    for row, name in enumerate(names):
        parts.append(svg.text(svg.shortened(name, LONGEST_NAME), left - 4, TOP + ROW * row, "end"))
        parts.append(svg.line([(left, TOP + ROW * row), (width, TOP + ROW * row)], "#eef1f4"))
    for side, way, arrow in ((-1, down, "↓"), (1, up, "↑"))[: 1 + bool(up)]:
        edge = middle + side * (4 + per_load)
        parts += [_bar(ride, row, middle, side, per_load, say) for row, ride in enumerate(way)]
        parts.append(svg.line([(edge, TOP - 10), (edge, bottom + 4)], svg.MUTED, 0.8, stroke_dasharray="3 2"))
        parts.append(svg.text("100%", edge, 11, "middle", class_="muted"))
        parts.append(svg.text(arrow, middle + side * 14, 11, "middle", class_="muted"))
        row, peak = max(enumerate(way), key=lambda one: one[1]["load_factor"])
        beyond = middle + side * (7 + per_load * max(peak["load_factor"], 1))
        anchor = "start" if side > 0 else "end"
        parts.append(
            svg.text(f"{peak['load_factor']:.0%}", beyond, TOP + ROW * (row + 0.5), anchor, class_="key")
        )
    parts.append(svg.line([(middle, TOP), (middle, bottom)], colour, 3.0))
    dot = {"r": 2.4, "fill": "#fff", "stroke": colour, "stroke_width": 1.3}
    parts += [svg.tag("circle", cx=middle, cy=TOP + ROW * row, **dot) for row in range(len(names))]
    return Drawing(svg.picture(parts, width, bottom + 12, title), width)


def _bar(ride: Record, row: int, middle: float, side: int, per_load: float, say: Language) -> str:
    length = ride["load_factor"] * per_load
    tip = f"{say.station(ride)} → {say.station(ride, 'to_station')}: "
    return svg.tag(
        "rect",
        svg.tooltip(tip + say("map.load", **ride, max_load_factor=ride["load_factor"])),
        x=middle + 4 if side > 0 else middle - 4 - length,
        y=TOP + ROW * row + 1,
        width=length,
        height=ROW - 2,
        fill=load_colour(ride["load_factor"], ride["crowded"]),
    )
