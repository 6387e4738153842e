"""A user's calendar: the government's office calendar, or a list of dates."""

import datetime
import logging
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from trainplan.formats.reader.mistakes import Mistakes
from trainplan.formats.reader.table import Column, Row, read_table
from trainplan.model.demand.date_ranges import ranges_of
from trainplan.model.demand.times import plain
from trainplan.model.demand.workdays import OwnCalendar
from trainplan.support.errors import InputError, some_of

log = logging.getLogger(__name__)


def _optional(name: str, *aliases: str) -> Column:
    return Column(name, aliases, required=False, ranked=True)


_FLAGS = (
    _optional("offday", "is offday", "day off", "is day off", "off", "是否放假", "放假"),
    _optional("holiday", "is holiday", "public holiday", "is public holiday", "是否假日", "國定假日"),
    _optional("weekend", "is weekend", "週末"),
    _optional("workday", "is workday", "working day", "is working day", "working", "是否上班", "上班"),
    _optional("make-up", "make-up day", "is make-up", "補班", "補班日", "是否補班", "補行上班"),
)
_NOTES = (
    _optional("name", "holiday name", "名稱", "節日", "節日名稱"),
    _optional("note", "notes", "description", "remark", "remarks", "備註", "說明"),
    _optional("category", "holiday category", "假別"),
)
_COLUMNS = (
    Column("date", ("day", "西元日期", "日期")),
    *_FLAGS,
    _optional("type", "day type", "kind", "類別", "日別"),
    *_NOTES,
    _optional("weekday", "day of week", "星期"),
    _optional("year", "年"),
)
_YES, _NO = {"1", "yes", "y", "true", "是"}, {"0", "no", "n", "false", "否"}
_WORK = {"workday", "work", "working", "weekday", "平日", "上班", "上班日", "工作日", "補班", "補行上班"}
_OFF = {"offday", "off", "holiday", "weekend", "假日", "放假", "放假日", "補假"}
# For each column, the words for yes and for no. The government's yes is 2.
_WORDS = {column.name: (_YES | {"2"}, _NO) for column in _FLAGS} | {"type": (_WORK, _OFF)}
_SAYS_WORK = re.compile(
    r"補班|补班|(?<![不止免])上班|(?<!非)工作日|不放假|"
    r"(?<!non.)(?<!not a )\bwork(ing|day| day)|make.?up (work|day)"
)
_SAYS_OFF = re.compile(r"補假|(?<!不)放假|day off|in lieu|\bholiday")


@dataclass(frozen=True)
class _Day:
    row: Row
    date: datetime.date
    flags: dict[str, bool]
    notes: list[str]

    @property
    def is_weekday(self) -> bool:
        return self.date.weekday() < 5

    @property
    def flagged_off(self) -> bool:
        return any(map(self.flags.get, ("offday", "holiday", "weekend")))

    @property
    def flagged_working(self) -> bool:
        return any(map(self.flags.get, ("workday", "make-up", "type")))

    @property
    def noted_as_working(self) -> bool:
        """A weekday's note may only tell which Saturday makes up for it, so there the words must lead."""
        says_work = _SAYS_WORK.match if self.is_weekday else _SAYS_WORK.search
        return any(
            says_work(note) and not (self.is_weekday and _SAYS_OFF.search(note)) for note in self.notes
        )

    @property
    def is_for_one_trade(self) -> bool:
        """Taiwan's cities flag Armed Forces Day and the like as holidays. Only Labour Day is one for most."""
        return "特定節日" in self.notes and self.is_weekday and (self.date.month, self.date.day) != (5, 1)


def read_calendar(path: Path) -> OwnCalendar:
    """Dates that are not listed follow Monday to Friday, in the years that the file mentions."""
    table = read_table(path, _COLUMNS)
    if not table:
        raise InputError(f"{path}: the calendar has no dates.")
    if table.unread and not any(map(table[0].has, _WORDS)):
        raise InputError(
            f"{path}: no column says which dates are days off. Name it 'offday' (是否放假) or 'workday', "
            "or list only the days off, under 'date' and 'name'."
        )
    table.warn_of_unread()
    works: dict[datetime.date, bool] = {}
    with Mistakes() as mistakes:
        days = mistakes.each(table, _day)
        works_on = _rule_for(days)
        for day in days:
            work = day.flagged_working or day.is_for_one_trade or (not day.flagged_off and works_on(day))
            if works.setdefault(day.date, work) != work:
                mistakes.add(day.row.error(f"{day.date} is listed as both a working day and a day off."))
    _voice_doubts(table.name, [day for day in days if works[day.date]])
    years = tuple(f"{year}-01..{year}-12" for year in {date.year for date in works})
    return OwnCalendar.of(works, ranges_of(works) if _lists_every_day(days) else years)


def _day(row: Row) -> _Day:
    columns = [name for name in _WORDS if _is_flag(row, name)]
    # Of several flags, each may be filled in only where it applies.
    filled = [name for name in columns if len(columns) == 1 or row.optional_text(name)]
    flags = {name: row.parse(name, partial(_flag, name)) for name in filled}
    notes = [(row.optional_text(name) or "").casefold() for name in ("type", *(one.name for one in _NOTES))]
    return _Day(row, row.date("date"), flags, notes)


def _is_flag(row: Row, name: str) -> bool:
    """Beside a flag, a type is only a note."""
    return row.has(name) and (name != "type" or not any(row.has(column.name) for column in _FLAGS))


def _flag(column: str, text: str) -> bool:
    yes, no = _WORDS[column]
    word = plain(text).removesuffix(".0")  # as pandas saves a column with a gap
    if word not in yes | no:
        raise ValueError(f"is not one of {', '.join(sorted(yes | no))}")
    return word in yes


def _lists_every_day(days: list[_Day]) -> bool:
    dates = {day.date for day in days}
    return len(dates) >= 28 and len(ranges_of(dates)) == 1


def _rule_for(days: list[_Day]) -> Callable[[_Day], bool]:
    """Whether a date that no flag says yes to is a working day. That depends on what the flags are for."""
    flags = {name for day in days[:1] for name in _WORDS if _is_flag(day.row, name)} - {"make-up"}
    if flags == {"weekend"} or (not flags and _lists_every_day(days) and any(any(day.notes) for day in days)):
        return lambda day: day.noted_as_working or (day.is_weekday and not any(day.notes))
    if not flags:
        return lambda day: day.noted_as_working
    if flags & {"workday", "type"}:
        # Beside a flag for days off, one that no weekday has may only be for make-up days.
        for_make_up = flags & {"offday", "holiday"} and not any(
            day.is_weekday and day.flagged_working for day in days
        )
        return lambda day: day.is_weekday and bool(for_make_up or not day.flags.keys() & {"workday", "type"})
    if flags == {"holiday"} and _leaves_out_weekends(days):
        return lambda day: day.is_weekday or day.noted_as_working
    return lambda day: day.is_weekday or bool(day.flags.keys() - {"make-up"})


def _leaves_out_weekends(days: list[_Day]) -> bool:
    """Whether the flag is only for public holidays: plain weekdays and most weekend days lack it."""
    plain = [day.date.weekday() for day in days if not day.flagged_off]
    weekend_days = sum(not day.is_weekday for day in days)
    return 6 in plain and min(plain) < 5 and 2 * sum(weekday >= 5 for weekday in plain) > weekend_days


def _voice_doubts(name: str, working: list[_Day]) -> None:
    doubts: dict[str, Callable[[_Day], bool]] = {
        "a 特定節日 is a day off for one trade only": lambda day: day.is_for_one_trade,
        "the flag for work outweighs that for a holiday": lambda day: (
            day.flagged_working and day.flagged_off and day.is_weekday
        ),
        "they are weekdays that neither flag marks": lambda day: day.flags.get("workday") is False,
        "their notes say so": lambda day: not day.flags and day.noted_as_working,
    }
    for reason, holds_for in doubts.items():
        if dates := ranges_of(day.date for day in working if holds_for(day)):
            log.warning(
                "%s: these dates are taken as working days, since %s: %s.", name, reason, some_of(dates)
            )
