"""Playbooks from real sweeps, on a line that a person can follow.

A - B - C, where trains can also turn at B, and a tram from B to D. A train holds 100 and takes 20 minutes for
A - C and back, so each carries 300 an hour. At full demand, 2,400 an hour ride from A to C: 8 trains.
"""

import re
import shlex
import subprocess
import sys
from dataclasses import replace

import pytest

import trainplan
from tests.stored import rows, scalar
from trainplan.model.networks.network import Section
from trainplan.reports.language import LANGUAGES, Language
from trainplan.reports.playbooks.parts import limit_warnings
from trainplan.reports.playbooks.sheet import sheet_document, size_of
from trainplan.reports.playbooks.wording import Wording
from trainplan.store.database.connection import transaction
from trainplan.store.playbooks.playbooks import load_playbook
from trainplan.store.report_views import view_row
from trainplan.store.sweeps.sweeps import JobKey, record_failure
from trainplan.workflows.sweeps.job_process import run_job

DEMAND, METRO, CLOSED = "demand.scale", "fleet.metro", "rules.closed_sections"
FILES = {
    "stations.csv": "station_id,name,name_en\na,甲,Alpha\nb,乙,<b>Beta\nc,丙,Gamma\nd,丁,Delta\n",
    "sections.csv": "from_stop,to_stop,km,run_s\na,b,1,95\nb,c,1,95\nb,d,1,95\n",
    "fleets.csv": "fleet_id,trains,capacity,cost_per_km,cost_per_hour\n"
    "metro,8,100,10,100\ntram,2,100,10,100\n",
    "modes.csv": "mode_id,fleet_id,stops,cycle_min\n"
    "full,metro,a b c,20\nshort,metro,a b,10\ntram,tram,b d,10\n",
    "od.csv": "origin,destination,trips\na,c,2400\nd,b,100\nc,b,50\n",
    "line.toml": 'network = "line"\ndemand.source = "line"\nobjective.preset = "operating-and-fleet"\n',
}


def sweep(name, vary, run=True, **options):
    """Its jobs run in this process, which spares the start of another."""
    changes = {"generations": 1, "relief": False} | options.pop("changes", {})
    version = trainplan.define_sweep(name, scenario="line", vary=vary, changes=changes, **options)
    for job in trainplan.show_sweep(name)["jobs"].records() if run else ():
        key = JobKey(version.id, job["job"])
        if trainplan.show_sweep(name)["jobs"].records()[job["job"] - 1]["status"] == "pending" and (
            failure := run_job(key, 1)
        ):
            with transaction() as db:
                record_failure(db, key, failure["error"], final=True)


@pytest.fixture(scope="module", autouse=True)
def books(module_database, tmp_path_factory):
    folder = tmp_path_factory.mktemp("line")
    for name, text in FILES.items():
        (folder / name).write_text(text, "utf-8")
    trainplan.import_od(folder / "od.csv", name="line", estimate=True)
    (folder / "od.csv").unlink()
    trainplan.import_network(folder, name="line")
    trainplan.create_scenario(folder / "line.toml")
    sweep("grid", {DEMAND: [0.4, 1.0], METRO: [2, 5, 8]})
    trainplan.build_playbook("grid", name="peak", checks=6, threads=1)
    sweep("closures", {CLOSED: "each"})
    trainplan.build_playbook("closures", checks=2, threads=1)


def test_the_rules_give_the_fewest_trains_that_carry_the_demand():
    """The cheapest plan has a train for each 12.5% of demand, and the sweep only saw 40% and 100%."""
    for demand, trains, expected in [
        (0.45, 8, 4),
        (0.5, 4, 4),
        (0.6, 6, 5),
        (0.75, 6, 6),
        (0.8, 7, 7),
        (1, 8, 8),
    ]:
        advice = trainplan.ask_playbook("peak", {DEMAND: demand, METRO: trains})
        assert (advice.plan, advice.acceptable, advice.outside) == ({"full": expected, "tram": 2}, True, [])
    crowded = trainplan.ask_playbook("peak", {DEMAND: 0.9, METRO: 6})
    assert (crowded.acceptable, crowded.plan["full"] <= 6) == (False, True)
    assert "No plan is acceptable" in crowded.finding[-1]
    hopeless = trainplan.ask_playbook("peak", {DEMAND: 0.4, METRO: 2})
    assert (hopeless.plan, hopeless.acceptable) == (None, False)


def test_every_edge_keeps_the_rules_and_is_what_evaluate_finds():
    edges = rows(
        "SELECT conditions, plan, acceptable, fitness FROM report.playbook_edges "
        "JOIN report.playbook_rules USING (playbook_id, playbook, rule) WHERE playbook = 'peak'"
    )
    assert len(edges) > 12
    for conditions, plan, acceptable, fitness in edges[::4]:
        trainplan.derive_scenario("line", "edge", conditions)
        scored = trainplan.evaluate("edge", plan)
        assert (scored.violations, scored.fitness) == ([], pytest.approx(fitness))
        assert scored.acceptable or not acceptable


def test_regret_is_measured_at_unseen_conditions_against_the_true_optimum():
    checks = rows(
        "SELECT conditions, unseen, fitness, best_fitness, regret "
        "FROM report.playbook_checks WHERE playbook = 'peak'"
    )
    assert [unseen for _, unseen, *_ in checks] == [True] * 6
    solvable = [check for check in checks if check[3] is not None]
    for conditions, _, fitness, best_fitness, regret in solvable[:2]:
        trainplan.derive_scenario("line", "check", conditions)
        assert best_fitness == pytest.approx(trainplan.solve("check", method="exact", relief=False).fitness)
        assert regret == pytest.approx(fitness / best_fitness - 1)
    shown = trainplan.show_playbook("peak")
    assert shown["mean_regret"] == pytest.approx(sum(check[4] for check in solvable) / len(solvable))
    assert shown["mean_regret"] == pytest.approx(
        scalar("SELECT mean_regret FROM report.playbooks WHERE playbook = 'peak'")
    )
    assert f"{shown['mean_regret']:.2%}" in " ".join(shown["finding"])


def test_the_report_says_where_nothing_is_acceptable_and_what_good_plans_share():
    report = trainplan.report_playbook("peak").to_dict()
    regions = [row["when"] for row in report["tables"]["unacceptable"]]
    assert "under 4 metro trains" in regions
    assert "demand above 75% and under 7 metro trains" in regions
    shares = {row["mode_id"]: row["used_share"] for row in report["tables"]["mode_shares"]}
    assert shares == {"full": 1, "tram": 1, "short": 0}
    [link] = report["tables"]["bottlenecks"]
    assert (link["link"], link["lowest_demand"]) == ("from Alpha to <b>Beta", pytest.approx(0.5, rel=1e-3))


@pytest.mark.parametrize(
    ("conditions", "has_plan", "acceptable"),
    [
        ({DEMAND: 0.2}, True, True),
        ({METRO: 20}, True, True),
        ({DEMAND: 1.2}, True, None),
        ({METRO: 1}, False, None),
        ({"fleet.tram": 1}, False, None),
        ({"operation.dwell_s": 40}, False, None),
        ({CLOSED: [["a", "b"]]}, False, None),
    ],
)
def test_outside_the_study_it_says_so_and_gives_no_plan_that_may_break_a_rule(
    conditions, has_plan, acceptable
):
    advice = trainplan.ask_playbook("peak", conditions)
    assert (advice.outside, advice.plan is not None, advice.acceptable) == (
        list(conditions),
        has_plan,
        acceptable,
    )
    assert "outside the conditions studied" in " ".join(advice.finding)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("demand.scal=1", "Did you mean 'demand.scale'"),
        ("fleet.metros=4", "Did you mean 'metro'"),
        ("fleet.metro=4.5", "integer"),
        ("demand.scale=90%", "number"),
        ("demand.scale=nan", "finite"),
        ("demand.scale=", "needs a value"),
        ("rules.closed_sections=a,b", '[["a", "b"]]'),
        ("seed=3", "conditions are: demand.scale, fleet.metro"),
        ("demand.scale", "KEY=VALUE"),
        ('rules.closed_sections=[["a", "c"]]', "no section 'a - c'"),
    ],
)
def test_a_bad_question_is_refused(cli, setting, message):
    outcome = cli("playbook", "ask", "peak", "--set", setting)
    assert (outcome.exit_code, outcome.stdout) == (1, "")
    assert message in outcome.stderr


def test_asking_loads_nothing_heavy():
    script = (
        "import sys, trainplan; plan = trainplan.ask_playbook('peak').plan; "
        "print(plan, {'numba', 'pandas', 'scipy'} & set(sys.modules))"
    )
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert printed == "{'full': 8, 'tram': 2} set()\n"


def test_a_closure_gets_a_short_mode_and_lists_the_trips_that_it_cannot_carry(cli):
    answer = cli("playbook", "ask", "closures", "--set", f'{CLOSED}=[["b", "a"]]', "--json").json
    assert (answer["plan"], answer["unreachable_trips"]) == ({"tram": 2, "b-c": 2}, 2400)
    assert [(row["station"], row["to_station"], row["trips_per_hour"]) for row in answer["lost_trips"]] == [
        ("Alpha", "Gamma", 2400)
    ]
    assert trainplan.evaluate(answer["scenario"], answer["plan"]).acceptable
    quieter = trainplan.ask_playbook("closures", {CLOSED: [("b", "c")], DEMAND: 0.5})
    assert (quieter.unreachable_trips, quieter.outside) == (1225, [DEMAND])
    assert trainplan.ask_playbook("closures").assumed == [CLOSED]
    assert trainplan.ask_playbook("closures", {CLOSED: [["a", "b"], ["b", "d"]]}).plan is None
    assert not trainplan.show_playbook("closures")["unseen"]


def test_with_fewer_trains_than_studied_it_gives_a_plan_only_if_they_are_enough():
    plans = [
        trainplan.ask_playbook("closures", {CLOSED: [["a", "b"]], METRO: trains}).plan for trains in (2, 1)
    ]
    assert plans == [{"tram": 2, "b-c": 2}, None]


def test_a_limit_that_the_scenario_lacks_can_be_a_condition():
    sweep("limits", {"rules.max_mode_headway_min": [3, 4, 6]})
    trainplan.build_playbook("limits", checks=1, threads=1)
    unlimited = trainplan.ask_playbook("limits")
    assert (unlimited.plan, unlimited.outside) == ({"full": 8, "tram": 2}, ["rules.max_mode_headway_min"])
    assert trainplan.ask_playbook("limits", {"rules.max_mode_headway_min": 4.9}).plan is None


def test_track_is_named_by_its_ends_and_on_a_ring_by_its_middle_too():
    with transaction() as db:
        book = load_playbook(db, view_row(db, "playbooks", playbook="peak")["playbook_id"])
        words = Wording(db, book, [1], Language("zh-TW"))
    assert words.track(1, ["ab", "bc"]) == ["甲 – 丙"]
    assert words.track(1, ["ab", "bc", "bd"]) == ["甲 – 乙", "乙 – 丙", "乙 – 丁"]
    line = words.networks[1]
    words.networks[1] = replace(line, sections=(*line.sections, Section("c", "a", 1, 95)))
    assert words.track(1, ["ab", "bc"]) == ["甲 – 乙 – 丙"]


def test_a_mode_that_hardly_runs_is_pointed_out():
    with transaction() as db:
        book = load_playbook(db, view_row(db, "playbooks", playbook="peak")["playbook_id"])
        rare = replace(book, modes=(replace(book.modes[0], headway_min=25),))
        [warning] = limit_warnings(Wording(db, rare, [1], Language("en")))
    assert "rare for a metro: A." in warning


def test_closures_cross_with_fleets_while_seeds_and_search_settings_are_pooled():
    vary = {CLOSED: [[], [["b", "d"]]], "fleet.tram": [0, 2], "method": ["hybrid", "exact"]}
    sweep("mixed", vary, seeds=2)
    trainplan.build_playbook("mixed", checks=1, threads=1)
    assert [row[0] for row in trainplan.show_playbook("mixed")["conditions"].rows] == [CLOSED, "fleet.tram"]
    assert trainplan.ask_playbook("mixed", {"fleet.tram": 1}).plan is None
    assert trainplan.ask_playbook("mixed", {"fleet.tram": 1, CLOSED: [["b", "d"]]}).plan == {"full": 8}
    assert list(trainplan.report_playbook("mixed", sheet=True).to_dict()["tables"]) == [
        "situation_1",
        "situation_2",
    ]


@pytest.mark.parametrize(
    ("vary", "run", "problem"),
    [
        ({DEMAND: [0.5, 0.7, 0.9]}, False, "unfinished: 3 of its 3 jobs"),
        ({DEMAND: [0.5, 0.9]}, False, "too small"),
        ({METRO: [7, 8]}, False, "too small"),
        ({"effort": [1, 2], "assignment.gap": [1e-3, 1e-4, 1e-5], DEMAND: [1]}, False, "varies no condition"),
        ({METRO: [0, 1, 2]}, True, "No plan keeps the rules"),
    ],
)
def test_a_sweep_that_will_not_do_gets_a_command_that_runs(cli, monkeypatch, vary, run, problem):
    sweep("my sweep", vary, run)
    outcome = cli("playbook", "build", "my sweep")
    assert (outcome.exit_code, problem in outcome.stderr) == (1, True)
    monkeypatch.setattr(
        "trainplan.workflows.sweeps.running.run_sweep",
        lambda *_, **__: dict.fromkeys(("pending", "running", "failed"), 0),
    )
    _, *command = shlex.split(re.search("`(.*?)`", outcome.stderr)[1])
    assert cli(*command).exit_code == 0
    if "--vary" in command:
        assert "unfinished" in cli("playbook", "build", "my sweep").stderr


@pytest.mark.parametrize("lang", LANGUAGES)
@pytest.mark.parametrize("name", ["peak", "closures"])
def test_the_report_and_the_sheet_come_in_every_format(tmp_path, name, lang):
    for sheet in (False, True):
        report = trainplan.report_playbook(name, sheet=sheet, lang=lang)
        for ending in ("txt", "csv", "json", "md", "xlsx", "html"):
            report.write(tmp_path / f"report.{ending}")
        page = (tmp_path / "report.html").read_text("utf-8")
        assert "<b>Beta" not in page
        assert ("&lt;b&gt;Beta" if lang == "en" else "甲 – 丙") in page
        assert len(report.warnings) == 1  # that the demand is an estimate


@pytest.mark.parametrize("lang", LANGUAGES)
def test_the_longest_sheet_of_each_size_prints_on_one_page(browser, lang):
    with transaction() as db:
        head = view_row(db, "playbooks", playbook="peak")
        words = Wording(db, load_playbook(db, head["playbook_id"]), [1], Language(lang))
    book, longest = words.playbook, {}
    for extra in range(0, 60, 2):
        words.playbook = replace(book, rules=(*book.rules[:1] * extra, *book.rules))
        document = sheet_document(words, head, [1])
        if size := size_of(document.listings):
            longest[size] = document
    assert list(longest) == ["large", "medium", "small"]
    page = browser.new_page(offline=True)
    for document in longest.values():
        page.set_content(trainplan.Report(document).render("html"))
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True))) == 1


def test_versions_and_housekeeping(cli):
    assert not trainplan.build_playbook("closures", checks=2, threads=2).created
    assert str(trainplan.build_playbook("closures", checks=1)) == "closures@2"
    assert "needed by playbook closures@1" in cli("sweep", "delete", "closures", "--yes").stderr
    cli("playbook", "archive", "closures@2")
    assert [
        row["version"] for row in cli("playbook", "list", "--json").json if row["name"] == "closures"
    ] == [1]
    assert cli("playbook", "delete", "closures@2", "--yes").exit_code == 0
    assert "Nothing closed" in cli("playbook", "show", "closures").stdout
