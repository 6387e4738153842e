"""A run that another version began, and that this one cannot replay."""

import pytest

import trainplan
from tests.stored import history, rows, run_jobs_here, scalar
from trainplan.model.runs.search_settings import RELIEF_METHOD
from trainplan.search.batch import Batch
from trainplan.search.hybrid import method
from trainplan.store.database.connection import transaction
from trainplan.store.runs.followers import follower
from trainplan.store.runs.runs import create_run, load_run
from trainplan.workflows.runs.recorder import Recorder
from trainplan.workflows.runs.successor import successor_of

pytestmark = pytest.mark.usefixtures("peak_database")


@pytest.fixture
def by_another_version(monkeypatch):
    """Runs some work with other starting plans, until it has stored three generations."""
    starts, add = method.start_plans, Recorder.add

    def stop_after_three(recorder, generation, seconds):
        add(recorder, generation, seconds)
        if generation.number == 2:
            raise KeyboardInterrupt

    def run(work):
        with monkeypatch.context() as patch:
            patch.setattr(method, "start_plans", lambda *given: Batch.of("old", starts(*given).genes[::-1]))
            patch.setattr(Recorder, "add", stop_after_three)
            with pytest.raises(KeyboardInterrupt):
                work()

    return run


def test_a_new_run_goes_on_from_its_best_plans(by_another_version, cli):
    options = {"generations": 3, "relief": False, "threads": 1, "save_as": "best"}
    by_another_version(lambda: trainplan.solve("peak", **options))
    old, before = trainplan.show_run(1), history(1)
    outcome = cli("run", "resume", 1, "--json")
    assert "Run 2 goes on from its best plans" in outcome.stderr
    assert (outcome.json["run_id"], outcome.json["saved_as"]) == (2, "best@1")
    first = scalar("SELECT best_fitness FROM generations WHERE run_id = 2 AND generation = 0")
    assert first <= old["fitness"] * (1 + 1e-4)
    assert (trainplan.show_run(1), history(1)) == (old, before)
    assert "Run 2 has already finished" in cli("run", "resume", 1).stderr
    assert len(trainplan.list_runs()) == 2


def test_its_search_for_extra_trains_is_not_taken_for_it():
    with transaction() as db:
        create_run(db, scalar("SELECT min(id) FROM scenarios"), "hybrid", 1, {})
    new = successor_of(1)
    with transaction() as db:
        follower(db, run := load_run(db, new), run.scenario_id, RELIEF_METHOD)
    trainplan.cancel_run(new)  # its row now lies after its follower's
    assert successor_of(1) == new


def test_it_takes_the_old_runs_place_in_a_sweep_and_both_go_with_it(by_another_version):
    sweep = trainplan.define_sweep("one", scenario="peak", changes={"generations": 3, "relief": False})
    by_another_version(lambda: run_jobs_here(sweep, [1]))
    assert run_jobs_here(sweep, [1]) == [None]
    assert rows("SELECT run_id, status FROM report.sweep_results") == [(2, "finished")]
    assert successor_of(2) == 3  # as after a further release
    trainplan.cancel_run(3)
    trainplan.delete("sweep", "one")
    assert scalar("SELECT count(*) FROM runs") == 0
