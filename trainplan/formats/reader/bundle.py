"""The files of a folder or zip, or the sheets of a workbook, found by name."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from trainplan.formats.reader.header import Column, heading_key
from trainplan.formats.reader.sources import ZIP, Source, as_source, is_workbook, zip_members
from trainplan.formats.reader.table import Table, read_table, sheet_names
from trainplan.support.confinement import name_to_show
from trainplan.support.errors import InputError

_LINTIM_FOLDERS = ("basis", "line-planning")
_TABLE_ENDING = re.compile(r"(\.(csv|tsv|txt|xlsx|xlsm|xlsb|xls|ods))?(\.gz|\.zip)?$", re.IGNORECASE)


@dataclass(frozen=True)
class Member:
    source: Source
    sheet: str | None = None

    @property
    def title(self) -> str:
        """Its name, without the ending that says how a table was saved."""
        return _TABLE_ENDING.sub("", self.sheet or self.source.file_name)

    @property
    def name(self) -> str:
        return f"{self.source.name}, sheet '{self.sheet}'" if self.sheet else self.source.name

    def read(self, *columns: Column) -> Table:
        return read_table(self.source, columns, sheet=self.sheet)


@dataclass(frozen=True)
class Bundle:
    name: str
    members: list[Member]

    @property
    def json_sources(self) -> list[Source]:
        return [
            member.source for member in self.members if member.source.file_name.casefold().endswith(".json")
        ]

    def has(self, *titles: str) -> bool:
        return bool(self._titled(titles))

    def find(self, *titles: str) -> Member | None:
        """The member with one of these titles, whatever its case and punctuation."""
        found = self._titled(titles)
        if len(found) > 1:
            raise InputError(f"{found[0].name} and {found[1].name} could both be '{titles[0]}'. Keep one.")
        return found[0] if found else None

    def require(self, *titles: str) -> Member:
        if member := self.find(*titles):
            return member
        raise InputError(f"{self.name}: it has no '{titles[0]}' table.")

    def _titled(self, titles: tuple[str, ...]) -> list[Member]:
        keys = set(map(heading_key, titles))
        return [member for member in self.members if heading_key(member.title) in keys]


def open_bundle(path: str | Path) -> Bundle:
    """Any other file is a bundle of itself."""
    path = Path(path)
    if path.is_dir():
        return Bundle(name_to_show(path), [Member(as_source(file)) for file in _files_in(path)])
    source = as_source(path)
    if is_workbook(source):
        members = [Member(source, sheet) for sheet in sheet_names(source)]
    elif source.head().startswith(ZIP):
        members = [Member(member) for member in zip_members(source).values()]
    else:
        members = [Member(source)]
    return Bundle(source.name, members)


def _files_in(folder: Path) -> list[Path]:
    if folder.name == _LINTIM_FOLDERS[0]:
        folders = [folder, folder.parent / _LINTIM_FOLDERS[1]]
    else:
        folders = [folder, *(folder / name for name in _LINTIM_FOLDERS)]
    if not os.access(folder, os.R_OK | os.X_OK):
        raise InputError(f"{folder}: cannot read the folder: permission denied.")
    files = (file for one in folders if one.is_dir() for file in sorted(one.iterdir()))
    return [file for file in files if file.is_file() and not file.name.startswith((".", "~$"))]
