"""Scenarios: settings, and the exact inputs that they apply to."""

from sqlalchemy import Text
from sqlalchemy.dialects.postgresql import JSONB

from trainplan.store.tables.base import column, pin, versioned_table

scenarios = versioned_table(
    "scenarios",
    pin("network_id", "networks", "The network version."),
    pin("catalog_id", "catalogs", "The catalog version."),
    pin("matrix_id", "matrices", "The demand, before settings.demand.scale."),
    column("settings", JSONB, "Every setting, defaults included, in the groups of the TOML file."),
    pin("parent_id", "scenarios", "The scenario version that it was made from.", nullable=True),
    column("message", Text, "Why it was made.", nullable=True),
    comment="A version of a planning problem.",
)
