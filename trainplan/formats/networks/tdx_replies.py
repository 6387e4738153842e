"""The JSON replies of the metro API of TDX, Taiwan's transport data exchange, told apart by content."""

import json
import logging
from collections import defaultdict
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, StringConstraints, ValidationError

from trainplan.formats.reader.bundle import Bundle
from trainplan.formats.reader.encoding import read_text
from trainplan.formats.reader.mistakes import Mistakes
from trainplan.formats.reader.sources import Source
from trainplan.formats.reader.table import MAX_TABLE_BYTES
from trainplan.support.errors import InputError

log = logging.getLogger(__name__)

Text = Annotated[str, StringConstraints(strip_whitespace=True, pattern="^[^\x00\ufffd]*$")]
Id = Annotated[Text, StringConstraints(min_length=1)]
Clock = Annotated[str, StringConstraints(strip_whitespace=True, pattern=r"^[0-9]{1,2}:[0-5][0-9](:00)?$")]


class _Part(BaseModel):
    """Fields keep the API's names, so that messages can quote them."""

    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True)


class Record(_Part):
    mark: ClassVar[str]
    """The key that only this kind of record has."""


class Name(_Part):
    Zh_tw: Text | None = None
    En: Text | None = None


class Position(_Part):
    PositionLat: float | None = None
    PositionLon: float | None = None


class StationRecord(Record):
    mark = "StationPosition"
    StationID: Id
    StationName: Name
    StationPosition: Position | None


class RouteStation(_Part):
    Sequence: int
    StationID: Id
    StationName: Name = Field(default_factory=Name)
    CumulativeDistance: NonNegativeFloat | None = None


class RouteRecord(Record):
    """From StationOfRoute, or from StationOfLine, which has no RouteID."""

    mark = "Stations"
    LineID: Id
    RouteID: Id | None = None
    RouteName: Name = Field(default_factory=Name)
    Stations: list[RouteStation]


class TravelTime(_Part):
    FromStationID: Id
    ToStationID: Id
    RunTime: NonNegativeFloat
    StopTime: NonNegativeFloat | None = None


class TravelRecord(Record):
    mark = "TravelTimes"
    LineID: Id | None = None
    RouteID: Id | None = None
    TrainType: int | None = None
    TravelTimes: list[TravelTime]


class Band(_Part):
    StartTime: Clock
    EndTime: Clock
    MinHeadwayMins: NonNegativeFloat
    MaxHeadwayMins: NonNegativeFloat


class Days(_Part):
    Monday: bool
    Tuesday: bool
    Wednesday: bool
    Thursday: bool
    Friday: bool
    Saturday: bool
    Sunday: bool
    NationalHolidays: bool = False


class FrequencyRecord(Record):
    mark = "Headways"
    LineID: Id
    RouteID: Id | None = None
    TrainType: int | None = None
    ServiceDay: Days
    Headways: list[Band]


class TransferRecord(Record):
    mark = "TransferTime"
    FromStationID: Id
    ToStationID: Id
    TransferTime: NonNegativeFloat


Kind = TypeVar("Kind", bound=Record)


class Replies:
    def __init__(self, bundle: Bundle) -> None:
        self._found: dict[str, list[tuple[str, Any]]] = defaultdict(list)
        for source in bundle.json_sources:
            records = _records(source)
            for kind in Record.__subclasses__():
                if any(isinstance(record, dict) and kind.mark in record for record in records):
                    numbered = enumerate(records, 1)
                    self._found[kind.mark] += [(f"{source.name}, record {n}", one) for n, one in numbered]

    def of(self, kind: type[Kind]) -> list[tuple[str, Kind]]:
        """Each record of this kind, after its place."""
        with Mistakes() as mistakes:
            return mistakes.each(self._found[kind.mark], lambda found: (found[0], _checked(kind, *found)))


def _records(source: Source) -> list[Any]:
    """A reply is a list, or an object that wraps one."""
    try:
        reply = json.loads(read_text(source, MAX_TABLE_BYTES, "a JSON reply"))
    except json.JSONDecodeError as error:
        raise InputError(f"{source.name}, line {error.lineno}: this is not JSON: {error.msg}.") from None
    except (RecursionError, ValueError):
        raise InputError(f"{source.name}: the JSON is nested too deeply, or holds a vast number.") from None
    if isinstance(reply, dict):
        marked = any(kind.mark in reply for kind in (TravelRecord, FrequencyRecord)) or "LineID" in reply
        reply = [reply] if marked else next((one for one in reply.values() if isinstance(one, list)), None)
    if not isinstance(reply, list):
        log.warning("%s holds no list of records, and is not read.", source.name)
        return []
    return reply


def _checked(kind: type[Kind], place: str, record: object) -> Kind:
    try:
        return kind.model_validate(record)
    except ValidationError as error:
        mistake = error.errors()[0]
        path = "".join(f" {part + 1}," if isinstance(part, int) else f" {part}" for part in mistake["loc"])
        cause = (
            "is missing" if mistake["type"] == "missing" else f"cannot be {json.dumps(mistake['input']):.60}"
        )
        raise InputError(f"{place}:{path.rstrip(',') or ' it'} {cause}.") from None
