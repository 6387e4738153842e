"""Finding the tables of OD counts in a file, whatever its format."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from trainplan.formats.od.lintim import is_lintim_od, lintim_layout
from trainplan.formats.od.long import Advance, read_long
from trainplan.formats.od.long_layout import LongLayout
from trainplan.formats.od.not_od import explain_not_od
from trainplan.formats.od.options import OdOptions as OdOptions
from trainplan.formats.od.roles import find_long
from trainplan.formats.od.square import read_square
from trainplan.formats.od.square_layout import Square, find_square, squares_from
from trainplan.formats.od.titles import period_named
from trainplan.formats.reader.header import HeaderError
from trainplan.formats.reader.parts import Part, parts_of
from trainplan.formats.reader.sources import HDF5, Source
from trainplan.formats.reader.table import choose_parts, likeliest
from trainplan.model.demand.counts import TIMELESS, Counts, CountsTable, Period
from trainplan.support.errors import InputError, some_of

log = logging.getLogger(__name__)

Layout = LongLayout | Square | None
"""None is OMX's."""


def read_od(source: Source, options: OdOptions, advance: Advance) -> Iterator[CountsTable]:
    """Each table is good until the next is asked for. `advance` hears the share of the file that is read."""
    parts = list(parts_of(source))
    if len(parts) != 1 or not _is_omx(parts[0]):
        if options.table is None and (hidden := [repr(part.title) for part in parts if part.hidden]):
            log.info("%s: hidden sheets are not read: %s.", source.name, some_of(hidden))
        parts = choose_parts(source.name, parts, options.table)
        options = replace(options, table=None)
    layouts = _layouts(parts, options)
    periods = iter(_periods([(part, layout) for part, layout in layouts if isinstance(layout, Square)]))
    for index, (part, layout) in enumerate(layouts):
        title = f"{part.source.file_name} ({part.title})" if part.sheet else part.title
        if isinstance(layout, LongLayout):
            if options.origins == "columns":
                log.warning(
                    "%s: --origins is for square tables. Here, --column origin=NAME does that.", part.name
                )
            with read_long(layout, title, options, _step_of(advance, index, len(layouts))) as table:
                yield table
        elif layout:
            yield _finished(read_square(layout, title, options.origins, next(periods)), options)
        else:
            from trainplan.formats.od.omx import read_omx  # HDF5 is slow to load

            yield _finished(read_omx(part.source, options.table, options.lookup), options)


def _step_of(advance: Advance, index: int, count: int) -> Advance:
    """For one of `count` equal steps of a job."""
    return lambda share: advance((index + share) / count)


def _is_omx(part: Part) -> bool:
    return part.source.head().startswith(HDF5)


def _layouts(parts: list[Part], options: OdOptions) -> list[tuple[Part, Layout]]:
    """The tables of OD counts, each with its part."""
    found: list[tuple[Part, Layout]] = []
    failures = {}
    for part in parts:
        try:
            layout = _layout(part, options)
        except InputError as error:
            # A read-me may be passed over, but not a month with a fault.
            if error.found > 1 if isinstance(error, HeaderError) else part.title.lower().endswith(".csv"):
                raise
            failures[part.name] = error
            continue
        _refuse_idle_options(part, layout, options)
        found += [(part, one) for one in (squares_from(layout) if isinstance(layout, Square) else [layout])]
    if not found:
        raise likeliest(list(failures.values()))
    for name in failures:
        log.warning("%s: skipped, since it does not read as OD counts.", name)
    return found


def _layout(part: Part, options: OdOptions) -> Layout:
    if _is_omx(part):
        return None
    if is_lintim_od(part.source):
        return lintim_layout(part.source)
    try:
        return find_long(part, options)
    except HeaderError as failure:
        for grid in part.grids:
            with suppress(InputError):
                if square := find_square(grid):
                    return square
        raise (failure if options.columns else explain_not_od(part, failure)) from None


def _refuse_idle_options(part: Part, layout: Layout, options: OdOptions) -> None:
    if options.needs_long_table and not isinstance(layout, LongLayout):
        kind, remedy = ("a square table", "--origins") if layout else ("an OMX file", "--table and --lookup")
        raise InputError(
            f"{part.name}: this is {kind}, which {remedy} can steer. "
            "--column, --where and --one-row-a-trip are for tables with a column of origins."
        )
    if options.lookup is not None and layout:
        raise InputError(f"{part.name}: this is no OMX file, so it has no lookup. Leave out --lookup.")


def _periods(squares: list[tuple[Part, Square]]) -> list[Period]:
    """Several matrices in one file are told apart by the times in their titles or sheets' names."""
    if len(squares) < 2:
        return [TIMELESS] * len(squares)
    for with_sheet in (False, True):
        periods = [
            period_named([*square.titles, *[part.title] * (with_sheet and part.sheet is not None)])
            for part, square in squares
        ]
        if len(set(periods)) == len(periods) and len({period.kind for period in periods}) == 1:
            log.info(
                "%s: by their titles, its matrices are for %s.", squares[0][0].source.name, some_of(periods)
            )
            return periods
    for (part, first), (other, second) in pairwise(squares):
        if part is other:
            raise InputError(
                f"{second.grid.place(second.line)}: a second matrix starts here, below that of line "
                f"{first.line}. Put a title such as 08:00 or Saturday above each, "
                "or give each a sheet of its own."
            )
    return [TIMELESS] * len(squares)


def _finished(table: CountsTable, options: OdOptions) -> CountsTable:
    """A matrix, turned the way that the user says."""
    turned = options.origins == "columns"
    table.reading.direction = "from the columns to the rows" if turned else "from the rows to the columns"
    counts = [Counts(one.destinations, one.origins, one.cells.T) if turned else one for one in table.counts]
    return replace(table, counts=counts, partial=options.sum_repeats)
