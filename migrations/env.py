"""Alembic's entry point. `alembic upgrade head` finds the database as every trainplan command does."""

from alembic import context
from sqlalchemy import Connection

from trainplan.store.database.connection import connect
from trainplan.store.database.gate import close_gate
from trainplan.store.database.schema import head_revision, is_declared, lock_schema, stored_revision
from trainplan.store.tables import metadata
from trainplan.support.errors import TrainplanError


def migrate(db: Connection) -> None:
    lock_schema(db)
    if stored_revision(db) not in (None, head_revision()):
        close_gate(db, "upgrade")
    context.configure(connection=db, target_metadata=metadata, include_name=is_declared)
    context.run_migrations()


if context.is_offline_mode():
    context.configure(dialect_name="postgresql", literal_binds=True)
    with context.begin_transaction():
        context.run_migrations()
elif given := context.config.attributes.get("connection"):
    migrate(given)
else:
    try:
        with connect(check_schema=False) as opened, opened.begin():
            migrate(opened)
    except TrainplanError as error:
        raise SystemExit(f"Error: {error}") from None
