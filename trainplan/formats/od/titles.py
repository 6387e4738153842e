"""What the titles above a table say of its counts: their unit, and their time."""

import logging
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TypeVar

from trainplan.formats.od.columns import TRIPS
from trainplan.formats.reader.header import quoted
from trainplan.model.demand.clock import parse_slot
from trainplan.model.demand.counts import Period
from trainplan.model.demand.day_types import parse_day_type
from trainplan.model.demand.times import parse_date, plain

log = logging.getLogger(__name__)

Value = TypeVar("Value")

_UNIT = re.compile(r"(?:[單单]位 ?:|\bunits? ?:|\bin |[(\[]|^(?=thousands of))\s*(?:in )?([x'’]? ?[\w,]+)")
_TIME = r"\d\d?(?::?\d\d)?(?::00)? ?(?:[ap]m|[時點])?"
_HOURS = re.compile(rf"(?<![\d/.:-])(?:上午|下午)?{_TIME}(?: ?(?:[-–~至]|to) ?{_TIME})?(?![\d/.:-])")
_DATE = re.compile(r"\d{3,4}[-/.年]\d\d?[-/.月]\d\d?日?")


def trips_per_count(name: str, titles: Iterable[str]) -> float:
    """1, unless a title such as `單位：千人次` or `Trips in thousands` gives a larger unit."""
    for title in titles:
        for words in _UNIT.findall(plain(title[:200])):
            if (unit := TRIPS.unit_named(words)) and unit.size != 1:
                log.warning("%s: each count is %s trips, as %s says.", name, f"{unit.size:,}", quoted(title))
                return unit.size
    return 1


def period_named(titles: Iterable[str]) -> Period:
    """The date or day type, and the whole hour, where the titles name just one."""
    text = plain(" ; ".join(titles))
    date = _only(_DATE.findall(text), parse_date)
    text = _DATE.sub(" ", text)
    # A bare number or year is no hour.
    times = [time for time in _HOURS.findall(text) if re.search(r"[:時點]|[ap]m|^0\d00|00-", time)]
    words = re.findall(r"[a-z]+(?:[-/][a-z]+)*|(?:週|星期).(?:至(?:週|星期).)?|(?:國定|例)?假日|平日", text)
    day_type = None if date else _only(words, parse_day_type)
    return Period(date, _only(times, _whole_hour), day_type)


def _whole_hour(text: str) -> int:
    start, minutes = parse_slot(text)
    if start % 60 or minutes not in (None, 60):
        raise ValueError
    return start // 60


def _only(texts: Iterable[str], parse: Callable[[str], Value]) -> Value | None:
    values = set()
    for text in texts:
        with suppress(ValueError):
            values.add(parse(text))
    return values.pop() if len(values) == 1 else None
