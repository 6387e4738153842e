"""What a search hands over to be stored, and takes back to resume."""

from dataclasses import dataclass

import numpy as np

from trainplan.model.plans.scores import SCORE, Scores
from trainplan.support.arrays import Flags, Genes, Ints

NO_PARENT = -1


@dataclass(frozen=True, eq=False)
class Scored:
    """Plans with their scores, a row each."""

    genes: Genes
    scores: Scores
    idle: Flags
    """For each mode, whether it runs with no rider."""

    @classmethod
    def blank(cls, count: int, modes: int) -> "Scored":
        return cls(np.zeros((count, modes), np.int16), np.zeros(count, SCORE), np.zeros((count, modes), bool))

    def __len__(self) -> int:
        return len(self.genes)

    def __getitem__(self, rows: slice | Ints) -> "Scored":
        return Scored(self.genes[rows], self.scores[rows], self.idle[rows])

    def __setitem__(self, rows: slice | Ints, other: "Scored") -> None:
        self.genes[rows], self.scores[rows], self.idle[rows] = other.genes, other.scores, other.idle


@dataclass(frozen=True, eq=False)
class Generation:
    """The plans first scored in one step of a run. A row counts the run's plans from 0."""

    number: int
    first_row: int
    plans: Scored
    operators: list[str]
    parents: list[tuple[int, int]]
    """Two rows for each plan, or `NO_PARENT`."""
    best_fitness: float
    best_crowded_links: int
    mean_fitness: float


@dataclass(frozen=True, eq=False)
class Shortlist:
    """A run's alternatives, best first, with their scores at the final gap."""

    rows: Ints
    genes: Genes
    scores: Scores
    best_for_modes: Flags
    best_for_trains: Flags
    efficient: Flags
    searched: Flags
    """Whether a search under its own limit stands behind it. If not, it is only the best seen."""
