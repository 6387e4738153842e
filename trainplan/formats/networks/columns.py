"""The tables of a network folder: their other names, their columns, and cells that hold lists."""

import re
from collections.abc import Iterable

from trainplan.formats.reader.table import Column

ALIAS_SEPARATORS = "|;；、"
STOP_SEPARATORS = (r"\s", "|", ";；", ",，", "、", ">→")


def _column(name: str, aliases: str, *, required: bool = True, unit: str | None = None) -> Column:
    return Column(name, tuple(aliases.split()), required, unit=unit)


def _ids(*nouns: str) -> str:
    return " ".join(noun + ending for noun in nouns for ending in ("", "代碼", "代號", "編號", "id"))


_STATION = f"station station_code 站碼 站號 {_ids('車站')}"
_FLEET = f"fleet {_ids('車隊', '車種', '車型')}"
_MODE = f"mode {_ids('模式', '營運模式')}"
_STOP = f"stop {_ids('月台', '月臺', '停靠站')}"
_UNITS = _column("units", "單元 單元數 編組數 電聯車組數", required=False)
_TRAINS = _column("trains", "列車數 列車數量 車數 列數")
_ENDS = (
    _column("from_stop", f"from from_stop_id from_station {_ids('起站', '起點', '起點站', '起點月台')}"),
    _column(
        "to_stop", f"to to_stop_id to_station {_ids('迄站', '訖站', '迄點', '終點', '終點站', '終點月台')}"
    ),
)

COLUMNS = {
    "stations": (
        _column("station_id", f"id 代碼 編號 {_STATION}"),
        _column("name", "station_name 名稱 站名 車站名稱 中文站名"),
        _column("name_en", "english_name 英文名稱 英文站名", required=False),
        _column("lat", "latitude 緯度", required=False),
        _column("lon", "longitude lng long 經度", required=False),
        _column("aliases", "alias 別名", required=False),
    ),
    "stops": (
        _column("stop_id", f"id {_STOP}"),
        _column("station_id", _STATION),
        _column("platform_m2", "platform_area 月台面積 月臺面積", unit="m2", required=False),
        _column("access_s", "access access_time 進站時間 進站秒數", unit="s", required=False),
        _column("walkway_m", "walkway_width 通道寬度 走道寬度", unit="m", required=False),
        _column("passing", "overtaking 待避 待避線 可待避", required=False),
    ),
    "sections": (
        *_ENDS,
        _column("km", "公里 公里數 distance length 距離 站距 長度 里程", unit="km"),
        _column("run_s", "run run_time 行駛時間 行車時間 運轉時間 行駛秒數", unit="s"),
        _column("min_headway_min", "min_headway 最小班距 最短班距", unit="min", required=False),
        _column("max_headway_min", "max_headway 最大班距 最長班距", unit="min", required=False),
    ),
    "fleets": (
        _column("fleet_id", f"id {_FLEET}"),
        _TRAINS,
        _column("capacity", "容量 列車容量 載客量", unit="persons"),
        _column("cost_per_km", "每公里成本 每車公里成本"),
        _column("cost_per_hour", "每小時成本 每車小時成本"),
        _UNITS,
        _column("crew_cost_per_hour", "每小時乘務成本 每小時人員成本", required=False),
        _column("cost_per_day", "每日成本 每車每日成本", required=False),
    ),
    "turnbacks": (
        _column("stop_id", _STOP),
        _column("tracks", "股道 股道數 折返線 折返線數"),
        _column("turnback_s", "turnback turnback_time 折返時間 折返秒數", unit="s", required=False),
    ),
    "depots": (
        _column("depot_id", f"depot id name 名稱 {_ids('機廠')}", required=False),
        _column("stop_id", _STOP),
        _column("fleet_id", _FLEET, required=False),
        _column("access_s", "access access_time 進出廠時間", unit="s", required=False),
    ),
    "transfers": (*_ENDS, _column("walk_s", "walk walk_time 步行時間 轉乘時間 步行秒數", unit="s")),
    "folds": (_column("label", "標籤 站名 名稱"), _column("station_id", f"併入車站 {_STATION}")),
    "modes": (
        _column("mode_id", f"id {_MODE}"),
        _column("name", "mode_name 名稱 模式名稱", required=False),
        _column("fleet_id", _FLEET, required=False),
        _column("stops", "stop_ids 停靠站 停站 停靠站序 站序"),
        _column("cycle_min", "cycle cycle_time 週期 周期 週期時間 往返時間", unit="min", required=False),
        _column("round_trip_km", "round_trip 往返里程 往返距離 來回里程", unit="km", required=False),
        _column("loop", "circular 環狀 環狀線", required=False),
        _column("stops_back", "way_back 回程停靠站 回程站序", required=False),
        _column("passes", "skips 通過站 不停靠站 過站不停", required=False),
        _UNITS,
        _column(
            "run_s",
            "run_times run_times_s run_times_sec run_times_seconds run_times秒 行駛時間 行駛時間秒 行駛秒數",
            required=False,
        ),
        _column("run_s_back", "run_times_back run_times_back_s 回程行駛時間 回程行駛時間秒", required=False),
    ),
    "plans": (
        _column("plan", "plan_name 計畫 計劃 方案 營運計畫"),
        _column("mode_id", _MODE),
        _TRAINS,
        _column("hour", "hours 小時", required=False),
    ),
}

TITLES = {
    "stations": ("stations", "station", "車站"),
    "stops": ("stops", "stop", "月台", "月臺"),
    "sections": ("sections", "section", "區間", "路段"),
    "fleets": ("fleets", "fleet", "車隊"),
    "transfers": ("transfers", "transfer", "轉乘"),
    "folds": ("folds", "fold", "併站"),
    "turnbacks": ("turnbacks", "turnback", "折返", "折返站"),
    "depots": ("depots", "depot", "機廠"),
    "modes": ("modes", "mode", "營運模式", "模式"),
    "plans": ("plans", "plan", "營運計畫", "計畫"),
}


def split_list(cell: str, separators: str) -> tuple[str, ...]:
    """The items between any of `separators`. An item in quotation marks may hold them."""
    pattern = rf'\s*(?:"((?:[^"]|"")*)"(?=\s*(?:[{separators}]|$))|([^{separators}]+))'
    items = (enclosed.replace('""', '"') or bare.strip() for enclosed, bare in re.findall(pattern, cell))
    return tuple(filter(None, items))


def join_list(items: Iterable[str], separator: str, separators: str) -> str:
    """The cell that `split_list` takes apart again."""
    needs_marks = re.compile(rf'^["\s]|\s$|[{separators}]')
    return separator.join(
        '"' + item.replace('"', '""') + '"' if needs_marks.search(item) else item for item in items
    )
