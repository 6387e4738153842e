"""Writing a network as the folder of CSV files that `own_tables` reads."""

from typing import Any

from trainplan.formats.networks.columns import ALIAS_SEPARATORS, COLUMNS, STOP_SEPARATORS, join_list
from trainplan.formats.output import csv_text
from trainplan.formats.reader.header import is_note, is_total
from trainplan.formats.reader.notation import EITHER_WAY
from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.network import Network
from trainplan.support.spreadsheet import escape_cell


def network_csv_files(network: Network, catalog: Catalog | None) -> dict[str, bytes]:
    """Every table, even an empty one, so that none is left over from an earlier export."""
    plans = (*catalog.allocations, *catalog.hourly) if catalog else ()
    of_catalog = {"modes": catalog.modes if catalog else (), "plans": plans}
    files = {}
    for table, columns in COLUMNS.items():
        names = [column.name for column in columns]
        entries = of_catalog[table] if table in of_catalog else getattr(network, table)
        rows = [[_cell(name, getattr(entry, name, None)) for name in names] for entry in entries]
        if any(row == names or is_total(str(row[0])) or is_note([str(row[0])]) for row in rows):
            # Behind a number, an id such as Total is not taken for a row of totals.
            names, rows = ["row", *names], [[number, *row] for number, row in enumerate(rows, 1)]
        # Excel needs the byte-order mark to see UTF-8.
        files[f"{table}.csv"] = csv_text([names, *rows]).encode("utf-8-sig")
    return files


def _cell(column: str, value: Any) -> object:
    if column == "aliases":
        value = join_list(value, ALIAS_SEPARATORS[0], ALIAS_SEPARATORS)
    elif isinstance(value, tuple):
        items = (item if isinstance(item, str) else repr(item).removesuffix(".0") for item in value)
        value = join_list(items, " ", STOP_SEPARATORS[0])
    elif isinstance(value, bool):
        value = "yes" if value else "no"
    if isinstance(value, float):
        # With a fourth decimal, 1.234 cannot be taken for a thousand.
        return f"{value}0" if EITHER_WAY.fullmatch(repr(value)) else repr(value).removesuffix(".0")
    return escape_cell(value) if isinstance(value, str) else value
