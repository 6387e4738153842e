"""A run has one owner, and the database knows whether that is alive."""

import threading

import pytest
from sqlalchemy import text

from tests.stored import rows, scalar, wait_until
from trainplan.store.database.connection import transaction
from trainplan.store.runs import ownership
from trainplan.store.runs.ownership import own_run
from trainplan.store.runs.runs import create_run
from trainplan.support.errors import ConflictError, DatabaseError, NotFoundError
from trainplan.support.version import PROGRAM_VERSION
from trainplan.workflows.runs.runs import cancel_run, show_run

GENERATION = text("INSERT INTO generations VALUES (1, :number, 0, 1, 0, 1, 0)")


@pytest.fixture(autouse=True)
def _run(peak_database, monkeypatch):
    monkeypatch.setattr(ownership, "BEAT_EVERY_S", 3600)
    with transaction() as db:
        create_run(db, 1, "paper", 7, {"crossover": 0.5}, save_as="best")


def status():
    return show_run(1)["status"]


def write(owner, number):
    with owner.transaction() as db:
        db.execute(GENERATION, {"number": number})


def fall_silent():
    rows("UPDATE run_heartbeats SET beat_at = now() - interval '11 seconds'")


def test_a_run_records_how_it_was_started(cli):
    shown = cli("run", "show", 1, "--json").json
    assert (shown["scenario"], shown["seed"], shown["settings"]) == ("peak@1", 7, {"crossover": 0.5})
    assert (shown["program_version"], shown["save_as"]) == (PROGRAM_VERSION, "best")
    assert [run["run_id"] for run in cli("run", "list", "--scenario", "peak", "--json").json] == [1]


@pytest.mark.parametrize("run_id", [0, 2, 10**30])
def test_an_unknown_run(run_id):
    with pytest.raises(NotFoundError, match="There is no run"), own_run(run_id):
        pass


def test_a_live_owner_keeps_its_run():
    with own_run(1) as owner:
        with pytest.raises(ConflictError, match="still running, in process"), own_run(1):
            pass
        write(owner, 0)
        assert status() == "running"
    assert status() == "interrupted"


@pytest.mark.parametrize(
    ("error", "expected"),
    [(KeyboardInterrupt(), ("interrupted", None)), (KeyError(3), ("failed", "KeyError: 3"))],
)
def test_leaving_in_a_transaction_loses_only_that(error, expected):
    def break_off():
        with own_run(1) as owner:
            write(owner, 0)
            with owner.transaction() as db:
                db.execute(GENERATION, {"number": 1})
                raise error

    with pytest.raises(type(error)):
        break_off()
    wait_until(lambda: status() != "running")
    assert (status(), show_run(1)["error"]) == expected
    assert rows("SELECT generation FROM generations") == [(0,)]
    with own_run(1):
        assert (status(), show_run(1)["error"]) == ("running", None)


def test_the_heartbeat_goes_on_during_a_long_transaction(monkeypatch):
    monkeypatch.setattr(ownership, "BEAT_EVERY_S", 0.02)
    with own_run(1) as owner, owner.transaction():
        fall_silent()
        assert wait_until(lambda: status() == "running")


def test_a_paused_owner_cannot_write_after_a_takeover():
    with own_run(1) as old:
        fall_silent()
        assert status() == "interrupted"
        with own_run(1) as new:
            with pytest.raises(ConflictError, match="taken over"):
                write(old, 0)
            write(new, 1)
    assert rows("SELECT generation FROM generations") == [(1,)]


def test_an_owner_paused_inside_a_transaction_is_disconnected():
    taken, done = threading.Event(), threading.Event()

    def take_over():
        with own_run(1) as new:
            write(new, 0)
            taken.set()
            done.wait(60)

    def pause():
        with own_run(1) as old, old.transaction() as db:
            db.execute(GENERATION, {"number": 5})
            fall_silent()
            successor.start()
            assert taken.wait(60)

    successor = threading.Thread(target=take_over)
    try:
        with pytest.raises(ConflictError, match="taken over"):
            pause()
        assert status() == "running"
    finally:
        done.set()
        successor.join()
    assert rows("SELECT generation FROM generations") == [(0,)]


def test_a_lost_session_says_how_to_go_on():
    def lose_it():
        with own_run(1) as owner:
            scalar("SELECT pg_terminate_backend(run_sessions(runs), 10000) FROM runs")
            assert status() == "interrupted"
            write(owner, 0)

    with pytest.raises(DatabaseError, match="trainplan run resume 1"):
        lose_it()


def test_cancelling_stops_the_next_write():
    with own_run(1) as owner:
        cancel_run(1)
        with pytest.raises(ConflictError, match="Run 1 was cancelled"):
            write(owner, 0)
    assert status() == "cancelled"
