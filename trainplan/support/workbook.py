"""Writing to a workbook so that text stays text."""

import re
from typing import Any

LONGEST_SHEET_NAME = 31
EXCEL_DIGITS = 15


def sheet_name(title: str) -> str:
    return re.sub(r"[][:*?/\\']", " ", title)[:LONGEST_SHEET_NAME].strip()


def write_cell(sheet: Any, row: int, place: int, value: str | float | None, look: Any) -> None:
    """By type, since `write` would take some texts for formulas or links."""
    if value is None or value == "":
        sheet.write_blank(row, place, None, look)
    elif isinstance(value, int) and abs(value) >= 10**EXCEL_DIGITS:
        sheet.write_string(row, place, str(value), look)
    elif not isinstance(value, str):
        sheet.write_number(row, place, value, look)
    elif value.startswith("<r>") and value.endswith("</r>"):  # XlsxWriter would copy this in as its own XML
        sheet.write_rich_string(row, place, value[:1], value[1:2], value[2:], *filter(None, [look]))
    else:
        sheet.write_string(row, place, value, look)
