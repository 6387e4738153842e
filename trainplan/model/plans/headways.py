"""Which trains each headway bound counts.

The shortest headway counts all the trains on a track. The longest counts those that call at each of its ends.
Where the same modes meet all of these, in both directions, a section has just one bound.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trainplan.model.scenarios.scenario import Scenario


class HeadwayPlace(NamedTuple):
    """A section's trains: with `one_way` those towards `to_stop`, and with `call` those that call there."""

    from_stop: str
    to_stop: str
    one_way: bool = False
    call: str | None = None

    @property
    def label(self) -> str:
        track = f"{self.from_stop} {'>' if self.one_way else '-'} {self.to_stop}"
        return track if self.call is None else f"{track} at {self.call}"


class HeadwayBound(NamedTuple):
    """Frequencies are trains an hour."""

    section: int
    place: HeadwayPlace
    runs: NDArray[np.int8]
    """By mode: how often it counts one train in a cycle."""
    least_frequency: float
    most_frequency: float


def headway_bounds(scenario: Scenario) -> Iterator[HeadwayBound]:
    rules = scenario.settings.rules
    for index, section in enumerate(scenario.network.sections):
        # A section's own bound also moves the scenario's other bound out of its way.
        shortest = section.min_headway_min or min(rules.min_headway_min, section.max_headway_min or np.inf)
        longest = section.max_headway_min or max(rules.max_headway_min, section.min_headway_min or 0)
        least = 0.0 if scenario.section_closed[index] else 60 / longest
        yield from _merged(list(_bounds_of(scenario, index, least, 60 / shortest)))


def _bounds_of(scenario: Scenario, index: int, least: float, most: float) -> Iterator[HeadwayBound]:
    services, section = scenario.services, scenario.network.sections[index]
    ends = (section.from_stop, section.to_stop)
    used = [back for back in (0, 1) if services.on_track[:, 2 * index + back].any()]
    # A direction that no mode uses needs no trains, but a section that none uses is still unserved.
    for back in used or (0, 1):
        track, (start, end) = 2 * index + back, ends[::-1] if back else ends
        calls = {start: services.calls_before[:, track], end: services.calls_after[:, track]}
        calls = {stop: runs for stop, runs in calls.items() if runs.any()}
        place = HeadwayPlace(start, end, one_way=True)
        yield HeadwayBound(index, place, services.on_track[:, track], 0.0 if calls else least, most)
        for stop, runs in calls.items():
            yield HeadwayBound(index, place._replace(call=stop), runs, least, np.inf)


def _merged(bounds: list[HeadwayBound]) -> Iterator[HeadwayBound]:
    alike: dict[bytes, list[HeadwayBound]] = {}
    for bound in bounds:
        alike.setdefault(bound.runs.tobytes(), []).append(bound)
    for same in alike.values():
        plainest = min(same, key=lambda bound: bound.place.call is not None)
        yield plainest._replace(
            place=plainest.place._replace(one_way=len({bound.place.to_stop for bound in same}) == 1),
            least_frequency=max(bound.least_frequency for bound in same),
            most_frequency=min(bound.most_frequency for bound in same),
        )
