"""The names that OD tables give their columns, and what their cells may hold."""

from trainplan.formats.reader.header import Column
from trainplan.formats.reader.notation import Notation
from trainplan.model.demand.counts import MAX_TRIPS

_WHEN = ("time", "datetime", "timestamp", "at")
MAX_LABEL_LENGTH = 200
ESTIMATE_MARK = "(estimate)"
"""In a heading, says that the counts are modelled."""
NO_TRIPS = {"", "-", "--", "–", "—", "－"}
"""What a square table's cell may hold in place of 0."""


def _station_column(name: str, english: str, chinese: str) -> Column:
    endings = ("", " station", " name", " station name", " stop", " zone", " id", " station id", " stop id")
    aliases = [f"{word}{ending}" for word in (name, *english.split()) for ending in endings]
    aliases += [
        f"{word}{ending}" for word in chinese.split() for ending in ("", "站", "車站", "站名", "名", "名稱")
    ]
    return Column(name, tuple(aliases), ranked=True)


ORIGIN = _station_column(
    "origin",
    "origins from entry orig o left tap_in board boarding",
    "起 進站 入站 起站 起點 起始 出發 上車 进站 起点",
)
DESTINATION = _station_column(
    "destination",
    "destinations to exit dest d right tap_out alight alighting",
    "迄 訖 出站 迄站 訖站 迄點 訖點 終點 目的 目的地 到達 下車 终点",
)
TRIPS = Column(
    "trips",
    (
        *("count", "counts", "ridership", "riders", "passengers", "pax", "customers", "journeys"),
        *("demand", "flow", "volume", "trip count", "passenger count", "trips per hour", "trips/hour"),
        f"trips {ESTIMATE_MARK}",
        *("人次", "人數", "旅次", "旅次數", "旅次量", "運量", "旅運量", "流量", "人数", "人次(人)"),
    ),
    unit="persons",
)
DATE = Column(
    "date",
    ("day", "service date", "service day", "travel date", "日期", "營運日", "營運日期"),
    required=False,
)
HOUR = Column(
    "hour", ("hours", "hr", "time", "hour of day", "時段", "小時", "時間", "時", "时段"), required=False
)
DAY = Column(
    "day",
    (
        "day type",
        "type of day",
        "day of week",
        "day of the week",
        "weekday",
        "dow",
        "日別",
        "日型",
        "星期",
        "平假日",
    ),
    required=False,
)
GATE_TIME = Column(
    "entry time",
    (
        *(f"{end} {when}" for end in ("entry", "tap in", "check in", "in", "start") for when in _WHEN),
        *(
            "進站時間",
            "進站日期時間",
            "入站時間",
            "上車時間",
            "进站时间",
            "timestamp",
            "datetime",
            "交易時間",
        ),
        *(f"{end} {when}" for end in ("exit", "tap out", "check out", "out") for when in _WHEN),
        *("出站時間", "下車時間", "出站时间"),
    ),
    required=False,
    ranked=True,
)
OD_COLUMNS = (DATE, HOUR, ORIGIN, DESTINATION, TRIPS)


def label_of(text: str) -> str:
    if len(text) > MAX_LABEL_LENGTH:
        raise ValueError(f"is longer than the limit of {MAX_LABEL_LENGTH} characters")
    return text


def trips_of(notation: Notation, text: str, scale: float = 1) -> float:
    """`scale` is the trips that a count of 1 stands for."""
    trips = notation.number(text, count=scale == 1)
    trips = trips if scale == 1 else round(trips * scale, 6)
    if trips < 0:
        raise ValueError("is negative")
    if trips > MAX_TRIPS:
        raise ValueError(f"is above the limit of {MAX_TRIPS:,}")
    return trips
