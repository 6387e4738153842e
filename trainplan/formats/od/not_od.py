"""Telling users what they have, when a file is not OD counts, and what to get instead."""

from contextlib import suppress

from trainplan.formats.od.account import numbers_in
from trainplan.formats.od.columns import DESTINATION, ORIGIN
from trainplan.formats.reader.header import HeaderError, heading_key, quoted
from trainplan.formats.reader.notation import readings
from trainplan.formats.reader.parts import Part
from trainplan.formats.reader.text_grid import first_rows
from trainplan.model.demand.times import parse_date

_TRTC_FILES = "臺北捷運每日分時各站OD流量統計資料_YYYYMM.csv (data.gov.tw, data set 128506)"
_GET_OD = (
    "They do not say where each trip goes. Get counts with an origin and a destination: "
    f"for Taipei Metro, the monthly {_TRTC_FILES}."
)
_STATION_HEADINGS = {"station", "stationname", "stationid", "車站", "站名", "站別", "車站名稱"}
_OTHER_TABLES = {
    "是否放假": "a calendar, not OD counts. Give it to `od matrix --calendar` or a scenario",
    "runs": "a network's sections, not OD counts. Give its folder to `network import`",
    "stopsequence": "part of a GTFS feed, which has no OD counts. Give the feed to `network import`",
    "lat": "a list of stations, not OD counts. Give its folder to `network import`",
}


def explain_not_od(part: Part, failure: HeaderError) -> HeaderError:
    rows = [cells for _, cells in first_rows(part.grids[0].rows())[0]]
    if kind := _kind(rows):
        return HeaderError(f"{part.name}: this is {kind}", failure.found + 1)
    if not rows:
        return failure
    if not failure.found and all(numbers_in(cells) for cells in rows) and len(rows[0]) > 2:
        return HeaderError(
            f"{part.name}: it seems to have no header. Give its columns by position, as in --column origin=3 "
            f"--column destination=4 --column trips=5, and likewise date, day and hour. Its first row is: "
            f"{', '.join(f'{at}={quoted(cell)}' for at, cell in enumerate(rows[0][:12], 1))}."
        )
    return HeaderError(
        f"{failure} OD counts need the columns origin, destination and trips (進站, 出站, 人次), "
        "or a square table with the same stations down its side and across its top. "
        "Name other columns as in --column origin=NAME, or give --one-row-a-trip if each row is one trip.",
        failure.found,
    )


def _kind(rows: list[list[str]]) -> str:
    def mostly(found: list[bool]) -> bool:
        return 2 * sum(found) >= len(found) > 0

    if mostly([any(cell.startswith(("http://", "https://")) for cell in cells) for cells in rows]):
        return (
            "an index of links, not OD counts. Download the monthly files that its URL column lists, "
            f"named {_TRTC_FILES}, and import those."
        )
    top = [cell for cells in rows[:3] for cell in cells]
    keys = set(map(heading_key, top))
    if other := next((kind for key, kind in _OTHER_TABLES.items() if key in keys), None):
        return f"{other}."
    if keys & _STATION_HEADINGS:
        return f"a table of totals for each station, not OD counts. {_GET_OD}"
    names_ends = any(column.rank(cell) is not None for cell in top for column in (ORIGIN, DESTINATION))
    if not names_ends and mostly([_is_dated_numbers(cells) for cells in rows]):
        return f"a table of daily totals for each station, not OD counts. {_GET_OD}"
    return ""


def _is_dated_numbers(cells: list[str]) -> bool:
    first, *others = filter(None, cells)
    with suppress(ValueError):
        parse_date(first, day_first=True)
        return sum(not readings(cell) for cell in others) <= 1 < len(others)
    return False
