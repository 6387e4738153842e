"""When sections are closed to every train."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import TypeAlias

from trainplan.model.networks.network import Network
from trainplan.support.checked import Checked

Ends: TypeAlias = frozenset[str]
"""The two stops of a section."""


class Closure(Checked):
    from_stop: str
    to_stop: str
    start_s: int | None = None
    """None if it is closed before the day's first train."""
    end_s: int | None = None
    """None if it stays closed after the last."""

    @property
    def ends(self) -> Ends:
        return frozenset((self.from_stop, self.to_stop))

    def overlaps(self, start_s: float, end_s: float) -> bool:
        return (self.start_s is None or self.start_s < end_s) and (self.end_s is None or start_s < self.end_s)


def all_day(network: Network, pairs: Iterable[tuple[str, str]]) -> tuple[Closure, ...]:
    """For those of these pairs of stops that are sections of the network, in its order."""
    closed = sorted({network.section_index[pair] for pair in pairs if pair in network.section_index})
    sections = (network.sections[index] for index in closed)
    return tuple(Closure(from_stop=one.from_stop, to_stop=one.to_stop) for one in sections)


def on_the_way(closures: Iterable[Closure], stops: tuple[str, ...]) -> Iterator[tuple[int, Closure]]:
    """Each closure along these stops, whatever its time, with the place of the stop before it."""
    for closure in closures:
        yield from ((at, closure) for at, track in enumerate(pairwise(stops)) if {*track} == closure.ends)
