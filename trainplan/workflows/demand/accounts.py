"""What an import made of each table that it read."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace

import numpy as np

from trainplan.model.demand.counts import Counts, CountsTable
from trainplan.model.demand.coverage import describe
from trainplan.support.table import Record

LARGEST_FLOWS = 5


def accounted(tables: Iterable[CountsTable], accounts: list[Record]) -> Iterator[CountsTable]:
    """The same tables. Each adds its account to `accounts` once its counts have been drawn."""
    return (replace(table, counts=_summed_on_the_way(table, accounts)) for table in tables)


def _summed_on_the_way(table: CountsTable, accounts: list[Record]) -> Iterator[Counts]:
    whole = None
    for counts in table.counts:
        whole = counts if whole is None else replace(whole, cells=whole.cells + counts.cells)
        yield counts
    if whole is not None:
        accounts.append(_account(table, whole))


def _account(table: CountsTable, whole: Counts) -> Record:
    reading, filled = table.reading, np.flatnonzero(whole.cells)
    largest = filled[np.argsort(-whole.cells.ravel()[filled], kind="stable")[:LARGEST_FLOWS]]
    return {
        "table": table.name,
        "layout": reading.layout,
        "direction": reading.direction,
        "covers": describe(table.periods),
        "rows": reading.rows,
        "origins": len(whole.origins),
        "destinations": len(whole.destinations),
        "trips": float(whole.cells.sum()),
        "columns": list(map(asdict, reading.columns)),
        "left_out": list(map(asdict, reading.left_out)),
        "largest_flows": [
            {
                "origin": whole.origins[row],
                "destination": whole.destinations[column],
                "trips": float(whole.cells[row, column]),
            }
            for row, column in zip(*np.unravel_index(largest, whole.cells.shape), strict=True)
        ],
    }
