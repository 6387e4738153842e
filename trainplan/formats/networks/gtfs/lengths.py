"""The length of GTFS track: from the distances in stop_times.txt, or else measured along shapes.txt."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from statistics import median

import numpy as np

from trainplan.formats.networks.geography import EARTH_RADIUS_KM, Point, distance_km
from trainplan.formats.networks.gtfs.trips import chunk_notation, columns
from trainplan.formats.reader.bundle import Bundle
from trainplan.formats.reader.chunks import read_chunks
from trainplan.support.arrays import Floats

KM_PER_UNIT = (1.0, 0.001, 1.609344, 0.0003048)  # kilometres, metres, miles, feet
USUAL_DETOUR = 1.1
TOP_SPEED_KMH = 400
OFF_SHAPE_KM = 0.3


@dataclass(frozen=True)
class Hop:
    """One train's move from a stop to the next."""

    seconds: float
    run_s: float
    """The same, as a section states it."""
    distance: float
    ends: tuple[Point, Point] | None
    shape_id: str | None


def track_lengths(bundle: Bundle, hops: Mapping[tuple[str, str], list[Hop]]) -> dict[tuple[str, str], float]:
    """Kilometres, for each track whose length the feed gives."""
    unit = _km_per_unit([hop for own in hops.values() for hop in own if hop.distance > 0])
    lengths = {
        track: unit * median(stated)
        for track, own in hops.items()
        if unit and (stated := [hop.distance for hop in own if hop.distance > 0])
    }
    others = {track: own for track, own in hops.items() if track not in lengths}
    shapes = _read_shapes(bundle, {hop.shape_id for own in others.values() for hop in own if hop.shape_id})
    for track, own in others.items():
        drawn = {(hop.shape_id, hop.ends) for hop in own if hop.ends and hop.shape_id in shapes}
        if measured := [km for shape_id, ends in drawn if (km := _along(shapes[str(shape_id)], *ends))]:
            lengths[track] = median(measured)
    return lengths


def _km_per_unit(hops: list[Hop]) -> float | None:
    """A feed does not name its unit. The right one makes track a little longer than a straight line."""
    if straight_km := sum(distance_km(*hop.ends) for hop in hops if hop.ends):
        detour = sum(hop.distance for hop in hops if hop.ends) / straight_km
        unit = min(KM_PER_UNIT, key=lambda unit: abs(math.log(detour * unit / USUAL_DETOUR)))
        return unit if 0.9 <= detour * unit <= 2 else None
    if hours := sum(hop.seconds for hop in hops) / 3600:
        return 1.0 if sum(hop.distance for hop in hops) / hours <= TOP_SPEED_KMH else 0.001
    return None


def _read_shapes(bundle: Bundle, shape_ids: Collection[str]) -> dict[str, Floats]:
    """Each shape's points, as rows of latitude and longitude."""
    member = bundle.find("shapes")
    if not member or not shape_ids:
        return {}
    names = "shape_pt_sequence shape_pt_lat shape_pt_lon"
    points: dict[str, list[list[float]]] = defaultdict(list)
    for whole in read_chunks(member.source, columns(f"shape_id {names}"), sheet=member.sheet):
        chunk = whole.where(whole.matches("shape_id", shape_ids.__contains__))
        notation = chunk_notation(chunk)
        numbers = (chunk.parse(name, notation.number) for name in names.split())
        for shape_id, *point in zip(chunk.parse("shape_id", str), *numbers, strict=True):
            points[shape_id].append(point)
    return {shape_id: np.array(sorted(own))[:, 1:] for shape_id, own in points.items() if len(own) > 1}


def _along(shape: Floats, here: Point, there: Point) -> float | None:
    """None if the shape misses a stop, or takes a way between them that is not believable."""
    km_per_degree = math.radians(EARTH_RADIUS_KM) * np.array([1, math.cos(math.radians(here[0]))])
    corners = shape * km_per_degree
    steps = np.diff(corners, axis=0)
    step_km = np.hypot(*steps.T)
    reached = []
    for stop in (here, there):
        offsets = stop * km_per_degree - corners[:-1]
        shares = np.clip((offsets * steps).sum(axis=1) / np.maximum(step_km**2, 1e-12), 0, 1)
        misses = np.hypot(*(offsets - shares[:, None] * steps).T)
        nearest = int(misses.argmin())
        if misses[nearest] > OFF_SHAPE_KM:
            return None
        reached.append(float(step_km[:nearest].sum() + shares[nearest] * step_km[nearest]))
    km, straight_km = abs(reached[1] - reached[0]), distance_km(here, there)
    return max(km, straight_km) if 0.8 * straight_km <= km <= 3 * straight_km else None
