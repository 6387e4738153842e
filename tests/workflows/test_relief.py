"""The search for extra trains is a run of its own, which follows the run that was crowded."""

import pytest

import trainplan
from benchmarks.instances import store_scenario
from tests.instances import fork
from tests.stored import history, rows, scalar
from trainplan.search.relief import ReliefSearch
from trainplan.workflows.runs.recorder import Recorder


@pytest.fixture(autouse=True)
def _short(database, tmp_path):
    store_scenario(fork(fleet={"metro": 6}), "fork", tmp_path)
    trainplan.derive_scenario("fork", "short", {"demand.scale": 2.4})


def test_its_plans_are_stored_apart_and_its_number_is_proved():
    solved = trainplan.solve("short")
    relief = solved.relief
    [(needed,)] = rows("SELECT trains FROM report.runs WHERE run_id = :run", run=relief.run_id)
    assert (relief.cleared, relief.least, relief.extra_trains) == (True, True, {"metro": needed - 6})
    assert "proved that fewer cannot" in solved.finding[-1]
    for trains, acceptable in ((needed - 1, False), (needed, True)):
        trainplan.derive_scenario("short", "tried", {"fleet.metro": trains})
        assert trainplan.solve("tried", method="exact", relief=False).acceptable == acceptable

    stored = "SELECT count(*), max(trains), bool_or(plan = :plan) FROM report.evaluations WHERE run_id = :run"
    assert rows(stored, plan=relief.plan, run=solved.run_id) == [(solved.evaluations, 6, False)]
    assert rows(stored, plan=relief.plan, run=relief.run_id)[0][2]
    assert trainplan.show_run(solved.run_id)["evaluations"] == solved.evaluations
    assert trainplan.show_run(relief.run_id)["status"] == "finished"
    assert relief.run_id not in trainplan.list_runs()["run_id"].tolist()
    assert relief.plan.split(",")[0].split("=")[0] in trainplan.report_run(relief.run_id).render("html")


def test_deleting_the_run_takes_it_along():
    before = scalar("SELECT count(*) FROM scenarios")
    trainplan.delete("run", trainplan.solve("short").run_id)
    assert rows("SELECT (SELECT count(*) FROM runs), count(*) FROM scenarios") == [(0, before)]
    trainplan.delete("scenario", "short")


def test_it_resumes_with_the_history_of_an_unbroken_one(monkeypatch):
    whole, real = trainplan.solve("short", threads=1), ReliefSearch.generations

    def broken(*arguments, **options):
        yield next(real(*arguments, **options))
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(ReliefSearch, "generations", broken)
        with pytest.raises(KeyboardInterrupt):
            trainplan.solve("short", threads=1)
    follower = scalar("SELECT max(id) FROM runs")
    assert trainplan.show_run(follower)["status"] == "interrupted"
    resumed = trainplan.resume_run(follower)
    assert (history(resumed.run_id), history(follower)) == (
        history(whole.run_id),
        history(whole.relief.run_id),
    )


def test_it_gets_the_last_quarter_of_a_time_limit_and_no_more(monkeypatch, caplog):
    """By a clock that moves one second whenever a generation is stored."""
    monkeypatch.setattr("trainplan.search.stop.time", clock := type("Clock", (), {"now": 0.0})())
    clock.monotonic = lambda: clock.now
    real = Recorder.add

    def add(*arguments):
        clock.now += 1
        real(*arguments)

    monkeypatch.setattr(Recorder, "add", add)
    solved = trainplan.solve("short", time_limit=8, threads=1)
    assert (solved.stop_reason, solved.generations + 1) == ("time-limit", 6)
    assert 6 < solved.seconds <= 8
    assert f"Time ran out, and the best plan so far has {solved.crowded_links} crowded" in caplog.text
    assert trainplan.show_run(solved.relief.run_id)["evaluations"] > 0
