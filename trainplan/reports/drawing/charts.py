"""Charts with two axes, and stacked bars. Most words stand outside the plot, where nothing can hit them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from trainplan.reports.document import Drawing, Key, Swatch
from trainplan.reports.drawing import svg
from trainplan.support.wrapping import wrap

HALF_WIDTH = 488
TOP, FOOT, NAME_ROOM = 30.0, 44.0, 140.0


class Series(NamedTuple):
    name: str
    swatch: Swatch
    colour: str
    points: Sequence[tuple[float, float]]
    size: float = 2.0
    """The width of a line, a dot or a bar."""
    links: Sequence[tuple[str, str]] = ()
    """For each point, if it can be picked: where it leads, and its name. All must lie within the axes."""
    named: bool = False
    """Whether its name stands by its first point, so that colour is not all that tells it from another."""


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    log: bool = False

    @classmethod
    def over(cls, title: str, values: Sequence[float], *, whole: bool = False) -> Self:
        """With round ticks. It is logarithmic if the values are far apart and are not `whole` counts."""
        low, high = min(values), max(values)
        if not whole and 0 < 8 * low < high:
            powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
            marks = [
                first * 10.0**power for power in powers for first in ((1, 2, 5) if len(powers) < 5 else (1,))
            ]
            low, high = low / 1.15, high * 1.15
            ticks = [(mark, f"{mark:,.10g}") for mark in marks if low <= mark <= high]
            return cls(title, low, high, ticks[:: len(ticks) // 9 + 1], log=True)
        pad = 0.04 * max(high - low, 1e-3 * abs(high)) or 1.0
        rough = max((high - low + 2 * pad) / 6, float(whole))
        unit = 10.0 ** math.floor(math.log10(rough))
        step = next(unit * first for first in (1, 2, 5, 10) if unit * first >= rough)
        low, high = (low - 0.5, high + 0.5) if whole and low == high else (low - pad, high + pad)
        marks = [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]
        digits = max(0, -math.floor(math.log10(step)))
        return cls(title, low, high, [(mark, f"{mark:,.{digits}f}") for mark in marks])

    @classmethod
    def of_names(cls, title: str, names: Sequence[str]) -> Self:
        """The names stand at 0, 1, 2 and so on."""
        return cls(title, -0.5, len(names) - 0.5, list(enumerate(names)))

    @classmethod
    def from_nothing(cls, title: str, highest: float) -> Self:
        """For counts, up to a little above `highest`."""
        return replace(cls.over(title, [0, highest], whole=True), low=0)

    @classmethod
    def of_loads(cls, title: str, highest: float) -> Self:
        """From nothing to a little above `highest`, in percent."""
        percent = cls.from_nothing(title, 100 * highest)
        return cls(title, 0, percent.high / 100, [(at / 100, f"{words}%") for at, words in percent.ticks])

    def share(self, value: float) -> float:
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


def plot(
    title: str, x: Axis, y: Axis, series: Sequence[Series], width: float = svg.PAGE_WIDTH, height: float = 0
) -> Drawing:
    """Points beyond the vertical axis are left out."""
    height = height or (380.0 if width == svg.PAGE_WIDTH else 290.0)
    left = max((svg.text_width(words) for _, words in y.ticks), default=0) + 10
    right, bottom = width - 8, height - FOOT

    def place(point: tuple[float, float]) -> tuple[float, float]:
        return left + x.share(point[0]) * (right - left), bottom - y.share(point[1]) * (bottom - TOP)

    parts = [svg.text(y.title, 1, 9, class_="muted")]
    for value, words in y.ticks:
        level = place((x.low, value))[1]
        parts += [
            svg.line([(left, level), (right, level)], "#e8ecef"),
            svg.text(words, left - 7, level, "end"),
        ]
    parts.append(svg.line([(left, bottom), (right, bottom)], svg.MUTED))
    parts += _ticks_below([(place((value, y.low))[0], words) for value, words in x.ticks], bottom, width)
    parts.append(
        svg.text(
            svg.shortened(x.title, right - left), (left + right) / 2, height - 9, "middle", class_="muted"
        )
    )
    legend, named = [], list[tuple[float, float]]()
    for one in series:
        if points := [place(point) for point in one.points if y.low <= point[1] <= y.high]:
            parts.append(_marks(one, points, bottom))
            legend.append(Key(one.swatch, one.colour, one.name))
            if one.named:
                parts.append(_name_beside(one.name, points[0], named, (left + right) / 2))
    return Drawing(svg.picture(parts, width, height, title), width, legend)


def _name_beside(
    name: str, point: tuple[float, float], taken: list[tuple[float, float]], middle: float
) -> str:
    """Towards the middle of the chart, and below the names that are `taken` nearby, to which it adds."""
    x, y = point[0], point[1] - 12
    while any(
        abs(x - other_x) < 2 * NAME_ROOM and abs(y - other_y) < svg.LINE_HEIGHT for other_x, other_y in taken
    ):
        y += svg.LINE_HEIGHT
    taken.append((x, y))
    side = 1 if x < middle else -1
    return svg.text(svg.shortened(name, NAME_ROOM), x + 10 * side, y, "start" if side > 0 else "end")


def _ticks_below(ticks: Sequence[tuple[float, str]], level: float, width: float) -> Iterator[str]:
    """A tick goes without its words if they would touch the last ones or the edge."""
    free_from, room = 0.0, max(width / (len(ticks) + 1) - 16, 90)
    for at, words in ticks:
        yield svg.line([(at, level), (at, level + 4)], svg.MUTED)
        short = svg.shortened(words, room)
        half = svg.text_width(short) / 2
        if free_from <= at - half and at + half < width:
            yield svg.text(short, at, level + 15, "middle")
            free_from = at + half + 10


def _marks(series: Series, points: Sequence[tuple[float, float]], bottom: float) -> str:
    if series.links:
        fill = series.colour if series.swatch == "dot" else "#fff"
        mark = {"r": series.size, "fill": fill, "stroke": series.colour, "stroke_width": 2}
        return "".join(
            svg.tag("a", svg.tooltip(name) + svg.tag("circle", cx=x, cy=y, **mark), href=href, tabindex=-1)
            for (x, y), (href, name) in zip(points, series.links, strict=True)
        )
    if series.swatch == "block":
        half, look = series.size / 2, {"width": series.size, "fill": series.colour}
        return "".join(svg.tag("rect", x=x - half, y=y, height=bottom - y, **look) for x, y in points)
    if series.swatch == "ring":
        ring = {"r": series.size, "fill": "none", "stroke": series.colour, "stroke_width": 2}
        return "".join(svg.tag("circle", cx=x, cy=y, **ring) for x, y in points)
    if series.swatch == "dot":
        dots = "".join(dict.fromkeys(f"M{x:.0f} {y:.0f}h0" for x, y in points))
        return svg.tag("path", d=dots, stroke=series.colour, stroke_width=series.size, class_="series")
    dashes = "6 5" if series.swatch == "dashed" else None
    return svg.line(points, series.colour, series.size, stroke_dasharray=dashes, class_="series")


def stacked_bars(
    title: str, bars: Sequence[tuple[str, Sequence[float]]], layers: Sequence[tuple[str, str]], style: str
) -> Drawing:
    """Each bar has a name and a value for each layer, which has a name and a colour."""
    totals = [format(sum(values), style) for _, values in bars]
    room = HALF_WIDTH - svg.BOLD * max(map(svg.text_width, totals)) - 10
    per_unit, parts, level = room / (max(sum(values) for _, values in bars) or 1), [], 0.0
    for (name, values), total in zip(bars, totals, strict=True):
        for words in wrap(name, HALF_WIDTH - 10, svg.text_width):
            parts.append(svg.text(words, 1, level + 9))
            level += svg.LINE_HEIGHT + 1
        start = 1.0
        for value, (layer, colour) in zip(values, layers, strict=True):
            tip = svg.tooltip(f"{layer}: {value:{style}}")
            parts.append(
                svg.tag("rect", tip, x=start, y=level + 4, width=value * per_unit, height=18, fill=colour)
            )
            start += value * per_unit
        parts.append(svg.text(total, start + 6, level + 13, class_="key"))
        level += 32
    used = [layer for at, layer in enumerate(layers) if any(values[at] for _, values in bars)]
    legend = [Key("block", colour, name) for name, colour in used]
    return Drawing(svg.picture(parts, HALF_WIDTH, level - 6, title), HALF_WIDTH, legend)


def columns(title: str, x: Axis, y: Axis, series: Sequence[Series]) -> Drawing:
    """A bar for each point of a "block" series, where `x` holds names."""
    widest = 0.7 * (svg.PAGE_WIDTH - 60) / (x.high - x.low)
    return plot(
        title, x, y, [one._replace(size=min(widest, 48)) if one.swatch == "block" else one for one in series]
    )
