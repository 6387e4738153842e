"""The places in a file that may each hold a table: the file itself, a zip's members, a workbook's sheets."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from trainplan.formats.reader.sheet_grid import SheetGrid, sheet_grids
from trainplan.formats.reader.sources import Readable, Source, is_workbook, unpack
from trainplan.formats.reader.text_grid import TextGrid, text_grids

Grid: TypeAlias = TextGrid | SheetGrid


@dataclass(frozen=True)
class Part:
    source: Source
    sheet: SheetGrid | None = None

    @property
    def title(self) -> str:
        return self.sheet.title if self.sheet else self.source.file_name

    @property
    def name(self) -> str:
        return (self.sheet or self.source).name

    @property
    def hidden(self) -> bool:
        return self.sheet is not None and self.sheet.hidden

    @cached_property
    def grids(self) -> list[Grid]:
        """The ways to read it as rows of cells, likeliest first."""
        return [self.sheet] if self.sheet else [*text_grids(self.source)]


def parts_of(file: Readable) -> Iterator[Part]:
    for source in unpack(file):
        if is_workbook(source):
            yield from (Part(source, sheet) for sheet in sheet_grids(source))
        else:
            yield Part(source)
