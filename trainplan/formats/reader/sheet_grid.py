"""The sheets of an xlsx, xls or ods workbook as rows of text cells."""

import datetime
import io
import re
import zipfile
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import ClassVar

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from trainplan.formats.reader.notation import EITHER_WAY
from trainplan.formats.reader.sources import MB, ZIP, Source, require_size
from trainplan.formats.reader.text_grid import Line, trim
from trainplan.support.errors import InputError

MAX_WORKBOOK_BYTES = 1_000 * MB
MAX_SHEET_CELLS = 30_000_000
_SHEET_XML = re.compile(r"content\.xml|xl/worksheets/[^/]*\.xml")
_ERROR_CELLS = {
    rb' t="e"(?=[^<>]{0,200}>)': b' t="str"',  # xlsx
    rb' office:string-value="" calcext:value-type="error"': b"",  # ods
}


@dataclass(frozen=True)
class SheetGrid:
    source: Source
    workbook: CalamineWorkbook
    title: str
    hidden: bool
    separator: ClassVar[str] = "\t"
    """Numbers typed as text are read as in the tab-separated text that a spreadsheet saves."""

    @property
    def name(self) -> str:
        return f"{self.source.name}, sheet '{self.title}'"

    def place(self, line: int) -> str:
        return f"{self.name}, row {line}"

    def rows(self) -> Generator[Line, None, None]:
        if self._sheet.start is not None:
            # Rows start at the top of the sheet, and cells at the first column in use.
            for number, values in enumerate(self._sheet.iter_rows(), 1):
                yield number, [_text(value) for value in values]

    @cached_property
    def _sheet(self) -> CalamineSheet:
        with _blaming(self.name):
            return self.workbook.get_sheet_by_name(self.title)


def sheet_grids(source: Source) -> list[SheetGrid]:
    source.require_at_most(MAX_WORKBOOK_BYTES, "a workbook")
    data = source.head(source.size)
    with _blaming(source.name):
        if data.startswith(ZIP):
            data = _prepared(source.name, data)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return [
        SheetGrid(source, workbook, sheet.name, sheet.visible != SheetVisibleEnum.Visible)
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _prepared(name: str, data: bytes) -> bytes:
    """Checked for size, and with error values such as #REF! as text: calamine would read them as empty."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        require_size(
            name, sum(entry.file_size for entry in archive.filelist), MAX_WORKBOOK_BYTES, "a workbook"
        )
        mended = {}
        for path in filter(_SHEET_XML.fullmatch, archive.namelist()):
            xml = archive.read(path)
            _check_extent(name, xml)
            for pattern, replacement in _ERROR_CELLS.items():
                xml, found = re.subn(pattern, replacement, xml)
                if found:
                    mended[path] = xml
        if not mended:
            return data
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as copy:
            for path in archive.namelist():
                copy.writestr(path, mended.get(path) or archive.read(path))
    return buffer.getvalue()


def _check_extent(name: str, xml: bytes) -> None:
    """A sheet is loaded as one rectangle, so a stray cell far away could take all memory."""
    stated = re.search(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', xml[:4096])
    if stated and _column_number(stated[1]) * int(stated[2]) <= MAX_SHEET_CELLS:
        return
    # The stated extent also counts cells that are only formatted.
    filled = re.finditer(rb'c r="([A-Z]{1,3})(\d{1,9})"[^<>/]*>', xml)
    last_rows = {cell[1]: cell[2] for cell in filled}
    width, height = (
        max(map(_column_number, last_rows), default=0),
        max(map(int, last_rows.values()), default=0),
    )
    if width * height > MAX_SHEET_CELLS:
        raise InputError(
            f"{name}: too large. A sheet reaches to row {height:,} and column {width:,}, "
            f"and the limit is {MAX_SHEET_CELLS:,} cells."
        )


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit, InputError):
        raise
    except BaseException as error:  # a Rust panic on a damaged file is not an Exception
        raise InputError(f"{name}: cannot read the workbook: {str(error).rstrip('.')}.") from None


def _text(value: object) -> str:
    match value:
        case float() if value.is_integer():
            return str(int(value))
        case float():
            # A fourth decimal keeps 1.234 from being taken for a thousand.
            return f"{value}0" if EITHER_WAY.fullmatch(str(value)) else str(value)
        case datetime.timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return trim(str(value))
