"""The day in operation: a catalog's plans for each hour."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"

GUARDS = """
-- A catalog version that has no hours may get them later, but only all at once.
CREATE FUNCTION guard_added_hours() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    late boolean;
BEGIN
    EXECUTE format(
        'SELECT count(*) > (SELECT count(*) FROM added) FROM %I.%I '
        'WHERE catalog_id IN (SELECT catalog_id FROM added)',
        TG_TABLE_SCHEMA, TG_TABLE_NAME
    ) INTO late;
    IF late THEN
        PERFORM refuse_change(TG_TABLE_NAME);
    END IF;
    RETURN NULL;
END $$;

CREATE TRIGGER kept BEFORE UPDATE OR DELETE OR TRUNCATE ON catalog_hours EXECUTE FUNCTION guard_statement();
CREATE TRIGGER complete AFTER INSERT ON catalog_hours REFERENCING NEW TABLE AS added
    EXECUTE FUNCTION guard_added_hours();
"""
VIEW = """
CREATE VIEW report.catalog_hours AS
SELECT h.catalog_id, c.name AS catalog, c.version AS catalog_version, h.plan, h.hour, h.mode_id,
       m.name AS mode, m.fleet_id, h.trains
FROM catalog_hours h
JOIN catalogs c ON c.id = h.catalog_id
JOIN modes m USING (catalog_id, mode_id);
COMMENT ON VIEW report.catalog_hours IS
    'One mode''s trains in one hour of a day that came with a catalog, such as the day in operation.';
"""
MEANINGS = {
    "catalog_id": "The number of the catalog version.",
    "catalog": "The name of the catalog.",
    "catalog_version": "Its version.",
    "plan": "The name of the plan, such as operated.",
    "hour": "The hour of the clock, 0 to 23.",
    "mode_id": "The id of the mode.",
    "mode": "Its name.",
    "fleet_id": "The fleet whose trains it uses.",
    "trains": "Its trains in that hour.",
}


def upgrade() -> None:
    op.create_table(
        "catalog_hours",
        sa.Column(
            "catalog_id", sa.Integer(), nullable=False, comment="The row of catalogs that this belongs to."
        ),
        sa.Column("plan", sa.Text(), nullable=False, comment="The plan's name, such as 'operated'."),
        sa.Column("hour", sa.Integer(), nullable=False, comment="The hour of the clock, 0 to 23."),
        sa.Column("mode_id", sa.Text(), nullable=False, comment="The mode."),
        sa.Column("trains", sa.Integer(), nullable=False, comment="Its trains in that hour."),
        sa.CheckConstraint("hour BETWEEN 0 AND 23", name=op.f("catalog_hours_hour")),
        sa.CheckConstraint("trains >= 0", name=op.f("catalog_hours_trains")),
        sa.ForeignKeyConstraint(
            ["catalog_id", "mode_id"],
            ["modes.catalog_id", "modes.mode_id"],
            name=op.f("catalog_hours_catalog_id_mode_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["catalog_id"], ["catalogs.id"], name=op.f("catalog_hours_catalog_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("catalog_id", "plan", "hour", "mode_id", name=op.f("catalog_hours_pkey")),
        comment="One mode's trains in one hour of a day that came with a catalog, such as the day in operation.",
    )
    op.execute(GUARDS)
    op.execute(VIEW)
    for column, meaning in MEANINGS.items():
        op.execute(f"COMMENT ON COLUMN report.catalog_hours.{column} IS '{meaning}'")
