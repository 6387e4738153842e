"""Writing a run's generations, and reading its scored plans back."""

import numpy as np
from sqlalchemy import Connection, func, select

from trainplan.model.networks.catalog import Catalog
from trainplan.model.plans.scores import SCORE, SCORE_FIELDS
from trainplan.model.runs.history import NO_PARENT, Generation, Scored
from trainplan.store.binary_arrays import as_arrays
from trainplan.store.queries import copy_rows, driver
from trainplan.store.tables.runs import evaluations, generations
from trainplan.support.arrays import Flags, Genes

_SCORE_TYPES = [{"f": "float8", "i": "int4", "b": "bool"}[SCORE[name].kind] for name in SCORE_FIELDS]
_COLUMNS = {
    "run_id": "int4",
    "generation": "int4",
    "evaluation": "int4",
    "first_parent": "int4",
    "second_parent": "int4",
    "operator": "text",
    "plan": "text",
    # Binary COPY sends no types, so an array can go as its bytes.
    "genes": "bytea",
    "idle_modes": "bytea",
    **dict(zip(SCORE_FIELDS, _SCORE_TYPES, strict=True)),
}


def write_generation(
    db: Connection, run_id: int, generation: Generation, catalog: Catalog, seconds: float
) -> None:
    plans, count = generation.plans, len(generation.plans)
    db.execute(
        generations.insert(),
        {
            "run_id": run_id,
            "generation": generation.number,
            "evaluations": count,
            "best_fitness": generation.best_fitness,
            "best_crowded_links": generation.best_crowded_links,
            "mean_fitness": generation.mean_fitness,
            "seconds": seconds,
        },
    )
    if not count:
        return
    rows = zip(
        [run_id] * count,
        [generation.number] * count,
        range(generation.first_row + 1, generation.first_row + count + 1),
        *(
            [None if row == NO_PARENT else row + 1 for row in side]
            for side in zip(*generation.parents, strict=True)
        ),
        generation.operators,
        _plan_texts(plans.genes, catalog),
        _smallint_arrays(plans.genes),
        _idle_positions(plans.idle),
        *(plans.scores[name].tolist() for name in SCORE_FIELDS),
        strict=True,
    )
    copy_rows(db, evaluations, list(_COLUMNS), rows, list(_COLUMNS.values()))


def _plan_texts(genes: Genes, catalog: Catalog) -> list[str]:
    """`plan_text` for many plans at once."""
    rows, modes = np.nonzero(genes)
    names = [mode.mode_id for mode in catalog.modes]
    parts = [
        f"{names[mode]}={trains}"
        for mode, trains in zip(modes.tolist(), genes[rows, modes].tolist(), strict=True)
    ]
    ends = np.count_nonzero(genes, axis=1).cumsum().tolist()
    return [",".join(parts[start:end]) for start, end in zip([0, *ends], ends, strict=False)]


def _idle_positions(idle: Flags) -> list[bytes]:
    """Arrays of one length are made together."""
    arrays, counts = np.empty(len(idle), object), idle.sum(axis=1)
    for count in np.unique(counts).tolist():
        rows = np.flatnonzero(counts == count)
        positions = np.nonzero(idle[rows])[1].reshape(len(rows), count) + 1
        arrays[rows] = np.array(_smallint_arrays(positions.astype(np.int16)), object)
    return list(arrays.tolist())


def _smallint_arrays(values: Genes) -> list[bytes]:
    arrays = as_arrays(values)
    return list(arrays.view(f"V{arrays.itemsize}").tolist())


def stored_progress(db: Connection, run_id: int) -> tuple[int, float]:
    """How many generations a run has stored, and its seconds at the last."""
    query = select(func.count(), func.coalesce(func.max(generations.c.seconds), 0.0))
    count, seconds = db.execute(query.where(generations.c.run_id == run_id)).one()
    return count, seconds


def read_evaluations(db: Connection, run_id: int, mode_count: int) -> Scored:
    """A run's plans in the order scored, to the last bit."""
    count = db.execute(select(func.count()).where(evaluations.c.run_id == run_id)).scalar_one()
    plans = Scored.blank(count, mode_count)
    columns = ", ".join(("genes", "idle_modes", *SCORE_FIELDS))
    query = f"SELECT {columns} FROM evaluations WHERE run_id = %s ORDER BY evaluation"
    with (
        driver(db).cursor() as cursor,
        cursor.copy(f"COPY ({query}) TO STDOUT (FORMAT binary)", [run_id]) as copy,
    ):
        copy.set_types(["int2[]", "int2[]", *_SCORE_TYPES])
        for row, (genes, idle_modes, *score) in enumerate(copy.rows()):
            plans.genes[row], plans.scores[row] = genes, tuple(score)
            for position in idle_modes:
                plans.idle[row, position - 1] = True
    return plans
