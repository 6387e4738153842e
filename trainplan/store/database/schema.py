"""Which schema a database has, and bringing it up to date."""

import re
from functools import cache
from graphlib import TopologicalSorter
from importlib import resources

from sqlalchemy import Connection, inspect, text

from trainplan.store.tables import metadata
from trainplan.support.errors import DatabaseError

MIGRATIONS = "trainplan.migrations"
QUEUE_PREFIX = "procrastinate_"
OLDEST_SERVER = 15
# Advisory locks are numbered by two integers. The first says whose they are.
SCHEMA_LOCK = 0x7470_0001


@cache
def known_revisions() -> list[str]:
    """Oldest first. Read from the names of the files, NNNN_subject.py, because Alembic is slow to load."""
    names = (file.name for file in (resources.files(MIGRATIONS) / "versions").iterdir())
    return sorted(name.partition("_")[0] for name in names if name[0].isdigit() and name.endswith(".py"))


def head_revision() -> str:
    return known_revisions()[-1]


def stored_revision(db: Connection) -> str | None:
    """None for a database that has not been set up."""
    if db.scalar(text("SELECT to_regclass('alembic_version')")) is None:
        return None
    revision: str | None = db.scalar(text("SELECT version_num FROM alembic_version"))
    if revision and not re.fullmatch("[0-9]{4}", revision):
        raise DatabaseError(
            "The database belongs to another program, whose migrations are in its alembic_version. "
            "Give trainplan a database of its own."
        )
    return revision


def is_declared(name: str | None, kind: str, parents: object) -> bool:
    """Alembic's filter for autogenerate: the queue's tables are Procrastinate's."""
    return not (kind == "table" and (name or "").startswith(QUEUE_PREFIX))


def our_tables(db: Connection) -> list[str]:
    """Each after those that it refers to. A table that a later revision drops must be named here."""
    keys = {name: found for (_, name), found in inspect(db).get_multi_foreign_keys().items()}
    ours = sorted(name for name in keys if name in metadata.tables or name.startswith(QUEUE_PREFIX))
    graph = {
        name: [key["referred_table"] for key in keys[name] if key["referred_table"] != name] for name in ours
    }
    return list(TopologicalSorter(graph).static_order())


def lock_schema(db: Connection) -> None:
    """Let one transaction at a time change the schema."""
    db.execute(text("SELECT pg_advisory_xact_lock(:key, 0)"), {"key": SCHEMA_LOCK})


def set_up(db: Connection) -> str:
    """Give an empty database the schema, and leave any other alone. Returns the revision."""
    if revision := stored_revision(db):
        return revision
    upgrade(db)
    return head_revision()


def require_current(db: Connection) -> None:
    revision = set_up(db)
    if revision != head_revision():
        require_known(revision)
        raise DatabaseError(
            f"The database is too old for this trainplan: it has schema {revision}, not {head_revision()}. "
            "Run `trainplan db upgrade`."
        )


def upgrade(db: Connection, revision: str = "head") -> None:
    """Run the missing migrations in `db`'s transaction."""
    from alembic import command
    from alembic.config import Config

    _require_usable_server(db)
    lock_schema(db)
    if stored := stored_revision(db):
        require_known(stored)
    config = Config(attributes={"connection": db})
    config.set_main_option("script_location", str(resources.files(MIGRATIONS)).replace("%", "%%"))
    command.upgrade(config, revision)


def require_known(revision: str) -> None:
    if revision not in known_revisions():
        raise DatabaseError(
            f"This trainplan is too old for the database, which has schema {revision}; the newest that it "
            f"knows is {head_revision()}. Install a newer trainplan with `pip install --upgrade`."
        )


def _require_usable_server(db: Connection) -> None:
    major = int(db.execute(text("SHOW server_version_num")).scalar_one()) // 10_000
    if major < OLDEST_SERVER:
        raise DatabaseError(f"The server runs PostgreSQL {major}. trainplan needs {OLDEST_SERVER} or later.")
    encoding = db.scalar(text("SHOW server_encoding"))
    if encoding not in ("UTF8", "SQL_ASCII"):
        raise DatabaseError(
            f"The database's encoding is {encoding}, which cannot hold every name. "
            "Make one with `createdb --encoding=UTF8 --template=template0`."
        )
