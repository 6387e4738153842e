"""What a backup says of itself."""

from trainplan.support.checked import Checked


class TableEntry(Checked):
    name: str
    columns: tuple[str, ...]
    rows: int
    sequences: dict[str, int]
    """The last number given out, for each column that numbers its rows."""


class Manifest(Checked):
    revision: str
    program_version: str
    tables: tuple[TableEntry, ...]

    @property
    def rows(self) -> int:
        return sum(table.rows for table in self.tables)
