"""Plans on their way from a search method to the cache."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trainplan.model.runs.history import NO_PARENT
from trainplan.support.arrays import Genes, Ints


def row_keys(genes: Genes) -> list[bytes]:
    return list(np.ascontiguousarray(genes, np.int16).view(f"V{2 * genes.shape[1]}").ravel().tolist())


class Batch(NamedTuple):
    """Plans to score, with what made each."""

    genes: Genes
    operators: Sequence[str]
    parents: Ints

    @classmethod
    def of(
        cls, operator: str, genes: Genes, first: Ints | int = NO_PARENT, second: Ints | int = NO_PARENT
    ) -> "Batch":
        parents = np.empty((len(genes), 2), np.int64)
        parents[:, 0], parents[:, 1] = first, second
        return cls(np.ascontiguousarray(genes, np.int16), [operator] * len(genes), parents)

    @classmethod
    def join(cls, batches: Sequence["Batch"]) -> "Batch":
        genes, operators, parents = zip(*batches, strict=True)
        return cls(
            np.concatenate(genes), [name for names in operators for name in names], np.concatenate(parents)
        )

    def only(self, rows: Ints) -> "Batch":
        return Batch(self.genes[rows], [self.operators[row] for row in rows.tolist()], self.parents[rows])
