"""OD counts as their files had them, and the matrices drawn from them."""

from sqlalchemy import ARRAY, Boolean, Double, Integer, Table

from trainplan.store.tables.base import column, metadata, number, part_of, pin, serial_id, versioned_table

od_datasets = versioned_table("od_datasets", comment="A version of a set of OD counts.")

matrices = Table(
    "matrices",
    metadata,
    serial_id(),
    pin("od_dataset_id", "od_datasets", "The counts that it was drawn from."),
    pin("network_id", "networks", "The network whose stations it was matched to."),
    number("trips", "Mean trips an hour between different stations."),
    number("same_station", "Mean trips an hour that start and end at one station."),
    number("dropped", "Mean trips an hour with a label that matches no station."),
    column("estimate", Boolean, "Whether the counts are modelled rather than observed."),
    comment="Mean trips an hour between a network's stations, before any scenario's scale.",
)

matrix_rows = Table(
    "matrix_rows",
    metadata,
    part_of("matrix_id", "matrices"),
    column("origin", Integer, "The origin's stations.position.", primary_key=True),
    column("trips", ARRAY(Double), "Trips an hour to each station, subscripted by stations.position."),
    comment="One origin's row of a matrix.",
)
