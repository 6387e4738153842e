"""Writing a run's generations, and reading its scored plans back."""

import numpy as np
from sqlalchemy import Connection, func, select

from trainplan.model.networks.catalog import Catalog
from trainplan.model.plans.scores import SCORE, SCORE_FIELDS
from trainplan.model.runs.history import NO_PARENT, Generation, Scored
from trainplan.store.binary_rows import Cells, encode, numbers, smallint_arrays, texts
from trainplan.store.queries import driver
from trainplan.store.runs.runs import LARGEST_ID
from trainplan.store.tables.runs import evaluations, generations
from trainplan.support.arrays import Genes

_SCORE_TYPES = [{"f": "float8", "i": "int4", "b": "bool"}[SCORE[name].kind] for name in SCORE_FIELDS]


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
    parents = np.array(generation.parents, np.int32)
    names = list(dict.fromkeys(generation.operators))
    operators = np.array([names.index(name) for name in generation.operators])
    idle = np.argsort(~plans.idle, axis=1, kind="stable")[:, : plans.idle.sum(axis=1).max()]
    columns = {
        "run_id": numbers(np.full(count, run_id, np.int32)),
        "generation": numbers(np.full(count, generation.number, np.int32)),
        "evaluation": numbers(np.arange(count, dtype=np.int32) + generation.first_row + 1),
        "first_parent": numbers(parents[:, 0] + 1, parents[:, 0] == NO_PARENT),
        "second_parent": numbers(parents[:, 1] + 1, parents[:, 1] == NO_PARENT),
        "operator": texts(names, operators),
        "plan": _plan_texts(plans.genes, catalog),
        "genes": smallint_arrays(plans.genes),
        "idle_modes": smallint_arrays((idle + 1).astype(np.int16), plans.idle.sum(axis=1)),
        **{name: numbers(plans.scores[name]) for name in SCORE_FIELDS},
    }
    statement = f"COPY evaluations ({', '.join(columns)}) FROM STDIN (FORMAT binary)"
    with driver(db).cursor() as cursor, cursor.copy(statement) as copy:
        copy.write(encode(list(columns.values())))


def _plan_texts(genes: Genes, catalog: Catalog) -> Cells:
    """`plan_text` for many plans at once."""
    running = np.argsort(genes == 0, axis=1, kind="stable")[
        :, : max(np.count_nonzero(genes, axis=1).max(), 1)
    ]
    trains = np.take_along_axis(genes, running, axis=1)
    # A part of the text is known by its mode, its trains, and whether a comma comes first.
    keys = ((running << 16 | trains) << 1 | (np.arange(running.shape[1]) > 0)) * (trains > 0)
    distinct, choices = np.unique(keys, return_inverse=True)
    parts = [
        "," * (key & 1) + f"{catalog.modes[key >> 17].mode_id}={key >> 1 & 0xFFFF}" if key else ""
        for key in distinct.tolist()
    ]
    return texts(parts, choices.reshape(keys.shape))


def stored_progress(db: Connection, run_id: int) -> tuple[int, float]:
    """How many generations a run has stored, and its seconds at the last."""
    query = select(func.count(), func.coalesce(func.max(generations.c.seconds), 0.0))
    count, seconds = db.execute(query.where(generations.c.run_id == run_id)).one()
    return count, seconds


def read_evaluations(
    db: Connection, run_id: int, mode_count: int, last_generation: int = LARGEST_ID
) -> Scored:
    """A run's plans in the order scored, to the last bit."""
    wanted = (evaluations.c.run_id == run_id) & (evaluations.c.generation <= last_generation)
    plans = Scored.blank(db.execute(select(func.count()).where(wanted)).scalar_one(), mode_count)
    columns = ", ".join(("genes", "idle_modes", *SCORE_FIELDS))
    query = f"SELECT {columns} FROM evaluations WHERE run_id = %s AND evaluation <= %s ORDER BY evaluation"
    with (
        driver(db).cursor() as cursor,
        cursor.copy(f"COPY ({query}) TO STDOUT (FORMAT binary)", [run_id, len(plans)]) as copy,
    ):
        copy.set_types(["int2[]", "int2[]", *_SCORE_TYPES])
        for row, (genes, idle_modes, *score) in enumerate(copy.rows()):
            plans.genes[row], plans.scores[row] = genes, tuple(score)
            for position in idle_modes:
                plans.idle[row, position - 1] = True
    return plans
