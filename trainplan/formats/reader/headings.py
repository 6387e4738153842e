"""Telling which column a heading names, and in what unit."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from trainplan.formats.reader.units import UNITS, Unit, units_like

_BRACKETED = re.compile(r"(.+?)\s*[(\[{【〔]([^(\[{【〔]+)[)\]}】〕]", re.DOTALL)
_BEFORE_UNIT = re.compile(r"^(in|units?|單位|单位)")
_NUMBER = re.compile(r"[\d.,]+")
_LAST_RESORT = 1_000_000


def heading_key(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


@dataclass(frozen=True)
class Match:
    rank: int
    """How well the heading fits, 0 being best."""
    unit: Unit | None = None
    unknown_unit: str = ""
    """What stands in brackets where a unit would, but is none that the column can have."""


@dataclass(frozen=True)
class Column:
    """A column to look for. Case, width, spaces and punctuation in a heading do not matter."""

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True
    ranked: bool = False
    """Whether, of two aliases in one header, the earlier here will do. Otherwise that is an error."""
    unit: str | None = None
    """The symbol of the unit that its numbers are wanted in. A heading may give another of that measure."""

    @cached_property
    def keys(self) -> list[str]:
        bare = [self.name.removesuffix(f"_{self.unit}")] if self.unit else []
        return [heading_key(name) for name in (self.name, *self.aliases, *bare)]

    @cached_property
    def units(self) -> dict[str, Unit]:
        return units_like(UNITS[self.unit]) if self.unit else {}

    def rank(self, heading: str) -> int | None:
        match = self.match(heading)
        return match.rank if match else None

    def match(self, heading: str) -> Match | None:
        if _NUMBER.fullmatch(heading):  # a short cut for rows of counts
            return None
        rank = self._rank_of_name(heading)
        if self.unit:
            stem, bracketed = split_brackets(heading)
            if bracketed and (stem_rank := self._rank_of_name(stem)) is not None:
                if unit := self.unit_named(bracketed):
                    return Match(0 if rank == 0 else max(stem_rank, 1), unit)
                if rank is None or bracketed.strip() in "%‰'′\"":  # signs are no part of a key
                    return Match(_LAST_RESORT, unknown_unit=bracketed)
            key = heading_key(heading)
            for spelling, unit in self.units.items() if rank != 0 else ():
                stem = key.removesuffix(spelling)
                if stem != key and (stem in self.keys or stem.removesuffix("in") in self.keys):
                    return Match(1 if rank is None else rank, unit)
        return None if rank is None else Match(rank)

    def unit_named(self, text: str) -> Unit | None:
        key = heading_key(text)
        return self.units.get(key) or self.units.get(_BEFORE_UNIT.sub("", key))

    def _rank_of_name(self, heading: str) -> int | None:
        """A heading may be in two languages, as in `進站 (origin)`."""
        key = heading_key(heading)
        if key in self.keys:
            return self.keys.index(key) if self.ranked else min(self.keys.index(key), 1)
        pieces = set(map(heading_key, re.split(r"[()（）/\n]", heading))) - {""}
        return 1 if pieces and pieces <= set(self.keys) else None


def split_brackets(heading: str) -> tuple[str, str]:
    """A heading without the brackets that end it, and what they hold."""
    found = _BRACKETED.fullmatch(unicodedata.normalize("NFKC", heading[:200]))
    return (found[1], found[2]) if found else (heading, "")


def positions_in(cells: list[str], columns: Sequence[Column]) -> dict[str, int]:
    """Own names are given out before aliases, and a heading serves one column."""
    claims = sorted(
        (rank, order, index)
        for order, column in enumerate(columns)
        for index, cell in enumerate(cells)
        if cell and (rank := column.rank(cell)) is not None
    )
    positions: dict[str, int] = {}
    for _, order, index in claims:
        if index not in positions.values():
            positions.setdefault(columns[order].name, index)
    return positions
