"""Putting labels by their places, clear of the lines and of each other.

Each label has many possible spots. Those that touch a line, or that would be taken for another station's,
are struck out. Labels then take turns to move to their cheapest spot, and a spot grows dearer each time it is
fought over, until no two overlap. Those that still do are left out, the least important first.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from trainplan.reports.drawing import svg
from trainplan.reports.drawing.ground import Ground, overlapping
from trainplan.reports.drawing.layout import Places
from trainplan.support.arrays import Floats
from trainplan.support.wrapping import widest_piece, wrap

LONGEST_LINE = 240.0
SMALL_TYPE = 0.86
ROUNDS = 40
LEADER_FROM = 15.0
# Which side of its place a label stands on and how far off, with how much each is disliked.
_SIDES = {1: 0.0, -1: 0.3, -1j: 0.5, 1j: 0.6, 1 - 1j: 1.0, 1 + 1j: 1.1, -1 - 1j: 1.2, -1 + 1j: 1.3}
_SIDES |= {lean + way: 2.0 for lean in (-0.6, 0.6) for way in (-1j, 1j)}
_GAPS = {3.0: 0.0, 7.0: 1.2, 18.0: 7.0, 30.0: 9.0, 44.0: 12.0}
_ALONG_LEADER = np.array([[0.3], [0.5], [0.7], [0.9]])
_AIR = np.array([3, 0.5])
_SIDE, _GAP = map(np.array, zip(*product(_SIDES, _GAPS), strict=True))
_DISLIKE = np.array([sum(pair) for pair in product(_SIDES.values(), _GAPS.values())])


@dataclass(frozen=True)
class Label:
    """It may stand by any of its `places`, each with the distance to keep. With a `fill` it is a badge."""

    text: str
    places: Sequence[tuple[complex, float]]
    bold: bool = False
    fill: str | None = None
    optional: bool = False
    """It only takes room that the others leave."""
    wary: bool = False
    """Its leader may cross no line. On a tight map, it would seem to point at what it crosses."""


class Shape(NamedTuple):
    lines: list[str]
    size: complex
    type_scale: float


class Spot(NamedTuple):
    box: Sequence[float]
    """Left, top, right, bottom."""
    shape: Shape
    side: complex
    leader: tuple[complex, complex] | None


class _Options:
    """The spots that one label could take if it were alone."""

    def __init__(self, label: Label, ground: Ground, stations: Places, sides: tuple[float, float]) -> None:
        self.shapes = list(_shapes(label))
        shape, rank, move = np.indices((len(self.shapes), len(label.places), len(_SIDE))).reshape(3, -1)
        places, radii = map(np.array, zip(*label.places, strict=True))
        side, size = _SIDE[move], np.array([one.size for one in self.shapes])[shape]
        way = side / np.abs(side)
        start = places[rank] + way * radii[rank]
        near = start + way * _GAP[move]
        corner = near + ((side.real - 1) * size.real + 1j * (side.imag - 1) * size.imag) / 2
        boxes = np.stack([corner.real, corner.imag, (corner + size).real, (corner + size).imag], axis=1)
        kept = np.flatnonzero(ground.clear(boxes) & (boxes[:, 0] >= sides[0]) & (boxes[:, 2] <= sides[1]))
        led = _GAP[move[kept]] > LEADER_FROM
        doubt = _ambiguity(boxes[kept], places, stations)
        sound = led | (doubt < 1) | bool(label.fill)
        if label.wary:
            points = (start + _ALONG_LEADER * (near - start))[:, kept[led]].ravel()
            clear = ground.clear(np.stack([points.real, points.imag] * 2, axis=1))
            sound[led] &= clear.reshape(len(_ALONG_LEADER), -1).all(axis=0)
        kept, self.led, doubt = kept[sound], led[sound], doubt[sound]
        self.boxes, self.shape, self.side = boxes[kept], shape[kept], side[kept]
        self.start, self.near = start[kept], near[kept]
        looks = np.array([0.9 * len(one.lines) + 5 * (one.type_scale < 1) for one in self.shapes])
        self.costs = (
            _DISLIKE[move[kept]] + looks[self.shape] + 2 * rank[kept] + np.where(self.led, 2, 14) * doubt
        )

    def claims(self) -> Floats:
        """What each keeps others out of: its box and its leader, and a little air."""
        tip = np.where(self.led, (3 * self.start + self.near) / 4, self.near)
        tips = np.stack([tip.real, tip.imag], axis=1)
        corners = [
            np.minimum(self.boxes[:, :2], tips) - _AIR,
            np.maximum(self.boxes[:, 2:], tips) + _AIR,
        ]
        return np.hstack(corners)

    def spot(self, at: int) -> Spot:
        leader = (self.start[at], self.near[at]) if self.led[at] else None
        return Spot(self.boxes[at].tolist(), self.shapes[self.shape[at]], self.side[at], leader)


def place_labels(
    labels: Sequence[Label], ground: Ground, stations: Places, sides: tuple[float, float]
) -> list[Spot | None]:
    """The labels come most important first. `sides` are the left and right edges to stay within."""
    options = [_Options(label, ground, stations, sides) for label in labels]
    chosen = _negotiate([own.claims() for own in options], [own.costs for own in options], labels)
    return [None if at is None else own.spot(at) for own, at in zip(options, chosen, strict=True)]


def _shapes(label: Label) -> Iterator[Shape]:
    """The text on one, two and three lines, each also in smaller type."""
    text = svg.shortened(label.text, 2.2 * LONGEST_LINE)
    whole, word = svg.text_width(text), min(widest_piece(text, svg.text_width), LONGEST_LINE)
    seen: set[int] = set()
    shares = (1.0, 0.52, 0.62, 0.75, 0.36, 0.45)[: 1 if label.fill or whole < 56 else 4 if whole < 90 else 6]
    for share in shares:
        lines = wrap(text, min(max(share * whole, word), LONGEST_LINE), svg.text_width)
        if len(lines) not in seen and (len(lines) <= (3 if whole >= 90 else 2) or not seen):
            seen.add(len(lines))
            width = max(map(svg.text_width, lines)) * (svg.BOLD if label.bold else 1)
            size = complex(width, len(lines) * svg.LINE_HEIGHT)
            if label.fill:
                yield Shape(lines, size + 9 + 3j, 1.0)
            else:
                yield from (Shape(lines, size * scale, scale) for scale in (1.0, SMALL_TYPE))


def _ambiguity(boxes: Floats, own: Places, stations: Places) -> Floats:
    """From 0 to 1: how easily each box is taken for the label of another station."""

    def distances(places: Places) -> Floats:
        x, y = places.real[:, None], places.imag[:, None]
        across = np.maximum(np.maximum(left - x, x - right), 0)
        down = np.maximum(np.maximum(top - y, y - bottom), 0)
        return np.asarray(np.sqrt((across**2 + down**2).min(axis=0, initial=np.inf)))

    left, top, right, bottom = boxes.T.copy()
    off, doubtful_within = np.abs(stations[:, None] - own).min(axis=1), distances(own) + 9
    # A station that is further than this from the label's own cannot make any box doubtful.
    reach = (2 * doubtful_within + np.hypot(right - left, bottom - top)).max(initial=0)
    others = stations[(off > 0) & (off < min(reach, LONGEST_LINE + 60))]
    return np.asarray(((doubtful_within - distances(others)) / 10).clip(0, 1))


def _negotiate(
    options: Sequence[Floats], costs: Sequence[Floats], labels: Sequence[Label]
) -> list[int | None]:
    standing = np.full((len(options), 4), np.nan)
    chosen: list[int | None] = [None] * len(options)
    grudges = [np.zeros(len(own)) for own in costs]
    placeable = [label for label, own in enumerate(costs) if len(own)]
    reach = {label: np.append(options[label].min(0)[:2], options[label].max(0)[2:]) for label in placeable}

    def move(label: int, price_of_overlap: float | None) -> None:
        """Without a price, it takes a free spot or none."""
        standing[label] = np.nan
        nearby = standing[overlapping(reach[label][None], standing)[0]]
        overlaps = overlapping(options[label], nearby).sum(axis=1)
        extra = 1e6 * overlaps if price_of_overlap is None else price_of_overlap * overlaps + grudges[label]
        best = int((costs[label] + extra).argmin())
        chosen[label] = None if price_of_overlap is None and overlaps[best] else best
        standing[label] = np.nan if chosen[label] is None else options[label][best]

    fighting = [label for label in placeable if not labels[label].optional]
    for turn in range(min(ROUNDS, 5000 // (len(options) + 1) + 2)):
        for label in fighting:
            move(label, 3.0 + turn)
        fighting = np.flatnonzero(overlapping(standing, standing).sum(axis=1) > 1).tolist()
        if not fighting:
            break
        for label in fighting:
            grudges[label] += 0.5 * overlapping(options[label], standing[[label]])[:, 0]
            grudges[label][chosen[label]] += 1.5
    standing[fighting] = np.nan
    for label in [*fighting, *sorted(placeable, key=lambda label: labels[label].optional)]:
        move(label, None)
    return chosen


def draw_label(label: Label, spot: Spot) -> Iterator[str]:
    (left, top, right, bottom), (lines, _, scale) = spot.box, spot.shape
    if spot.leader:
        yield svg.line([(end.real, end.imag) for end in spot.leader], label.fill or svg.MUTED, 0.7)
    if label.fill:
        yield svg.tag("rect", x=left, y=top, width=right - left, height=bottom - top, rx=8, fill=label.fill)
        yield svg.text(lines[0], (left + right) / 2, (top + bottom) / 2, "middle", class_="badge")
        return
    x, anchor = {1: (left, "start"), 0: ((left + right) / 2, "middle"), -1: (right, "end")}[
        int(spot.side.real)
    ]
    for row, words in enumerate(lines):
        level = top + (row + 0.5) * svg.LINE_HEIGHT * scale
        yield svg.text(words, x, level, anchor, scale=scale, class_="key" if label.bold else None)
