"""Placing stations as on a metro diagram: evenly spaced, on lines at multiples of 45 degrees.

A first sketch comes from the coordinates or, without them, from the number of stops between stations.
Each nearly straight stretch of it then gets one of eight directions, and springs settle the lengths.
Places are complex numbers, in pixels, with y downwards.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from trainplan.support.arrays import Floats

Places: TypeAlias = NDArray[np.complex128]
Neighbours: TypeAlias = list[list[int]]
Spring: TypeAlias = tuple[int, int, complex, float, float]
"""Two stations, a direction, the distance wanted along it, and a stiffness."""

STEP = 19.0
"""The height from one station to the next, which holds a line of text."""
COMPASS = np.exp(1j * np.pi / 4 * np.arange(8))
STRAIGHT_WITHIN = 0.85
PART_GAP = 130 + 70j


def arrange(
    coordinates: Sequence[tuple[float, float] | None], edges: Sequence[tuple[int, int]], across: float
) -> Places:
    """`across` is the step along a level line, where names need more room. Separate parts are set in rows."""
    neighbours: Neighbours = [[] for _ in coordinates]
    for here, there in edges:
        neighbours[here].append(there)
        neighbours[there].append(here)
    places, parts = np.zeros(len(coordinates), complex), _parts(neighbours)
    for part in parts:
        if len(part) > 1:
            index = {station: place for place, station in enumerate(part)}
            own = [[index[other] for other in neighbours[station]] for station in part]
            places[part] = _arrange_part(own, [coordinates[station] for station in part], across)
    return _in_rows(places, parts)


def _hops_from(start: int, neighbours: Neighbours) -> dict[int, int]:
    """Not SciPy's search, whose import would take longer than the rest of a report."""
    hops, queue = {start: 0}, [start]
    for here in queue:
        for there in neighbours[here]:
            if there not in hops:
                hops[there] = hops[here] + 1
                queue.append(there)
    return hops


def _parts(neighbours: Neighbours) -> list[list[int]]:
    parts, left = [], set(range(len(neighbours)))
    while left:
        parts.append(sorted(_hops_from(min(left), neighbours)))
        left.difference_update(parts[-1])
    return sorted(parts, key=len, reverse=True)


def heading(start: complex, end: complex) -> complex:
    """The direction from one place to another, with a length of 1."""
    return (end - start) / abs(end - start) if end != start else 1


def extent(places: Places) -> complex:
    return complex(np.ptp(places.real), np.ptp(places.imag))


def _in_rows(places: Places, parts: list[list[int]]) -> Places:
    sizes = [extent(places[part]) + PART_GAP for part in parts]
    widest = max(700.0, sum(size.real * size.imag for size in sizes) ** 0.5)
    corner, bottom = 0j, 0.0
    for part, size in zip(parts, sizes, strict=True):
        if corner.real and corner.real + size.real - PART_GAP.real > widest:
            corner = 1j * bottom
        places[part] += corner - complex(places[part].real.min(), places[part].imag.min())
        corner, bottom = corner + size.real, max(bottom, corner.imag + size.imag)
    return places


def _arrange_part(
    neighbours: Neighbours, coordinates: Sequence[tuple[float, float] | None], across: float
) -> Places:
    hops = np.zeros((len(neighbours), len(neighbours)))
    for station, row in enumerate(hops):
        found = _hops_from(station, neighbours)
        row[list(found)] = list(found.values())
    known = [pair for pair in coordinates if pair]
    if len(known) == len(coordinates) and len(set(known)) > max(1, 0.8 * len(known)):
        lat, lon = np.array(known).T
        sketch = ((lon - lon[0] + 180) % 360) * np.cos(np.radians(lat.mean())) - 1j * lat
        sketch = sketch + 1e-7 * np.exp(1j * np.arange(len(sketch)))  # parts stations at one spot
    else:
        sketch = _upright(_from_hops(hops), hops)
    sections = list(_directions(sketch, neighbours))
    tidy = _settle(sketch, sections, hops, across, rigidity=2000)
    if not (faults := _faults(tidy, hops)):
        return tidy
    # Eight directions are not always enough. Those of the sketch always fit together.
    as_sketched = [(here, there, heading(sketch[here], sketch[there])) for here, there, _ in sections]
    free = _settle(sketch, as_sketched, hops, across, rigidity=3)
    return free if _faults(free, hops) < faults else tidy


def _faults(places: Places, hops: Floats) -> int:
    """Stations that touch a section other than their own, and pairs of sections that cross."""
    start, end = (places[ends] for ends in np.nonzero(np.triu(hops == 1)))
    way = np.conj(end - start)[:, None]
    straddles = ((start - start[:, None]) * way).imag * ((end - start[:, None]) * way).imag < -1
    offsets, spans = places[:, None] - start, end - start
    touching = np.abs(offsets - (offsets / (spans + 1e-9)).real.clip(0, 1) * spans) < 0.4 * STEP
    return int(touching.sum() - 2 * len(spans) + np.triu(straddles & straddles.T).sum())


def _from_hops(hops: Floats) -> Places:
    """Classical scaling, then stress majorization."""
    count = len(hops)
    centre = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-0.5 * centre @ hops**2 @ centre)
    places = (vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))) @ [1, 1j]
    places += 0.3 * np.exp(2.4j * np.arange(count))  # twin branches start on top of each other
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    solver, pulls = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / count), weights * hops
    for _ in range(int(np.clip(15_000 / count, 20, 150))):
        pull = pulls / (np.abs(places[:, None] - places) + 1e-9)
        np.fill_diagonal(pull, 0)
        target = pull.sum(axis=1) * places - pull @ places.real - 1j * (pull @ places.imag)
        places = solver @ target.real + 1j * (solver @ target.imag)
    return np.asarray(places)


def _upright(sketch: Places, hops: Floats) -> Places:
    """Turned so that few sections lie level, where names are hard to fit, and so that it is narrow."""
    here, there = np.nonzero(hops == 1)

    def awkwardness(turned: Places) -> float:
        slopes = np.angle(turned[here] - turned[there])
        level, askew = np.abs(np.sin(slopes)) < 0.45, np.abs(np.sin(4 * slopes))
        return float(4 * level.mean() + 0.3 * askew.mean() + np.ptp(turned.real) / hops.max())

    best = min((sketch * np.exp(1j * np.radians(angle)) for angle in range(0, 180, 5)), key=awkwardness)
    return np.asarray(best if best[0].imag <= best.imag.mean() else -best)


def _chains(neighbours: Neighbours) -> Iterator[list[int]]:
    """The runs of stations between junctions and ends. A ring is one run."""
    ends = {station for station, others in enumerate(neighbours) if len(others) != 2} or {0}
    walked = set()
    for start in sorted(ends):
        for second in neighbours[start]:
            if (start, second) not in walked:
                chain = [start, second]
                while chain[-1] not in ends:
                    chain.append(next(one for one in neighbours[chain[-1]] if one != chain[-2]))
                walked.add((chain[-1], chain[-2]))
                yield chain


def _stretches(
    chain: list[int], path: Places, must_bend: bool = False
) -> Iterator[tuple[list[int], complex]]:
    """Douglas and Peucker's split into nearly straight stretches, each with its heading."""
    chord, offsets = path[-1] - path[0], path - path[0]
    ring = chain[0] == chain[-1] or abs(chord) < 1e-9
    strays = np.abs(offsets) if ring else np.abs((offsets / chord).imag) * abs(chord)
    bend = int(strays.argmax())
    if not 0 < bend < len(chain) - 1 or (strays[bend] < STRAIGHT_WITHIN and not (ring or must_bend)):
        yield chain, chord
    else:
        yield from _stretches(chain[: bend + 1], path[: bend + 1])
        yield from _stretches(chain[bend:], path[bend:])


def _directions(sketch: Places, neighbours: Neighbours) -> Iterator[tuple[int, int, complex]]:
    """Each section with its direction. No two leave a station the same way; the surest chooses first."""
    stretches, joined = [], set()
    for chain in sorted(_chains(neighbours), key=len):
        even_steps, ends = np.exp(1j * np.angle(np.diff(sketch[chain]))), frozenset((chain[0], chain[-1]))
        # A second way between two junctions would lie on the first if both were straight.
        for stations, chord in _stretches(chain, np.append(0, even_steps.cumsum()), must_bend=ends in joined):
            stretches.append((stations, np.abs(np.angle(chord / COMPASS))))
        joined.add(ends)
    taken: set[tuple[int, int]] = set()
    for stations, errors in sorted(stretches, key=lambda stretch: stretch[1].min()):
        ways = [{(stations[0], way), (stations[-1], (way + 4) % 8)} for way in range(8)]
        way = min(range(8), key=lambda way: errors[way] + 1.5 * len(ways[way] & taken))
        taken |= ways[way]
        for here, there in pairwise(stations):
            yield here, there, COMPASS[way]


def _settle(
    sketch: Places, sections: list[tuple[int, int, complex]], hops: Floats, across: float, rigidity: float
) -> Places:
    """Sections stretch more easily than they bend or shrink, and strangers that come close are held apart."""
    junctions = (hops == 1).sum(axis=1) > 2
    crowding = (hops[:, junctions] == 0).sum(axis=1) + 0.3 * (hops[:, junctions] == 1).sum(axis=1)
    steps = [_step(way, across, crowding[here] + crowding[there]) for here, there, way in sections]
    stiffness = np.ones(len(sections))
    straight: list[Spring] = [(here, there, way * 1j, 0.0, rigidity) for here, there, way in sections]
    apart: dict[tuple[int, int], Spring] = {}
    room = np.where(hops >= 6, 2.2 * STEP, 0.8 * STEP)
    for _ in range(8):
        along = [(*section, steps[at], stiffness[at]) for at, section in enumerate(sections)]
        places = _at_rest(len(sketch), [*straight, *along, *apart.values()])
        lengths = np.array([((places[there] - places[here]) / way).real for here, there, way in sections])
        short = lengths < 0.93 * np.array(steps)
        stiffness[short] *= 5
        close = np.argwhere(np.triu(np.abs(places[:, None] - places) < 0.9 * room, 1) & (hops > 1)).tolist()
        for here, there in close:
            way = heading(sketch[here], sketch[there])
            apart[here, there] = (here, there, way, 1.2 * room[here, there], 0.6)
        if not close and not short.any():
            break
    return places


def _step(way: complex, across: float, crowding: float) -> float:
    """Longer near junctions, where other lines take the room for names."""
    if across * abs(way.imag) < STEP:
        return across * min(1 + 0.1 * crowding, 1.25)
    return STEP / abs(way.imag) * min(1 + 0.4 * crowding, 2.2)


def _at_rest(count: int, springs: Sequence[Spring]) -> Places:
    here, there, way, length, stiffness = map(np.array, zip(*springs, strict=True))
    unknowns = np.stack([here, here + count, there, there + count], axis=1)
    slopes = np.stack([-way.real, -way.imag, way.real, way.imag], axis=1)
    system, pull = 1e-7 * np.eye(2 * count), np.zeros(2 * count)
    weighted = stiffness[:, None] * slopes
    np.add.at(system, (unknowns[:, :, None], unknowns[:, None, :]), weighted[:, :, None] * slopes[:, None, :])
    np.add.at(pull, unknowns, weighted * length[:, None])
    x, y = np.linalg.solve(system, pull).reshape(2, count)
    return np.asarray(x + 1j * y)
