"""The track, platforms and fleets. Field names are the column names of the files and tables."""

from dataclasses import dataclass
from functools import cached_property

from trainplan.model.networks.entries import Checks, Entry
from trainplan.support.errors import EntryError
from trainplan.support.identity import later

MAX_TRAINS = 30_000  # genes are 16-bit integers
MAX_UNITS = MAX_TRACKS = 100


@dataclass(frozen=True)
class Station:
    station_id: str
    name: str
    name_en: str | None = None
    lat: float | None = None
    lon: float | None = None
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True)
class Stop:
    """A platform. Without an area, or a walkway width, that capacity is unlimited."""

    stop_id: str
    station_id: str
    platform_m2: float | None = None
    access_s: float = 0.0
    walkway_m: float | None = None
    passing: bool = later(False)
    """Whether one train can overtake another here."""


@dataclass(frozen=True)
class Section:
    """Track between two neighbouring stops, used both ways. Its own headway bounds beat the scenario's."""

    from_stop: str
    to_stop: str
    km: float
    run_s: float
    min_headway_min: float | None = None
    max_headway_min: float | None = None

    @property
    def label(self) -> str:
        return f"{self.from_stop} - {self.to_stop}"


@dataclass(frozen=True)
class Transfer:
    from_stop: str
    to_stop: str
    walk_s: float


@dataclass(frozen=True)
class Fleet:
    """Its capacity and costs are those of a full train, which is made of `units`."""

    fleet_id: str
    trains: int
    capacity: float
    cost_per_km: float
    cost_per_hour: float
    units: int = later(1)
    crew_cost_per_hour: float = later(0.0)
    cost_per_day: float = later(0.0)
    """Of owning a train. Only a day's plan pays it."""

    def shortage(self, units: float) -> str:
        """The end of a sentence about using more than it has."""
        noun = "trains" if self.units == 1 else "units"
        made_up = "" if self.units == 1 else f" ({self.trains} trains of {self.units})"
        return f"{units:g} {noun} of fleet '{self.fleet_id}', which has {self.trains * self.units}{made_up}"


@dataclass(frozen=True)
class Turnback:
    """The tracks on which trains turn at a stop. Without a time of its own, it takes the scenario's."""

    stop_id: str
    tracks: int
    turnback_s: float | None = None


@dataclass(frozen=True)
class Depot:
    """Where trains stay out of service, `access_s` away from a stop. Without a fleet, it takes any."""

    depot_id: str
    stop_id: str
    fleet_id: str | None = None
    access_s: float = 0.0


@dataclass(frozen=True)
class Fold:
    """An OD label from outside the network whose trips count at one of its stations."""

    label: str
    station_id: str


@dataclass(frozen=True)
class Network:
    """A consistent network: making one from bad entries raises `EntryError`."""

    stations: tuple[Station, ...]
    stops: tuple[Stop, ...]
    sections: tuple[Section, ...]
    fleets: tuple[Fleet, ...]
    transfers: tuple[Transfer, ...] = ()
    folds: tuple[Fold, ...] = ()
    turnbacks: tuple[Turnback, ...] = later(())
    depots: tuple[Depot, ...] = later(())

    def __post_init__(self) -> None:
        for table in ("stations", "stops", "sections", "fleets"):
            if not getattr(self, table):
                raise EntryError(table, None, "the table has no rows.")
        checks = Checks()
        checks.unique("stations", "station_id", (station.station_id for station in self.stations))
        checks.each("stations", self.stations, _check_station)
        checks.unique("stops", "stop_id", (stop.stop_id for stop in self.stops))
        checks.each("stops", self.stops, self._check_stop)
        checks.unique("folds", "label", (fold.label for fold in self.folds))
        checks.each("folds", self.folds, self._check_fold)
        checks.each("sections", self.sections, self._check_section)
        checks.unique("sections", "section (one row serves both ways)", map(_ends, self.sections))
        checks.each("transfers", self.transfers, self._check_transfer)
        checks.unique("transfers", "transfer (one row serves both ways)", map(_ends, self.transfers))
        checks.unique("fleets", "fleet_id", (fleet.fleet_id for fleet in self.fleets))
        checks.each("fleets", self.fleets, _check_fleet)
        checks.unique("turnbacks", "stop_id", (site.stop_id for site in self.turnbacks))
        checks.each("turnbacks", self.turnbacks, self._check_turnback)
        checks.unique("depots", "depot_id", (depot.depot_id for depot in self.depots))
        checks.each("depots", self.depots, self._check_depot)
        checks.raise_any()

    @cached_property
    def station_index(self) -> dict[str, int]:
        return {station.station_id: index for index, station in enumerate(self.stations)}

    @cached_property
    def stop_index(self) -> dict[str, int]:
        return {stop.stop_id: index for index, stop in enumerate(self.stops)}

    @cached_property
    def fleet_index(self) -> dict[str, int]:
        return {fleet.fleet_id: index for index, fleet in enumerate(self.fleets)}

    @cached_property
    def section_index(self) -> dict[tuple[str, str], int]:
        """Each section's position, under its two stops in either order."""
        return {pair: track // 2 for pair, track in self.track_index.items()}

    @cached_property
    def track_index(self) -> dict[tuple[str, str], int]:
        """A track is one direction of a section: twice its position, plus 1 if against its listing."""
        forward = {(one.from_stop, one.to_stop): 2 * index for index, one in enumerate(self.sections)}
        return forward | {pair[::-1]: track + 1 for pair, track in forward.items()}

    @cached_property
    def turnback_at(self) -> dict[str, Turnback]:
        return {site.stop_id: site for site in self.turnbacks}

    def station_at(self, stop_id: str) -> Station:
        return self.stations[self.station_index[self.stops[self.stop_index[stop_id]].station_id]]

    def _check_stop(self, entry: Entry, stop: Stop) -> None:
        entry.known("station", stop.station_id, self.station_index)
        entry.positive(platform_m2=stop.platform_m2, walkway_m=stop.walkway_m)
        entry.not_negative(access_s=stop.access_s)

    def _check_fold(self, entry: Entry, fold: Fold) -> None:
        entry.known("station", fold.station_id, self.station_index)

    def _check_section(self, entry: Entry, section: Section) -> None:
        self._check_ends(entry, section)
        least, most = section.min_headway_min, section.max_headway_min
        entry.positive(km=section.km, run_s=section.run_s, min_headway_min=least, max_headway_min=most)
        entry.require(not (least and most and least > most), "min_headway_min is above max_headway_min.")

    def _check_transfer(self, entry: Entry, transfer: Transfer) -> None:
        self._check_ends(entry, transfer)
        entry.not_negative(walk_s=transfer.walk_s)

    def _check_ends(self, entry: Entry, row: Section | Transfer) -> None:
        entry.known("stop", row.from_stop, self.stop_index)
        entry.known("stop", row.to_stop, self.stop_index)
        entry.require(row.from_stop != row.to_stop, f"both ends are the stop '{row.from_stop}'.")

    def _check_turnback(self, entry: Entry, site: Turnback) -> None:
        entry.known("stop", site.stop_id, self.stop_index)
        entry.require(0 <= site.tracks <= MAX_TRACKS, f"tracks must be 0 to {MAX_TRACKS}, not {site.tracks}.")
        entry.positive(turnback_s=site.turnback_s)

    def _check_depot(self, entry: Entry, depot: Depot) -> None:
        entry.known("stop", depot.stop_id, self.stop_index)
        entry.not_negative(access_s=depot.access_s)
        if depot.fleet_id is not None:
            entry.known("fleet", depot.fleet_id, self.fleet_index)


def _ends(row: Section | Transfer) -> frozenset[str]:
    return frozenset((row.from_stop, row.to_stop))


def _check_station(entry: Entry, station: Station) -> None:
    entry.require((station.lat is None) == (station.lon is None), "give both lat and lon, or neither.")
    entry.require(abs(station.lat or 0) <= 90, f"lat must lie between -90 and 90, not {station.lat}.")
    entry.require(abs(station.lon or 0) <= 180, f"lon must lie between -180 and 180, not {station.lon}.")


def _check_fleet(entry: Entry, fleet: Fleet) -> None:
    entry.not_negative(
        trains=fleet.trains,
        cost_per_km=fleet.cost_per_km,
        cost_per_hour=fleet.cost_per_hour,
        crew_cost_per_hour=fleet.crew_cost_per_hour,
        cost_per_day=fleet.cost_per_day,
    )
    entry.require(fleet.trains <= MAX_TRAINS, f"trains must be at most {MAX_TRAINS:,}.")
    entry.require(1 <= fleet.units <= MAX_UNITS, f"units must be 1 to {MAX_UNITS}, not {fleet.units}.")
    entry.positive(capacity=fleet.capacity)
