"""Time-distance diagrams. A fuller train is darker and thicker, so that a print in grey shows it too."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from trainplan.model.timetables.clock import HOUR_S, clock_minute
from trainplan.model.timetables.lines import Line, Stretch
from trainplan.reports.document import Drawing, Key
from trainplan.reports.drawing import svg
from trainplan.reports.language import Language
from trainplan.reports.timetables.subject import Subject

LONGEST_PANEL_H = 4
ROW, TOP, LABELS = 12.5, 24.0, 118.0
GRID, GRID_HOUR = "#edf0f3", "#c9d0d7"
Point = tuple[float, float]
"""Seconds, and a height on the page."""


class Pen(NamedTuple):
    phrase: str
    colour: str
    width: float
    dashes: str | None = None


LOAD_EDGES = (0.3, 0.6, 0.9, 0.9999)
LOAD_PENS = (
    Pen("diagram.light", "#79abd3", 0.7),
    Pen("diagram.medium", "#4586ba", 1.0),
    Pen("diagram.heavy", "#245a8c", 1.4),
    Pen("diagram.nearly_full", "#a85200", 1.9),
    Pen("diagram.full", "#96091f", 2.5),
)
PLAIN, EMPTY = Pen("diagram.in_service", svg.ACCENT, 0.8), Pen("diagram.empty", "#59636e", 0.8, "3 2.5")
TURN = Pen("diagram.turn", "#8a949e", 0.7)


class Diagram:
    """One line's whole day, which is drawn a few hours at a time."""

    def __init__(self, subject: Subject, line: Line, say: Language) -> None:
        self.subject, self.line, self.say = subject, line, say
        network = subject.timetable.network
        self.names = [say.name_of(network.station_at(stop)) for stop in line.stops]
        km = [network.sections[network.section_index[track]].km for track in pairwise(line.stops)]
        # To scale, except that each stop has room for its name.
        self.levels = list(
            accumulate((max(ROW, 1.1 * ROW * one * len(km) / sum(km)) for one in km), initial=TOP + 8)
        )

    @cached_property
    def stretches(self) -> list[Stretch]:
        return [stretch for trip in self.subject.timetable.trips for stretch in self.line.stretches(trip)]

    def panels(self) -> list[tuple[int, int]]:
        """Equal stretches of time, in whole half hours, that cover its trips."""
        half_s = HOUR_S // 2
        first = min(one.trip.start_s for one in self.stretches) // half_s
        last = math.ceil(max(one.trip.end_s for one in self.stretches) / half_s)
        each = math.ceil((last - first) / math.ceil((last - first) / (2 * LONGEST_PANEL_H + 1)))
        return [(start * half_s, (start + each) * half_s) for start in range(first, last, each)]

    def draw(self, title: str, start_s: int, end_s: int) -> Drawing:
        scale = (svg.PAGE_WIDTH - LABELS - 18) / (end_s - start_s)
        parts, legend = list(self._grid(start_s, end_s, scale)), []
        for pen in (TURN, EMPTY, PLAIN, *LOAD_PENS):
            seen = filter(None, (clipped(points, start_s, end_s) for points in self._strokes.get(pen, ())))
            path = "".join(
                "M" + " ".join([f"{LABELS + (at - start_s) * scale:.1f} {level:.0f}" for at, level in points])
                for points in seen
            )
            if path:
                look = {"stroke": pen.colour, "stroke_width": pen.width, "stroke_dasharray": pen.dashes}
                parts.append(svg.tag("path", d=path, fill="none", **look))
                legend += [Key("dashed" if pen.dashes else "line", pen.colour, self.say(pen.phrase))] * (
                    pen != TURN
                )
        return Drawing(
            svg.picture(parts, svg.PAGE_WIDTH, self.levels[-1] + 10, title), svg.PAGE_WIDTH, legend
        )

    def _grid(self, start_s: int, end_s: int, scale: float) -> Iterator[str]:
        right = LABELS + (end_s - start_s) * scale
        for name, level in zip(self.names, self.levels, strict=True):
            yield svg.line([(LABELS, level), (right, level)], GRID)
            yield svg.text(svg.shortened(name, (LABELS - 8) / 0.88), LABELS - 6, level, "end", 0.88)
        for time_s in range(start_s, end_s + 1, 600):
            at = LABELS + (time_s - start_s) * scale
            yield svg.line([(at, TOP - 4), (at, self.levels[-1])], GRID if time_s % HOUR_S else GRID_HOUR)
            if time_s % (HOUR_S // 2) == 0:
                yield svg.text(
                    clock_minute(time_s), at, 10.0, "middle", class_="muted" if time_s % HOUR_S else None
                )

    @cached_property
    def _strokes(self) -> dict[Pen, list[list[Point]]]:
        strokes, timetable = defaultdict(list), self.subject.timetable
        ends = {}
        for stretch in self.stretches:
            for pen, points in self.strokes_of(stretch):
                strokes[pen].append(points)
            if stretch.first + len(stretch.rows) == len(stretch.trip.stops):
                ends[stretch.trip.trip_id] = stretch.rows[-1]
        for before, after in timetable.connections():
            if (row := ends.get(before.trip_id)) is not None and before.end_s < after.start_s:
                strokes[TURN].append([(before.end_s, self.levels[row]), (after.start_s, self.levels[row])])
        return strokes

    def strokes_of(self, stretch: Stretch) -> list[tuple[Pen, list[Point]]]:
        """A new one starts where the pen changes. A usual dwell is too short to show."""
        trip, timetable, loads = stretch.trip, self.subject.timetable, self.subject.loads
        capacity, usual_dwell_s = timetable.capacity(trip), timetable.rules.dwell_s + 15
        last_call = next((at for at in range(stretch.first, -1, -1) if trip.calls[at]), 0)
        unloaded = PLAIN if trip.in_service else EMPTY
        point: Point = (trip.departures[stretch.first], self.levels[stretch.rows[0]])
        strokes: list[tuple[Pen, list[Point]]] = []
        for place, row in enumerate(stretch.rows[1:], stretch.first):
            last_call = place if trip.calls[place] else last_call
            load = loads.get((trip.trip_id, last_call))
            pen = LOAD_PENS[bisect_right(LOAD_EDGES, load.passengers / capacity)] if load else unloaded
            if not strokes or strokes[-1][0] is not pen:
                strokes.append((pen, points := [point]))
            arrives_s, point = trip.arrivals[place + 1], (trip.departures[place + 1], self.levels[row])
            if point[0] - arrives_s > usual_dwell_s:
                points.append((arrives_s, point[1]))
            points.append(point)
        return strokes


def clipped(points: list[Point], start_s: float, end_s: float) -> list[Point]:
    """The part of a stroke between two times."""
    if points[-1][0] <= start_s or points[0][0] >= end_s:
        return []
    if start_s <= points[0][0] and points[-1][0] <= end_s:
        return points
    first = bisect_left(points, start_s, key=lambda point: point[0])
    last = bisect_right(points, end_s, key=lambda point: point[0])
    before = [_at(start_s, *points[first - 1 : first + 1])] if first else []
    after = [_at(end_s, *points[last - 1 : last + 1])] if last < len(points) else []
    return [*before, *points[first:last], *after]


def _at(time_s: float, one: Point, other: Point) -> Point:
    return time_s, one[1] + (other[1] - one[1]) * (time_s - one[0]) / (other[0] - one[0])
