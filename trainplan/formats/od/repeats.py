"""Rows of a long table that give one count twice."""

from collections.abc import Mapping, Sequence

import numpy as np

from trainplan.formats.od.spool import Records, Spool
from trainplan.formats.reader.header import quoted
from trainplan.formats.reader.parts import Grid
from trainplan.model.demand.counts import MAX_LABELS, TIMELESS, Period
from trainplan.support.errors import InputError

_SHOWN = 6


def repeats_in(records: Records) -> Records:
    """Pairs of records for one count: its first, and a later one. Those of 0 trips do not matter."""
    places = records["origin"].astype(np.int64) * MAX_LABELS + records["destination"]
    _, firsts, twins = np.unique(places, return_index=True, return_inverse=True)
    has_trips = np.bincount(twins, records["trips"])[twins] > 0
    later = np.flatnonzero((firsts[twins] != np.arange(len(records))) & has_trips)
    return np.stack([records[firsts[twins[later]]], records[later]], axis=1)


def repeat_error(
    grid: Grid, spool: Spool, codes: Mapping[Period, list[int]], labels: Sequence[list[str]], advice: str
) -> InputError | None:
    """One error for them all, since they mostly have one cause."""
    count = 0
    shown: list[tuple[Period, Records]] = []
    for period, own_codes in codes.items():
        for code in own_codes:
            repeats = repeats_in(spool.read(code))
            count += len(repeats)
            shown += [(period, twins) for twins in repeats[: _SHOWN - len(shown)]]
    if not count:
        return None
    (period, twins), lines = shown[0], [int(twins[1]["line"]) for _, twins in shown]
    origin, destination, first_line, _ = twins[0].tolist()
    pair = f"{quoted(labels[0][origin])} to {quoted(labels[1][destination])}"
    when = f" for {period}" * (period != TIMELESS)
    more = f" Repeats in all: {count:,}, as at line {', '.join(map(str, lines[1:]))}." * (count > 1)
    return InputError(
        f"{grid.place(lines[0])}: duplicate count from {pair}{when}, which line {first_line} already gives."
        f"{more}{advice} To add such rows up, use --sum-repeats."
    )
