"""Numbers and dates whose meaning depends on how the rest of their file is written."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field

from trainplan.model.demand.times import parse_date, shows_day_first

EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
"""A number whose one mark may set off thousands or decimals."""
NEVER_CALCULATED = "=(not calculated)"
"""Stands in a workbook's cell for a formula that has no saved value."""


def _pattern(decimal: str, groups: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}([{groups}])\d{{3}}(?:\1\d{{3}})*"
    lakhs = rf"[1-9]\d?(?:[{groups}]\d\d)+[{groups}]\d{{3}}"
    digits = rf"(?:{thousands}|{lakhs}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?", re.ASCII)


_PLAIN_DECIMAL = re.compile(r"[0-9]+\.([0-9]{1,2}|[0-9]{4,})")
_BY_DECIMAL_MARK = {".": _pattern(".", ", '’"), ",": _pattern(",", ". '’")}


def readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark that makes it a number."""
    if _PLAIN_DECIMAL.fullmatch(text):  # a short cut for tables of many fractions
        return {".": float(text)}
    if not text.isascii():
        if any(unicodedata.category(character) == "No" for character in text):
            return {}  # NFKC would turn a footnote's ¹ into a digit
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    return {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
        for mark, pattern in _BY_DECIMAL_MARK.items()
        if pattern.fullmatch(text)
    }


@dataclass
class Notation:
    """What a table's cells have shown of its habits. A `ValueError` says what is wrong with a cell."""

    separator: str = ","
    decimal_marks: set[str] = field(default_factory=set)
    day_first: set[bool] = field(default_factory=set)
    has_hundreds: bool = False
    guessed: dict[str, str] = field(default_factory=dict)
    """For each decimal mark that was taken on trust, a cell that depended on it."""

    def learn(self, texts: Iterable[str]) -> None:
        for text in texts:
            if text.isdigit():
                self.has_hundreds |= len(text.lstrip("0")) > 2
            elif len(marks := readings(text)) == 1:
                self.decimal_marks.update(marks)
            elif text[:1].isdigit() and (day_first := shows_day_first(text)) is not None:
                self.day_first.add(day_first)

    def number(self, text: str, *, count: bool = False) -> float:
        """`count` says that the column mostly holds whole numbers."""
        if len(text) < 16 and text.isdecimal():
            return float(text)
        values = readings(text)
        if not values:
            raise ValueError("is not a number")
        if len(set(values.values())) > 1:
            value = values[self._decimal_mark(text, values, count)]
        else:
            value = next(iter(values.values()))
            if len(values) == 1 and (others := self.guessed.keys() - values.keys()):
                raise ValueError(f"has another decimal mark than the earlier '{self.guessed[others.pop()]}'")
        if not math.isfinite(value):
            raise ValueError("is too large")
        return value + 0.0  # never -0.0

    def integer(self, text: str) -> int:
        value = self.number(text, count=True)
        if not value.is_integer():
            raise ValueError("is not a whole number")
        return int(value)

    def date(self, text: str) -> datetime.date:
        if len(self.day_first) > 1 and shows_day_first(text) is not None:
            raise ValueError("is among dates with the day first and others with the month first")
        return parse_date(text, day_first=next(iter(self.day_first)) if len(self.day_first) == 1 else None)

    def _decimal_mark(self, text: str, values: dict[str, float], count: bool) -> str:
        point_makes_thousands = abs(values["."]) > abs(values[","])
        if len(self.decimal_marks) == 1:
            mark = next(iter(self.decimal_marks))
        elif not self.decimal_marks and self._point_is_safe(
            point_makes_thousands, count or self.has_hundreds
        ):
            mark = "."
        else:
            low, high = sorted(values.values(), key=abs)
            raise ValueError(
                f"could mean {high:g} or {low:g}, and the file's other numbers do not settle it. "
                "Save the file with no thousands separators, or as comma-separated CSV or xlsx"
            )
        self.guessed.setdefault(mark, text)
        return mark

    def _point_is_safe(self, makes_thousands: bool, expect_thousands: bool) -> bool:
        """Commas separate cells where the point is the decimal mark; semicolons are used with either."""
        return self.separator == "," or (self.separator != ";" and makes_thousands == expect_thousands)
