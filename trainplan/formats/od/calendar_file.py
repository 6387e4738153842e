"""A user's calendar: the government's office calendar, or a list of dates."""

import datetime
from pathlib import Path

from trainplan.formats.reader.table import Column, Row, read_table
from trainplan.model.demand.date_ranges import ranges_of
from trainplan.model.demand.workdays import OwnCalendar
from trainplan.support.errors import InputError

_COLUMNS = (
    Column("date", ("day", "西元日期", "日期")),
    Column(
        "offday", ("holiday", "is holiday", "is offday", "day off", "off", "是否放假", "放假"), required=False
    ),
    Column("workday", ("is workday", "working day", "working", "是否上班", "上班"), required=False),
    Column("type", ("day type", "kind", "類別", "日別"), required=False),
    Column("name", ("note", "notes", "description", "weekday", "備註", "名稱", "節日"), required=False),
)
_YES, _NO = {"1", "yes", "y", "true", "是"}, {"0", "no", "n", "false", "否"}
_WORK, _OFF = (
    {"workday", "work", "working", "平日", "上班", "補班"},
    {"offday", "off", "holiday", "假日", "放假"},
)
# For each column, the words that mean a working day, and those for a day off: the government's is 2.
_WORDS = {"offday": (_NO, _YES | {"2"}), "workday": (_YES, _NO), "type": (_WORK, _OFF)}


def read_calendar(path: Path) -> OwnCalendar:
    """Dates that are not listed follow Monday to Friday, in the years that the file mentions."""
    rows = read_table(path, _COLUMNS)
    if not rows:
        raise InputError(f"{path}: the calendar has no dates.")
    column = next(filter(rows[0].has, _WORDS), None)
    if column is None and rows[0].unread:
        raise InputError(
            f"{path}: no column says which dates are days off. Name it 'offday' (是否放假) or 'workday', "
            "or list only the days off, under 'date' and 'name'."
        )
    works: dict[datetime.date, bool] = {}
    for row in rows:
        date, work = row.date("date"), column is not None and _works(row, column)
        if works.setdefault(date, work) != work:
            raise row.error(f"{date} is listed as both a working day and a day off.")
    spans = ranges_of(works)
    lists_every_day = len(spans) == 1 and len(works) >= 28
    years = tuple(f"{year}-01..{year}-12" for year in {date.year for date in works})
    return OwnCalendar.of(works, spans if lists_every_day else years)


def _works(row: Row, column: str) -> bool:
    work, off = _WORDS[column]

    def parse(text: str) -> bool:
        word = text.casefold().removesuffix(".0")  # as pandas saves a column with a gap
        if word not in work | off:
            raise ValueError(f"is not one of {', '.join(sorted(work | off))}")
        return word in work

    return row.parse(column, parse)
