"""The queue of sweep jobs."""

from pathlib import Path

from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    schema = (Path(__file__).parents[1] / "procrastinate-3.10.sql").read_text("utf-8")
    op.execute(schema.replace(":", r"\:"))  # a bare colon would start a parameter
