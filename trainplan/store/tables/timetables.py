"""Timetables, and simulations of passengers on them."""

from sqlalchemy import (
    ARRAY,
    Boolean,
    CheckConstraint,
    Double,
    ForeignKeyConstraint,
    Integer,
    SmallInteger,
    Table,
    Text,
    UniqueConstraint,
)
from sqlalchemy.dialects.postgresql import JSONB

from trainplan.store.tables.base import column, metadata, number, part_of, pin, serial_id, versioned_table

SECONDS = "in seconds after the service day's midnight"

timetables = versioned_table(
    "timetables",
    pin("network_id", "networks", "The network version."),
    pin("scenario_id", "scenarios", "The scenario that simulates it unless another is named.", nullable=True),
    column("origin", Text, "built: from a plan. imported: from a feed. extras: from another timetable."),
    column("source", Text, "That plan, feed or timetable."),
    column(
        "rules",
        JSONB,
        "What it must keep, and how exactly it is written. One that is absent has its default.",
    ),
    CheckConstraint("origin IN ('built', 'imported', 'extras')", name="origin"),
    comment="A version of a timetable: trips with times to the second, in one block for each train.",
)

timetable_modes = Table(
    "timetable_modes",
    metadata,
    part_of("timetable_id", "timetables"),
    column("position", Integer, "Numbers the timetable's modes, from 1.", primary_key=True),
    column("mode_id", Text, "The catalog's mode, or the feed's route."),
    column("name", Text, "The mode's name."),
    column("loop", Boolean, "Whether trains circle, and carry riders from one trip into the next."),
    column("turn_s", Integer, "What its cycle leaves for a turn, if less than the rules ask.", nullable=True),
    column("own_runs", JSONB, "Its own run times, each as [from stop, to stop, seconds]."),
    UniqueConstraint("timetable_id", "mode_id"),
    CheckConstraint("turn_s >= 0", name="ranges"),
    comment="What the trips of one mode share.",
)

timetable_trips = Table(
    "timetable_trips",
    metadata,
    part_of("timetable_id", "timetables"),
    column("position", Integer, "Numbers the timetable's trips by their start, from 1.", primary_key=True),
    column("trip_id", Text, "The trip's name."),
    column("block_id", Text, "The train that makes it."),
    column("mode_id", Text, "Its mode. An empty run has none.", nullable=True),
    column("direction", SmallInteger, "0 follows the mode's stops, and 1 comes back.", nullable=True),
    column("fleet_id", Text, "The train's fleet."),
    column("units", SmallInteger, "The units that the train is made of."),
    column("stops", ARRAY(Text), "Every stop on its way, also those that it passes."),
    column("calls", ARRAY(Boolean), "For each of them, whether passengers may board and alight."),
    column("arrivals", ARRAY(Integer), f"When it reaches each of them, {SECONDS}."),
    column("departures", ARRAY(Integer), f"When it leaves each of them, {SECONDS}."),
    column("from_depot", Text, "The depot that the train has just left, if any.", nullable=True),
    column("to_depot", Text, "The depot that the train then enters, if any.", nullable=True),
    column("stabled", Boolean, "Whether the train then leaves the running lines."),
    column("extra", Boolean, "Whether it is a one-off trip, which no plan counts."),
    number("km", "Its length."),
    UniqueConstraint("timetable_id", "trip_id"),
    ForeignKeyConstraint(
        ["timetable_id", "mode_id"],
        ["timetable_modes.timetable_id", "timetable_modes.mode_id"],
        ondelete="CASCADE",
    ),
    CheckConstraint(
        "cardinality(stops) >= 2 AND cardinality(stops) = ALL "
        "(ARRAY[cardinality(calls), cardinality(arrivals), cardinality(departures)])",
        name="stops",
    ),
    CheckConstraint("units >= 1 AND km > 0 AND direction IN (0, 1) AND 0 <= ALL (arrivals)", name="ranges"),
    CheckConstraint("(mode_id IS NULL) = (direction IS NULL)", name="empty_run"),
    comment="One run of a train in one direction.",
)

timetable_periods = Table(
    "timetable_periods",
    metadata,
    part_of("timetable_id", "timetables"),
    column("position", Integer, "Numbers the periods in order of time, from 1.", primary_key=True),
    column("name", Text, "The period's name."),
    column("start_s", Integer, f"When the period starts, {SECONDS}."),
    column("end_s", Integer, f"When the period ends, {SECONDS}."),
    column("plan", Text, "Its trains by mode."),
    number("trips", "The passengers' trips that the plan serves in the period."),
    number("boardings", "How often they board a train."),
    number("waiting_hours", "Their waiting under common-lines: with even intervals, and with no train full."),
    number("riding_hours", "Their time on trains, with no holds."),
    CheckConstraint("start_s < end_s AND trips >= 0", name="ranges"),
    comment="A period of the plan that a timetable was built from, and what the plan promised.",
)

timetable_planned_trips = Table(
    "timetable_planned_trips",
    metadata,
    part_of("timetable_id", "timetables"),
    column("position", Integer, "Numbers the rows, from 1.", primary_key=True),
    column("mode_id", Text, "The mode."),
    column("direction", SmallInteger, "0 follows the mode's stops, and 1 comes back."),
    column("stop_id", Text, "The stop on that way at which most passengers board in the day."),
    column("start_s", Integer, f"When the period starts, {SECONDS}."),
    column("end_s", Integer, f"When the period ends, {SECONDS}."),
    number("trips", "The departures from that stop that the plan has."),
    CheckConstraint("start_s < end_s AND trips >= 0 AND direction IN (0, 1)", name="ranges"),
    comment="The trips that a mode must make in a period, to within one.",
)

simulations = Table(
    "simulations",
    metadata,
    serial_id(),
    pin("timetable_id", "timetables", "The timetable version."),
    pin("scenario_id", "scenarios", "The scenario that gave the demand, walks and weights."),
    column("hours", ARRAY(SmallInteger), "The hours in which passengers set out. 24 follows 23."),
    column("program_version", Text, "The version of trainplan that made it."),
    number("trips", "The passengers' trips: arrived plus not_arrived."),
    number("arrived", "Those who reach their destination."),
    number("not_arrived", "Those who find no connection, or no room on the last."),
    number("boardings", "How often passengers board a train."),
    number("changes", "How often they change trains."),
    number("waiting_hours", "Their time on platforms."),
    number("riding_hours", "Their time on trains."),
    number("walking_hours", "Their time to walk and to alight."),
    number("left_behind", "Those who cannot board a full train, counted once at a platform."),
    number("max_load_factor", "The fullest train's passengers / capacity."),
    UniqueConstraint("timetable_id", "scenario_id", "hours", "program_version"),
    CheckConstraint("abs(trips - arrived - not_arrived) <= 1e-6 * (trips + 1)", name="accounted_for"),
    comment="A day's passengers on a timetable.",
)

simulation_loads = Table(
    "simulation_loads",
    metadata,
    part_of("simulation_id", "simulations"),
    column("trip_id", Text, "The trip's name.", primary_key=True),
    column(
        "sequences", ARRAY(Integer), "Each call but the last, as its place among the trip's stops, from 1."
    ),
    column("boardings", ARRAY(Double), "Those who board at each."),
    column("passengers", ARRAY(Double), "Those aboard as it leaves each."),
    column("left_behind", ARRAY(Double), "Those for whom it is the first full train at each."),
    column("waiting_hours", ARRAY(Double), "The time waited on each platform since the train before."),
    CheckConstraint(
        "cardinality(sequences) = ALL (ARRAY[cardinality(boardings), cardinality(passengers), "
        "cardinality(left_behind), cardinality(waiting_hours)])",
        name="calls",
    ),
    comment="One trip's passengers in a simulation.",
)
