"""A network laid out for drawing, and the sheet on which a map is drawn over it."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

import numpy as np

from trainplan.model.network import Network
from trainplan.reports import svg
from trainplan.reports.document import Drawing, Key
from trainplan.reports.labels import Ground, Label, draw_label, place_labels
from trainplan.reports.language import Language
from trainplan.reports.layout import Places, arrange, extent
from trainplan.reports.wrapping import widest_piece

TALLEST = 1150
"""As much as a printed page holds."""


class Diagram:
    """Stations go by their number in the network. The stops of one station are drawn as one."""

    def __init__(self, network: Network, say: Language) -> None:
        self.network, self.say = network, say
        self.names = [(say.english and one.name_en) or one.name for one in network.stations]
        self.station_of = {stop.stop_id: network.station_index[stop.station_id] for stop in network.stops}
        self.tracks = self._pairs((one.from_stop, one.to_stop) for one in network.sections)
        walks = self._pairs((one.from_stop, one.to_stop) for one in network.transfers)
        self.walks = sorted(set(walks) - set(self.tracks))
        self.degree = Counter(station for pair in self.tracks for station in pair)

    def _pairs(self, stops: Iterator[tuple[str, str]]) -> list[tuple[int, int]]:
        ends = ((self.station_of[here], self.station_of[there]) for here, there in stops)
        return sorted({(min(pair), max(pair)) for pair in ends if pair[0] != pair[1]})

    @cached_property
    def places(self) -> Places:
        """Names stand above and below a level line in turn, so each has two steps of room."""
        narrowest = [
            max(widest_piece(name, svg.text_width), svg.text_width(name) / 2, 46) for name in self.names
        ]
        across = min(0.55 * float(np.percentile(narrowest, 85)) + 6, 48)
        coordinates = [
            None if one.lat is None or one.lon is None else (one.lat, one.lon)
            for one in self.network.stations
        ]
        return arrange(coordinates, [*self.tracks, *self.walks], across)


class Sheet:
    """One map in the making. On a small one, only ends and junctions are named."""

    def __init__(self, diagram: Diagram, width: float) -> None:
        self.diagram, self.small = diagram, width < svg.PAGE_WIDTH
        size = extent(diagram.places) + (1 + 1j)
        if self.small:
            self.scale = min((width - 110) / size.real, 1.25 * width / size.imag, 1.5)
        else:
            # Rather than crush the names, a large network gets a larger sheet, which the page shrinks a little.
            snug = min((width - 170) / size.real, TALLEST / size.imag)
            width *= min(max(1.05 / snug, 1), 1.25)
            self.scale = min((width - 170) / size.real, width / svg.PAGE_WIDTH * TALLEST / size.imag)
            self.scale = min(self.scale, max(1.1, min(720 / size.imag, 2.0)))
        self.width, self.size = width, size * self.scale
        self.places: list[complex] = (diagram.places * self.scale).tolist()
        self.pen = float(np.clip(self.scale, 0.45, 1.0))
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
        place, tip = self.places[station], svg.tooltip(self.diagram.names[station])
        look = {"fill": "#fff", "stroke": colour, "stroke_width": width * self.pen}
        self.parts.append(svg.tag("circle", tip, cx=place.real, cy=place.imag, r=radius, **look))
        self.radius[station] = max(self.radius[station], radius + width / 2)
        self.ground.cover(place, place, radius + width / 2)

    def reserve(self, here: int, there: int, half_width: float) -> None:
        self.ground.cover(self.places[here], self.places[there], half_width)
        for station in (here, there):
            self.radius[station] = max(self.radius[station], half_width)

    def finish(
        self, title: str, badges: Sequence[Label], marked: Collection[int], legend: Sequence[Key]
    ) -> Drawing:
        """Adds the names. Those of `marked` stations, ends and junctions come first."""
        diagram = self.diagram
        key = {*marked, *(station for station in range(len(self.places)) if diagram.degree[station] != 2)}
        names = [
            Label(
                name, [(self.places[station], self.radius[station])], bold=station in key and not self.small
            )
            for station, name in enumerate(diagram.names)
        ]
        first = [
            names[one] for one in sorted(key, key=lambda one: (one not in marked, diagram.degree[one] != 1))
        ]
        rest = [] if self.small else [name for station, name in enumerate(names) if station not in key]
        labels = [*first, *badges, *rest] or names[:1]
        spare = (self.width - self.size.real) / 2
        spots = place_labels(labels, self.ground, np.array(self.places), (-spare, self.size.real + spare))
        edge = max(self.radius) + 2
        boxes = [(-edge, -edge, self.size.real + edge, self.size.imag + edge)]
        for label, spot in zip(labels, spots, strict=True):
            if spot:
                self.parts += draw_label(label, spot)
                boxes.append(spot.box)
        (left, top), (right, bottom) = np.min(boxes, axis=0)[:2] - 5, np.max(boxes, axis=0)[2:] + 5
        if self.small:  # so that maps side by side share a scale and a place
            left, right, top = -spare - 5, self.size.real + spare + 5, min(top, -36)
        unnamed = sum(not spot and not label.fill for label, spot in zip(labels, spots, strict=True))
        note = diagram.say("map.unnamed", count=unnamed) if unnamed and not self.small else ""
        picture = svg.picture(self.parts, right - left, bottom - top, title, left, top)
        return Drawing(picture, (right - left) * min(1, svg.PAGE_WIDTH / self.width), legend, note)
