"""Telling a matrix's totals from its stations: by their names, and by their sums."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import numpy as np

from trainplan.formats.od.account import amount, leave_out
from trainplan.formats.reader.header import is_total, quoted
from trainplan.formats.reader.headings import heading_key
from trainplan.model.demand.reading import LeftOut, Reading
from trainplan.model.networks.labels import line_and_stem
from trainplan.support.arrays import Floats

log = logging.getLogger(__name__)

_COUNTED = (
    "trips|entries|exits|boardings|alightings|passengers|riders|ridership|journeys|productions|attractions"
)
_TOTAL = re.compile(
    rf"(grand|sub)?totals?({_COUNTED}|in|out|from|to|origins?|destinations?)|({_COUNTED})(total)?|allstations"
    r"|summe|gesamt(summe|ergebnis)?|totaal|totale|totalg[eé]n[eé]ral|totalgeral"
    r"|(進站|出站|起站|迄站)?(共計|共计|[合總总小][計计])(人次|運量)?|[總总](運量|运量|人次|人數|量|數|旅次)|(進站|出站)人次"
)
_SAYS_TOTAL = re.compile(r"\b(sub)?totals?\b|[合總总小共][計计]", re.IGNORECASE)
_LIKE_TOTAL = re.compile(
    r"(all|any)( (stops?|zones?|origins?|destinations?|lines?))?|system|network|overall|[*Σ∑]"
    r"|全(線|部|站|體|系統|路網)|所有車?站?",
    re.IGNORECASE,
)
_LIKE_CODE = re.compile(r".*\d|[A-Za-z]")


class _Evidence(IntEnum):
    NONE = 0
    NEAR = 1
    """As where a total leaves out same-station trips, or was not brought up to date."""
    WEAK = 2
    """It equals the sum, but so might a station's row in a tiny table."""
    STRONG = 3


@lru_cache(2**14)
def is_total_label(label: str) -> bool:
    """Whether the name alone settles it. `All` is pandas' name for its margins."""
    return is_total(label) or label == "All" or bool(_TOTAL.fullmatch(heading_key(label)))


def may_be_total(label: str) -> bool:
    return (
        not label or is_total_label(label) or bool(_SAYS_TOTAL.search(label) or _LIKE_TOTAL.fullmatch(label))
    )


def find_totals(
    down: Sequence[str], across: Sequence[str], cells: Floats, *, square: bool
) -> tuple[dict[int, bool], dict[int, bool]]:
    """The rows and the columns that are totals, each with whether the counts add up to it.

    A `square` table lists the same stations on both axes in a meaningful order, so less evidence will do.
    """
    axes = _Axis(down, across, cells, square), _Axis(across, down, cells.T, square)
    rows, columns = (axis.totals() for axis in axes)
    # A label on both axes is a station, unless it is a total on both.
    stations = [
        {_stem(label) for index, label in enumerate(labels) if index not in totals}
        for labels, totals in ((down, rows), (across, columns))
    ]
    rows = {
        at: adds for at, adds in rows.items() if may_be_total(down[at]) or _stem(down[at]) not in stations[1]
    }
    columns = {
        at: adds
        for at, adds in columns.items()
        if may_be_total(across[at]) or _stem(across[at]) not in stations[0]
    }
    return rows, columns


def account_for_totals(
    reading: Reading,
    kind: str,
    places: Sequence[str],
    labels: Sequence[str],
    sums: Floats,
    totals: dict[int, bool],
) -> None:
    """`kind` is what each label stands at the head of, such as `row`."""
    for index, label in enumerate(labels):
        name = f"the {kind} {quoted(label)}" if label else f"a {kind} with no label"
        if index in totals and (label or sums[index]):
            why = ", a total: the counts add" if totals[index] else ", though the counts do not add"
            left_out = LeftOut(places[index], f"{name}{why} up to it", 1, float(sums[index]))
            leave_out(reading, left_out, doubtful=not totals[index] and bool(sums[index]))
        elif _SAYS_TOTAL.search(label):
            cause = f"the other counts do not add up to its {amount(sums[index])} trips"
            log.warning("%s: %s is read as a station, since %s.", places[index], name, cause)


def adds_up(stated: Floats | float, summed: Floats | float, terms: int) -> bool:
    """Each term may have been rounded after the total was taken."""
    return bool(np.allclose(stated, summed, rtol=1e-3, atol=terms**0.5))


@lru_cache(2**14)
def _stem(label: str) -> str:
    return line_and_stem(label)[1]


@dataclass
class _Axis:
    """The rows of a matrix, or of its transpose."""

    labels: Sequence[str]
    others: Sequence[str]
    cells: Floats
    square: bool

    def __post_init__(self) -> None:
        compared = [at for at, label in enumerate(self.others) if label and not is_total_label(label)]
        self.others = [_stem(self.others[at]) for at in compared]
        self.cells = self.cells[:, compared]
        self.stems = set(map(_stem, self.labels))
        self.named = {at for at, label in enumerate(self.labels) if not label or is_total_label(label)}

    def totals(self) -> dict[int, bool]:
        found = dict.fromkeys(self.named, False)
        if self.square:
            order = range(len(self.labels))
            for indexes in (order, order[::-1]):
                found |= dict.fromkeys(self._subtotals(indexes, found), True)
        stations = [at for at in range(len(self.labels)) if at not in found]
        whole, terms = self.cells[stations].sum(axis=0), np.count_nonzero(self.cells[stations], axis=0)
        for at in stations:
            rest, others = whole - self.cells[at], terms - (self.cells[at] > 0)
            evidence = self._evidence(at, rest, others)
            if self._is_enough(at, evidence, len(stations) - 1):
                found[at], whole = evidence > _Evidence.NEAR, rest
                break
        for at in self.named:
            found[at] = found[at] or adds_up(self.cells[at], whole, len(stations))
        return found

    def _subtotals(self, order: Sequence[int], known: dict[int, bool]) -> list[int]:
        """The rows that sum up the rows since the last total."""
        named: list[int] = []
        unnamed: list[int] = []
        run: list[int] = []
        summed, terms = np.zeros((2, len(self.others)))
        for at in order:
            evidence = self._evidence(at, summed, terms) if run else _Evidence.NONE
            if evidence > _Evidence.NEAR and may_be_total(self.labels[at]) and (len(run) > 1 or at in known):
                named.append(at)
            elif evidence == _Evidence.STRONG and not _LIKE_CODE.fullmatch(self.labels[at]):
                unnamed.append(at)
            elif at not in known:
                run.append(at)
                summed, terms = summed + self.cells[at], terms + (self.cells[at] > 0)
                continue
            run, summed, terms = [], 0 * summed, 0 * terms
        # Subtotals with ordinary names must be several, and only a grand total may follow the last.
        return named + (unnamed if len(unnamed) > 1 and len(run) <= 1 else [])

    def _evidence(self, at: int, summed: Floats, terms: Floats) -> _Evidence:
        """That row `at` holds `summed`, each cell of which has `terms` parts above 0."""
        row, own = self.cells[at], _stem(self.labels[at])
        if not row.any() or not 0.8 * row.sum() <= summed.sum() <= 2.02 * row.sum():
            return _Evidence.NONE
        corner = int(summed.argmax())
        if not row[corner] and (self.others[corner] == own or self.others[corner] not in self.stems):
            summed = np.where(np.arange(len(row)) == corner, 0, summed)  # where two totals cross may be blank
        is_varied, miss = len(set(row[(terms > 1) & (row > 0)])) > 2, abs(row - summed).sum() / row.sum()
        if miss <= 0.01 and adds_up(row, summed, int(terms.max())):
            return _Evidence.STRONG if is_varied else _Evidence.WEAK
        # No station has as many trips to itself as all others have to it.
        is_near = is_varied and miss < 0.2 and self.others[corner] == own and row[corner] > summed[corner] / 2
        return _Evidence.NEAR if is_near else _Evidence.NONE

    def _is_enough(self, at: int, evidence: _Evidence, others: int) -> bool:
        label = self.labels[at]
        if not evidence or may_be_total(label):
            return bool(evidence)
        if _LIKE_CODE.fullmatch(label):
            return evidence == _Evidence.STRONG and others > 3
        if evidence != _Evidence.WEAK:
            return True
        # Two stations and their total: the rest of the table must be a square of its own.
        rest_is_square = self.stems - {_stem(label), ""} <= set(self.others)
        crosses = _stem(label) not in self.others or self.cells[at, self.others.index(_stem(label))] > 0
        return self.square and others > 1 and rest_is_square and bool(crosses)
