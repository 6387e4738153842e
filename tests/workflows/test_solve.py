"""The main job through the commands, on the bundled taipei-2005 and on Bengaluru."""

import subprocess
import sys

import pytest

import trainplan
from tests.assignment.test_known_answers import assert_matches_expected
from tests.instances import expected_rows
from trainplan.model.plans.plan import plan_text
from trainplan.workflows.plans.promise import best_with_merging

OPERATED = "1=18,8=16,12=11,21=1"
BEST = "8=15,11=21,17=10"
HISTORY = """SELECT evaluation, generation, operator, first_parent, second_parent, genes, fitness, gap
             FROM evaluations WHERE run_id = %s ORDER BY evaluation"""


@pytest.fixture(scope="module", autouse=True)
def _taipei(module_database):
    trainplan.load_example()


def history(run_id):
    return trainplan.query(HISTORY, [run_id]).fillna(0).to_numpy().tolist()


def test_evaluate_prints_every_documented_key(cli):
    scored = cli("evaluate", "taipei-2005", "--plan", OPERATED, "--json").json
    assert_matches_expected(scored, expected_rows("evaluations.csv")[0])
    assert scored["plan"] == {"1": 18, "8": 16, "12": 11, "21": 1}
    assert scored["fitness"] == pytest.approx(scored["social_cost"] + 4 * 2_000_000)
    assert [violation["rule"] for violation in scored["violations"]] == ["max_headway"] * 6
    assert (len(scored["crowded"]), scored["demand_is_estimate"], scored["saved_as"]) == (4, True, None)


def test_people_see_modes_and_stations_by_name(cli):
    scored = trainplan.evaluate("taipei-2005", OPERATED)
    modes = trainplan.show_catalog("taipei-2005")["modes"].to_pandas().set_index("mode_id")["name"]
    stations = trainplan.show_network("taipei-2005")["stations"].to_pandas().set_index("station_id")["name"]
    links = scored.links().query("crowded and kind == 'ride'")
    assert scored.by_mode()["mode"].tolist() == modes[list(scored.plan)].tolist()
    assert links["to_station"].tolist() == stations[links["to_stop_id"]].tolist()
    printed = cli("evaluate", "taipei-2005", "--plan", OPERATED).stdout
    assert modes["8"] in printed
    assert "{station} > {to_station}".format(**links.iloc[0]) in printed
    assert " \n" not in printed


def test_a_plan_is_named_by_text_mapping_catalog_or_saved_name():
    by_text = trainplan.evaluate("taipei-2005", OPERATED, save_as="then")
    for plan in ({1: 18, 8: 16, 12: 11, 21: 1}, "operated-2005", "then", "then@1"):
        assert trainplan.evaluate("taipei-2005", plan).fitness == by_text.fitness
    assert trainplan.evaluate("taipei-2005", "operated-2005", save_as="then").saved_as == "then@1"
    assert trainplan.evaluate("taipei-2005", BEST, save_as="then").saved_as == "then@2"
    assert by_text.by_mode()["train_km"].sum() == pytest.approx(by_text.train_km)
    assert by_text.links()["crowded"].sum() == 4
    assert trainplan.show_plan("then@1")["plan"] == by_text.plan
    assert trainplan.show_plan("then@1")["by_mode"].to_pandas().equals(by_text.by_mode())
    assert trainplan.list_plans().query("name == 'then'")["version"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["evaluate", "taipei-2005", "--plan", "99=1"], "mode '99'"),
        (["evaluate", "taipei-2005", "--plan", "operated-205"], "Did you mean 'operated-2005'"),
        (["evaluate", "taipei-205", "--plan", "1=1"], "Did you mean 'taipei-2005'"),
        (["evaluate", "taipei-2005@7", "--plan", "1=1"], "newest version is taipei-2005@1"),
        (["solve", "taipei-2005", "--save-as", "a@b"], "cannot be a name"),
        (["solve", "taipei-2005", "--crossover", "1.5"], "crossover"),
        (["solve", "taipei-2005", "--start-from", "77=1"], "mode '77'"),
        (["plan", "save", "x", "--run", "99999"], "no run 99999"),
    ],
)
def test_a_mistake_is_explained_and_starts_no_run(cli, arguments, cause):
    runs = len(trainplan.list_runs())
    outcome = cli(*arguments)
    assert (outcome.exit_code, outcome.stdout) == (1, "")
    assert cause in outcome.stderr
    assert len(trainplan.list_runs()) == runs


def test_an_impossible_scenario_is_refused_with_the_least_fleet(cli):
    trainplan.derive_scenario("taipei-2005", "starved", {"fleet.high-capacity": 20})
    outcome = cli("solve", "starved")
    assert outcome.exit_code == 1
    assert "least that would do is 33 trains" in outcome.stderr
    assert trainplan.list_runs(scenario="starved").empty


@pytest.mark.parametrize("method", ["hybrid", "paper", "exact"])
def test_a_run_stores_each_plan_that_it_scored_once(cli, method):
    solved = cli("solve", "taipei-2005", "--method", method, "--generations", 2, "--no-relief", "--json").json
    stored = trainplan.query("SELECT * FROM report.evaluations WHERE run_id = %s", [solved["run_id"]])
    assert len(stored) == stored["plan"].nunique() == solved["evaluations"] > 50
    assert set(stored["generation"]) == {0, 1, 2}
    assert (solved["violations"], solved["stop_reason"]) == ([], "generations")
    assert solved["gap"] <= 1e-6
    assert solved["lower_bound"] < 3_891_479 < solved["fitness"] + 1
    assert plan_text(solved["plan"]) in set(stored["plan"])
    assert trainplan.evaluate("taipei-2005", solved["plan"]).fitness == solved["fitness"]


@pytest.mark.parametrize("method", ["hybrid", "paper"])
def test_a_seed_fixes_the_history_whatever_the_threads_and_limits(method):
    def run(**options):
        return history(trainplan.solve("taipei-2005", method=method, relief=False, **options).run_id)

    whole = run(seed=5, threads=1, generations=4)
    assert run(seed=5, threads=3, generations=4) == whole
    cut_short = run(seed=5, time_limit=1e-6)
    assert cut_short == [row for row in whole if row[1] == 0]
    assert run(seed=6, generations=0) != cut_short


def test_a_run_can_start_from_saved_plans_even_ones_that_break_rules():
    trainplan.evaluate("taipei-2005", BEST, save_as="known")
    solved = trainplan.solve("taipei-2005", start_from=["known", "operated-2005"], generations=0)
    assert plan_text(solved.plan) == BEST
    assert [row[2] for row in history(solved.run_id)[:2]] == ["given", "given+repair"]


def test_alternatives_are_confirmed_undominated_and_can_be_saved(cli):
    solved = trainplan.solve("taipei-2005", generations=6)
    choices = trainplan.list_alternatives(solved.run_id)
    scored = trainplan.query(
        "SELECT * FROM evaluations WHERE run_id = %s AND crowded_links = 0", [solved.run_id]
    )
    assert choices["gap"].max() <= 1e-6
    assert not choices["searched"].any()  # the run was cut short
    assert choices["fitness"].iloc[0] == solved.fitness
    for kind in ("modes", "trains"):
        best = choices[choices[f"best_for_{kind}"]].set_index(kind)["fitness"]
        assert best.index.is_unique
        assert best.sort_index().is_monotonic_decreasing
        least = scored.groupby(kind)["fitness"].min()
        least = least[least <= least.cummin()]  # a smaller plan beats the others
        assert best.index.max() == least.index.max()
        assert best[least.index].tolist() == pytest.approx(least.tolist(), rel=2e-3)
    front = choices[choices["efficient"]].sort_values("operator_cost")
    assert len(front) > 3
    assert front["generalized_hours"].is_monotonic_decreasing
    leanest = front.iloc[0]
    saved = cli(
        "plan", "save", "lean", "--run", solved.run_id, "--evaluation", leanest["evaluation"], "--json"
    ).json
    assert (plan_text(saved["plan"]), saved["fitness"]) == (leanest["plan"], leanest["fitness"])
    brief, full = (cli("run", "alternatives", solved.run_id, *flags).stdout for flags in ((), ("--full",)))
    listed = choices["plan"].str.replace(",", ", ") + "\n"
    hopeless = (choices["crowded_links"] > 2).to_numpy()
    assert listed[leanest.name] in brief
    assert hopeless.any()
    assert not any(f" {plan}" in brief for plan in listed[hopeless])
    assert all(plan in full for plan in listed)


def test_alternatives_are_ranked_again_with_the_waiting_that_merging_adds(cli):
    trainplan.derive_scenario("taipei-2005", "shared", {"assignment.model": "common-lines"})
    solved = trainplan.solve("shared", generations=6)
    rows = best_with_merging(solved.run_id).records()
    totals = [row["with_merging"] for row in rows]
    assert totals == sorted(totals)
    assert solved.fitness in [row["fitness"] for row in rows]
    for row in rows:
        scored = trainplan.evaluate("shared", row["plan"])
        assert scored.acceptable
        # Waiting counts twice, at 1.23 a minute.
        assert row["with_merging"] == pytest.approx(scored.fitness + row["merging_hours"] * 2 * 60 * 1.23)
    assert rows[0]["plan"] in cli("run", "alternatives", solved.run_id).stdout.split("must merge")[1]


def test_too_few_trains_are_told_how_many_more_clear_the_crowding(cli):
    trainplan.derive_scenario("taipei-2005", "short", {"fleet.high-capacity": 42})
    outcome = cli("solve", "short", "--generations", 4)
    assert "No acceptable plan was found" in outcome.stdout
    assert "Most crowded" in outcome.stdout
    assert "2 more trains of fleet “high-capacity” cleared it" in outcome.stdout
    relief = trainplan.show_run(int(trainplan.list_runs(scenario="short").iloc[0, 0]))["relief"]
    cleared = trainplan.evaluate("taipei-2005", relief["plan"])
    assert (cleared.acceptable, cleared.trains) == (True, 44)
    assert ("proved that fewer cannot" in outcome.stdout) == relief["least"]
    assert ("has not proved" in outcome.stdout) != relief["least"]


def test_demand_beyond_the_shortest_headway_is_told_that_no_trains_can_clear_it():
    trainplan.derive_scenario("taipei-2005", "swamped", {"demand.scale": 4, "assignment.max_iterations": 5})
    solved = trainplan.solve("swamped", generations=0, method="paper", parents=2)
    assert (solved.acceptable, solved.relief.impossible) == (False, True)


def test_bengaluru_from_its_real_counts(cli, outside, tmp_path):
    folder = outside / "bengaluru"
    (tmp_path / "blr.toml").write_text('network = "blr"\n[demand]\nsource = "blr"\nhours = [9]\n')
    trainplan.import_network(folder, name="blr")
    trainplan.import_od(folder / "od-20250813.csv.gz", name="blr")
    trainplan.create_scenario(tmp_path / "blr.toml")
    for row in expected_rows("evaluations.csv")[-2:]:
        trainplan.derive_scenario("blr", "blr", {"assignment.model": row["model"]})
        scored = cli("evaluate", "blr", "--plan", row["plan"], "--json").json
        assert_matches_expected(scored, row)
        trips = [
            scored[f"{kind}_trips"] for kind in ("total", "served", "same_station", "dropped", "unreachable")
        ]
        assert trips == pytest.approx([83_872, 83_707, 165, 0, 0])
    solved = trainplan.solve("blr", generations=3)
    assert solved.acceptable
    assert solved.fitness < scored["social_cost"]


def test_the_demo_compares_three_plans_and_stores_nothing_the_second_time(cli, tmp_path):
    tables = ("networks", "catalogs", "od_datasets", "matrices", "scenarios", "runs", "results", "plans")
    counts = "SELECT " + ", ".join(f"(SELECT count(*) FROM {table}) AS {table}" for table in tables)
    page = tmp_path / "demo.html"
    first = cli("demo", "--output", page)
    stored = trainplan.query(counts)
    for text in ("operated-2005", "published-best", "taipei-2005-best", "3,891,479", "estimate", str(page)):
        assert text in first.stdout
    assert "<svg" in page.read_text(encoding="utf-8")
    assert cli("demo", "--output", page).stdout == first.stdout
    assert trainplan.query(counts).equals(stored)


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], "numba numpy sqlalchemy pandas"),
        (["run", "list"], "numba pandas scipy alembic"),
        (["plan", "list"], "numba pandas scipy alembic"),
        (["scenario", "derive", "taipei-2005", "light", "--set", "demand.scale=0.9"], "numba"),
        (["sql", "SELECT 1"], "numba pandas scipy"),
    ],
)
def test_commands_load_only_what_they_need(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "trainplan", *arguments]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "typer" in loaded
    assert not loaded & set(unwanted.split())
