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
        return [heading_key(name) for name in (self.name, *self.aliases)]

    @cached_property
    def stems(self) -> set[str]:
        """What may stand before a unit. `platform` is an area only if its unit says so."""
        return {*self.keys, heading_key(self.name.removesuffix(f"_{self.unit}"))}

    @cached_property
    def units(self) -> dict[str, Unit]:
        return units_like(UNITS[self.unit]) if self.unit else {}

    def rank(self, heading: str) -> int | None:
        match = self.match(heading)
        return match.rank if match else None

    def match(self, heading: str) -> Match | None:
        if _NUMBER.fullmatch(heading):  # a short cut for rows of counts
            return None
        named = self._match_of_name(heading)
        stem, bracketed = split_brackets(heading) if self.unit else (heading, "")
        if not bracketed:
            return named
        before = self._match_of_name(stem)
        if (unit := self.unit_named(bracketed)) and (before or heading_key(stem) in self.stems):
            return Match(0, unit) if named and named.rank == 0 else self._match_in(unit)
        is_name = named and (named.unit is None or self._match_of_name(bracketed))
        if before and (not is_name or bracketed.strip() in "%‰'′\""):  # signs are no part of a key
            return Match(_LAST_RESORT, unknown_unit=bracketed)
        return named

    def unit_named(self, text: str) -> Unit | None:
        key = heading_key(text)
        return self.units.get(key) or self.units.get(_BEFORE_UNIT.sub("", key))

    def _match_of_name(self, heading: str) -> Match | None:
        """A heading may be in two languages, as in `進站 (origin)`."""
        if whole := self._match_of_key(heading_key(heading)):
            return whole
        pieces = list(filter(None, map(heading_key, re.split(r"[()（）/\n]", heading))))
        matches = list(filter(None, map(self._match_of_key, pieces))) if len(pieces) > 1 else []
        units = {match.unit for match in matches if match.unit}
        if not matches or len(matches) < len(pieces) or len(units) > 1:
            return None
        return self._match_in(units.pop()) if units else Match(1)

    def _match_of_key(self, key: str) -> Match | None:
        if key == self.keys[0]:
            return Match(0)
        for spelling, unit in self.units.items():
            stem = key.removesuffix(spelling)
            if stem != key and (stem in self.stems or stem.removesuffix("in") in self.stems):
                return self._match_in(unit)
        if key in self.keys:
            return Match(self.keys.index(key) if self.ranked else 1)
        return None

    def _match_in(self, unit: Unit) -> Match:
        """Of two columns with the same figures, the one that needs no converting is read."""
        return Match(1 if unit.symbol == self.unit else 2, unit)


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
