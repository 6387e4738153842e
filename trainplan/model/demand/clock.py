"""Times of day as people write them. A `ValueError` continues a sentence that starts with the text."""

import re
from contextlib import suppress
from typing import NamedTuple

from trainplan.model.demand.times import parse_hour, plain

DAY_MINUTES = 24 * 60
RANGE_MARK = re.compile(r"\s*(?:-|–|—|~|～|\.\.|至|到|\bto\b)\s*")
_TIME = re.compile(
    r"(?P<before>上午|下午)?(?P<hour>\d\d?)"
    r"(?:[:h時时點点]?(?P<minute>[0-5]\d)分?(?::[0-5]\d(?:[.,]\d+)?)?|\.00|[h時时點点])?"
    r"(?:(?P<after>[ap])\.?m\.?)?"
)


class Slot(NamedTuple):
    """The part of a day that a row counts, within one hour of the clock."""

    start: int
    """Minutes after midnight."""
    minutes: int | None = None
    """Its length, where the text gives that: `8` is an hour, but `08:00` may be the first quarter of one."""


def parse_slot(text: str) -> Slot:
    """From 8, 08:00-09:00, 08:15, 0815, 8:15:42 AM or 08:15-08:30."""
    ends = RANGE_MARK.split(plain(text))
    with suppress(ValueError):
        start = 60 * parse_hour(text)
        return Slot(start, None if len(ends) == 1 and re.search(r":|\d{3}", ends[0]) else 60)
    with suppress(ValueError):
        start, minutes = clock_span(*ends) if len(ends) == 2 else (_minute_of_day(plain(text)), None)
        if start < DAY_MINUTES and start % 60 + (minutes or 0) <= 60:
            return Slot(start, minutes)
    raise ValueError("is not an hour from 0 to 23 or a part of one, such as 8, 08:15 or 08:15-08:30")


def clock_span(start: str, end: str) -> tuple[int, int]:
    """The first minute, and the length. An end such as 08:59 or 08:14 is the last minute within it."""
    first, last = _minute_of_day(start), _minute_of_day(end)
    # One mark of the half of the day may serve both ends: 5-7pm, but also 11-1pm.
    if _has_half(end) and not _has_half(start) and 60 <= first < 780:
        first = (last - 1) - (last - 1 - first) % 720
    elif _has_half(start) and not _has_half(end) and 60 <= last < 780:
        last = (first + 1) + (last - first - 1) % 720
    return first % DAY_MINUTES, (last + (last % 5 == 4) - first - 1) % DAY_MINUTES + 1


def _parts(text: str) -> re.Match[str]:
    if not (match := _TIME.fullmatch(plain(text).replace(" ", ""))):
        raise ValueError("is not a time of day")
    return match


def _has_half(text: str) -> bool:
    return any(_parts(text).group("before", "after"))


def _minute_of_day(text: str) -> int:
    match = _parts(text)
    hour, half = int(match["hour"]), match["before"] or match["after"]
    if half and 1 <= hour <= 12:
        hour = hour % 12 + (12 if half in ("下午", "p") else 0)
    elif half:
        raise ValueError("is not a time of day")
    if (minute := 60 * hour + int(match["minute"] or 0)) > DAY_MINUTES:
        raise ValueError("is not a time of day")
    return minute
