"""The times of runs as unknowns: what they must keep, and what is wished of them."""

from collections.abc import Collection, Iterable, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from trainplan.timetabling.building.differences import Terms, minimise
from trainplan.timetabling.building.runs import Event, Run

Rule: TypeAlias = Literal[
    "separation", "turnback", "turn", "hold", "closed", "plan", "first_train", "last_train", "opening", "wish"
]
PRICES: dict[Rule, float] = {"separation": 1e6, "turnback": 1.5e6, "opening": 1e4, "wish": 100.0}
"""Of a second's shortfall. The cheapest rule gives way, and the first two best say where a plan fails."""
OTHER_PRICE = 4e6
MAY_BREAK = ("opening", "wish")


Term: TypeAlias = tuple[Event | None, Event | None, float, float]
"""A later event, an earlier one, the seconds that should lie between them, and a weight."""


def miss_s(term: Term) -> float:
    later, earlier, seconds, _ = term
    return (later.time_s if later else 0) - (earlier.time_s if earlier else 0) - seconds


class Bound(NamedTuple):
    """`later` is at least so many seconds after `earlier`. None stands for midnight."""

    later: Event | None
    earlier: Event | None
    seconds: float
    rule: Rule
    place: str

    @property
    def events(self) -> list[Event]:
        return [event for event in (self.earlier, self.later) if event]

    @property
    def shortfall_s(self) -> float:
        return -miss_s(self.term())

    def term(self) -> Term:
        return self.later, self.earlier, self.seconds, PRICES.get(self.rule, OTHER_PRICE)

    def no_worse(self) -> "Bound":
        """If it is broken now, it asks only for what is."""
        return self._replace(seconds=self.seconds - max(self.shortfall_s, 0))


class Program:
    def __init__(self, runs: Sequence[Run]) -> None:
        self.runs = runs
        self.bounds: list[Bound] = []
        self.squares: list[Term] = []
        self.slopes: list[Term] = []

    def require(
        self, later: Event | None, earlier: Event | None, seconds: float, rule: Rule, place: str
    ) -> None:
        self.bounds.append(Bound(later, earlier, seconds, rule, place))

    def prefer(self, later: Event, earlier: Event | None, seconds: float, weight: float) -> None:
        """At a cost of `weight` times the square of the miss."""
        self.squares.append((later, earlier, seconds, weight))

    def charge(self, later: Event, earlier: Event, cost: float) -> None:
        """For each second between them."""
        self.slopes.append((later, earlier, 0, cost))

    def accept_as_they_are(self, runs: Collection[Run]) -> None:
        """Among these runs, a bound that is broken now need only get no worse."""
        self.bounds = [
            bound.no_worse() if all(event.run in runs for event in bound.events) else bound
            for bound in self.bounds
        ]

    def solve(self) -> list[Bound]:
        """Set the runs' times, in whole seconds. Returns the bounds that they break, the worst first."""
        first, unknowns = {}, 0
        for run in self.runs:
            first[run] = unknowns
            unknowns += len(run.starts)

        def terms(listed: Iterable[Term]) -> Terms:
            """In seconds from the wished times."""
            rows = []
            for later, earlier, seconds, weight in listed:
                ends = []
                for sign, event in ((1, later), (-1, earlier)):
                    ends.append(first[event.run] + event.piece if event else unknowns)
                    seconds -= sign * (round(event.run.wished_s) + event.offset_s) if event else 0
                rows.append((*ends, seconds, weight))
            table = np.array(rows, float).reshape(-1, 4)
            return Terms(table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2], table[:, 3])

        priced = map(Bound.term, self.bounds)
        moves = minimise(unknowns, terms(self.squares), terms(self.slopes), terms(priced)).tolist()
        for run in self.runs:
            run.starts = [
                round(run.wished_s) + move for move in moves[first[run] : first[run] + len(run.starts)]
            ]
        return self.broken()

    def broken(self) -> list[Bound]:
        broken = [bound for bound in self.bounds if bound.rule not in MAY_BREAK and bound.shortfall_s > 0]
        return sorted(broken, key=lambda bound: -bound.shortfall_s)
