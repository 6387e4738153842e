"""Sweeps, on this machine and on workers."""

import signal
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.servers import has_ended
from tests.stored import contents, history, rows, scalar, wait_until
from trainplan.store.sweeps.sweeps import MAX_FAILURES
from trainplan.support.errors import InputError
from trainplan.workflows.scenarios.scenarios import derive_scenario
from trainplan.workflows.sweeps import job_pool
from trainplan.workflows.sweeps.running import queue_sweep, run_sweep
from trainplan.workflows.sweeps.status import show_sweep
from trainplan.workflows.sweeps.sweeps import define_sweep

pytestmark = pytest.mark.usefixtures("peak_database")

QUICK = {"method": "paper", "relief": False, "generations": 1}
STUDY = """\
scenario = "peak"
seeds = [7, 8]

[set]
method = "paper"

[vary]
demand.scale = [1.0, 1.1]
crossover = [0.5, 0.9]
"""


def jobs(sweep):
    return show_sweep(sweep)["jobs"].records()


def statuses(sweep):
    return [job["status"] for job in jobs(sweep)]


def test_a_sweep_does_only_what_is_missing_and_a_failure_stops_no_other(cli):
    command = ("sweep", "fleet", "--scenario", "peak", "--set", "method=paper", "--set", "generations=1")
    first = cli(*command, "--set", "relief=false", "--vary", "fleet.high-capacity=5,46,48")
    assert first.exit_code == 1
    assert "too few trains" in first.stdout
    assert statuses("fleet") == ["failed", "finished", "finished"]
    before = rows("SELECT * FROM runs ORDER BY id")

    wider = cli(
        "sweep", "fleet", "--vary", "fleet.high-capacity=46,48", "--seeds", 2, "--processes", 1, "--json"
    ).json
    assert (wider["version"], wider["finished"]) == (2, 4)
    assert cli("sweep", "fleet", "--json").json == wider
    after = rows("SELECT * FROM runs ORDER BY id")
    assert (after[:2], len(after)) == (before, 4)

    derive_scenario("peak", "alone", {"fleet.high-capacity": 48})
    alone = cli(
        "solve", "alone", "--method", "paper", "--generations", 1, "--seed", 2, "--no-relief", "--json"
    ).json
    assert history(alone["run_id"]) == history(wider["jobs"][-1]["run_id"])


def test_two_workers_of_which_one_is_killed_give_a_local_sweeps_results(spawn):
    grid = {"scenario": "peak", "vary": {"mutation": [0.1, 0.3]}, "changes": QUICK | {"generations": 30}}
    run_sweep(str(define_sweep("local", **grid)), processes=1)
    define_sweep("shared", **grid)
    queue_sweep("shared")
    queue_sweep("shared")
    assert scalar("SELECT count(*) FROM procrastinate_jobs") == 2

    victim = spawn("worker", "--processes", 1)
    wait_until(lambda: scalar("SELECT true FROM generations WHERE run_id = 3 AND generation = 2"))
    (child,) = psutil.Process(victim.pid).children()
    victim.kill()
    wait_until(lambda: statuses("shared") == ["pending", "pending"])
    wait_until(lambda: has_ended(child))
    survivor = spawn("worker", "--processes", 1, "--until-idle")
    rows("UPDATE procrastinate_workers SET last_heartbeat = last_heartbeat - interval '10 seconds'")

    assert queue_sweep("shared", wait=True)["finished"] == 2
    assert survivor.wait(60) == 0
    assert [job["run_id"] for job in jobs("shared")] == [3, 4]
    assert [history(job["run_id"]) for job in jobs("shared")] == [
        history(job["run_id"]) for job in jobs("local")
    ]
    assert scalar("SELECT count(*) FROM procrastinate_jobs") == 0


def test_a_job_that_keeps_failing_is_given_up_and_tried_again_next_time(monkeypatch):
    monkeypatch.setattr(job_pool, "PAUSE_S", 0)
    define_sweep("flaky", scenario="peak", changes=QUICK, seeds=2)
    rows("ALTER TABLE generations ADD CONSTRAINT disk_full CHECK (run_id <> 1)")
    assert run_sweep("flaky", processes=1)["failed"] == 1
    assert statuses("flaky") == ["failed", "finished"]
    assert "disk_full" in jobs("flaky")[0]["error"]
    assert scalar("SELECT max(failures) FROM sweep_jobs") == MAX_FAILURES

    rows("ALTER TABLE generations DROP CONSTRAINT disk_full")
    assert run_sweep("flaky")["finished"] == 2


def test_a_crashed_job_is_resumed_and_a_sweep_can_be_cancelled(cli):
    define_sweep("long", scenario="peak", changes=QUICK | {"generations": 10**6}, seeds=2)
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(run_sweep, "long", processes=1)
        try:
            wait_until(lambda: scalar("SELECT count(*) FROM generations"))
            (child,) = (
                one for one in psutil.Process().children() if "job_process" in " ".join(one.cmdline())
            )
            child.kill()
            wait_until(lambda: scalar("SELECT count(*) FROM generations WHERE run_id = 2"))
            assert "killed by signal 9" in jobs("long")[0]["error"]
        finally:
            assert cli("sweep", "cancel", "long").exit_code == 0
        assert running.result()["cancelled"] == 2
    assert queue_sweep("long")["pending"] == 2


def test_a_worker_that_is_stopped_gives_its_job_back(spawn):
    queue_sweep(str(define_sweep("long", scenario="peak", changes=QUICK | {"generations": 10**6})))
    worker = spawn("worker")
    wait_until(lambda: scalar("SELECT count(*) FROM generations"))
    worker.send_signal(signal.SIGTERM)
    assert "Traceback" not in worker.communicate()[1]
    assert worker.returncode == 0
    assert rows("SELECT status::text FROM procrastinate_jobs") == [("todo",)]
    assert wait_until(lambda: statuses("long") == ["pending"])
    assert scalar("SELECT failures FROM sweep_jobs") == 0


def test_a_file_spans_its_grid_in_order(tmp_path):
    file = tmp_path / "study.toml"
    file.write_text(STUDY)
    assert str(define_sweep(file)) == str(define_sweep(str(file))) == "study@1"
    assert [(*job["swept"].items(), job["seed"]) for job in jobs("study")][1:3] == [
        (("crossover", 0.5), ("demand.scale", 1.0), 8),
        (("crossover", 0.9), ("demand.scale", 1.0), 7),
    ]
    assert rows("SELECT name FROM scenarios WHERE parent_id = 1 AND archived ORDER BY id") == [
        ("study/demand.scale=1",),
        ("study/demand.scale=1.1",),
    ]


def test_each_mistake_names_its_line_and_stores_nothing(tmp_path):
    file, before = tmp_path / "study.toml", contents()
    for right, wrong, line, cause in [
        ('"peak"', '"peek"', 1, "Did you mean 'peak'"),
        ("[7, 8]", "[7, 7]", 2, "listed twice"),
        ("[7, 8]", "[7, -1]", 2, "greater than or equal to 0"),
        ("[7, 8]", "0", 2, "a count from 1"),
        ("[7, 8]", "5000", 7, "20,000 jobs"),
        ('"paper"', '"papr"', 5, "'method'"),
        ("demand.scale", "scale", 8, "Did you mean 'demand.scale'"),
        ("demand.scale", "demand.scael", 8, "Did you mean 'demand.scale'"),
        ("1.1]", "-1.1]", 8, "greater than 0"),
        ("crossover", "crosover", 9, "Did you mean 'crossover'"),
        ("[0.5, 0.9]", "0.5", 9, "give a list"),
        ("crossover", "method", 9, "both set and varied"),
    ]:
        file.write_text(STUDY.replace(right, wrong))
        with pytest.raises(InputError, match=rf"study\.toml, line {line}: .*{cause}"):
            define_sweep(file)
    file.write_text(STUDY)
    with pytest.raises(InputError, match=r"^Bad setting 'mutation'"):  # not the file's fault
        define_sweep(file, vary={"mutation": [2]})
    assert contents() == before


def test_the_papers_experiments_are_bundled(cli):
    assert "trainplan demo" in cli("sweep", "paper-rates").stderr
    derive_scenario("peak", "taipei-2005", {})
    assert cli("sweep", "paper-rates", "--queue", "--json").json["pending"] == 6 * 4 * 3
    seeds = cli("sweep", "paper-seeds", "--queue", "--json").json
    assert (seeds["pending"], seeds["set"]["crossover"], seeds["set"]["mutation"]) == (30, 0.9, 0.2)


def test_sweeping_a_setting_of_another_method_is_warned_of(cli):
    command = ("sweep", "rates", "--scenario", "peak", "--vary", "crossover=0.5,0.9", "--queue")
    assert "no notice of crossover" in cli(*command).stderr
    assert "Warning" not in cli(*command, "--vary", "method=paper,hybrid").stderr
