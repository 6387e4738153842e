"""Networks and their catalogs of modes."""

from trainplan.store.tables.base import pin, versioned_table

networks = versioned_table("networks", comment="A version of a network.")
catalogs = versioned_table(
    "catalogs",
    pin("network_id", "networks", "The network version that the modes were checked against."),
    comment="A version of a catalog of service modes.",
)
