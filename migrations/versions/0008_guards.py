"""What the database itself sees to: the status of runs and jobs, and that nothing stored is edited."""

from alembic import op

revision = "0008"
down_revision = "0007"

STATUS = """
CREATE FUNCTION run_sessions(run runs) RETURNS SETOF integer LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT pid FROM pg_locks
    WHERE locktype = 'advisory' AND granted AND objsubid = 1
      AND (classid::bigint << 32 | objid::bigint) = (run).owner_key
      AND database = (SELECT oid FROM pg_database WHERE datname = current_database());
END;
COMMENT ON FUNCTION run_sessions IS 'The server process of the run''s owner, while that is connected.';

CREATE FUNCTION run_status(run runs) RETURNS text LANGUAGE sql STABLE
RETURN CASE
    WHEN (run).status <> 'running' THEN (run).status
    WHEN coalesce((SELECT beat_at FROM run_heartbeats WHERE run_id = (run).id), (run).created_at)
         < statement_timestamp() - interval '10 seconds' THEN 'interrupted'
    WHEN (run).owner_key IS NULL OR EXISTS (SELECT FROM run_sessions(run)) THEN 'running'
    ELSE 'interrupted'
END;
COMMENT ON FUNCTION run_status IS
    'running, finished, cancelled, failed or interrupted: a run whose owner is gone or silent for 10 seconds.';

CREATE FUNCTION job_status(job sweep_jobs) RETURNS text LANGUAGE sql STABLE
RETURN coalesce(
    (SELECT status FROM (SELECT run_status(runs) AS status FROM runs WHERE id = (job).run_id) AS run
     WHERE status IN ('running', 'finished', 'cancelled')),
    (job).given_up,
    'pending'
);
COMMENT ON FUNCTION job_status IS 'pending, running, finished, cancelled or failed.';
"""

GUARDS = """
CREATE FUNCTION refuse_change(changed name) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    RAISE integrity_constraint_violation USING
        MESSAGE = format('what is stored in %s cannot be changed', changed),
        HINT = 'Make a new version or run, or delete the whole thing with trainplan.';
END $$;

CREATE FUNCTION guard_statement() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    -- A part may only be deleted by the cascade from its whole, which is itself a trigger.
    IF TG_OP <> 'DELETE' OR pg_trigger_depth() = 1 THEN
        PERFORM refuse_change(TG_TABLE_NAME);
    END IF;
    RETURN NULL;
END $$;

-- The arguments are the columns that may change.
CREATE FUNCTION guard_columns() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF to_jsonb(NEW) - TG_ARGV <> to_jsonb(OLD) - TG_ARGV THEN
        PERFORM refuse_change(TG_TABLE_NAME);
    END IF;
    RETURN NEW;
END $$;

-- Parts are added in the transaction that makes their whole. The arguments are its table and the key to it.
CREATE FUNCTION guard_added_parts() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    late boolean;
BEGIN
    EXECUTE format(
        'SELECT true FROM %I.%I WHERE id = ANY (ARRAY(SELECT DISTINCT %I FROM added)) AND age(xmin) > 0',
        TG_TABLE_SCHEMA, TG_ARGV[0], TG_ARGV[1]
    ) INTO late;
    IF late THEN
        PERFORM refuse_change(TG_TABLE_NAME);
    END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION guard_added_history() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (
        SELECT FROM runs
        WHERE id = ANY (ARRAY(SELECT DISTINCT run_id FROM added)) AND status = 'finished' AND age(xmin) > 0
    ) THEN
        PERFORM refuse_change(TG_TABLE_NAME);
    END IF;
    RETURN NULL;
END $$;
"""

VERSIONED = ("networks", "catalogs", "od_datasets", "scenarios", "plans", "sweeps")
# Several things may pin one of these rows, and their foreign keys keep it from being deleted.
SHARED = ("od_files", "od_periods", "matrices", "results")
PARTS = {
    ("networks", "network_id"): ("stations", "stops", "sections", "transfers", "fleets", "folds"),
    ("catalogs", "catalog_id"): ("modes", "mode_stops", "catalog_plans"),
    ("od_datasets", "od_dataset_id"): ("od_dataset_periods",),
    ("od_periods", "od_period_id"): ("od_rows",),
    ("matrices", "matrix_id"): ("matrix_rows",),
    ("results", "result_id"): ("result_modes", "result_links", "result_violations", "result_trip_times"),
}
RUN_PROGRESS = (
    "'status', 'error', 'owner', 'owner_key', 'stop_reason', 'seconds', 'result_id', 'lower_bound', 'relief', "
    "'finished_at', 'archived'"
)


def _refuse(table: str, events: str) -> None:
    """Once a statement, so that it costs the same for a million rows."""
    op.execute(f"CREATE TRIGGER kept BEFORE {events} ON {table} EXECUTE FUNCTION guard_statement()")


def _allow_only(table: str, columns: str, name: str = "unedited", when: str = "true") -> None:
    op.execute(
        f"CREATE TRIGGER {name} BEFORE UPDATE ON {table} FOR EACH ROW WHEN ({when}) "
        f"EXECUTE FUNCTION guard_columns({columns})"
    )


def _check_added(table: str, guard: str) -> None:
    op.execute(
        f"CREATE TRIGGER complete AFTER INSERT ON {table} REFERENCING NEW TABLE AS added EXECUTE FUNCTION {guard}"
    )


def upgrade() -> None:
    op.execute(STATUS)
    op.execute(GUARDS)
    for table in VERSIONED:
        _allow_only(table, "'archived'")
        _refuse(table, "TRUNCATE")
    for table in SHARED:
        _refuse(table, "UPDATE OR TRUNCATE")
    for whole, parts in PARTS.items():
        for table in parts:
            _refuse(table, "UPDATE OR DELETE OR TRUNCATE")
            _check_added(table, f"guard_added_parts{whole}")

    _allow_only("runs", RUN_PROGRESS)
    _allow_only("runs", "'archived'", name="finished", when="OLD.status = 'finished'")
    _refuse("runs", "TRUNCATE")
    for table in ("generations", "evaluations", "alternatives"):
        _refuse(table, "UPDATE OR DELETE OR TRUNCATE")
        _check_added(table, "guard_added_history()")

    _allow_only("sweep_jobs", "'run_id', 'failures', 'given_up', 'error'")
    _refuse("sweep_jobs", "DELETE OR TRUNCATE")
    _check_added("sweep_jobs", "guard_added_parts('sweeps', 'sweep_id')")
