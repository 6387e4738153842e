"""Finding the tables of OD counts in a file, whatever its format."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from trainplan.formats.od.columns import OD_COLUMNS
from trainplan.formats.od.lintim import is_lintim_od, read_lintim_od
from trainplan.formats.od.long import Advance, read_long
from trainplan.formats.od.not_od import explain_not_od
from trainplan.formats.od.square import Axis, Square, find_square, read_square
from trainplan.formats.reader.header import Header, HeaderError, find_header
from trainplan.formats.reader.parts import Part, parts_of
from trainplan.formats.reader.sources import HDF5, Source
from trainplan.formats.reader.table import choose_parts, likeliest
from trainplan.model.demand.counts import Counts, CountsTable
from trainplan.support.errors import InputError

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class OdOptions:
    table: str | None = None
    """The one sheet, zip member or OMX matrix to read."""
    origins: Axis | None = None
    """Where a square table or OMX matrix has its origins."""
    sum_repeats: bool = False


def read_od(source: Source, options: OdOptions, advance: Advance) -> Iterator[CountsTable]:
    """Each table is good until the next is asked for. `advance` hears the share of the file that is read."""
    parts = list(parts_of(source))
    if len(parts) != 1 or not _is_omx(parts[0]):
        parts = choose_parts(source.name, parts, options.table)
        options = replace(options, table=None)
    layouts = _layouts(parts)
    for index, (part, layout) in enumerate(layouts):
        title = f"{part.source.file_name} ({part.title})" if part.sheet else part.title
        if isinstance(layout, Header):
            step = _step_of(advance, index, len(layouts))
            with read_long(layout, title, sum_repeats=options.sum_repeats, advance=step) as table:
                yield table
        elif isinstance(layout, Square):
            yield _oriented(read_square(layout, title, options.origins), options.origins)
        elif is_lintim_od(part.source):
            yield read_lintim_od(part.source)
        else:
            from trainplan.formats.od.omx import read_omx  # HDF5 is slow to load

            yield _oriented(read_omx(part.source, options.table), options.origins)


def _step_of(advance: Advance, index: int, count: int) -> Advance:
    """For one of `count` equal steps of a job."""
    return lambda share: advance((index + share) / count)


def _is_omx(part: Part) -> bool:
    return part.source.head().startswith(HDF5)


def _layouts(parts: list[Part]) -> list[tuple[Part, Header | Square | None]]:
    """The parts that hold OD counts, each with where they start; None where the format fixes that."""
    found, failures = [], {}
    for part in parts:
        try:
            found.append((part, None if _is_omx(part) or is_lintim_od(part.source) else _layout(part)))
        except InputError as error:
            # A read-me may be passed over, but not a month with a fault.
            if error.found > 1 if isinstance(error, HeaderError) else part.title.lower().endswith(".csv"):
                raise
            failures[part.name] = error
    if not found:
        raise likeliest(list(failures.values()))
    for name in failures:
        log.warning("%s: skipped, since it does not read as OD counts.", name)
    return found


def _layout(part: Part) -> Header | Square:
    try:
        return find_header(part, OD_COLUMNS)
    except HeaderError as failure:
        for grid in part.grids:
            with suppress(InputError):
                if square := find_square(grid):
                    return square
        raise explain_not_od(part, failure) from None


def _oriented(table: CountsTable, origins: Axis | None) -> CountsTable:
    if origins != "columns":
        return table
    return replace(table, counts=[Counts(one.destinations, one.origins, one.cells.T) for one in table.counts])
