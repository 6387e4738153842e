"""A time-distance diagram of any stretch of time, in which each train can be picked."""

from collections.abc import Callable, Iterator, Sequence

from trainplan.model.timetables.clock import HOUR_S, clock_minute
from trainplan.model.timetables.lines import Line, Stretch
from trainplan.model.timetables.timetable import Trip
from trainplan.reports.document import Drawing, Key
from trainplan.reports.drawing import svg
from trainplan.reports.language import Language
from trainplan.reports.timetables.subject import Subject
from trainplan.reports.timetables.time_distance import (
    EMPTY,
    GRID,
    GRID_HOUR,
    LOAD_PENS,
    PLAIN,
    TOP,
    Diagram,
    Point,
    clipped,
)

NAMES, RIGHT, FOOT = 200.0, 22.0, 14.0
TICKS_S = (60, 300, 600, 1800, HOUR_S)
TICK_ROOM = 56


class Window(Diagram):
    def __init__(
        self, subject: Subject, line: Line, say: Language, times_s: tuple[int, int], size: tuple[int, int]
    ) -> None:
        super().__init__(subject, line, say)
        (self.start_s, self.end_s), self.width = times_s, size[0]
        first, last = self.levels[0], self.levels[-1]
        stretch = max((min(size[1], 90 * len(line.stops)) - FOOT - first) / (last - first), 1)
        self.levels = [first + (level - first) * stretch for level in self.levels]
        self.left = min(max(map(svg.text_width, self.names)) + 12, NAMES)
        self.scale = (self.width - self.left - RIGHT) / (self.end_s - self.start_s)

    def picture(
        self, title: str, trips: Sequence[Trip], picked: Trip | None, link: Callable[[Trip], str]
    ) -> Drawing:
        """The trips of the `picked` one's block stand out."""
        in_order = sorted(trips, key=lambda trip: trip.start_s)
        trains = (
            self._train(part, picked, link(trip)) for trip in in_order for part in self.line.stretches(trip)
        )
        height = round(self.levels[-1] + FOOT)
        drawn = svg.tag(
            "svg",
            "".join([*self._axes(), *trains]),
            viewBox=f"0 0 {self.width} {height}",
            width=self.width,
            role="group",
            aria_label=title,
            font_size=svg.FONT_SIZE,
            class_="has-pick" if picked else None,
            data_left=self.left,
            data_right=self.width - RIGHT,
        )
        pens = (*(LOAD_PENS if self.subject.simulation else [PLAIN]), EMPTY)
        legend = [Key("dashed" if pen.dashes else "line", pen.colour, self.say(pen.phrase)) for pen in pens]
        return Drawing(drawn, self.width, legend)

    def _x(self, time_s: float) -> float:
        return self.left + (time_s - self.start_s) * self.scale

    def _axes(self) -> Iterator[str]:
        for name, level in zip(self.names, self.levels, strict=True):
            yield svg.line([(self.left, level), (self._x(self.end_s), level)], GRID)
            yield svg.text(svg.shortened(name, self.left - 10), self.left - 8, level, "end")
        step = next((step for step in TICKS_S if step * self.scale >= TICK_ROOM), 2 * HOUR_S)
        for time_s in range(-(-self.start_s // step) * step, self.end_s + 1, step):
            at, within = self._x(time_s), time_s % HOUR_S
            yield svg.line([(at, TOP - 4), (at, self.levels[-1])], GRID if within else GRID_HOUR)
            yield svg.text(clock_minute(time_s), at, 10.0, "middle", class_="muted" if within else "key")

    def _path(self, points: list[Point]) -> str:
        seen = clipped(points, self.start_s, self.end_s)
        return "M" + " ".join(f"{self._x(time_s):.1f} {level:.0f}" for time_s, level in seen) if seen else ""

    def _train(self, stretch: Stretch, picked: Trip | None, href: str) -> str:
        trip, strokes = stretch.trip, self.strokes_of(stretch)
        if not (whole := self._path([point for _, points in strokes for point in points])):
            return ""
        parts = [
            svg.tooltip(f"{trip.trip_id} · {trip.block_id}"),
            svg.tag("path", d=whole, class_="reach"),
            *(
                svg.tag(
                    "path",
                    d=path,
                    stroke=pen.colour,
                    stroke_width=1.3 * pen.width,
                    stroke_dasharray=pen.dashes,
                )
                for pen, points in strokes
                if (path := self._path(points))
            ),
        ]
        kin = picked is not None and picked.block_id == trip.block_id
        look = "train picked" if trip is picked else "train kin" if kin else "train"
        return svg.tag("a", "".join(parts), href=href, class_=look, tabindex=-1, data_trip=trip.trip_id)
