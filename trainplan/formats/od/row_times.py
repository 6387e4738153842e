"""When the rows of a long table were counted: dates or day types, and hours or parts of them."""

import datetime
import logging
import re
from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from math import gcd

import numpy as np
from numpy.typing import NDArray

from trainplan.formats.reader.chunks import Chunk
from trainplan.formats.reader.header import Header, quoted
from trainplan.formats.reader.headings import heading_key
from trainplan.formats.reader.notation import Notation
from trainplan.model.demand.clock import DAY_MINUTES, Slot, parse_slot
from trainplan.model.demand.counts import Period
from trainplan.model.demand.coverage import hours_of, hours_text
from trainplan.model.demand.day_types import parse_day_type
from trainplan.model.demand.times import local_time, split_time, split_timestamp
from trainplan.support.errors import InputError

log = logging.getLogger(__name__)

Parse = Callable[[str, Callable[[str], int]], NDArray[np.int64]]

_CODES_A_DAY = DAY_MINUTES + 1
_NO_TIME = DAY_MINUTES
_MAX_DAY_TYPES = 100
_SECONDS = re.compile(r"(?<=\d:\d\d):[0-5]\d(\.\d+)?")
_TIME, _HOURS = {"time", "時間"}, {"hours", "小時"}
"""Headings that a travel time may have too."""
_EXIT_TIME = re.compile(r"exit|(tap|check|touch)o(ut|ff)|^out|出站|下車")


class RowTimes:
    """Gives each row a code for its day and minute, and at the end, each code a period."""

    def __init__(self, header: Header, *, named_by_user: bool) -> None:
        self.header = header
        self._roles = header.positions
        self._single_trips = "trips" not in self._roles
        self._heading = header.headings[self._roles["hour"]] if "hour" in self._roles else ""
        self._is_vague = not named_by_user and heading_key(self._heading) in _TIME | _HOURS
        self._notation = Notation(header.grid.separator)
        self._day_texts: dict[str, int] = {}
        self._slots: set[Slot] = set()
        self._stamped: set[bool] = set()
        """Whether the cells of the hour have a date too."""
        self._day_number = lru_cache(4096)(lambda text: self._notation.date(text).toordinal())
        self._minute = lru_cache(4096)(self._minute_of)

    def prepared(self, chunk: Chunk) -> Chunk:
        """Learns how dates are written. Single trips lose their seconds, to leave fewer texts to parse."""
        for role in self._roles.keys() & {"date", "hour"}:
            if self._single_trips:
                chunk = chunk.rewritten(role, partial(_SECONDS.sub, ""))
            self._notation.learn({split_time(text)[0] for text in chunk.columns[role].texts})
        return chunk

    def codes(self, parse: Parse, rows: int) -> NDArray[np.int64]:
        """`parse` gives each row's value in a column."""
        codes = parse("hour", self._hour_code) if "hour" in self._roles else np.full(rows, _NO_TIME)
        if "date" in self._roles:
            dates = parse("date", self._date_code)
            codes = codes + dates if "hour" in self._roles else dates
        elif "day" in self._roles:
            codes += _CODES_A_DAY * parse("day", self._day_type_number)
        return codes

    def _hour_code(self, text: str) -> int:
        date, time = split_timestamp(text)
        if not date:
            self._stamped.add(False)
            return self._minute(text)
        if self._roles.keys() & {"date", "day"}:
            return self._minute(local_time(time))
        self._stamped.add(True)
        return self._minute(local_time(time)) + _CODES_A_DAY * self._day_number(date)

    def _date_code(self, text: str) -> int:
        date, time = split_time(text)
        tells_time = "hour" not in self._roles and time.strip("0:.z+ ")
        minute = self._minute(local_time(time)) if tells_time else 0
        return minute + _CODES_A_DAY * self._day_number(date)

    def _minute_of(self, text: str) -> int:
        try:
            slot = parse_slot(text)
        except ValueError as error:
            hint = ". If the column is no time of day, leave it unread with --column hour=" * self._is_vague
            raise ValueError(f"{error}{hint}") from None
        self._slots.add(slot)
        return slot.start - slot.start % 60 if self._single_trips else slot.start

    def _day_type_number(self, text: str) -> int:
        if text not in self._day_texts and len(self._day_texts) == _MAX_DAY_TYPES:
            raise ValueError("is one of too many day types. Leave the column unread with --column day=")
        return self._day_texts.setdefault(text, len(self._day_texts))

    def periods(self, codes: Iterable[int]) -> dict[int, Period]:
        """Checks what only the whole column shows."""
        name, codes = self.header.grid.name, list(codes)
        if len(self._stamped) > 1:
            raise InputError(
                f"{name}: only some cells under {quoted(self._heading)} have a date. Give all or none one."
            )
        self._refuse_overlaps()
        day_types = self._day_types({code // _CODES_A_DAY for code in codes}) if self._day_texts else None
        # A spreadsheet gives plain dates the time 00:00.
        timed = "hour" in self._roles or any(slot.start for slot in self._slots)
        periods = {}
        for code in codes:
            day, minute = divmod(code, _CODES_A_DAY)
            hour = minute // 60 if timed else None
            if day_types is not None:
                periods[code] = Period(None, hour, day_types[day])
            else:
                periods[code] = Period(datetime.date.fromordinal(day) if day else None, hour)
        if timed:
            self._voice_doubts(periods)
        return periods

    def _day_types(self, numbers: set[int]) -> dict[int, str | None]:
        """A value that means nothing to us does no harm if it is the only one."""
        found: dict[int, str | None] = {}
        for text, number in self._day_texts.items():
            try:
                found[number] = parse_day_type(text)
            except ValueError as error:
                found[number], heading = None, self.header.headings[self._roles["day"]]
                if number in numbers and len(numbers) > 1:
                    raise InputError(
                        f"{self.header.grid.name}: under {quoted(heading)}, {quoted(text)} {error}. "
                        f'Write such names, or read one value at a time, as with --where "{heading}={text}". '
                        "If the column has no day types, leave it unread with --column day="
                    ) from None
        return found

    def _refuse_overlaps(self) -> None:
        slots = sorted(self._slots, key=lambda slot: (slot.start, -(slot.minutes or 0)))
        ends = [(slot.start, slot.start + slot.minutes) for slot in slots if slot.minutes]
        inside = (
            (start, end)
            for start, end in ends
            for other in slots
            if start < other.start < end
            or (other.start == start and other.minutes not in (None, end - start))
        )
        if not self._single_trips and (span := next(inside, None)):
            raise InputError(
                f"{self.header.grid.name}: there are rows for all of {_clock(span[0])}-{_clock(span[1])} "
                "and for a part of it, so trips would count twice. Keep one kind of row."
            )

    def _voice_doubts(self, periods: dict[int, Period]) -> None:
        name, starts = self.header.grid.name, {slot.start for slot in self._slots}
        step = gcd(60, *starts)
        # Journeys are short, and their times are not all whole quarters of an hour.
        is_late = max(starts, default=0) >= 5 * 60
        may_be_minutes = heading_key(self._heading) in _TIME and any(slot.minutes for slot in self._slots)
        is_clock = True in self._stamped or (step >= 15 and is_late and not may_be_minutes)
        if self._is_vague and not is_clock and not self._single_trips:
            log.warning(
                "%s: the column %s is taken as the hour of the day (%s). If it is a travel time, "
                "leave it unread with --column hour=",
                *(name, quoted(self._heading), hours_text(hours_of(periods.values()))),
            )
        if _EXIT_TIME.search(heading_key(self._heading)):
            log.warning(
                "%s: %s seems to be when trips end, not when they start.", name, quoted(self._heading)
            )
        if step == 60 or self._single_trips:
            return
        log.info("%s: parts of an hour are added up. Each counts in the hour in which it starts.", name)
        parts = 60 // step
        short = [hour for hour in range(24) if 0 < sum(start // 60 == hour for start in starts) < parts]
        if step >= 5 and short:
            log.warning(
                "%s: hour %s has counts for fewer than its %d parts of %d minutes. The rest count as 0.",
                *(name, hours_text(short), parts, step),
            )


def _clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"
