"""The hours of a service day, which may run past midnight."""

from collections.abc import Collection, Mapping, Sequence
from itertools import groupby

STRAY_SHARE = 1e-4  # of a day's trips: an hour with fewer, at either end, is taken to be outside service
FIRST_HOUR = 4  # of a day that never closes


def unbroken_span(hours: Collection[int], start: int = FIRST_HOUR) -> list[int]:
    """The shortest run of the clock that holds these hours. If that is all day, it begins at `start`."""

    def span(first: int) -> int:
        return max((hour - first) % 24 for hour in hours) + 1

    first = min(hours, key=lambda hour: (span(hour), (hour - start) % 24))
    return [(first + step) % 24 for step in range(span(first))]


def hours_in_service(trips: Mapping[int, float]) -> list[int]:
    """From the trips counted in each hour."""
    total = sum(trips.values())
    return unbroken_span([hour for hour, count in trips.items() if count >= STRAY_SHARE * total])


def span_text(hours: Sequence[int]) -> str:
    """As settings take it: `8`, or `7-9` for three hours."""
    return str(hours[0]) if len(hours) == 1 else f"{hours[0]}-{hours[-1]}"


def clock_text(hours: Sequence[int]) -> str:
    """As people read it: `07:00-10:00`."""
    return f"{hours[0]:02}:00-{hours[-1] + 1:02}:00"


def clock_texts(hours: Sequence[int]) -> list[str]:
    """One for each unbroken run of these hours, which are in the order of service."""
    runs = groupby(enumerate(hours), key=lambda pair: (pair[1] - pair[0]) % 24)
    return [clock_text([hour for _, hour in run]) for _, run in runs]
