"""A report as a workbook, with a sheet for each table. Numbers keep every digit."""

import io
import re
from typing import Any

from trainplan.reports.document import Column, Document, Listing
from trainplan.reports.grid import data_value, text_of
from trainplan.reports.language import Language
from trainplan.support.terminal_text import cells
from trainplan.support.workbook import sheet_name, write_cell


def as_xlsx(document: Document) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        book.set_properties({"title": document.title})
        _write_finding(book, document)
        for listing in document.listings:
            if listing.rows:
                _write_listing(book, listing, document.say)
    return buffer.getvalue()


def _write_finding(book: Any, document: Document) -> None:
    sheet = book.add_worksheet(document.say("finding"))
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 110, book.add_format({"text_wrap": True, "valign": "top"}))
    write_cell(sheet, 0, 0, document.title, book.add_format({"bold": True, "font_size": 16}))
    notes = [
        f"{listing.title}: {listing.note}" for listing in document.listings if listing.rows and listing.note
    ]
    for row, text in enumerate(
        [document.subtitle, "", *document.finding, "", *document.cautions, "", *notes], 1
    ):
        write_cell(sheet, row, 0, text, None)


def _write_listing(book: Any, listing: Listing, say: Language) -> None:
    sheet = book.add_worksheet(sheet_name(listing.title))
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    head = {"bold": True, "text_wrap": True, "valign": "bottom", "bottom": 1, "bg_color": "#EEF2F5"}
    for place, column in enumerate(listing.data_columns):
        look = {"num_format": _number_format(column), "align": "right" if column.numeric else "left"}
        widest = max(cells(text_of(column, row.get(column.key), say)) for row in listing.rows)
        sheet.set_column(place, place, min(max(widest, cells(column.heading) // 2, 10) + 3, 60))
        write_cell(sheet, 0, place, column.heading, book.add_format(look | head))
        plain = book.add_format(look)
        for number, row in enumerate(listing.rows, 1):
            write_cell(sheet, number, place, data_value(column, row, say), plain)
        if listing.total:
            total = book.add_format(look | {"bold": True, "top": 1})
            write_cell(sheet, len(listing.rows) + 1, place, data_value(column, listing.total, say), total)


def _number_format(column: Column) -> str:
    match = re.fullmatch(r"(\+?),?\.(\d)([f%])", ".1%" if column.style == "load" else column.style)
    if not match:
        return "General"
    digits = f"#,##0.{'0' * int(match[2])}".rstrip(".") + match[3].replace("f", "")
    return f"+{digits};-{digits};{digits}" if match[1] else digits
