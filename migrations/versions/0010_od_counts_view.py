"""The OD counts with a row for each count, for those who query them."""

from alembic import op

revision = "0010"
down_revision = "0009"

COLUMNS = {
    "dataset": "The data set's name.",
    "version": "Its version. Versions share counts, so choose one, or filter on newest.",
    "newest": "Whether this is the data set's newest version.",
    "estimate": "Whether the counts are modelled rather than observed.",
    "date": "The file's date, if it has dates. TRTC's is the service day.",
    "hour": "The file's hour, if it has hours. 8 is 08:00 to 08:59.",
    "origin": "The origin's label, as the file spelt it.",
    "destination": "The destination's label, as the file spelt it.",
    "trips": "Trips counted.",
}


def upgrade() -> None:
    op.execute("CREATE SCHEMA IF NOT EXISTS report")
    op.execute("""
        CREATE VIEW report.od_counts AS
        SELECT d.name AS dataset, d.version, d.newest, d.estimate, p.date, p.hour,
               f.origins[r.origin] AS origin, cell.destination, cell.trips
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
    op.execute(
        "COMMENT ON VIEW report.od_counts IS 'Every OD count above 0, in each version of each data set.'"
    )
    for name, comment in COLUMNS.items():
        op.execute(f"COMMENT ON COLUMN report.od_counts.{name} IS $${comment}$$".replace(":", r"\:"))
