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
     WHERE status IN ('running', 'finished') OR status = 'cancelled' AND (job).attempts > 0),
    CASE WHEN (job).failed THEN 'failed' ELSE 'pending' END
);
COMMENT ON FUNCTION job_status IS 'pending, running, finished, cancelled or failed.';
"""


def upgrade() -> None:
    op.execute(STATUS)
