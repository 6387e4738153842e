"""Distances on the globe."""

import math
from collections.abc import Mapping
from typing import TypeAlias

EARTH_RADIUS_KM = 6371.0

Point: TypeAlias = tuple[float, float]
"""Latitude and longitude, in degrees."""


def distance_km(here: Point, there: Point) -> float:
    lat1, lon1, lat2, lon2 = map(math.radians, (*here, *there))
    chord = (
        math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    )
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(abs(chord))))


def group_namesakes(places: Mapping[str, tuple[str, Point | None]], within_km: float) -> dict[str, str]:
    """For each place, the first one that has its name and is not known to lie further off."""
    firsts: dict[str, list[tuple[str, Point | None]]] = {}
    groups = {}
    for place_id, (name, point) in places.items():
        namesakes = firsts.setdefault(name, [])
        near = (one for one, at in namesakes if not (point and at) or distance_km(point, at) <= within_km)
        groups[place_id] = next(near, place_id)
        if groups[place_id] == place_id:
            namesakes.append((place_id, point))
    return groups
