"""How a user steers the reading of trainplan's own tables, and what each was then taken for."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

from trainplan.formats.networks.columns import COLUMNS
from trainplan.formats.reader.bundle import Member
from trainplan.formats.reader.headings import Column, heading_key, split_brackets
from trainplan.formats.reader.table import Table
from trainplan.support.column_use import ColumnUse
from trainplan.support.errors import InputError, did_you_mean


class TableUse(NamedTuple):
    table: str
    file: str
    rows: int
    rows_left_out: int
    columns: list[ColumnUse]


@dataclass(frozen=True)
class _Headed(Column):
    """A column that goes only by the heading that the user gave."""

    heading: str = ""

    @cached_property
    def keys(self) -> list[str]:
        """Without its unit, so that the reader converts from that."""
        stem, bracketed = split_brackets(self.heading)
        if not bracketed and (ending := re.fullmatch(r"(.+)[\s_](\w+)", self.heading)):
            stem, bracketed = ending[1], ending[2]
        return [heading_key(stem if self.unit_named(bracketed) else self.heading)]

    @cached_property
    def stems(self) -> set[str]:
        return set(self.keys)


@dataclass(frozen=True)
class Steering:
    headings: dict[tuple[str, str], str] = field(default_factory=dict)
    """By table and column. With an empty heading, an optional column is not read."""
    filters: dict[tuple[str, str], set[str]] = field(default_factory=dict)
    """The values of the rows to read, by table and heading."""

    @classmethod
    def parse(
        cls, columns: Mapping[str, str] | None, where: Mapping[str, object] | None, table: str | None = None
    ) -> Self | None:
        """Keys read TABLE.COLUMN. Those that name no table are of `table`."""
        headings = {_split("--column", key, table): heading for key, heading in (columns or {}).items()}
        for owner, name in headings:
            if name not in (names := [column.name for column in COLUMNS[owner]]):
                raise InputError(f"--column: the table {owner} has no '{name}'. It has {', '.join(names)}.")
        filters = {_split("--where", key, table): _texts(values) for key, values in (where or {}).items()}
        return cls(headings, filters) if headings or filters else None

    @property
    def tables(self) -> set[str]:
        return {table for table, _ in (*self.headings, *self.filters)}

    def read(self, table: str, member: Member) -> tuple[Table, TableUse]:
        kept = (one for one in COLUMNS[table] if one.required or self.headings.get((table, one.name)) != "")
        columns = [self._column(table, column) for column in kept]
        wanted = {}
        for (owner, heading), values in self.filters.items():
            if owner == table:
                known = [one for one in columns if heading == one.name or one.rank(heading) is not None]
                column = replace(known[0], required=True) if known else Column(heading)
                columns = [*(one for one in columns if one.name != column.name), column]
                wanted[column.name] = values
        whole = member.read(*columns)
        rows = [
            row for row in whole if all((row.optional_text(name) or "") in wanted[name] for name in wanted)
        ]
        if wanted and not rows:
            raise InputError(f"{member.name}: no row has the values that --where asks for.")
        use = TableUse(table, member.name, len(rows), len(whole) - len(rows), whole.columns)
        return Table(whole.name, rows, whole.columns), use

    def _column(self, table: str, column: Column) -> Column:
        heading = self.headings.get((table, column.name))
        return _Headed(column.name, unit=column.unit, heading=heading) if heading else column


def _split(option: str, key: str, usual: str | None) -> tuple[str, str]:
    table, dot, name = key.partition(".")
    if dot and table in COLUMNS:
        return table, name
    if usual is None:
        raise InputError(
            f"{option}: '{key}' must start with its table, as in stops.stop_id.{did_you_mean(table, COLUMNS)}"
        )
    return usual, key


def _texts(values: object) -> set[str]:
    several = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    return {str(value).strip() for value in several}
