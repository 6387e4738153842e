"""Real processes are killed, and their runs end as if they had not been."""

import random
import signal

import pytest

from tests.servers import crash
from tests.stored import history, rows, scalar, wait_until
from trainplan.workflows.database.backup import backup_database, restore_database
from trainplan.workflows.runs.runs import show_run
from trainplan.workflows.scenarios.scenarios import derive_scenario

LAST_GENERATION = {"paper": 40, "hybrid": 24, "exact": 12}


def solve(method):
    return (
        "solve",
        "peak",
        "--method",
        method,
        "--generations",
        LAST_GENERATION[method],
        "--no-relief",
        "--threads",
        1,
    )


def reach(process, generation):
    """Wait until run 2 has stored that generation."""
    stored = "SELECT true FROM generations WHERE run_id = 2 AND generation = :number"
    wait_until(lambda: process.poll() is not None or scalar(stored, number=generation))
    assert process.poll() is None, process.communicate()


def wait_until_interrupted():
    wait_until(
        lambda: show_run(2)["status"] == "interrupted", seconds=9
    )  # sooner than a heartbeat could tell


def assert_ends_like_the_unbroken_run(cli):
    solution = cli("run", "resume", 2, "--json").json
    assert history(2) == history(1)
    counts = "SELECT count(*), count(DISTINCT genes), max(evaluation) FROM evaluations WHERE run_id = 2"
    assert rows(counts) == [(solution["evaluations"],) * 3]


@pytest.mark.parametrize("method", LAST_GENERATION)
def test_a_solve_killed_at_random_moments(peak_database, cli, spawn, method):
    if method == "exact":
        derive_scenario("peak", "peak", {"rules.max_modes": 4})
    last = cli(*solve(method), "--json").json["generations"]
    first, second = sorted(random.Random(method).sample(range(last // 2), 2))

    process = spawn(*solve(method))
    reach(process, first)
    process.kill()
    wait_until_interrupted()

    stored = scalar("SELECT max(generation) FROM generations WHERE run_id = 2")
    process = spawn("run", "resume", 2, "--threads", 1)
    reach(process, max(second, stored + 1))
    process.send_signal(signal.SIGINT)
    message = process.communicate()[1]
    assert process.returncode != 0
    assert "trainplan run resume 2" in message
    assert "Traceback" not in message
    wait_until_interrupted()

    assert_ends_like_the_unbroken_run(cli)
    assert "already finished" in cli("run", "resume", 2).stderr


def test_a_solve_whose_database_server_is_killed(databases, peak_template, home, cli, spawn, tmp_path):
    with databases.use(peak_template):
        assert cli(*solve("paper")).exit_code == 0
        backup_database(tmp_path / "unbroken.zip")
    restore_database(tmp_path / "unbroken.zip")

    process = spawn(*solve("paper"))
    reach(process, 10)
    seen = scalar("SELECT count(*) FROM generations WHERE run_id = 2")
    crash(home)
    message = process.communicate()[1]
    assert process.returncode == 1
    assert message.startswith("Error: The connection to the database was lost")
    assert "trainplan run resume 2" in message

    assert show_run(2)["status"] == "interrupted"
    assert scalar("SELECT count(*) FROM generations WHERE run_id = 2") >= seen
    assert_ends_like_the_unbroken_run(cli)


def test_a_paused_solve_is_taken_over_and_a_running_one_cancelled(peak_database, cli, spawn):
    assert cli(*solve("paper")).exit_code == 0
    cancelled = spawn(*solve("paper"))
    reach(cancelled, 2)
    assert cli("run", "cancel", 2).exit_code == 0
    assert "Run 2 was cancelled" in cancelled.communicate()[1]

    paused = spawn("run", "resume", 2, "--threads", 1)
    reach(paused, show_run(2)["generations"] + 1)
    paused.send_signal(signal.SIGSTOP)
    assert "still running" in cli("run", "resume", 2).stderr
    rows("UPDATE run_heartbeats SET beat_at = beat_at - interval '1 minute'")
    assert_ends_like_the_unbroken_run(cli)

    paused.send_signal(signal.SIGCONT)
    assert "taken over" in paused.communicate()[1]
    assert history(2) == history(1)
