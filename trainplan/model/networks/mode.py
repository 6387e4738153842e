"""A service mode, and the ways that its trains take. Nothing else works out where a mode goes."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from trainplan.model.networks.network import Network
from trainplan.support.identity import later


class Leg(NamedTuple):
    """A run from one call to the next."""

    from_stop: str
    to_stop: str
    passes: tuple[str, ...]
    tracks: tuple[int, ...]
    """One for each section, numbered as in `Network.track_index`."""
    run_s: float
    """Without any dwell."""
    km: float


class Way(NamedTuple):
    """One direction of a mode: what one trip does."""

    legs: tuple[Leg, ...]
    run_s: float
    km: float

    @property
    def calls(self) -> tuple[str, ...]:
        return (self.legs[0].from_stop, *(leg.to_stop for leg in self.legs))


@dataclass(frozen=True)
class Mode:
    """A stop sequence that trains run over and over. A stated cycle or round trip beats the computed one."""

    mode_id: str
    name: str
    fleet_id: str
    stops: tuple[str, ...]
    """Every stop on its way, also those that it passes."""
    cycle_min: float | None = None
    round_trip_km: float | None = None
    loop: bool = later(False)
    """Trains circle in one direction, and carry riders through the first stop."""
    stops_back: tuple[str, ...] = later(())
    """The way back, where it is not the mirror of `stops`."""
    passes: tuple[str, ...] = later(())
    units: int | None = later(None)
    """Of each train. None for a full train."""
    run_s: tuple[float, ...] = later(())
    """Its own time from each call to the next, where that is not the sections' sum."""
    run_s_back: tuple[float, ...] = later(())
    """Likewise. Without it, a mirrored way back takes as long as the way out."""

    @property
    def paths(self) -> tuple[tuple[str, ...], ...]:
        """The stops of each direction in which it runs."""
        return (self.stops,) if self.loop else (self.stops, self.stops_back or self.stops[::-1])

    @property
    def turns_at(self) -> tuple[str, ...]:
        return () if self.loop else (self.stops[0], self.stops[-1])

    @property
    def pattern(self) -> tuple[frozenset[tuple[str, ...]], frozenset[str]]:
        """Equal for modes that run and call alike, from whichever stop they are listed."""
        paths = self.paths
        if self.loop:
            ring = self.stops[:-1]
            paths = (min(ring[first:] + ring[: first + 1] for first in range(len(ring))),)
        return frozenset(paths), frozenset(self.passes)

    def ways(self, network: Network) -> tuple[Way, ...]:
        """Direction 0 follows `stops`. Direction 1 comes back, unless it is a loop."""
        out = self._way(network, self.stops, self.run_s)
        if self.loop:
            return (out,)
        if self.stops_back or self.run_s_back:
            return out, self._way(network, self.paths[1], self.run_s_back)
        return out, out._replace(legs=tuple(map(_mirrored, reversed(out.legs))))

    def cycle_on(self, network: Network, dwell_s: float, turnback_s: float) -> float:
        """Minutes until a train is back where it started. A slow turn-back site adds its extra time."""
        if self.cycle_min is not None:
            return self.cycle_min
        seconds = 0.0
        for way in self.ways(network):
            site = network.turnback_at.get(way.legs[-1].to_stop)
            turn_s = max(turnback_s, (site and site.turnback_s) or 0)
            seconds += way.run_s + dwell_s * (len(way.legs) - 1) + (dwell_s if self.loop else turn_s)
        return seconds / 60

    def round_trip_on(self, network: Network) -> float:
        if self.round_trip_km is not None:
            return self.round_trip_km
        return sum(way.km for way in self.ways(network))

    def _way(self, network: Network, stops: tuple[str, ...], own_run_s: tuple[float, ...]) -> Way:
        legs = tuple(self._legs(network, stops))
        if own_run_s:
            legs = tuple(leg._replace(run_s=run_s) for leg, run_s in zip(legs, own_run_s, strict=True))
        return Way(legs, sum(leg.run_s for leg in legs), sum(leg.km for leg in legs))

    def _legs(self, network: Network, stops: tuple[str, ...]) -> Iterator[Leg]:
        calls = [place for place, stop in enumerate(stops) if stop not in self.passes]
        for first, last in pairwise(calls):
            tracks = tuple(network.track_index[pair] for pair in pairwise(stops[first : last + 1]))
            sections = [network.sections[track // 2] for track in tracks]
            run_s, km = sum(one.run_s for one in sections), sum(one.km for one in sections)
            yield Leg(stops[first], stops[last], stops[first + 1 : last], tracks, run_s, km)


def _mirrored(leg: Leg) -> Leg:
    tracks = tuple(track ^ 1 for track in reversed(leg.tracks))
    return Leg(leg.to_stop, leg.from_stop, leg.passes[::-1], tracks, leg.run_s, leg.km)
