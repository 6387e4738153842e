"""The plans of a finished run that are worth choosing from."""

import math
from typing import NamedTuple

from trainplan.model.days.search_settings import DAY_METHOD
from trainplan.store.database.connection import transaction
from trainplan.store.plans.alternatives import alternative_table
from trainplan.store.runs.runs import load_run
from trainplan.support.errors import ConflictError
from trainplan.support.table import Record, Table

MORE_CROWDED_SHOWN = 2
TRADE_OFFS_SHOWN = 12


class Choices(NamedTuple):
    by_modes: Table
    by_trains: Table
    trade_offs: Table
    """Operator cost against passenger time."""
    left_out: int


def alternative_listing(run_id: int) -> Table:
    with transaction() as db:
        run = load_run(db, run_id)
        if run.method == DAY_METHOD:
            raise ConflictError(
                f"Run {run_id} belongs to a day. `trainplan day tradeoff` finds a day's alternatives."
            )
        if run.leader_id is not None:
            raise ConflictError(
                f"Run {run_id} only looked for extra trains. See those of run {run.leader_id}."
            )
        if (status := run.status) != "finished":
            raise ConflictError(f"Run {run_id} is {status}. Its alternatives are chosen when it finishes.")
        return alternative_table(db, run_id)


def choose_alternatives(run_id: int, *, full: bool = False) -> Choices:
    """Unless `full`, without those that are far more crowded, and with only a spread of the trade-offs."""
    rows = alternative_listing(run_id).records()
    limit = math.inf if full else min(row["crowded_links"] for row in rows) + MORE_CROWDED_SHOWN
    # Spaces make a long plan easier to read. `--plan` takes it either way.
    near = [
        row
        | {"plan": row["plan"].replace(",", ", "), "found": "searched" if row["searched"] else "best seen"}
        for row in rows
        if row["crowded_links"] <= limit
    ]
    trade_offs = _with_merit(near, "efficient", "operator_cost", "generalized_hours")
    parts = (
        _with_merit(near, "best_for_modes", "modes", "fitness", "found"),
        _with_merit(near, "best_for_trains", "trains", "fitness", "found"),
        trade_offs if full else _spread(trade_offs, TRADE_OFFS_SHOWN),
    )
    shown = {row["evaluation"] for part in parts for row in part.records()}
    return Choices(*parts, left_out=len(rows) - len(shown))


def _with_merit(rows: list[Record], merit: str, *columns: str) -> Table:
    chosen = [row for row in rows if row[merit]]
    columns += ("crowded_links",) if any(row["crowded_links"] for row in chosen) else ()
    columns += ("evaluation", "plan")
    return Table(columns, sorted(tuple(row[name] for name in columns) for row in chosen))


def _spread(table: Table, most: int) -> Table:
    if (count := len(table.rows)) <= most:
        return table
    return Table(table.columns, [table.rows[round(step * (count - 1) / (most - 1))] for step in range(most)])
