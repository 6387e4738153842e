"""Times of a service day: seconds after its midnight, which go on past 24:00."""

from collections.abc import Iterable

HOUR_S = 3600


def spans(hours: Iterable[int]) -> list[tuple[int, int]]:
    """The start and end of each unbroken stretch of these hours."""
    counted = set(hours)
    starts = sorted(hour for hour in counted if hour - 1 not in counted)
    ends = sorted(hour + 1 for hour in counted if hour + 1 not in counted)
    return [(start * HOUR_S, end * HOUR_S) for start, end in zip(starts, ends, strict=True)]


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def clock_minute(seconds: float) -> str:
    return clock(seconds)[:-3]
