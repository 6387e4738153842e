"""A run has one owner: the process whose key is in `runs.owner_key`.

The owner holds that key as an advisory lock, so the database sees at once when it dies, and beats,
so the database sees soon when it is paused. Each of its transactions first locks the run's row and
checks the key. A takeover changes the key under the same row lock, so a former owner cannot write.
"""

import logging
import os
import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, func, null, select, text, update
from sqlalchemy.dialects.postgresql import insert

from trainplan.store.database.connection import connect, driver_errors, without_restarts
from trainplan.store.database.failures import OutageError
from trainplan.store.database.gate import pass_gate
from trainplan.store.runs.runs import Run, load_run, lock_run
from trainplan.store.tables.runs import run_heartbeats, runs
from trainplan.support.errors import ConflictError, DatabaseError, TrainplanError
from trainplan.support.version import PROGRAM_VERSION

log = logging.getLogger(__name__)

BEAT_EVERY_S = 2  # run_status() allows 10 s of silence
FENCE = text("SELECT status, owner_key FROM runs WHERE id = :id FOR NO KEY UPDATE")
BEAT = text(
    "UPDATE run_heartbeats SET beat_at = now() "
    "WHERE run_id = (SELECT id FROM runs WHERE id = :id AND owner_key = :key)"
)


class NotOwnerError(ConflictError):
    """The run is another process's, or was cancelled."""


class Owner:
    def __init__(self, run_id: int, writer: Connection, watcher: Connection) -> None:
        self.run_id = run_id
        self._writer = writer
        self._watcher = watcher
        self._key = secrets.randbits(63)
        self._leaving = threading.Event()
        self._heart = threading.Thread(target=self._beat, name=f"run {run_id} heartbeat", daemon=True)

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """A transaction that only begins, and only commits, while the run is still ours."""
        if self._writer.invalidated:  # SQLAlchemy would connect again, without the lock
            raise OutageError("The connection to the database was lost.")
        with driver_errors(), self._writer.begin():
            pass_gate(self._writer)
            self._require_ours(self._writer)
            try:
                yield self._writer
            except KeyboardInterrupt:
                self._writer.invalidate()  # it may be half way through a message, past rolling back
                raise

    def finish(
        self,
        db: Connection,
        *,
        result_id: int,
        stop_reason: str,
        lower_bound: float | None,
        relief: dict[str, Any] | None,
        seconds: float,
    ) -> None:
        """End the run, inside one of our transactions."""
        self._set(
            db,
            status="finished",
            result_id=result_id,
            stop_reason=stop_reason,
            lower_bound=lower_bound,
            relief=null() if relief is None else relief,
            seconds=seconds,
            finished_at=func.now(),
        )

    def _set(self, db: Connection, **values: Any) -> None:
        ours = (runs.c.id == self.run_id) & (runs.c.owner_key == self._key) & (runs.c.status == "running")
        db.execute(update(runs).where(ours).values(**values))

    def _require_ours(self, db: Connection) -> None:
        row = db.execute(FENCE, {"id": self.run_id}).first()
        if row is None:
            raise NotOwnerError(f"Run {self.run_id} was deleted.")
        if row.owner_key != self._key:
            raise NotOwnerError(f"Another process has taken over run {self.run_id}, so this one stops.")
        if row.status != "running":
            raise NotOwnerError(f"Run {self.run_id} was {row.status}.")

    def _claim(self) -> None:
        with self._writer.begin():
            pass_gate(self._writer)
            require_free(load_run(self._writer, self.run_id))  # at once, rather than after its lock
            run = lock_run(self._writer, self.run_id)
            require_free(run)
            self._writer.execute(select(func.pg_advisory_lock(self._key)))
            owner = owner_name(os.getpid())
            ours = {"status": "running", "owner": owner, "owner_key": self._key}
            self._writer.execute(
                update(runs).where(runs.c.id == self.run_id).values(**ours, error=None, finished_at=None)
            )
            now = {"beat_at": func.clock_timestamp()}
            beat = insert(run_heartbeats).values(run_id=self.run_id, **now)
            self._writer.execute(beat.on_conflict_do_update(index_elements=["run_id"], set_=now))
        self._heart.start()
        if run.program_version != PROGRAM_VERSION:
            log.warning(
                "Run %s was started by trainplan %s. This is %s, which may search differently.",
                *(run.id, run.program_version, PROGRAM_VERSION),
            )

    def _beat(self) -> None:
        with suppress(DatabaseError), driver_errors():
            while not self._leaving.wait(BEAT_EVERY_S):
                self._watcher.execute(BEAT, {"id": self.run_id, "key": self._key})

    def _leave(self, status: str, error: str | None = None) -> None:
        """Say how we left, if the database is still there. If not, it has seen us go."""
        self._leaving.set()
        self._heart.join()
        if not self._writer.invalidated:
            with suppress(DatabaseError), driver_errors(), self._writer.begin():
                self._set(self._writer, status=status, error=error)

    def _explain_loss(self) -> None:
        """A takeover or a cancellation may be what ended our session."""
        if not self._watcher.invalidated:
            with suppress(DatabaseError), driver_errors():
                self._require_ours(self._watcher)


@contextmanager
def own_run(run_id: int) -> Iterator[Owner]:
    """Take a run that no live process has. Leaving it unfinished marks it interrupted or failed."""
    how_to_resume = f"Continue it with `trainplan run resume {run_id}`."
    with connect() as writer, connect() as watcher, without_restarts():
        owner = Owner(run_id, writer, watcher.execution_options(isolation_level="AUTOCOMMIT"))
        try:
            owner._claim()
            try:
                yield owner
            except OutageError as error:
                owner._leave("interrupted")
                owner._explain_loss()
                raise OutageError(f"{error} Run {run_id} was interrupted. {how_to_resume}") from error
            except Exception as error:
                owner._leave("failed", describe_failure(error))
                raise
            except BaseException:
                owner._leave("interrupted")
                log.info("Run %s was interrupted. %s", run_id, how_to_resume)
                raise
            owner._leave("interrupted")
        finally:
            # Ending the sessions frees the lock, and spares a dead one from being rolled back.
            writer.invalidate()
            watcher.invalidate()


def disconnect_owners(db: Connection) -> None:
    """Before a restore. It may bring back the key of a cancelled or paused owner, with a shorter history."""
    db.execute(text("SELECT pg_terminate_backend(pid) FROM runs, run_sessions(runs) AS pid"))


def owner_name(pid: int) -> str:
    return f"process {pid} on {socket.gethostname()}"


def run_begun_by(db: Connection, pid: int, since: datetime) -> int | None:
    """A run that this process of our machine has taken since then. An older process may have had its id."""
    taken = select(runs.c.id).join(run_heartbeats).where(run_heartbeats.c.beat_at >= since)
    found: int | None = db.scalar(taken.where(runs.c.owner == owner_name(pid)).limit(1))
    return found


def describe_failure(error: Exception) -> str:
    return str(error) if isinstance(error, TrainplanError) else f"{type(error).__name__}: {error}"


def require_free(run: Run) -> None:
    if run.status == "finished":
        raise ConflictError(f"Run {run.id} has already finished. See `trainplan run show {run.id}`.")
    if run.status == "running" and run.owner is not None:
        raise NotOwnerError(
            f"Run {run.id} is still running, in {run.owner}. Stop it with `trainplan run cancel {run.id}`. "
            "If that process is paused, try again in 10 seconds."
        )
