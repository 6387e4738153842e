"""The editor's quick figures are those of a stored plan, and a section's riders are the right ones."""

import numpy as np
import pytest

import trainplan
from tests.instances import MODELS, fork, genes, random_plans, random_scenario, varied_scenario
from trainplan.assignment.detail import score_in_full
from trainplan.assignment.riders import NO_ROUTE, riders_of, trip_costs
from trainplan.assignment.trials import Trials
from trainplan.workflows.plans.editing import open_desk


def test_a_trial_agrees_with_the_views(peak_database):
    trial = open_desk("peak").trial("1=18,8=16,12=11,21=1")
    trainplan.evaluate("peak", "operated-2005", save_as="today")
    views = {
        "results": [trial.figures],
        "plan_modes ORDER BY mode_number": list(trial.modes.values()),
        "section_loads ORDER BY section_number, direction": trial.tracks,
    }
    for view, own in views.items():
        stored = trainplan.query(f"SELECT * FROM report.{view}").to_dict("records")
        for row, other in zip(own, stored, strict=True):
            assert len(shared := row.keys() & other.keys()) > 6
            assert {key: row[key] for key in shared} == pytest.approx({key: other[key] for key in shared})


def test_riders_on_the_fork():
    scenario = fork()
    trial, track = Trials(scenario).of(genes(scenario, "ABC=4,ABD=4")), scenario.network.track_index
    for pair, trip, count in ((("A", "B"), (0, 2), 600), (("B", "A"), (3, 0), 300), (("C", "B"), (2, 0), 0)):
        riders = riders_of(trial, track[pair])
        assert riders[trip] == riders.sum() == pytest.approx(count)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("make", [random_scenario, varied_scenario])
@pytest.mark.parametrize("seed", range(3))
def test_riders_add_up_and_no_trip_gives_more_than_it_has(make, model, seed):
    scenario = make(seed, assignment={"model": model})
    [plan] = random_plans(scenario, seed, 1)
    trial = Trials(scenario).of(plan)
    [costs] = trip_costs(trial, {}, 1)
    np.fill_diagonal(costs, 0)
    assert np.where(costs < NO_ROUTE, costs, np.inf) == pytest.approx(
        score_in_full(scenario, plan).trip_minutes
    )
    for track, row in enumerate(trial.tracks):
        riders = riders_of(trial, track)
        assert riders.sum() == pytest.approx(row["passengers_per_hour"], abs=0.5)
        assert (riders <= 1.01 * scenario.demand.cells + 0.1).all()
