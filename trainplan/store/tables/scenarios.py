"""Scenarios: settings, and the exact inputs that they apply to."""

from sqlalchemy import Date, Table, Text
from sqlalchemy.dialects.postgresql import JSONB

from trainplan.store.tables.base import column, metadata, part_of, pin, versioned_table

scenarios = versioned_table(
    "scenarios",
    pin("network_id", "networks", "The network version."),
    pin("catalog_id", "catalogs", "The catalog version."),
    pin("matrix_id", "matrices", "The demand, before settings.demand.scale."),
    column(
        "settings", JSONB, "The settings, in the groups of the TOML file. One that is absent has its default."
    ),
    pin("parent_id", "scenarios", "The scenario version that it was made from.", nullable=True),
    column("message", Text, "Why it was made.", nullable=True),
    comment="A version of a planning problem.",
)

scenario_dates = Table(
    "scenario_dates",
    metadata,
    part_of("scenario_id", "scenarios"),
    column("date", Date, "A date that the scenario's demand is the mean of.", primary_key=True),
    pin("matrix_id", "matrices", "That date's own demand, before settings.demand.scale."),
    comment="The real dates of a scenario that sets rules.uncrowded_days.",
)
