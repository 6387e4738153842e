"""OD counts as their files had them, and the matrices drawn from them."""

from sqlalchemy import (
    ARRAY,
    Boolean,
    CheckConstraint,
    Column,
    Date,
    Double,
    ForeignKey,
    Integer,
    SmallInteger,
    Table,
    Text,
    UniqueConstraint,
)

from trainplan.store.tables.base import column, metadata, number, part_of, pin, serial_id, versioned_table


def _estimate() -> Column[bool]:
    return column("estimate", Boolean, "Whether the counts are modelled rather than observed.")


od_datasets = versioned_table("od_datasets", _estimate(), comment="A version of a set of OD counts.")

od_files = Table(
    "od_files",
    metadata,
    serial_id(),
    column("name", Text, "The name of the file, with that of the sheet or matrix in it."),
    column("origins", ARRAY(Text), "Its origin labels, as it spelt them."),
    column("destinations", ARRAY(Text), "Its destination labels, as it spelt them."),
    column("exit_hours", Boolean, "Whether its hours appear to be those in which trips end, as in TRTC's."),
    comment="An imported table of OD counts.",
)

od_periods = Table(
    "od_periods",
    metadata,
    serial_id(),
    column(
        "od_file_id",
        Integer,
        "Where it came from.",
        ForeignKey("od_files.id", ondelete="CASCADE"),
        index=True,
    ),
    column("date", Date, "The file's date, if it has dates. TRTC's is the service day.", nullable=True),
    column("hour", SmallInteger, "The file's hour, if it has hours. 8 is 08:00 to 08:59.", nullable=True),
    column("runs_over", Boolean, "Whether it is an hour of 1 January from December's file."),
    number("trips", "The sum of its counts."),
    column("content_hash", Text, "SHA-256 of its labels and counts."),
    column("day_type", Text, "In place of a date: such as workday, offday, sat or mon-thu.", nullable=True),
    CheckConstraint("date IS NULL OR day_type IS NULL", name="one_day"),
    CheckConstraint("hour BETWEEN 0 AND 23", name="hour"),
    CheckConstraint("trips >= 0", name="trips"),
    comment="The counts of one date and hour. Versions of a data set share these rows.",
)

od_dataset_periods = Table(
    "od_dataset_periods",
    metadata,
    part_of("od_dataset_id", "od_datasets"),
    pin("od_period_id", "od_periods", "A period that the version holds.", primary_key=True),
    comment="The periods of each version of a data set.",
)

od_rows = Table(
    "od_rows",
    metadata,
    part_of("od_period_id", "od_periods"),
    column("origin", SmallInteger, "The origin, as a subscript of od_files.origins.", primary_key=True),
    column("whole_trips", ARRAY(Integer), "Trips to each of od_files.destinations.", nullable=True),
    column("fractional_trips", ARRAY(Double), "The same, where not all are whole.", nullable=True),
    CheckConstraint("num_nonnulls(whole_trips, fractional_trips) = 1", name="one_array"),
    CheckConstraint("0 <= ALL (whole_trips) AND 0 <= ALL (fractional_trips)", name="trips"),
    comment="The trips from one origin in one period, unless all are 0. report.od_counts has a row a count.",
)

matrices = Table(
    "matrices",
    metadata,
    serial_id(),
    pin("od_dataset_id", "od_datasets", "The counts that it was drawn from."),
    pin("network_id", "networks", "The network whose stations it was matched to."),
    number("trips", "Mean trips an hour between different stations."),
    number("same_station", "Mean trips an hour that start and end at one station."),
    number("dropped", "Mean trips an hour with a label that matches no station."),
    _estimate(),
    column("content_hash", Text, "SHA-256 of its numbers, so that scenarios with equal demand share it."),
    UniqueConstraint("od_dataset_id", "network_id", "content_hash"),
    CheckConstraint("trips >= 0 AND same_station >= 0 AND dropped >= 0", name="trips"),
    comment="Mean trips an hour between a network's stations, before any scenario's scale.",
)

matrix_rows = Table(
    "matrix_rows",
    metadata,
    part_of("matrix_id", "matrices"),
    column("origin", Integer, "The origin's stations.position.", primary_key=True),
    column("trips", ARRAY(Double), "Trips an hour to each station, subscripted by stations.position."),
    CheckConstraint("0 <= ALL (trips)", name="trips"),
    comment="One origin's row of a matrix.",
)
