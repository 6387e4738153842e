"""Sets of dates as settings hold them: days, and ranges such as 2023-06-01..2023-06-15."""

import datetime
import re
from calendar import monthrange
from collections.abc import Iterable, Iterator
from typing import Annotated, TypeAlias

from pydantic import BeforeValidator

from trainplan.model.demand.times import parse_date

Span: TypeAlias = tuple[datetime.date, datetime.date]


def items_of(value: object) -> Iterator[str]:
    """The items of a setting that may be one value, a list, or text with commas."""
    if value is None:
        return
    for part in value if isinstance(value, Iterable) and not isinstance(value, str | dict) else [value]:
        if isinstance(part, bool):
            raise ValueError("true and false are not values for it")
        items = [item.strip() for item in re.split("[,，、]", str(part))]
        if not any(items):
            raise ValueError("it is empty")
        yield from filter(None, items)


def ranges_of(dates: Iterable[datetime.date]) -> tuple[str, ...]:
    return _joined((date, date) for date in dates)


def within(date: datetime.date, ranges: Iterable[str]) -> bool:
    """ISO dates sort as text."""
    day = date.isoformat()
    return any(span[:10] <= day <= span[-10:] for span in ranges)


def days_in(ranges: Iterable[str]) -> Iterator[datetime.date]:
    for first, last in map(_span, ranges):
        yield from map(datetime.date.fromordinal, range(first.toordinal(), last.toordinal() + 1))


def _joined(spans: Iterable[Span]) -> tuple[str, ...]:
    joined: list[Span] = []
    for first, last in sorted(spans):
        if joined and (first - joined[-1][1]).days <= 1:
            joined[-1] = joined[-1][0], max(last, joined[-1][1])
        else:
            joined.append((first, last))
    return tuple(str(first) if first == last else f"{first}..{last}" for first, last in joined)


def _span(text: str) -> Span:
    ends = re.split(r"\s*(?:\.\.|~|～| to |(?<=\d\d):(?=\d{3}))\s*", text, maxsplit=1)
    first, last = _day_or_month(ends[0])[0], _day_or_month(ends[-1])[1]
    if first > last:
        raise ValueError(f"'{text}' ends before it starts")
    return first, last


def _day_or_month(text: str) -> Span:
    try:
        if re.fullmatch(r"\d{3,4}[-/]\d\d?", text):
            first = parse_date(f"{text}-01")
            return first, first.replace(day=monthrange(first.year, first.month)[1])
        return parse_date(text), parse_date(text)
    except ValueError as error:
        raise ValueError(f"'{text}' {error}. A range is written 2023-06-01..2023-06-15") from None


DateRanges: TypeAlias = Annotated[
    tuple[str, ...], BeforeValidator(lambda value: _joined(map(_span, items_of(value))))
]
"""Sorted and joined, so that equal sets of dates are equal settings."""
