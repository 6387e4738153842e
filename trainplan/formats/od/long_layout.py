"""Which column of a long table holds what."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from trainplan.formats.od.totals import is_total_label
from trainplan.formats.reader.header import Header, HeaderError, quoted
from trainplan.formats.reader.headings import heading_key
from trainplan.formats.reader.text_grid import Line, first_rows
from trainplan.support.errors import InputError, did_you_mean


@dataclass(frozen=True)
class LongLayout:
    header: Header
    """With no column of trips, each row is one."""
    above: Sequence[Line] = ()
    sample: Sequence[list[str]] = ()
    """The first rows of data."""

    @classmethod
    def under(cls, header: Header) -> "LongLayout":
        rows = first_rows(header.grid.rows())[0]
        below = (cells for line, cells in rows if line > header.line and sum(map(bool, cells)) > 1)
        sample = [row for row in below if row != header.headings and not any(map(is_total_label, row))]
        return cls(header, [row for row in rows if row[0] < header.line], sample)

    @property
    def roles(self) -> dict[str, int]:
        return self.header.positions

    @property
    def free(self) -> dict[int, str]:
        """The headings of the columns that have no role."""
        return {at: name for at, name in enumerate(self.header.headings) if at not in self.roles.values()}

    def heading(self, role: str) -> str:
        return self.header.headings[self.roles[role]] if role in self.roles else ""

    def with_role(self, role: str, index: int | None) -> "LongLayout":
        """That column loses any other role. With None, no column has this one."""
        kept = {name: at for name, at in self.roles.items() if at != index and name != role}
        positions = kept if index is None else kept | {role: index}
        return replace(self, header=replace(self.header, positions=positions))

    def cells_in(self, index: int) -> list[str]:
        return [cells[index] for cells in self.sample if index < len(cells) and cells[index]]

    def holds(self, index: int, parse: Callable[[str], object]) -> bool:
        """Whether `parse` takes all the first cells of a column, and there are some."""
        with suppress(ValueError):
            return bool(list(map(parse, self.cells_in(index))))
        return False

    def index_of(self, column: str) -> int:
        """Of a column that the user gives by position, heading or role."""
        headings = self.header.headings
        if (index := index_meant_by(column)) is not None and index < len(headings):
            return index
        alike = [at for at, name in enumerate(headings) if name and heading_key(name) == heading_key(column)]
        found = [at for at in alike if headings[at] == column] or alike
        if len(found) == 1 or (not found and column in self.roles):
            return found[0] if found else self.roles[column]
        place = self.header.grid.place(max(self.header.line, 1))
        if found:
            raise InputError(f"{place}: several columns are called {quoted(column)}. Give a position.")
        names, hint = ", ".join(map(quoted, filter(None, headings))), did_you_mean(column, headings)
        raise HeaderError(f"{place}: there is no column {quoted(column)}. The columns are {names}.{hint}", 2)


def index_meant_by(column: str) -> int | None:
    """Positions count from 1. A heading may be a year, so only small numbers are positions."""
    return int(column) - 1 if re.fullmatch(r"[1-9][0-9]{0,2}", column) else None
