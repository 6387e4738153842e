"""The sheets of an xlsx, xlsb, xls or ods workbook as rows of text cells."""

import datetime
import io
import shutil
import struct
import zipfile
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from trainplan.formats.reader.notation import EITHER_WAY
from trainplan.formats.reader.sources import ZIP, Source, require_size
from trainplan.formats.reader.text_grid import Line, trim
from trainplan.formats.reader.workbook_binary import Errors, XlsbSheets, measure_xls
from trainplan.formats.reader.workbook_limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, Size, scale_for
from trainplan.formats.reader.workbook_xml import OdsSheets, XlsxSheets
from trainplan.support.errors import InputError

_ANY_DAY = datetime.date(2000, 1, 1)


@dataclass(frozen=True)
class SheetGrid:
    source: Source
    workbook: CalamineWorkbook
    title: str
    hidden: bool
    errors: Errors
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
                for column, error in self.errors.get(number - 1, {}).items():
                    values[column - self._sheet.start[1]] = error
                if values.count("") < len(values):  # a stray cell may lie below a million empty rows
                    yield number, ["" if value == "" else _text(value) for value in values]

    @cached_property
    def _sheet(self) -> CalamineSheet:
        with _blaming(self.name):
            return self.workbook.get_sheet_by_name(self.title)


def sheet_grids(source: Source) -> list[SheetGrid]:
    size = Size(source.name, scale_for(source.size))
    source.require_at_most(size.scale * MAX_FILE_BYTES, "a workbook's file")
    data = source.head(source.size)
    errors: dict[int, Errors] = {}
    with _blaming(source.name):
        if data.startswith(ZIP):
            data = _prepared(data, size)
        else:
            errors = dict(enumerate(measure_xls(data, size)))
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return [
        SheetGrid(
            source, workbook, sheet.name, sheet.visible != SheetVisibleEnum.Visible, errors.get(index, {})
        )
        for index, sheet in enumerate(workbook.sheets_metadata)
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _prepared(data: bytes, size: Size) -> bytes:
    """A zipped workbook, measured, and with text in the cells that calamine would wrongly read as empty."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked, paths = sum(entry.file_size for entry in archive.filelist), archive.namelist()
        require_size(size.name, unpacked, size.scale * MAX_UNPACKED_BYTES, "a workbook")
        kind = (
            XlsxSheets if "xl/workbook.xml" in paths else XlsbSheets if "xl/workbook.bin" in paths else None
        )
        sheets, faulty = kind(archive, size) if kind else OdsSheets(size), set()
        for path in filter(sheets.holds_cells, paths):
            with archive.open(path) as stream:
                faulty |= {path} if sheets.measure(stream) else set()
        if not faulty:
            return data
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
            for path in paths:
                with archive.open(path) as stream, copy.open(path, "w") as target:
                    if path in faulty:
                        target.writelines(sheets.mended(stream))
                    else:
                        shutil.copyfileobj(stream, target)
    return buffer.getvalue()


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit, InputError):
        raise
    except (IndexError, struct.error):
        raise InputError(f"{name}: cannot read the workbook: it is damaged or cut short.") from None
    except BaseException as error:  # a Rust panic on a damaged file is not an Exception
        raise InputError(f"{name}: cannot read the workbook: {str(error).rstrip('.')}.") from None


def _text(value: object) -> str:
    match value:
        case str():
            return trim(value)
        case float() if value.is_integer():
            return str(int(value))
        case float():
            # A fourth decimal keeps 1.234 from being taken for a thousand.
            return f"{value}0" if EITHER_WAY.fullmatch(str(value)) else str(value)
        case datetime.datetime() | datetime.time() if value.microsecond:
            # Sums of fractions of a day fall just short, and 07:59:59.999 is not in hour 7.
            moment = (
                value if isinstance(value, datetime.datetime) else datetime.datetime.combine(_ANY_DAY, value)
            )
            moment = (moment + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
            return str(moment if isinstance(value, datetime.datetime) else moment.time())
        case datetime.timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)
