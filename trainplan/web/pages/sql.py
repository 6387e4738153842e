"""Read-only SQL, with the cookbook's questions to start from."""

import csv
import io
import json
import tomllib
from decimal import Decimal
from functools import cache
from importlib.resources import files

from starlette.responses import Response

from trainplan.reports.language import LANGUAGES
from trainplan.support.errors import InputError
from trainplan.support.spreadsheet import escape_cell
from trainplan.support.table import Record
from trainplan.web.routing import get, post
from trainplan.web.visit import Visit, download
from trainplan.workflows.database.remote import remote_query, view_columns

ROWS_SHOWN, ROWS_DOWNLOADED, TIMEOUT_S = 500, 100_000, 10
LONGEST_CELL = 400


@cache
def cookbook() -> list[Record]:
    """The questions of docs/schema.md, which an installed program does not have."""
    recipes: list[Record] = tomllib.loads((files("trainplan.web") / "cookbook.toml").read_text("utf-8"))[
        "recipe"
    ]
    return recipes


def show(visit: Visit) -> Response:
    recipes = [(one["question"][LANGUAGES.index(visit.say.code)], one["sql"]) for one in cookbook()]
    return visit.show(
        "sql", recipes=recipes, views=view_columns(), rows_shown=ROWS_SHOWN, timeout_s=TIMEOUT_S
    )


def run(visit: Visit) -> Response:
    table, has_more = remote_query(visit.fields.get("sql", ""), most_rows=ROWS_SHOWN, timeout=TIMEOUT_S)
    numeric = [any(_is_number(row[at]) for row in table.rows) for at in range(len(table.columns))]
    rows = [list(map(_shown, row)) for row in table.rows]
    return visit.show("sql_answer", columns=table.columns, numeric=numeric, rows=rows, has_more=has_more)


def as_file(visit: Visit) -> Response:
    table, has_more = remote_query(visit.fields.get("sql", ""), most_rows=ROWS_DOWNLOADED, timeout=TIMEOUT_S)
    if has_more:
        raise InputError(visit.say("sql.too_many", count=ROWS_DOWNLOADED))
    out = io.StringIO()
    csv.writer(out).writerows(
        [cell if _is_number(cell) else escape_cell(_text(cell)) for cell in row]
        for row in (table.columns, *table.rows)
    )
    return download(out.getvalue().encode("utf-8-sig"), "answer.csv")


def _is_number(cell: object) -> bool:
    return type(cell) in (int, float, Decimal)


def _text(cell: object) -> str:
    if isinstance(cell, bool | list | dict):
        return json.dumps(cell, ensure_ascii=False, default=str)
    return "" if cell is None else str(cell)


def _shown(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:,.2f}".removesuffix(".00") if 10 <= abs(cell) < 1e15 else f"{cell:.4g}"
    text = _text(cell)
    return text if len(text) <= LONGEST_CELL else text[:LONGEST_CELL] + "…"


ROUTES = [get("/sql", show), post("/sql", run), post("/sql/file", as_file)]
