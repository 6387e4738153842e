"""The views are documented, and every breakdown adds up to the stored totals."""

import statistics

import pytest

import trainplan
from tests.stored import rows, scalar
from trainplan.model.scenarios.settings import PRESET_WEIGHTS, ScenarioSettings
from trainplan.reports.comparability import LIMITING, SCORING

pytestmark = pytest.mark.usefixtures("stored")


def totals(view, expression, where="true"):
    """For each result, including those with no such row."""
    part = f"SELECT sum({expression}) FROM report.{view} WHERE result_id = whole.id AND {where}"
    return [float(total) for (total,) in rows(f"SELECT coalesce(({part}), 0) FROM results whole ORDER BY id")]


def stored_totals(expression):
    return [total for (total,) in rows(f"SELECT {expression} FROM results ORDER BY id")]


def test_every_view_and_column_has_a_comment():
    found = rows(
        "SELECT relname, attname, obj_description(v.oid), col_description(v.oid, attnum) "
        "FROM pg_class v JOIN pg_attribute ON attrelid = v.oid WHERE relnamespace = 'report'::regnamespace"
    )
    assert len(found) > 300
    assert [row[:2] for row in found if not all(row)] == []


@pytest.mark.parametrize(
    ("view", "part", "where", "total"),
    [
        *(
            ("plan_modes", name, "true", name)
            for name in ("trains", "train_km", "running_cost", "fleet_cost")
        ),
        ("plan_modes", "train_hours", "true", "trains"),
        ("plan_modes", "1", "true", "modes"),
        ("links", "generalized_hours", "true", "generalized_hours"),
        ("passenger_time", "generalized_hours", "true", "generalized_hours"),
        ("crowded_links", "1", "load_factor > 1", "crowded_links"),
        ("platform_loads", "entries_per_hour", "true", "served_trips"),
        ("platform_loads", "exits_per_hour", "true", "served_trips"),
        ("trip_times", "trips_per_hour", "generalized_min IS NOT NULL", "served_trips"),
        ("trip_times", "trips_per_hour", "generalized_min IS NULL", "unreachable_trips"),
    ],
)
def test_a_breakdown_adds_up(view, part, where, total):
    assert any(stored_totals(total))
    assert totals(view, part, where) == pytest.approx(stored_totals(total), rel=1e-9, abs=1e-6)


def test_breakdowns_agree_with_each_other():
    on_trains, on_platforms = (totals(view, "crowded_links") for view in ("section_loads", "platform_loads"))
    assert any(on_trains)
    assert any(on_platforms)
    assert list(map(sum, zip(on_trains, on_platforms, strict=True))) == stored_totals("crowded_links")
    assert totals("passenger_time", "passenger_hours") == pytest.approx(totals("results", "passenger_hours"))
    assert totals("passenger_time", "mean_trip_min") == pytest.approx(totals("results", "mean_trip_min"))
    riding = totals("passenger_time", "passenger_hours", "activity = 'riding'")
    assert totals("section_loads", "passenger_hours") == pytest.approx(riding)
    boardings = totals("plan_modes", "boardings_per_hour")
    assert totals("platform_loads", "boardings_per_hour") == pytest.approx(boardings)
    assert totals("platform_loads", "alightings_per_hour") == pytest.approx(boardings)
    assert totals("results", "served_trips + transfers") == pytest.approx(boardings)
    assert totals("broken_rules", "1") == totals("results", "broken_rules")


def test_no_trip_is_lost():
    accounts = rows(
        "SELECT total_trips, served_trips + unreachable_trips + same_station_trips + dropped_trips "
        "FROM report.results JOIN report.scenarios USING (scenario_id)"
    )
    assert {122_000, 507, 20 * 507} == {round(total) for total, _ in accounts}
    assert [total for total, _ in accounts] == pytest.approx([parts for _, parts in accounts])


def test_a_section_combines_its_modes():
    """Modes 1 and 12 share the track from Beitou to Guting, at 6.76 and 7.33 minutes."""
    query = (
        "SELECT mode_ids, headway_min, capacity_per_hour FROM report.section_loads "
        "WHERE 'operated' = ANY (saved_as) AND (station, to_station) = ('中山', '台北車站')"
    )
    [(modes, headway, capacity)] = rows(query)
    assert modes == ["1", "12"]
    assert headway == pytest.approx(1 / (1 / 6.76 + 1 / 7.33), abs=0.005)
    assert capacity == pytest.approx(1936 * 60 / headway)


def test_an_unserved_section_has_a_row():
    query = "SELECT headway_min, trains_per_hour FROM report.section_loads WHERE 'cut' = ANY (saved_as)"
    assert rows(query).count((None, 0)) == 8


def test_a_run_has_a_row_for_each_plan_that_it_scored(stored):
    solution = stored.solution
    counts = rows(
        "SELECT evaluations, (SELECT count(*) FROM report.evaluations e WHERE e.run_id = r.run_id), "
        "(SELECT max(evaluations_so_far) FROM report.generations g WHERE g.run_id = r.run_id) "
        "FROM report.runs r WHERE run_id = :run",
        run=solution.run_id,
    )
    assert counts == [(solution.evaluations,) * 3]
    outcome = "SELECT status, plan, best_generation, first_acceptable_generation, bound_gap FROM report.runs"
    assert rows(f"{outcome} WHERE run_id = 1") == [
        ("finished", "8=15,11=21,17=10", 0, 0, pytest.approx(solution.bound_gap))
    ]


def test_sweep_statistics_are_those_of_its_runs():
    fitness = [value for (value,) in rows("SELECT fitness FROM report.sweep_results")]
    [found] = rows(
        "SELECT finished_runs, success_rate, mean, deviation, variation FROM report.sweep_statistics "
        "WHERE (scope, among, measure) = ('sweep', 'finished', 'fitness')"
    )
    mean, deviation = statistics.mean(fitness), statistics.stdev(fitness)
    assert found == pytest.approx((4, 0.5, mean, deviation, deviation / mean))


def test_every_setting_is_a_column_that_comparisons_know():
    columns = set(trainplan.query("SELECT * FROM report.scenarios LIMIT 0").columns)
    renamed = {"source": "dataset", "fixed": "fixed_modes", "forbidden": "forbidden_modes"}
    settings = {
        renamed.get(name, f"demand_{name}" if group == "demand" else name)
        for group, field in ScenarioSettings.model_fields.items()
        for name in getattr(field.annotation, "model_fields", [group])
    }
    assert settings <= columns
    compared = {name for names in (SCORING | LIMITING).values() for name in names}
    assert settings - compared == {
        *("gap", "max_iterations", "final_gap", "final_max_iterations"),
        *("preset", "demand_outside"),
    }


def test_weights_and_fleets_are_those_in_force(copied):
    for preset, weights in PRESET_WEIGHTS.items():
        trainplan.derive_scenario("awkward", preset, {"objective.preset": preset, "fleet": {"<b>": 11}})
        query = "SELECT running_weight, fleet_weight, passenger_weight, fleet_trains FROM report.scenarios"
        assert rows(f"{query} WHERE scenario = :name", name=preset) == [pytest.approx((*weights, 11))]


def test_a_name_follows_its_newest_version(copied):
    trainplan.evaluate("awkward", "all=7", save_as="cut")
    assert scalar("SELECT saved_as FROM report.results WHERE plan = 'short=1'") == ["cut@1"]
    assert scalar("SELECT plan FROM report.results WHERE 'cut' = ANY (saved_as)") == "all=7"
