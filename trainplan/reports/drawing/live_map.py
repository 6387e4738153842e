"""The map of a plan that is being edited. It fills a given room, and its names never move.

Placing the names takes most of a map's time, so it is done once, clear of the widest lines.
"""

import copy
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain

import numpy as np

from trainplan.reports.document import Drawing, Key
from trainplan.reports.drawing import svg
from trainplan.reports.drawing.diagram import Diagram, Sheet
from trainplan.reports.drawing.ground import Ground
from trainplan.reports.drawing.labels import Label, Spot, draw_label, place_labels
from trainplan.reports.drawing.layout import extent
from trainplan.reports.drawing.load_map import draw_hatching, draw_loads, peak_badges
from trainplan.reports.drawing.service_map import Line, draw_modes, headway_badges
from trainplan.support.arrays import Floats
from trainplan.support.table import Record

MARGINS = 150 + 64j
LARGEST_SCALE, MOST_STRETCH = 2.6, 1.45
LINE_ROOM, LARGEST_DISC, THINNEST_PEN = 6.0, 15.0, 0.8
LAYERS = ("targets", "lines", "names", "badges")


class LiveMap:
    """Threads may share it. `tracks` are rows as in report.section_loads, two for each section."""

    def __init__(self, diagram: Diagram, width: int, height: int) -> None:
        size, room = extent(diagram.places) + (1 + 1j), complex(width, height) - MARGINS
        across, down = min(room.real / size.real, LARGEST_SCALE), min(room.imag / size.imag, LARGEST_SCALE)
        scale = complex(min(across, MOST_STRETCH * down), min(down, MOST_STRETCH * across))
        self.diagram, self.width, self.height = diagram, width, height
        self._blank = Sheet(diagram, width, scale)
        self._blank.pen = max(self._blank.pen, THINNEST_PEN)
        self._named = self._sheet()
        self._named.ground = self._blank.ground
        for here, there in diagram.tracks:
            self._named.reserve(here, there, LINE_ROOM * self._named.pen)
        placed = zip(*self._named.place_names((), (), tight=True), strict=True)
        names = [(name, spot) for name, spot in placed if spot and self._holds(spot)]
        self._names = [(spot, "".join(draw_label(name, spot))) for name, spot in names]
        self._among_names = self._named.ground.with_boxes([spot.box for _, spot in names])
        self._among_key_names = self._named.ground.with_boxes([spot.box for name, spot in names if name.bold])
        self._spots = lru_cache(256)(self._find_spots)
        self._target = lru_cache(4096)(self._draw_target)

    def of_modes(self, lines: Sequence[Line], tracks: Sequence[Record], title: str) -> Drawing:
        sheet = self._sheet()
        draw_hatching(sheet, tracks)
        legend = draw_modes(sheet, lines)[1]
        crowded = [row for row in tracks if row["crowded_links"]]
        badges = [*headway_badges(self._named, lines), *peak_badges(self._named, crowded)]
        return self._finish(sheet, badges, tracks, title, legend[len(lines) :])

    def of_loads(
        self, tracks: Sequence[Record], platforms: Sequence[Record], widest_flow: float, title: str
    ) -> Drawing:
        sheet = self._sheet()
        legend = draw_loads(sheet, tracks, platforms, widest_flow, tips=False)[1]
        return self._finish(sheet, peak_badges(self._named, tracks), tracks, title, legend)

    def discs(self, trips: Floats) -> str:
        """To lay over the map: a disc for each station, whose area shows its `trips`."""
        radii = LARGEST_DISC * np.sqrt(trips / (trips.max() or 1))
        discs = (
            svg.tag("circle", cx=place.real, cy=place.imag, r=radius)
            for place, radius in zip(self._blank.places, radii.tolist(), strict=True)
            if radius > 2
        )
        return self._picture("".join(discs), aria_hidden="true")

    def _picture(self, content: str, **attributes: object) -> str:
        corner = (self._blank.size - complex(self.width, self.height)) / 2
        box = f"{corner.real:.0f} {corner.imag:.0f} {self.width} {self.height}"
        return svg.tag("svg", content, viewBox=box, width=self.width, height=self.height, **attributes)

    def _sheet(self) -> Sheet:
        sheet = copy.copy(self._blank)
        sheet.parts, sheet.radius, sheet.ground = list(sheet.parts), list(sheet.radius), Ground(sheet.size)
        return sheet

    def _holds(self, spot: Spot) -> bool:
        spare = (self.height - self._blank.size.imag) / 2
        return bool(-spare <= spot.box[1] and spot.box[3] <= self.height - spare)

    def _places(self, *stops: str) -> list[tuple[float, float]]:
        places = (self._blank.places[self.diagram.station_of[stop]] for stop in stops)
        return [(place.real, place.imag) for place in places]

    def _targets(self, tracks: Sequence[Record]) -> Iterator[str]:
        for section, (row, back) in enumerate(zip(tracks[::2], tracks[1::2], strict=True)):
            yield self._target(section, f"{max(row['max_load_factor'], back['max_load_factor']):.0%}")

    def _draw_target(self, number: int, load: str) -> str:
        """A button over a section."""
        section = self.diagram.network.sections[number]
        stops = (section.from_stop, section.to_stop)
        tip = svg.tooltip(f"{' – '.join(map(self.diagram.name_at, stops))}: {load}")
        look = {"class_": "section", "id": f"section-{number}", "role": "button", "tabindex": -1}
        return svg.line(self._places(*stops), "transparent", 20, tip, data_section=number, **look)

    def _find_spots(self, badges: tuple[Label, ...]) -> tuple[list[Spot | None], str]:
        """With the names that stay. A badge that finds no room between them takes that of a minor one."""
        sheet = self._named
        spare = (sheet.width - sheet.size.real) / 2
        place = partial(
            place_labels, stations=np.array(sheet.places), sides=(-spare, sheet.size.real + spare)
        )
        spots = [spot if spot and self._holds(spot) else None for spot in place(badges, self._among_names)]
        if left := [at for at, spot in enumerate(spots) if not spot and not badges[at].optional]:
            ground = self._among_key_names.with_boxes([spot.box for spot in spots if spot])
            for at, found in zip(
                left, place([replace(badges[at], wary=False) for at in left], ground), strict=True
            ):
                spots[at] = found
        taken = [late.box for at in left if (late := spots[at])]
        return spots, "".join(
            name for own, name in self._names if not any(_meet(own.box, box) for box in taken)
        )

    def _labels(self, badges: Sequence[Label]) -> tuple[str, str]:
        """The names and the badges. Digits are equally wide, so most edits leave both where they were."""
        shapes = (
            replace(one, text=re.sub(r"\d", "0", one.text), places=tuple(one.places), wary=True)
            for one in badges
        )
        spots, names = self._spots(tuple(shapes))
        drawn = (
            draw_label(badge, spot._replace(shape=spot.shape._replace(lines=[badge.text])))
            for badge, spot in zip(badges, spots, strict=True)
            if spot
        )
        return names, "".join(chain.from_iterable(drawn))

    def _finish(
        self,
        sheet: Sheet,
        badges: Sequence[Label],
        tracks: Sequence[Record],
        title: str,
        legend: Sequence[Key],
    ) -> Drawing:
        layers = ("".join(self._targets(tracks)), "".join(sheet.parts), *self._labels(badges))
        content = "".join(
            svg.tag("g", layer, class_=name) for name, layer in zip(LAYERS, layers, strict=True)
        )
        picture = self._picture(content, role="group", aria_label=title, font_size=svg.FONT_SIZE)
        return Drawing(picture, self.width, legend)


def _meet(one: Sequence[float], other: Sequence[float]) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
