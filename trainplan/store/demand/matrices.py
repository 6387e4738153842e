"""The matrices that scenarios pin."""

import hashlib

import numpy as np
from sqlalchemy import Connection, select
from sqlalchemy.dialects.postgresql import insert

from trainplan.model.demand.matrix import Matrix
from trainplan.store.queries import copy_rows, driver
from trainplan.store.tables.demand import matrices, matrix_rows


def save_matrix(db: Connection, matrix: Matrix, dataset_id: int, network_id: int) -> int:
    """The matrix's id, which is the same for the same inputs and numbers."""
    numbers = np.append(matrix.cells, [matrix.same_station, matrix.dropped]).astype("<f8")
    key = {
        "od_dataset_id": dataset_id,
        "network_id": network_id,
        "content_hash": hashlib.sha256(numbers.tobytes()).hexdigest(),
    }
    row = insert(matrices).values(
        **key,
        trips=matrix.trips,
        same_station=matrix.same_station,
        dropped=matrix.dropped,
        estimate=matrix.estimate,
    )
    matrix_id: int | None = db.scalar(row.on_conflict_do_nothing().returning(matrices.c.id))
    if matrix_id is None:
        return int(db.execute(select(matrices.c.id).filter_by(**key)).scalar_one())
    rows = ((matrix_id, origin, trips.tolist()) for origin, trips in enumerate(matrix.cells, 1))
    copy_rows(db, matrix_rows, ("matrix_id", "origin", "trips"), rows, ("int4", "int4", "float8[]"))
    return matrix_id


def load_matrix(db: Connection, matrix_id: int) -> Matrix:
    head = db.execute(select(matrices).where(matrices.c.id == matrix_id)).one()
    # Binary, since a server may be set to round the floats that it sends as text.
    query = "SELECT trips FROM matrix_rows WHERE matrix_id = %s ORDER BY origin"
    cells = np.array([trips for (trips,) in driver(db).execute(query, [matrix_id], binary=True)], float)
    return Matrix(cells, head.same_station, head.dropped, head.estimate)
