"""Networks and their catalogs of modes."""

from typing import Any

from sqlalchemy import (
    ARRAY,
    Boolean,
    CheckConstraint,
    Double,
    ForeignKeyConstraint,
    Integer,
    Table,
    Text,
    UniqueConstraint,
    false,
)
from sqlalchemy.schema import SchemaItem

from trainplan.store.tables.base import column, metadata, number, part_of, pin, versioned_table


def _listed_in(owner_id: str, owner: str) -> list[SchemaItem]:
    """The key of a table whose rows keep the order of their file."""
    return [
        part_of(owner_id, owner),
        column("position", Integer, "The row's place in its file, from 1.", primary_key=True),
        CheckConstraint("position >= 1", name="position"),
    ]


def _refers(owner_id: str, name: str, table: str, key: str) -> ForeignKeyConstraint:
    return ForeignKeyConstraint(
        [owner_id, name], [f"{table}.{owner_id}", f"{table}.{key}"], ondelete="CASCADE"
    )


def _between_stops() -> list[Any]:
    return [
        column("from_stop", Text, "The stop at one end."),
        column("to_stop", Text, "The stop at the other end."),
        _refers("network_id", "from_stop", "stops", "stop_id"),
        _refers("network_id", "to_stop", "stops", "stop_id"),
        UniqueConstraint("network_id", "from_stop", "to_stop"),
        CheckConstraint("from_stop <> to_stop", name="ends"),
    ]


networks = versioned_table(
    "networks",
    column("assumptions", ARRAY(Text), "What its import had to assume, in sentences.", server_default="{}"),
    comment="A version of a network.",
)

stations = Table(
    "stations",
    metadata,
    *_listed_in("network_id", "networks"),
    column("station_id", Text, "The station's id in its network."),
    column("name", Text, "Its name."),
    column("name_en", Text, "Its English name.", nullable=True),
    number("lat", "Degrees north.", nullable=True),
    number("lon", "Degrees east.", nullable=True),
    column("aliases", ARRAY(Text), "Other labels that OD files use for it."),
    UniqueConstraint("network_id", "station_id"),
    CheckConstraint("(lat IS NULL) = (lon IS NULL) AND abs(lat) <= 90 AND abs(lon) <= 180", name="place"),
    comment="A place where trips start and end.",
)

stops = Table(
    "stops",
    metadata,
    *_listed_in("network_id", "networks"),
    column("stop_id", Text, "The stop's id in its network."),
    column("station_id", Text, "The station that it belongs to."),
    number("platform_m2", "Square metres of one platform face; null if unlimited.", nullable=True),
    number("access_s", "Seconds between the entrance and the platform."),
    number("walkway_m", "Width in metres of the way to the platform; null if unlimited.", nullable=True),
    column("passing", Boolean, "Whether one train can overtake another here.", server_default=false()),
    UniqueConstraint("network_id", "stop_id"),
    _refers("network_id", "station_id", "stations", "station_id"),
    CheckConstraint("platform_m2 > 0 AND access_s >= 0 AND walkway_m > 0", name="ranges"),
    comment="A platform of a station, for both directions.",
)

sections = Table(
    "sections",
    metadata,
    *_listed_in("network_id", "networks"),
    *_between_stops(),
    number("km", "Its length."),
    number("run_s", "Seconds from leaving one stop to reaching the other, without the dwell."),
    number("min_headway_min", "Its shortest headway in minutes; null for the scenario's.", nullable=True),
    number("max_headway_min", "Its longest headway in minutes; null for the scenario's.", nullable=True),
    CheckConstraint("km > 0 AND run_s > 0", name="ranges"),
    CheckConstraint(
        "min_headway_min > 0 AND max_headway_min > 0 AND min_headway_min <= max_headway_min", name="headways"
    ),
    comment="Track between two neighbouring stops, used both ways.",
)

transfers = Table(
    "transfers",
    metadata,
    *_listed_in("network_id", "networks"),
    *_between_stops(),
    number("walk_s", "Seconds on foot."),
    CheckConstraint("walk_s >= 0", name="walk_s"),
    comment="A walk between two stops, used both ways.",
)

fleets = Table(
    "fleets",
    metadata,
    *_listed_in("network_id", "networks"),
    column("fleet_id", Text, "The fleet's id in its network."),
    column("trains", Integer, "Trains available, unless a scenario says otherwise."),
    number("capacity", "Persons that one train carries."),
    number("cost_per_km", "Running cost of one train-kilometre."),
    number("cost_per_hour", "Cost of having one train in service for an hour."),
    column("units", Integer, "The units in a full train.", server_default="1"),
    number(
        "crew_cost_per_hour", "Cost of a train's crew for an hour, whatever its length.", server_default="0"
    ),
    number("cost_per_day", "Cost of owning one full train for a day.", server_default="0"),
    UniqueConstraint("network_id", "fleet_id"),
    CheckConstraint("units >= 1 AND crew_cost_per_hour >= 0 AND cost_per_day >= 0", name="units_and_costs"),
    CheckConstraint(
        "trains >= 0 AND capacity > 0 AND cost_per_km >= 0 AND cost_per_hour >= 0", name="ranges"
    ),
    comment="Trains of one kind, which the modes of that fleet share.",
)

folds = Table(
    "folds",
    metadata,
    *_listed_in("network_id", "networks"),
    column("label", Text, "The label in OD files."),
    column("station_id", Text, "The station at which its trips count."),
    UniqueConstraint("network_id", "label"),
    _refers("network_id", "station_id", "stations", "station_id"),
    comment="An OD label from outside the network whose trips count at one of its stations.",
)

turnbacks = Table(
    "turnbacks",
    metadata,
    *_listed_in("network_id", "networks"),
    column("stop_id", Text, "The stop."),
    column("tracks", Integer, "How many trains can turn there at once."),
    number(
        "turnback_s",
        "Seconds for which a turning train holds a track; null for the scenario's.",
        nullable=True,
    ),
    UniqueConstraint("network_id", "stop_id"),
    _refers("network_id", "stop_id", "stops", "stop_id"),
    CheckConstraint("tracks >= 0 AND turnback_s > 0", name="ranges"),
    comment="The tracks on which trains turn at a stop. A stop that is not listed has no limit.",
)

depots = Table(
    "depots",
    metadata,
    *_listed_in("network_id", "networks"),
    column("depot_id", Text, "The depot's id in its network."),
    column("stop_id", Text, "The stop at which its trains join and leave the line."),
    column("fleet_id", Text, "The only fleet that it takes; null for any.", nullable=True),
    number("access_s", "Seconds between the depot and that stop."),
    UniqueConstraint("network_id", "depot_id"),
    _refers("network_id", "stop_id", "stops", "stop_id"),
    _refers("network_id", "fleet_id", "fleets", "fleet_id"),
    CheckConstraint("access_s >= 0", name="access_s"),
    comment="Where trains stay while they are out of service.",
)

catalogs = versioned_table(
    "catalogs",
    pin("network_id", "networks", "The network version that the modes were checked against."),
    comment="A version of a catalog of service modes.",
)

modes = Table(
    "modes",
    metadata,
    *_listed_in("catalog_id", "catalogs"),
    column("mode_id", Text, "The mode's id in its catalog, as plans name it."),
    column("name", Text, "Its name."),
    column("fleet_id", Text, "The network's fleet whose trains it uses."),
    number("cycle_min", "Stated minutes for a round trip; null to compute them.", nullable=True),
    number("round_trip_km", "Stated length of a round trip; null to compute it.", nullable=True),
    column("loop", Boolean, "Whether its trains circle one way and never turn.", server_default=false()),
    column("stops_back", ARRAY(Text), "The way back; empty if it mirrors mode_stops.", server_default="{}"),
    column("passes", ARRAY(Text), "The stops on its way at which it does not call.", server_default="{}"),
    column("units", Integer, "The units in each of its trains; null for a full train.", nullable=True),
    column(
        "run_s", ARRAY(Double), "Its own seconds from each call to the next, if any.", server_default="{}"
    ),
    column("run_s_back", ARRAY(Double), "The same for the way back.", server_default="{}"),
    UniqueConstraint("catalog_id", "mode_id"),
    CheckConstraint("NOT (loop AND stops_back <> '{}')", name="loop"),
    CheckConstraint("units >= 1 AND 0 < ALL (run_s || run_s_back)", name="units_and_times"),
    CheckConstraint("mode_id !~ '[,=]'", name="mode_id"),
    CheckConstraint("cycle_min > 0 AND round_trip_km > 0", name="ranges"),
    comment="A service mode: a stop sequence that trains run over and over.",
)

mode_stops = Table(
    "mode_stops",
    metadata,
    part_of("catalog_id", "catalogs"),
    column("mode_id", Text, "The mode.", primary_key=True),
    column("sequence", Integer, "The stop's place along the mode, from 1.", primary_key=True),
    column("stop_id", Text, "The network's stop."),
    _refers("catalog_id", "mode_id", "modes", "mode_id"),
    CheckConstraint("sequence >= 1", name="sequence"),
    comment="One stop of a mode.",
)

catalog_plans = Table(
    "catalog_plans",
    metadata,
    *_listed_in("catalog_id", "catalogs"),
    column("plan", Text, "The plan's name, such as 'operated'."),
    column("mode_id", Text, "The mode."),
    column("trains", Integer, "Its trains in that plan."),
    UniqueConstraint("catalog_id", "plan", "mode_id"),
    _refers("catalog_id", "mode_id", "modes", "mode_id"),
    CheckConstraint("trains >= 0", name="trains"),
    comment="One mode's trains in a plan that came with a catalog, such as the plan in operation.",
)

catalog_hours = Table(
    "catalog_hours",
    metadata,
    part_of("catalog_id", "catalogs"),
    column("plan", Text, "The plan's name, such as 'operated'.", primary_key=True),
    column("hour", Integer, "The hour of the clock, 0 to 23.", primary_key=True),
    column("mode_id", Text, "The mode.", primary_key=True),
    column("trains", Integer, "Its trains in that hour."),
    _refers("catalog_id", "mode_id", "modes", "mode_id"),
    CheckConstraint("hour BETWEEN 0 AND 23", name="hour"),
    CheckConstraint("trains >= 0", name="trains"),
    comment="One mode's trains in one hour of a day that came with a catalog, such as the day in operation.",
)
