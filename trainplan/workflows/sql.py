"""Read-only SQL of the user's own."""

from contextlib import AbstractContextManager
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

from trainplan.formats.encoding import detect_encoding
from trainplan.formats.sources import MB, as_source
from trainplan.model.errors import InputError
from trainplan.model.table import Table
from trainplan.store.read_only import Parameters, Rows, read_rows

if TYPE_CHECKING:
    import pandas as pd

MAX_SQL_BYTES = 50 * MB
VIEWS = """
    SELECT 'report.' || relname AS view, obj_description(oid) AS meaning
    FROM pg_class WHERE relnamespace = 'report'::regnamespace AND relkind = 'v' ORDER BY relname
"""


def query(sql: str | Path, parameters: Parameters | None = None) -> "pd.DataFrame":
    """Run one read-only statement, given as text or as the `Path` of a file.

    `parameters` fill the placeholders %s or %(name)s. The views to start from are in the schema `report`.
    """
    with stream_query(sql, parameters) as (columns, rows):
        plain = [[float(cell) if isinstance(cell, Decimal) else cell for cell in row] for row in rows]
    return Table(columns, plain).to_pandas()


def stream_query(sql: str | Path, parameters: Parameters | None = None) -> AbstractContextManager[Rows]:
    """Like `query`, for results of any size: `with stream_query(sql) as (columns, rows):`."""
    return read_rows(_read(sql) if isinstance(sql, Path) else sql.removeprefix("\ufeff"), parameters)


def _read(path: Path) -> str:
    source = as_source(path)
    source.require_at_most(MAX_SQL_BYTES, "a file of SQL")
    encoding = detect_encoding(source)
    with source.open() as stream:
        content = stream.read()
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        raise InputError(f"{source.name}: a character is damaged. Save the file as UTF-8.") from None
