"""Putting labels by their places, clear of the lines and of each other.

Each label has many possible spots. Those that touch a line are struck out. Labels then take turns to move
to their cheapest spot, and a spot grows dearer each time it is fought over, until no two overlap. Those
that still do are left out, the least important first.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trainplan.model.arrays import Flags, Floats
from trainplan.reports import svg
from trainplan.reports.layout import Places
from trainplan.reports.wrapping import widest_piece, wrap

CELL = 2.0
MARGIN = 320.0
LONGEST_LINE = 240.0
ROUNDS = 60
LEADER = 17.0
# Which side of its place a label stands on, and how much that is disliked.
_SIDES = {1: 0.0, -1: 0.3, -1j: 0.5, 1j: 0.6, 1 - 1j: 1.0, 1 + 1j: 1.1, -1 - 1j: 1.2, -1 + 1j: 1.3}


@dataclass(frozen=True)
class Label:
    """It may stand by any of its `places`, each with the distance to keep. With a `fill` it is a badge."""

    text: str
    places: Sequence[tuple[complex, float]]
    bold: bool = False
    fill: str | None = None


class Spot(NamedTuple):
    cost: float
    box: tuple[float, float, float, float]
    """Left, top, right, bottom."""
    lines: list[str]
    side: complex
    leader: tuple[complex, complex] | None


class Ground:
    """What is already drawn, on a grid."""

    def __init__(self, size: complex) -> None:
        self._used = np.zeros(
            (int((size.real + 2 * MARGIN) / CELL), int((size.imag + 2 * MARGIN) / CELL)), bool
        )

    def cover(self, start: complex, end: complex, radius: float) -> None:
        """A thick line with round ends."""
        ends = np.array([(start.real, start.imag), (end.real, end.imag)])
        (left, top), (right, bottom) = (
            self._cells(ends.min(axis=0) - radius),
            self._cells(ends.max(axis=0) + radius),
        )
        x, y = np.ogrid[left : right + 1, top : bottom + 1]
        offsets = (x + 0.5) * CELL - MARGIN + 1j * ((y + 0.5) * CELL - MARGIN) - start
        along = np.clip((offsets / (end - start)).real, 0, 1) if end != start else 0
        self._used[left : right + 1, top : bottom + 1] |= np.abs(offsets - along * (end - start)) <= radius

    def clear(self, boxes: Floats) -> Flags:
        sums = np.pad(self._used.cumsum(axis=0, dtype=np.int32).cumsum(axis=1), ((1, 0), (1, 0)))
        (left, top), (right, bottom) = self._cells(boxes[:, :2]).T, self._cells(boxes[:, 2:]).T + 1
        return np.asarray(sums[right, bottom] - sums[left, bottom] - sums[right, top] + sums[left, top] == 0)

    def _cells(self, points: Floats) -> "np.ndarray":
        return np.asarray(np.clip((points + MARGIN) // CELL, 0, np.array(self._used.shape) - 1), int)


def place_labels(
    labels: Sequence[Label], ground: Ground, stations: Places, sides: tuple[float, float]
) -> list[Spot | None]:
    """The labels come most important first. `sides` are the left and right edges to stay within."""
    spots = [(owner, spot) for owner, label in enumerate(labels) for spot in _spots(label)]
    owners, boxes = np.array([owner for owner, _ in spots]), np.array([spot.box for _, spot in spots])
    costs = np.array([spot.cost for _, spot in spots])
    usable = ground.clear(boxes) & (boxes[:, 0] >= sides[0]) & (boxes[:, 2] <= sides[1])
    options = [np.flatnonzero(usable & (owners == owner)) for owner in range(len(labels))]
    for label, own in zip(labels, options, strict=True):
        costs[own] += 3 * _nearer_to_another(boxes[own], label, stations)
    # A label and its leader keep others out of the box around them both.
    claims = np.array([_with_leader(spot) for _, spot in spots])
    chosen = _negotiate([claims[own] for own in options], [costs[own] for own in options])
    return [None if at is None else spots[own[at]][1] for own, at in zip(options, chosen, strict=True)]


def _shapes(label: Label) -> Iterator[tuple[list[str], complex]]:
    """The text on one, two and three lines, with its size."""
    text = svg.shortened(label.text, 2.2 * LONGEST_LINE)
    whole, word = svg.text_width(text), min(widest_piece(text, svg.text_width), LONGEST_LINE)
    seen = set()
    for share in (1.0,) if label.fill or whole < 56 else (1.0, 0.52, 0.62, 0.75, 0.36, 0.45):
        lines = wrap(text, min(max(share * whole, word), LONGEST_LINE), svg.text_width)
        if len(lines) not in seen and len(lines) <= 3:
            seen.add(len(lines))
            width = max(map(svg.text_width, lines)) * (svg.BOLD if label.bold else 1)
            yield lines, complex(width, len(lines) * svg.LINE_HEIGHT) + (10 + 3j if label.fill else 0)


def _spots(label: Label) -> Iterator[Spot]:
    for lines, size in _shapes(label):
        for rank, (place, radius) in enumerate(label.places):
            for gap, dislike in ((3.0, 0.0), (7.0, 1.2), (LEADER + 3, 7.0), (2 * LEADER, 9.0)):
                for side, side_dislike in _SIDES.items():
                    way = side / abs(side)
                    near = place + way * (radius + gap)
                    corner = near + complex((side.real - 1) * size.real, (side.imag - 1) * size.imag) / 2
                    box = (corner.real, corner.imag, corner.real + size.real, corner.imag + size.imag)
                    cost = dislike + side_dislike + 0.9 * len(lines) + 1.5 * rank
                    yield Spot(cost, box, lines, side, (place + way * radius, near) if gap > LEADER else None)


def _with_leader(spot: Spot) -> tuple[float, float, float, float]:
    """With a little air, more of it beside than above."""
    left, top, right, bottom = spot.box
    tip = (3 * spot.leader[0] + spot.leader[1]) / 4 if spot.leader else complex(left, top)
    return (
        min(left, tip.real) - 3,
        min(top, tip.imag) - 0.5,
        max(right, tip.real) + 3,
        max(bottom, tip.imag) + 0.5,
    )


def _nearer_to_another(boxes: Floats, label: Label, stations: Places) -> Flags:
    def distances(places: Places) -> Floats:
        x = np.clip(places.real, boxes[:, :1], boxes[:, 2:3])
        y = np.clip(places.imag, boxes[:, 1:2], boxes[:, 3:])
        return np.asarray(np.abs(x + 1j * y - places).min(axis=1))

    return np.asarray(distances(stations) < distances(np.array([place for place, _ in label.places])) - 1)


def _negotiate(options: Sequence[Floats], costs: Sequence[Floats]) -> list[int | None]:
    standing = np.full((len(options), 4), np.nan)
    chosen: list[int | None] = [None] * len(options)
    grudges = [np.zeros(len(own)) for own in costs]
    placeable = [label for label, own in enumerate(costs) if len(own)]

    def move(label: int, price_of_overlap: float, extra: Floats | float) -> None:
        standing[label] = np.nan
        overlaps = _overlapping(options[label], standing).sum(axis=1)
        best = int((costs[label] + extra + price_of_overlap * overlaps).argmin())
        chosen[label] = None if overlaps[best] and price_of_overlap > 1e3 else best
        standing[label] = np.nan if chosen[label] is None else options[label][best]

    fighting = placeable
    for turn in range(min(ROUNDS, 6000 // len(options) + 2)):
        for label in fighting:
            move(label, 2 + turn / 2, grudges[label])
        fighting = np.flatnonzero(_overlapping(standing, standing).sum(axis=1) > 1).tolist()
        for label in fighting:
            grudges[label][chosen[label]] += 1
    standing[fighting] = np.nan
    for label in [*fighting, *placeable, *placeable]:
        move(label, 1e6, 0.0)
    return chosen


def _overlapping(these: Floats, those: Floats) -> Flags:
    left, top, right, bottom = these.T[:, :, None]
    return np.asarray(
        (left < those[:, 2]) & (right > those[:, 0]) & (top < those[:, 3]) & (bottom > those[:, 1])
    )


def draw_label(label: Label, spot: Spot) -> Iterator[str]:
    left, top, right, bottom = spot.box
    if spot.leader:
        yield svg.line([(end.real, end.imag) for end in spot.leader], label.fill or svg.MUTED, 0.7)
    if label.fill:
        yield svg.tag("rect", x=left, y=top, width=right - left, height=bottom - top, rx=8, fill=label.fill)
        yield svg.text(spot.lines[0], (left + right) / 2, (top + bottom) / 2, "middle", class_="badge")
        return
    x, anchor = {1: (left, "start"), 0: ((left + right) / 2, "middle"), -1: (right, "end")}[
        int(spot.side.real)
    ]
    for row, words in enumerate(spot.lines):
        yield svg.text(
            words, x, top + (row + 0.5) * svg.LINE_HEIGHT, anchor, class_="key" if label.bold else None
        )
