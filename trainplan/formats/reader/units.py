"""The units that a heading may give, as in `run time (min)`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    symbol: str
    measure: str
    size: float
    """In the first unit of its measure."""
    spellings: str
    """Beside the symbol, as `heading_key` leaves them."""

    def convert(self, value: float, wanted: "Unit") -> float:
        """Rounded, so that 1.1 minutes are 66 seconds and no more."""
        return value if self == wanted else float(f"{value * self.size / wanted.size:.14g}")


UNITS = {
    unit.symbol: unit
    for unit in (
        Unit("s", "time", 1, "sec secs second seconds 秒 秒鐘 秒钟 秒數"),
        Unit("min", "time", 60, "mins minute minutes 分 分鐘 分钟 分鐘數"),
        Unit("h", "time", 3600, "hr hrs hour hours 時 小時 小时"),
        Unit("m", "length", 1, "metre metres meter meters 公尺 米"),
        Unit("km", "length", 1000, "kms kilometre kilometres kilometer kilometers 公里 千米"),
        Unit("cm", "length", 0.01, "公分 厘米"),
        Unit("mm", "length", 0.001, "公釐 毫米"),
        Unit("mi", "length", 1609.344, "mile miles 英里"),
        Unit("ft", "length", 0.3048, "foot feet 英尺"),
        Unit("m2", "area", 1, "sqm squaremetres squaremeters 平方公尺 平方米"),
        Unit("ft2", "area", 0.3048**2, "sqft squarefeet 平方英尺"),
        Unit("坪", "area", 400 / 121, "ping"),
        Unit("persons", "count", 1, "person people pax passengers trips 人 人次"),
        Unit("thousands", "count", 1000, "thousand 000 000s 1000 1000s x1000 千 千人 千人次"),
        Unit("萬", "count", 10_000, "萬人 萬人次 万 万人 万人次"),
        Unit("millions", "count", 1_000_000, "million 百萬 百萬人次"),
    )
}


def units_like(unit: Unit) -> dict[str, Unit]:
    """The units of the same measure by their spellings, longest first."""
    found = {
        spelling: other
        for other in UNITS.values()
        if other.measure == unit.measure
        for spelling in (other.symbol, *other.spellings.split())
    }
    return dict(sorted(found.items(), key=lambda item: -len(item[0])))
