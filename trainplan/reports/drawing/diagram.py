"""A network laid out for drawing, and the sheet on which a map is drawn over it."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property, lru_cache

import numpy as np

from trainplan.model.networks.network import Network
from trainplan.reports.document import Drawing, Key
from trainplan.reports.drawing import svg
from trainplan.reports.drawing.ground import Ground
from trainplan.reports.drawing.labels import Label, Spot, draw_label, place_labels
from trainplan.reports.drawing.layout import Places, arrange, extent
from trainplan.reports.language import Language
from trainplan.support.wrapping import widest_piece

EDGE = 5
SMALL_HEIGHT = 520
NAME_ROOM = 150
TALLEST = 1150
"""As much as a printed page holds."""


_arranged = lru_cache(16)(arrange)
"""The workbench draws one network again and again."""


class Diagram:
    """Stations go by their number in the network. The stops of one station are drawn as one."""

    def __init__(self, network: Network, say: Language) -> None:
        self.network, self.say = network, say
        self.names = list(map(say.name_of, network.stations))
        self.station_of = {stop.stop_id: network.station_index[stop.station_id] for stop in network.stops}
        self.tracks = self._pairs((one.from_stop, one.to_stop) for one in network.sections)
        walks = self._pairs((one.from_stop, one.to_stop) for one in network.transfers)
        self.walks = sorted(set(walks) - set(self.tracks))
        self.degree = Counter(station for pair in self.tracks for station in pair)
        self.loops = max(len(self.tracks) - len(self.names) + 1, 1)

    def name_at(self, stop_id: str) -> str:
        return self.names[self.station_of[stop_id]]

    def _pairs(self, stops: Iterator[tuple[str, str]]) -> list[tuple[int, int]]:
        ends = ((self.station_of[here], self.station_of[there]) for here, there in stops)
        return sorted({(min(pair), max(pair)) for pair in ends if pair[0] != pair[1]})

    @cached_property
    def places(self) -> Places:
        """Names stand above and below a level line in turn, so each has two steps of room."""
        narrowest = [
            max(widest_piece(name, svg.text_width), svg.text_width(name) / 2, 58) for name in self.names
        ]
        across = min(0.55 * float(np.percentile(narrowest, 85)) + 6, 48)
        coordinates = tuple(
            None if one.lat is None or one.lon is None else (one.lat, one.lon)
            for one in self.network.stations
        )
        return _arranged(coordinates, (*self.tracks, *self.walks), across)


def _fit(size: complex, width: float, loops: int) -> tuple[float, complex]:
    """The sheet's width, and the scale across and down."""
    if width < svg.PAGE_WIDTH:
        scale = min((width - 100) / size.real, SMALL_HEIGHT / size.imag, 1.5)
        return width - 2 * EDGE, complex(scale, min(1.35 * scale, SMALL_HEIGHT / size.imag))
    # Rather than crush the names, a large network gets a larger sheet, which the page shrinks a little.
    snug = min((width - NAME_ROOM) / size.real, TALLEST / size.imag)
    growth = float(np.clip(1 / snug, 1, 1.25))
    ample = max(1.05, min(720 / size.imag, 560 / size.real, 2.0))
    scale = min((growth * width - NAME_ROOM) / size.real, growth * TALLEST / size.imag, ample)
    # Names inside loops have nowhere else to go, so the loops get any height that is to spare.
    return growth * width, complex(
        scale, min(scale * min(1 + 0.05 * (loops - 1), 1.4), growth * TALLEST / size.imag)
    )


@lru_cache(4096)
def _station_mark(place: complex, name: str, radius: float, colour: str, width: float) -> str:
    look = {"fill": "#fff", "stroke": colour, "stroke_width": width}
    return svg.tag("circle", svg.tooltip(name), cx=place.real, cy=place.imag, r=radius, **look)


class Sheet:
    """One map in the making. On a small one, only the ends are named."""

    def __init__(self, diagram: Diagram, width: float, scale: complex | None = None) -> None:
        """Without a `scale` across and down, it takes that which suits a page."""
        self.diagram, self.width, self.small = diagram, width, scale is None and width < svg.PAGE_WIDTH
        if scale is None:
            self.width, scale = _fit(extent(diagram.places) + (1 + 1j), width, diagram.loops)
        places: Places = np.asarray(diagram.places.real * scale.real + 1j * diagram.places.imag * scale.imag)
        self.places: list[complex] = places.tolist()
        self.size = extent(places)
        self.pen = float(
            np.clip(2 * scale.real, 0.5, 0.8) if self.small else np.clip(1.15 * scale.real, 0.5, 1)
        )
        """What to multiply the widths of lines by."""
        self.radius = [3.0 * self.pen] * len(self.places)
        """How far the drawing reaches from each station."""
        self.ground = Ground(self.size)
        self.parts: list[str] = []
        for here, there in diagram.walks:
            self.draw_line([self.places[here], self.places[there]], svg.MUTED, 1.5, stroke_dasharray="1 3")
            self.ground.cover(self.places[here], self.places[there], 1.5)

    def draw_line(
        self, points: Sequence[complex], colour: str, width: float, tip: str = "", **look: object
    ) -> None:
        path = [(point.real, point.imag) for point in points]
        self.parts.append(svg.line(path, colour, width, tip and svg.tooltip(tip), **look))

    def draw_station(self, station: int, radius: float, colour: str = svg.INK, width: float = 1.2) -> None:
        place = self.places[station]
        self.parts.append(_station_mark(place, self.diagram.names[station], radius, colour, width * self.pen))
        self.radius[station] = max(self.radius[station], radius + width / 2)
        self.ground.cover(place, place, radius + width / 2)

    def reserve(self, here: int, there: int, half_width: float) -> None:
        self.ground.cover(self.places[here], self.places[there], half_width)
        for station in (here, there):
            self.radius[station] = max(self.radius[station], half_width)

    def place_names(
        self, badges: Sequence[Label], marked: Collection[int], *, tight: bool = False
    ) -> tuple[list[Label], list[Spot | None]]:
        """Those of `marked` stations, ends and junctions come first. `tight` makes them wary."""
        diagram = self.diagram
        ends = {station for station in range(len(self.places)) if diagram.degree[station] < 2}
        junctions = {station for station, degree in diagram.degree.items() if degree > 2}
        key = list(dict.fromkeys([*sorted(marked), *sorted(ends), *sorted(junctions) * (not self.small)]))
        rest = [] if self.small else sorted(set(range(len(self.places))).difference(key))

        def name(station: int, bold: bool) -> Label:
            places = [(self.places[station], self.radius[station])]
            return Label(diagram.names[station], places, bold, wary=tight)

        labels = [*(name(one, not self.small) for one in key), *badges, *(name(one, False) for one in rest)]
        spare = (self.width - self.size.real) / 2
        sides = (-spare, self.size.real + spare)
        return labels, place_labels(labels, self.ground, np.array(self.places), sides)

    def finish(
        self, title: str, badges: Sequence[Label], marked: Collection[int], legend: Sequence[Key]
    ) -> Drawing:
        """Adds the names."""
        diagram, spare = self.diagram, (self.width - self.size.real) / 2
        labels, spots = self.place_names(badges, marked)
        edge = max(self.radius) + 2
        boxes: list[Sequence[float]] = [(-edge, -edge, self.size.real + edge, self.size.imag + edge)]
        for label, spot in zip(labels, spots, strict=True):
            if spot:
                self.parts += draw_label(label, spot)
                boxes.append(spot.box)
        (left, top), (right, bottom) = np.min(boxes, axis=0)[:2] - EDGE, np.max(boxes, axis=0)[2:] + EDGE
        if self.small:  # so that maps side by side share a scale and a place
            left, right, top = -spare - EDGE, self.size.real + spare + EDGE, min(top, -36)
        unnamed = sum(not spot and not label.fill for label, spot in zip(labels, spots, strict=True))
        note = diagram.say("map.unnamed", count=unnamed) if unnamed and not self.small else ""
        picture = svg.picture(self.parts, right - left, bottom - top, title, left, top)
        return Drawing(picture, (right - left) * min(1, svg.PAGE_WIDTH / self.width), legend, note)
