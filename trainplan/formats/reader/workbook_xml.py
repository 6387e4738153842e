"""Measuring the sheets of xlsx and ods, and turning the cells that calamine would read as empty into text.

Those are error values such as #REF!, and formulas that were never calculated.
"""

import re
from collections.abc import Iterator
from functools import lru_cache, reduce
from typing import IO
from zipfile import ZipFile

from trainplan.formats.reader.notation import NEVER_CALCULATED
from trainplan.formats.reader.sources import MB
from trainplan.formats.reader.workbook_limits import MAX_TEXT_BYTES, Size

_PIECE_BYTES = 4 * MB
_MARK = NEVER_CALCULATED.encode()
_TAG = rb"<(?:\w++:)?"
_FILLED_CELL = re.compile(_TAG + rb"c(?=[\s>])(?:[^>]*?\sr=.([A-Za-z]{1,3}+)(\d{1,9}+))?+[^>]*+(?<!/)>(?!</)")
_ROW_OR_CELL = re.compile(_TAG + rb"(row|c)\b(?:[^<>]*?\sr=.([A-Za-z]{0,3})(\d{1,9}))?[^<>]*?(/?)>")
_SHARED_TEXT = re.compile(rb"""t=["']s["'][^>]*+>\s*+""" + _TAG + rb"v>(\d{1,9})<")
_OWN_TEXT = re.compile(_TAG + rb"t(?:\s[^>]*+)?>([^<]*+)")
_FORMULA_CELL = re.compile(
    rb"<((?:\w+:)?)c\b([^<>]*)>\s*<\1f\b(?:[^<>]*/>|[^<>]*>[^<]*</\1f>)\s*(?:(<\1v\s*/>)|<\1v>([^<]*)</\1v>)?\s*</\1c>"
)
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_XLSX_ERROR = re.compile(rb""" t=["']e["'](?=[^<>]{0,200}>)""")

_ODS_PART = re.compile(
    rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)>((?:[^<]++|<(?!/?table:))*+)"
)
_REPEATS = re.compile(rb"""-repeated=["'](\d{1,12})""")
_ODS_ERROR = re.compile(
    rb' office:string-value=""(?=[^<>]*calcext:value-type="error")| calcext:value-type="error"'
)
_ODS_FORMULA = re.compile(
    rb"<table:table-cell\b(?![^<>]*office:value-type=)(?=[^<>]*\stable:formula=)([^<>]*?)(?:/>|>\s*</table:table-cell>)"
)


def _pieces(stream: IO[bytes], end: bytes) -> Iterator[bytes]:
    """XML in pieces that stop after `end`, so that memory does not grow with its length."""
    rest = b""
    while block := stream.read(_PIECE_BYTES):
        whole, found, rest = (rest + block).rpartition(end)
        if len(rest) > MAX_TEXT_BYTES:
            raise ValueError("a row is far too long")
        yield whole + found
    yield rest


class XlsxSheets:
    def __init__(self, archive: ZipFile, size: Size) -> None:
        self._archive, self._size = archive, size
        self._text_sizes: list[int] = []
        for path in archive.namelist():
            if path.casefold().endswith("sharedstrings.xml"):
                with archive.open(path) as stream:
                    for xml in _pieces(stream, b"si>"):
                        self._add_shared(xml)
        # Some libraries give every formula the value 0, and ask the spreadsheet to calculate them all.
        with archive.open("xl/workbook.xml") as stream:
            self._zeros_are_stand_ins = bool(re.search(rb"fullCalcOnLoad=.(1|true)", stream.read(10 * MB)))

    def _add_shared(self, xml: bytes) -> None:
        for index, part in enumerate(re.split(_TAG + rb"si\s*/?>", xml)):
            size = sum(map(len, _OWN_TEXT.findall(part)))
            self._size.add_text(size, 0)
            if index:
                self._text_sizes.append(size)
            elif self._text_sizes:
                self._text_sizes[-1] += size

    def holds_cells(self, path: str) -> bool:
        with self._archive.open(path) as stream:
            return bool(re.search(_TAG + rb"worksheet\b", stream.read(4096)))

    def measure(self, stream: IO[bytes]) -> bool:
        """Whether the sheet needs mending."""
        self._size.next_sheet()
        row, needs_mending = 0, False
        for xml in _pieces(stream, b"row>"):
            row = self._measure_extent(xml, row)
            formulas = _FORMULA_CELL.findall(xml) if b"<f" in xml or b":f" in xml else []
            texts = [self._text_sizes[int(index)] for index in _SHARED_TEXT.findall(xml)]
            texts += map(len, _OWN_TEXT.findall(xml))
            texts += [len(value) for _, attributes, _, value in formulas if b"str" in attributes]
            self._size.add_text(sum(texts), len(texts))
            self._zeros_are_stand_ins &= all(value in (b"", b"0") for *_, value in formulas)
            needs_mending |= any(value in (b"", b"0") for *_, value in formulas) or bool(
                _XLSX_ERROR.search(xml)
            )
        return needs_mending

    def _measure_extent(self, xml: bytes, row: int) -> int:
        """Gives the last row. The size that a sheet states may be stale, or count formatted cells."""
        cells = _FILLED_CELL.findall(xml)
        columns, numbers = {letters for letters, _ in cells}, {number for _, number in cells}
        if b"" not in columns:
            last = max(map(int, numbers), default=0), max(map(_column_number, columns), default=0)
            self._size.reach(*last, len(cells))
            return max(row, self._size.rows)
        column = 0  # a cell or row with no address follows the last
        for tag, letters, number, is_empty in _ROW_OR_CELL.findall(xml):
            if tag == b"row":
                row, column = int(number or row + 1), 0
            else:
                column = _column_number(letters) or column + 1
                if not is_empty:
                    self._size.reach(int(number or row), column)
        return row

    def mended(self, stream: IO[bytes]) -> Iterator[bytes]:
        for xml in _pieces(stream, b"row>"):
            yield _XLSX_ERROR.sub(b' t="str"', _FORMULA_CELL.sub(self._mended_formula, xml))

    def _mended_formula(self, cell: re.Match[bytes]) -> bytes:
        prefix, attributes, empty_value, value = cell.groups()
        is_text = b"str" in _TYPE.findall(attributes) and (empty_value or value is not None)
        if is_text or (value and not (value == b"0" and self._zeros_are_stand_ins)):
            return cell[0]
        return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (
            prefix,
            _TYPE.sub(b"", attributes),
            prefix,
            _MARK,
            prefix,
            prefix,
        )


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters.upper(), 0)


@lru_cache(1024)
def _ods_attributes(attributes: bytes) -> tuple[int, bool, bool]:
    """How often the element repeats, whether it is filled, and whether with text."""
    repeats = _REPEATS.search(attributes)
    is_filled = b"value" in attributes or b":formula" in attributes
    return int(repeats[1]) if repeats else 1, is_filled, b'"string"' in attributes


class OdsSheets:
    def __init__(self, size: Size) -> None:
        self._size = size
        size.copies = 2

    def holds_cells(self, path: str) -> bool:
        return path == "content.xml"

    def measure(self, stream: IO[bytes]) -> bool:
        """Whether the sheets need mending. One element may stand for a million rows or columns."""
        row, rows, column, needs_mending = 0, 1, 0, False
        for xml in _pieces(stream, b"</table:table-row>"):
            has_formulas = b":formula=" in xml
            needs_mending |= b'value-type="error"' in xml or (has_formulas and bool(_ODS_FORMULA.search(xml)))
            text_bytes = text_cells = 0
            for tag, attributes, content in _ODS_PART.findall(xml):
                repeats, is_filled, is_text = _ods_attributes(attributes)
                if tag == b"table":
                    self._size.next_sheet()
                    row = 0
                elif tag == b"table-row":
                    row, rows, column = row + repeats, repeats, 0
                else:
                    column += repeats
                    if is_filled:
                        self._size.reach(row, column, rows * repeats)
                    if is_text:
                        text_cells += rows * repeats
                        text_bytes += rows * repeats * (len(content) or len(attributes))
            self._size.add_text(text_bytes - text_cells * len("<text:p></text:p>"), text_cells)
        return needs_mending

    def mended(self, stream: IO[bytes]) -> Iterator[bytes]:
        text_cell = (
            rb'<table:table-cell\1 office:value-type="string"><text:p>%b</text:p></table:table-cell>' % _MARK
        )
        for xml in _pieces(stream, b"</table:table-row>"):
            yield _ODS_ERROR.sub(b"", _ODS_FORMULA.sub(text_cell, xml))
