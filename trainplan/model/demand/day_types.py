"""The kinds of day that counts may be given for in place of dates.

A day type is `workday`, `offday`, `holiday`, a day of the week such as `mon`, or a run such as `mon-thu`.
"""

import re
from collections.abc import Collection, Iterable

from trainplan.model.demand.clock import RANGE_MARK
from trainplan.model.demand.times import WEEKDAYS, plain

WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
DAYS_OF_WEEK = {
    **{name[:length]: name[:3] for name in WEEKDAYS for length in (3, 4, 5, len(name))},
    **{
        f"{week}{name}": day
        for week in ("週", "周", "星期", "禮拜")
        for name, day in zip("一二三四五六日天", (*WEEK, "sun"), strict=True)
    },
}
_SPELLINGS = {
    "workday": "workday weekday workingday businessday wkdy 平日 平常日 工作日 上班日",
    "offday": "offday dayoff nonworkingday nonworkday 假日 例假日 放假日 休息日 非工作日",
    "holiday": "holiday publicholiday bankholiday 國定假日 節日 节假日",
    "sat-sun": "weekend 週末 周末",
    "mon-thu": "mtt",  # London's
    "tue-thu": "twt",
}
_WORDS = DAYS_OF_WEEK | {word: kind for kind, words in _SPELLINGS.items() for word in words.split()}
_WEEK_OF = {"workday": WEEK[:5], "offday": WEEK[5:], "holiday": ()}


def parse_day_type(text: str) -> str:
    """From WEEKDAY, Mondays, 週六, Mon-Thu or WEEKENDS/HOLIDAY."""
    named = {_one_type(item) for item in re.split(r"[/&+,、及]|\band\b", plain(text))}
    if len(named) == 1:
        return named.pop()
    week = {day for kind in named for day in days_of(kind)}
    if "holiday" in named and week == set(WEEK[5:]):
        return "offday"
    runs = (_run(first, last) for first in WEEK for last in WEEK)
    if found := next((run for run in runs if set(days_of(run)) == week), None):
        return found
    raise ValueError("is not one day type")


def _one_type(text: str) -> str:
    def word(spelling: str) -> str | None:
        key = re.sub(r"[\W_]", "", spelling)
        return _WORDS.get(key) or _WORDS.get(key.removesuffix("s"))

    if kind := word(text):
        return kind
    ends = [word(end) or "" for end in RANGE_MARK.split(text)]
    if len(ends) == 2 and set(ends) <= set(WEEK):
        return _run(*ends)
    raise ValueError("is not a day type such as weekday, weekend, holiday or Monday")


def _run(first: str, last: str) -> str:
    if (first, last) == ("mon", "fri"):
        return "workday"
    return first if first == last else f"{first}-{last}"


def days_from(first: str, last: str) -> tuple[str, ...]:
    start = WEEK.index(first)
    return tuple(WEEK[(start + step) % 7] for step in range((WEEK.index(last) - start) % 7 + 1))


def days_of(day_type: str) -> tuple[str, ...]:
    """The days of the week that it stands for in an ordinary week."""
    return _WEEK_OF[day_type] if day_type in _WEEK_OF else days_from(day_type[:3], day_type[-3:])


def fits(day_type: str, days: Collection[str]) -> bool:
    """Whether the setting `days` takes in any of its days."""
    week = set(days_of(day_type))
    if named := set(days) & set(WEEK):
        week &= named
    elif day_type == "holiday":
        return "workday" not in days
    for kind in set(days) - named:
        week &= set(days_of(kind))
    return bool(week)


def in_week_order(day_types: Iterable[str]) -> list[str]:
    return sorted(day_types, key=lambda kind: (min(map(WEEK.index, days_of(kind)), default=7), kind))
