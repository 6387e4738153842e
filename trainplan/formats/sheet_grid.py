"""The sheets of an xlsx, xls or ods workbook as rows of text cells."""

import datetime
import io
import re
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from trainplan.formats.notation import EITHER_WAY
from trainplan.formats.sources import MB, ZIP, Source, require_size, zip_members
from trainplan.formats.text_grid import Line, trim
from trainplan.model.errors import InputError

MAX_WORKBOOK_BYTES = 1_000 * MB
MAX_SHEET_CELLS = 30_000_000


@dataclass(frozen=True)
class SheetGrid:
    source: Source
    workbook: CalamineWorkbook
    title: str
    hidden: bool
    separator: ClassVar[str] = ","
    """Numbers typed as text are read as in a comma-separated file."""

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
    if source.head().startswith(ZIP):
        _check_size(source)
    with _blaming(source.name):
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(source.head(source.size)))
    return [
        SheetGrid(source, workbook, sheet.name, sheet.visible != SheetVisibleEnum.Visible)
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _check_size(source: Source) -> None:
    """A sheet is loaded as one rectangle, so a stray cell far away could take all memory."""
    members = zip_members(source)
    require_size(source.name, sum(part.size for part in members.values()), MAX_WORKBOOK_BYTES, "a workbook")
    for path, part in members.items():
        if path.startswith("xl/worksheets/") and (
            corner := re.search(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', part.head(4096))
        ):
            width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(corner[1])))
            if width * int(corner[2]) > MAX_SHEET_CELLS:
                raise InputError(
                    f"{source.name}: too large. A sheet reaches to {corner[1].decode()}{int(corner[2])}, "
                    f"and the limit is {MAX_SHEET_CELLS:,} cells. Delete its unused rows and columns."
                )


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
