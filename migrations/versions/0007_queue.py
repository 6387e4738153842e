"""The queue of sweep jobs, as Procrastinate 3.10.0 has it.

A later Procrastinate may ship another schema.sql, but it only adds to its migrations. So these are run, up
to the last that 3.10.0 has. To take up a newer one, write a new revision.
"""

import re
from importlib import metadata
from pathlib import Path

from alembic import op

revision = "0007"
down_revision = "0006"

LAST = "03.04.00_50_post_add_retry_failed_job_procedure.sql"
EDITS = {
    # Every database has this language, and some hosted servers refuse the statement.
    r"CREATE EXTENSION IF NOT EXISTS plpgsql[^;]*;": "",
    # Before PostgreSQL 17, a transaction cannot use a value that it has added to an enum.
    r"(CREATE TYPE procrastinate_job_status AS ENUM [^;]*'failed')": r"\1, 'cancelled', 'aborting', 'aborted'",
    r"ADD VALUE": "ADD VALUE IF NOT EXISTS",
    # The columns of the jobs get the places that they have in a database made from schema.sql.
    r"(CREATE TABLE procrastinate_jobs [^;]*?)lock text,([^;]*?)started_at [^,]*,": (
        r"\1priority integer DEFAULT 0 NOT NULL, lock text, queueing_lock text,\2"
    ),
    r"procrastinate_jobs ADD COLUMN": "procrastinate_jobs ADD COLUMN IF NOT EXISTS",
    r"procrastinate_jobs DROP COLUMN": "procrastinate_jobs DROP COLUMN IF EXISTS",
    # To SQLAlchemy, a bare colon would start a parameter.
    r":": r"\\:",
}


def upgrade() -> None:
    folder = Path(str(metadata.distribution("procrastinate").locate_file("procrastinate/sql/migrations")))
    files = sorted(folder.glob("*.sql"))
    for file in files[: files.index(folder / LAST) + 1]:
        script = file.read_text("utf-8")
        for pattern, replacement in EDITS.items():
            script = re.sub(pattern, replacement, script)
        op.execute(script)
