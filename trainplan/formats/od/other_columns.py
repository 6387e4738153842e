"""The columns of a long table that have no role: those that filter its rows, and those that are not read."""

import logging
import re
from dataclasses import replace

from trainplan.formats.od.account import has_digits
from trainplan.formats.od.long_layout import LongLayout
from trainplan.formats.od.options import OdOptions
from trainplan.formats.od.other_rows import Filter
from trainplan.formats.od.totals import is_total_label
from trainplan.formats.reader.chunks import Chunk
from trainplan.formats.reader.header import quoted
from trainplan.formats.reader.mistakes import Mistakes
from trainplan.model.demand.reading import Reading
from trainplan.support.column_use import ColumnUse
from trainplan.support.errors import InputError, some_of

log = logging.getLogger(__name__)

_KEPT_VALUES = 50
_ALL = re.compile(r"all|all \w+|全部|不分\w*", re.IGNORECASE)


class OtherColumns:
    def __init__(self, layout: LongLayout, options: OdOptions) -> None:
        self._layout, self._options = layout, options
        header = layout.header
        self._single_trips = "trips" not in header.positions
        names = {index: role for role, index in header.positions.items()}
        self._filtering = {layout.index_of(column): values for column, values in options.where.items()}
        # Reading a column takes time, so most are judged by the first rows.
        adds_rows = options.sum_repeats and not self._single_trips
        self._watched: dict[int, set[str]] = {
            index: set()
            for index, heading in enumerate(header.headings)
            if index not in names and (adds_rows or not heading)
        }
        extra = {_name(index): index for index in (*self._filtering, *self._watched)}
        self.header = replace(header, positions=header.positions | extra, keeps_totals=True)
        """The header to read the rows with."""
        self.filters = [
            Filter(_name(index), header.headings[index], values) for index, values in self._filtering.items()
        ]

    def watch(self, chunk: Chunk) -> None:
        for index, seen in self._watched.items():
            texts = list(filter(None, chunk.columns[_name(index)].texts))
            seen.update(texts[: max(_KEPT_VALUES - len(seen), 0)], filter(_means_all, texts[:_KEPT_VALUES]))

    def account(self, reading: Reading, mistakes: Mistakes) -> None:
        header, name = self._layout.header, self._layout.header.grid.name
        uses = header.uses([*self._filtering, *(index for index, seen in self._watched.items() if seen)])
        reading.columns = [
            replace(use, role=use.role or "filter") if use.position - 1 in self._filtering else use
            for use in uses
        ]
        unread = [use for use in reading.columns if not use.role]
        if self._options.sum_repeats and not self._single_trips:
            for use in unread:
                _check_sum_over(name, use, sorted(self._watched[use.position - 1]), mistakes)
        if self._single_trips and not self._options.one_row_a_trip:
            remedy = "If a column holds counts, give --column trips=NAME."
            log.warning("%s: each row is taken as one trip. %s", name, remedy)
        if unread:
            level = logging.WARNING if any(map(self._has_digits, unread)) else logging.INFO
            log.log(level, "%s: columns not read: %s.", name, ", ".join(use.title for use in unread))
        if "day" in header.positions:
            self._warn_of_sums_over_days()

    def _has_digits(self, use: ColumnUse) -> bool:
        index = use.position - 1
        return has_digits([*self._layout.cells_in(index), *self._watched.get(index, ())])

    def _warn_of_sums_over_days(self) -> None:
        if self._single_trips or re.search(r"total|sum|總", self._layout.heading("trips"), re.IGNORECASE):
            log.warning(
                "%s: the trips of a day type are taken as those of one day. "
                "If they are the sum of several days, divide by their number with a scenario's demand.scale.",
                self._layout.header.grid.name,
            )

    @property
    def advice(self) -> str:
        """For rows that repeat one another, with its leading space."""
        header = self._layout.header
        unread = [
            use.title for use in header.uses() if not use.role and use.position - 1 not in self._filtering
        ]
        return (
            f" If one of {', '.join(unread)} holds the date, day type or hour, name it, "
            "as in --column hour=NAME. To read only some rows, use --where COLUMN=VALUE."
        ) * bool(unread)


def _check_sum_over(name: str, use: ColumnUse, values: list[str], mistakes: Mistakes) -> None:
    """Adding up repeats merges the values of each column that is not read."""
    if len(values) < 2:
        return
    if total := next(filter(_means_all, values), ""):
        cause = f"the rows of {quoted(total)} seem to be totals, so adding up would count trips twice"
        remedy = f'Read only those, with --where "{use.heading or use.position}={total}"'
        mistakes.add(InputError(f"{name}: under {use.title}, {cause}. {remedy}."))
    elif len(values) < _KEPT_VALUES:
        log.warning("%s: trips are added up over %s: %s.", name, use.title, some_of(values))


def _name(index: int) -> str:
    return f"column {index + 1}"


def _means_all(text: str) -> bool:
    return is_total_label(text) or bool(_ALL.fullmatch(text))
