"""Read-only SQL of the user's own."""

import io
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from trainplan.formats.output import whole_file
from trainplan.formats.reader.encoding import read_text
from trainplan.formats.reader.sources import MB, as_source
from trainplan.store.database.read_only import Parameters, Rows, read_rows
from trainplan.support.table import Table

if TYPE_CHECKING:
    import pandas as pd

MAX_SQL_BYTES = 50 * MB
VIEWS = """
    SELECT 'report.' || relname AS view, obj_description(oid) AS meaning
    FROM pg_class WHERE relnamespace = 'report'::regnamespace AND relkind = 'v' ORDER BY relname
"""


def query(
    sql: str | Path, parameters: Parameters | None = None, *, timeout: float | None = None
) -> "pd.DataFrame":
    """Run one read-only statement, `sql`, given as text or as the `Path` of a file.

    `parameters` fill the placeholders %s or %(name)s. The statement is stopped after `timeout` seconds.
    The views to start from are in the schema `report`.
    """
    with stream_query(sql, parameters, timeout=timeout) as (columns, rows):
        plain = [[float(cell) if isinstance(cell, Decimal) else cell for cell in row] for row in rows]
    return Table(columns, plain).to_pandas()


def stream_query(
    sql: str | Path, parameters: Parameters | None = None, *, timeout: float | None = None
) -> AbstractContextManager[Rows]:
    """Like `query`, for results of any size: `with stream_query(sql) as (columns, rows):`."""
    text = read_text(as_source(sql), MAX_SQL_BYTES, "a file of SQL") if isinstance(sql, Path) else sql
    return read_rows(text.removeprefix("\ufeff"), parameters, timeout)


@contextmanager
def text_file(path: Path) -> Iterator[TextIO]:
    """For a query's rows. If the query fails half way, a file that was there stays."""
    with whole_file(path) as file:
        text = io.TextIOWrapper(file, "utf-8", newline="")
        try:
            yield text
        finally:
            text.detach()
