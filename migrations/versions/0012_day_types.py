"""OD counts for a day type in place of a date."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"

COMMENT = "In place of a date: such as workday, offday, sat or mon-thu."


def upgrade() -> None:
    op.add_column("od_periods", sa.Column("day_type", sa.Text(), nullable=True, comment=COMMENT))
    op.create_check_constraint(op.f("od_periods_one_day"), "od_periods", "date IS NULL OR day_type IS NULL")
    # Replacing keeps the view's grants, and the views that users have built on it.
    op.execute("""
        CREATE OR REPLACE VIEW report.od_counts AS
        SELECT d.name AS dataset, d.version, d.newest, d.estimate, p.date, p.hour,
               f.origins[r.origin] AS origin, cell.destination, cell.trips, p.day_type
        FROM (SELECT id, name, version, estimate, version = max(version) OVER (PARTITION BY name) AS newest
              FROM od_datasets) d
        JOIN od_dataset_periods held ON held.od_dataset_id = d.id
        JOIN od_periods p ON p.id = held.od_period_id
        JOIN od_files f ON f.id = p.od_file_id
        JOIN od_rows r ON r.od_period_id = p.id
        CROSS JOIN unnest(f.destinations, coalesce(r.fractional_trips, r.whole_trips::double precision[]))
            AS cell (destination, trips)
        WHERE cell.trips > 0
    """)
    op.execute(f"COMMENT ON COLUMN report.od_counts.day_type IS '{COMMENT}'")
