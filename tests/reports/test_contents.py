"""What each report says."""

import re
import statistics
import subprocess
import sys

import pytest

import trainplan
from tests.stored import rows, scalar
from trainplan.reports import run_report
from trainplan.store.database.connection import transaction
from trainplan.store.runs.runs import create_run

pytestmark = pytest.mark.usefixtures("stored")

ESTIMATE = "The demand is an estimate, not observed counts."


def test_a_plan_has_the_papers_table_3():
    report = trainplan.report_plan("operated")
    modes = report.tables["modes"]
    assert list(modes["mode_id"]) == ["1", "8", "12", "21"]
    assert list(modes["train_hours"]) == [18, 16, 11, 1]
    assert list(modes["headway_min"]) == pytest.approx([6.76, 3.43, 7.33, 9.33], abs=0.005)
    assert list(modes["train_km"][:3]) == pytest.approx([564.70, 516.79, 304.85], abs=0.05)
    assert (
        "4 links crowded; the worst, from Dingxi (頂溪) to Guting (古亭), is at 121.7%" in report.finding[1]
    )
    assert report.warnings == [ESTIMATE]


def test_a_plan_is_checked_under_the_other_waiting_model():
    check = trainplan.report_plan("operated").tables["check"]
    assert list(check["model"]) == ["per-mode", "common-lines"]
    assert list(check["generalized_hours"]) == pytest.approx([46_432.57, 44_314.5], rel=1e-4)
    assert list(check["crowded_links"]) == [4, 5]


def test_sections_keep_their_directions_apart():
    """300 ride the whole line and 200 more its second section, all one way."""
    sections = trainplan.report_plan("<i>whole").tables["sections"]
    assert list(sections["forward_passengers_per_hour"]) == pytest.approx([300, 500, 300, 300, 300, 300])
    assert not sections["backward_passengers_per_hour"].any()


def test_every_broken_rule_is_told_in_both_languages(copied):
    rules = {"max_modes": 1, "min_headway_min": 3, "fixed": {"all": 5}, "forbidden": ["short"]}
    trainplan.derive_scenario("awkward", "strict", {"rules": rules})
    trainplan.derive_scenario("awkward", "closed", {"rules.closed_sections": [["s5", "s6"]]})
    cases = [("all=1,short=12", "strict"), ("short=3", "strict"), ("all=6", "closed")]
    for lang in ("en", "zh-TW"):
        told = {}
        for plan, scenario in cases:
            broken = trainplan.report_plan(plan, scenario=scenario, lang=lang).tables["broken_rules"]
            told |= dict(zip(broken["rule"], broken["message"], strict=True))
        assert len(told) == 8
        assert (
            told["fleet"]
            == {
                "en": "The plan uses 13 trains of fleet “<b>”, which has 12.",
                "zh-TW": "車隊「<b>」使用 13 列車，但僅有 12 列。",
            }[lang]
        )


def test_a_plan_with_no_trains_is_reported(copied):
    report = trainplan.report_plan("all=0", scenario="awkward")
    assert "500.0 trips an hour have no route" in report.warnings[0]
    assert "No service" in report.render("html")
    assert "<svg" in trainplan.report_compare("all=0", "cut").render("html")


def test_a_comparison_measures_from_its_first_plan(stored):
    report = trainplan.report_compare("operated", "best")
    before, after = stored.plans["operated"], stored.plans["best"]
    [change] = report.tables["changes"].itertuples()
    assert (change.name, change.crowded_links, change.modes) == ("best", -4, -1)
    assert change.social_cost == pytest.approx(after.social_cost - before.social_cost)
    assert change.social_cost_relative == pytest.approx(after.social_cost / before.social_cost - 1)
    assert report.finding[0] == "“best” has the best fitness of the 2 plans."
    assert "the social cost of “best” is 3.4% lower" in report.finding[1]
    assert report.to_dict()["comparable"]


def test_the_trips_that_gain_and_lose_most():
    times = trainplan.query("SELECT * FROM report.trip_times WHERE saved_as && '{operated,best}'")
    times["name"] = times["saved_as"].str[0]
    minutes = times.pivot_table("generalized_min", ["station", "to_station", "trips_per_hour"], "name")
    change = minutes["best"] - minutes["operated"]
    trips = change.index.get_level_values("trips_per_hour")
    hours = (change * trips / 60).sort_values()
    tables = trainplan.report_compare("operated", "best").tables
    assert list(tables["gains"]["change_hours"]) == pytest.approx(list(hours[:5]))
    assert list(tables["losses"]["change_hours"]) == pytest.approx(list(hours[::-1][:5]))
    assert tuple(tables["gains"].loc[0, ["station", "to_station"]]) == hours.index[0][:2]
    assert tables["trip_shares"]["better_share"][0] == pytest.approx(sum(trips[change <= -1]) / 122_000)


def test_a_lost_route_is_the_greatest_loss():
    losses = trainplan.report_compare("<i>whole", "cut").to_dict()["tables"]["losses"]
    assert [(row["to_station_id"], row["after_min"] is None) for row in losses] == [
        ("s6", True),
        ("s2", False),
    ]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"demand.scale": 1.1}, "demand"),
        ({"objective.preset": "operating"}, "objective"),
        (
            {"assignment.model": "common-lines", "operation.dwell_s": 30},
            "operating times and assignment settings",
        ),
        ({"rules.max_modes": 1}, None),
        ({"fleet": {"<b>": 11}}, None),
    ],
)
def test_unlike_scenarios_are_not_ranked(copied, cli, changes, cause):
    trainplan.derive_scenario("awkward", "other", changes)
    trainplan.evaluate("other", "all=6", save_as="there")
    outcome = cli("report", "compare", "<i>whole", "other", "--json")
    assert outcome.json["comparable"] == (cause is None)
    assert ("best fitness" in outcome.json["finding"][0]) == (cause is None)
    assert (f"their scenarios differ in {cause}." in outcome.stderr) == (cause is not None)
    assert outcome.json["tables"]["differences"]


def test_plans_on_other_networks_are_compared_with_a_warning():
    report = trainplan.report_compare("best", "cut")
    assert "differ in network, catalog and demand" in report.warnings[0]
    assert report.tables["gains"].empty
    assert report.render("html").count('class="service-map"') == 2


def test_every_way_to_name_a_plan(copied):
    names = [
        "published-best",
        "best@1",
        "taipei-2005",
        "scenario:shared",
        "run:1",
        "8=16,1=18,12=11,21=1",
        "run:1",
    ]
    plans = trainplan.report_compare(*names).tables["plans"]
    assert list(plans["name"]) == [*names[:-1], "run:1 (7)"]
    expected = [5_287_404, 3_891_479, 3_891_479, 3_873_318, 3_891_479, 4_029_631, 3_891_479]
    assert list(plans["social_cost"]) == pytest.approx(expected, rel=1e-4)
    assert scalar("SELECT count(*) FROM plans WHERE name = 'published-best'") == 0


def test_plans_are_scored_again_under_a_given_scenario(copied):
    report = trainplan.report_compare("operated-2005", "best", "run:1", scenario="shared")
    assert list(report.tables["plans"]["social_cost"]) == pytest.approx(
        [3_873_318, 3_834_872, 3_834_872], rel=1e-4
    )
    assert trainplan.report_plan("shared").to_dict()["plan"] == "1=18,8=16,12=11,21=1"


def test_a_plan_saved_on_another_network_does_not_hide_the_catalogs(copied):
    trainplan.evaluate("awkward", "all=6", save_as="operated-2005")
    assert list(trainplan.report_compare("operated-2005", "best").tables["plans"]["trains"]) == [46, 46]
    assert (
        trainplan.report_plan("operated-2005", scenario="shared").to_dict()["plan"] == "1=18,8=16,12=11,21=1"
    )
    assert trainplan.report_plan("operated-2005").to_dict()["plan"] == "all=6"


def test_a_catalogs_plan_finds_its_only_scenario(copied):
    trainplan.archive("scenario", "shared")
    assert trainplan.report_plan("operated-2005").to_dict()["scenario"] == "taipei-2005@1"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", "bets"], "There is no plan or scenario 'bets'. Did you mean 'best'?"),
        (["plan", "best@9"], "The newest version is best@1."),
        (["plan", "fresh"], "fresh@1 has no result yet. Run `trainplan solve fresh@1`"),
        (["plan", "operated-2005"], "with --scenario: shared, taipei-2005."),
        (["plan", "all=3"], "with --scenario."),
        (["plan", "best", "--scenario", "awkward"], "names mode '8', which the catalog does not have"),
        (["plan", "operated-205", "--scenario", "shared"], "Did you mean 'operated-2005'?"),
        (["plan", "best", "--lang", "fr"], "Choose en or zh-TW."),
        (["plan", "best", "--format", "pdf"], "There is no format 'pdf'."),
        (["plan", "best", "--format", "xlsx"], "Add --output"),
        (["plan", "best", "--output", "best.pdf"], "give a name that ends in .html"),
        (["plan", "best", "--table", "mode"], "Did you mean 'modes'?"),
        (["compare", "best"], "Give at least two"),
        (["run", "99999999999"], "There is no run 99999999999."),
        (["sweep", "studdy"], "Did you mean 'study'?"),
    ],
)
def test_a_mistake_is_one_message(cli, arguments, message):
    outcome = cli("report", *arguments)
    assert (outcome.exit_code, outcome.stdout, outcome.stderr.count("\n")) == (1, "", 1)
    assert message in outcome.stderr


def test_a_run_has_its_bound_and_alternatives(stored):
    solution, report = stored.solution, trainplan.report_run(1)
    [run] = report.tables["run"].itertuples()
    assert (run.evaluations, run.fitness, run.lower_bound) == (
        solution.evaluations,
        solution.fitness,
        solution.lower_bound,
    )
    assert f"No plan can score below {solution.lower_bound:,.0f}" in report.finding[-1]
    alternatives = trainplan.list_alternatives(1)
    for merit in ("best_for_modes", "best_for_trains", "efficient"):
        assert set(report.tables[merit]["plan"]) == set(alternatives["plan"][alternatives[merit]])


def test_a_large_run_is_sampled_and_says_so(monkeypatch):
    def dots():
        return len(re.findall(r"M\d+ \d+h0", trainplan.report_run(1).render("html")))

    everything = dots()
    monkeypatch.setattr(run_report, "MOST_PLOTTED", 100)
    monkeypatch.setattr(run_report, "SAMPLE", 50)
    assert 40 < dots() < 70 < everything
    assert "One in every" in trainplan.report_run(1).render("html")


def test_a_crowded_run_says_whether_more_trains_help(copied):
    trainplan.derive_scenario(
        "awkward", "tight", {"demand.scale": 2, "fleet": {"<b>": 5}, "rules.max_headway_min": 9}
    )
    solution = trainplan.solve("tight", method="exact")
    extra = solution.relief.extra_trains["<b>"]
    assert f"{extra} more train" in " ".join(trainplan.report_run(solution.run_id).finding)
    assert f"增加車隊「<b>」{extra} 列車" in "".join(
        trainplan.report_run(solution.run_id, lang="zh-TW").finding
    )


def test_what_has_not_started_is_reported(copied):
    with transaction() as db:
        run_id = create_run(db, 1, "hybrid", 1, {})
    trainplan.define_sweep("later", scenario="awkward", vary={"rules.max_modes": [1, None], "effort": [1, 2]})
    run, sweep = trainplan.report_run(run_id), trainplan.report_sweep("later")
    assert "has not finished" in run.finding[0]
    assert sweep.finding == ["So far 0 of 4 runs have finished."]
    assert list(sweep.tables["unfinished"]["status"]) == ["pending"] * 4
    for report in (run, sweep):
        assert "<svg" not in report.render("html")
        assert report.title in report.render()


def test_a_sweep_has_the_statistics_of_its_successful_runs():
    report = trainplan.report_sweep("study")
    fitness = [value for (value,) in rows("SELECT fitness FROM report.sweep_results WHERE acceptable")]
    assert report.finding[0] == "2 of 4 runs found an acceptable plan: a success rate of 50%."
    assert report.tables["statistics"]["mean"][0] == pytest.approx(statistics.mean(fitness))
    assert report.tables["settings"][["own_value", "success_rate"]].to_numpy().tolist() == [
        ["1", 1],
        ["20", 0],
    ]
    assert list(report.tables["runs"]["demand.scale"]) == [1, 1, 20, 20]
    assert "not comparable between values of demand.scale" in report.warnings[0]


def test_a_report_of_what_is_stored_loads_nothing_heavy():
    script = (
        "import sys, trainplan; trainplan.report_compare('operated-2005', 'best').render('html');"
        "print({'numba', 'pandas', 'scipy', 'alembic'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"
