"""Demand matched to a network's stations."""

from dataclasses import dataclass

from trainplan.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Matrix:
    """Mean trips an hour. The cells, `same_station` and `dropped` add up to the source's trips."""

    cells: Floats
    """Origins by destinations, in the network's station order, with a zero diagonal."""
    same_station: float = 0.0
    dropped: float = 0.0
    estimate: bool = False
    """Whether the counts are modelled rather than observed. Whatever shows them must say so."""

    @property
    def trips(self) -> float:
        return float(self.cells.sum())

    def scaled(self, factor: float) -> "Matrix":
        return Matrix(self.cells * factor, self.same_station * factor, self.dropped * factor, self.estimate)
