"""Dates and hours as people write them. A `ValueError` continues a sentence that starts with the text."""

import datetime
import re
import unicodedata
from contextlib import suppress

ROC_EPOCH = 1911
YEARS = range(1950, 2200)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CLOCK = r"(?:上午|下午)? ?\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)?"
ZONE = re.compile(r" ?(?:z|utc|[+-]\d\d(?::?\d\d)?)$")
_TIME_SUFFIX = re.compile(rf"[ t]({_CLOCK}(?:{ZONE.pattern}|$))")
_WEEKDAY_SUFFIX = re.compile(r" ?\((?:週|星期)?[一二三四五六日]\)$")
_YEAR_FIRST = re.compile(r"(\d{3,4}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d\d?) ?日?")
_PACKED = re.compile(r"(\d{3,4})(\d\d)(\d\d)(?:\.0)?")
_PACKED_TIME = re.compile(r"((?:19|20)\d{6})[ t]?(\d\d)(\d\d)(\d\d)?")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})")
_HOUR = re.compile(r"(上午|下午)?(\d\d?)(?:[.,]0+|:?00(?::00(?:\.0+)?)?|[時时點点h])?([ap]m)?")
_HOUR_SPAN = re.compile(r"(\d\d?)(?::?00)?[-~–至](\d\d?)(:?00|:?59)?[時點]?")


def plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def split_time(text: str) -> tuple[str, str]:
    """A date, and the time of day that follows it, if any, with its zone."""
    text = plain(text)
    if packed := _PACKED_TIME.fullmatch(text):
        return packed[1], f"{packed[2]}:{packed[3]}:{packed[4] or '00'}"
    match = _TIME_SUFFIX.search(text)
    return (text[: match.start()], match[1]) if match else (text, "")


def split_timestamp(text: str) -> tuple[str, str]:
    """The date that comes before a time of day, if any, and that time."""
    date, time = split_time(text)
    has_date = time and ":" not in date and len(date) > 6  # unlike 08:00 - 09:00, or 上午 08:00
    return (date, time) if has_date else ("", text)


def local_time(time: str) -> str:
    """The time of a timestamp, without its offset from UTC."""
    zone = ZONE.search(time)
    if zone and not zone[0].strip(" zutc+-0:"):
        raise ValueError("is in UTC, so its local hour is not known. Write local times, with no Z")
    return time[: zone.start()] if zone else time


def shows_day_first(text: str) -> bool | None:
    """True for 13/06/2023, False for 06/13/2023, and None for a text that does not tell."""
    match = _YEAR_LAST.fullmatch(split_time(text)[0])
    if not match or (int(match[1]) > 12) == (int(match[2]) > 12):
        return None
    return int(match[1]) > 12


def parse_date(text: str, *, day_first: bool | None = None) -> datetime.date:
    """A year of three digits is an ROC year. `day_first` settles 01/06/2023."""
    text = _WEEKDAY_SUFFIX.sub("", split_time(text)[0])
    text = re.sub(r"^(?:中華)?民國 ?(\d+)", lambda era: era[1].zfill(3), text)
    if match := _YEAR_FIRST.fullmatch(text) or _PACKED.fullmatch(text):
        return _date(int(match[1]) + (ROC_EPOCH if len(match[1]) == 3 else 0), int(match[2]), int(match[3]))
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = map(int, match.groups())
        if max(first, second) > 12 or first == second:
            day_first = first > 12
        if day_first is None:
            raise ValueError("could have the day or the month first. Write it as YYYY-MM-DD")
        return _date(year, second, first) if day_first else _date(year, first, second)
    for pattern in ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y"):
        with suppress(ValueError):
            return _date(*datetime.datetime.strptime(re.sub("[-,]", " ", text), pattern).timetuple()[:3])
    if re.fullmatch(r"\d\d?[-/.]\d\d?[-/.]\d\d?", text):
        raise ValueError("does not show which part is the year. Write it as YYYY-MM-DD")
    if re.fullmatch(r"\d{5}", text):
        raise ValueError("looks like a spreadsheet's day number. Format the column as dates")
    raise ValueError("is not a date such as 2023-06-01")


def _date(year: int, month: int, day: int) -> datetime.date:
    if year not in YEARS:
        raise ValueError(f"is not a date from {YEARS[0]} to {YEARS[-1]}")
    try:
        return datetime.date(year, month, day)
    except ValueError:
        raise ValueError("is not a day of the calendar") from None


def parse_hour(text: str) -> int:
    """The hour that starts at 8, 08, 08:00, 8 AM or 08:00-09:00."""
    text = plain(text).replace(" ", "")
    if match := _HOUR.fullmatch(text):
        hour, half = int(match[2]), match[1] or match[3]
        if half and 1 <= hour <= 12:
            return hour % 12 + (12 if half in ("下午", "pm") else 0)
        if not half and hour < 24:
            return hour
    elif match := _HOUR_SPAN.fullmatch(text):
        hour, end = int(match[1]), int(match[2]) + (match[3] or "").endswith("59")
        if hour < 24 and end in (hour + 1, (hour + 1) % 24):
            return hour
    raise ValueError("is not one whole hour from 0 to 23, such as 8 or 08:00")
