"""Days, from their files to their stored runs and plans."""

import json
import time
from pathlib import Path

import pytest

import trainplan
from tests.releases import write_files
from tests.stored import contents, rows, scalar
from trainplan.search.day import period as period_module
from trainplan.support.errors import ConflictError, InfeasibleError, InputError

pytestmark = pytest.mark.usefixtures("line")

TRIPS = {22: 3000, 23: 17000, 0: 9000, 1: 600, 2: 500}
STATED = '[[periods]]\nname = "night"\nhours = "1-2"\n[[periods]]\nname = "party"\nhours = "22-0"\n'
HISTORY = """
    SELECT s.name, e.evaluation, e.generation, e.plan, e.fitness, e.operator
    FROM evaluations e JOIN runs ON runs.id = run_id JOIN scenarios s ON s.id = scenario_id
    WHERE leader_id = {} ORDER BY 1, 2
"""


@pytest.fixture(scope="module")
def template(databases, schema_template, tmp_path_factory):
    folder = tmp_path_factory.mktemp("days")
    counts = [
        f"{date},{hour},{pair},{trips * share}\n"
        for date, scale in (("2023-06-02", 1), ("2023-06-03", 0.5))
        for hour, trips in TRIPS.items()
        for pair, share in (("a,b", 0.7 * scale), ("a,c", 0.3 * scale), ("d,a", 0.1 * scale))
    ]
    scenario = 'network = "line"\n[demand]\nsource = "counts"\nhours = 23\ndays = "workday"\n'
    write_files(
        folder, {"june.csv": "date,hour,origin,destination,trips\n" + "".join(counts), "peak.toml": scenario}
    )
    with databases.create(schema_template) as url:
        with databases.select(url):
            trainplan.import_network(folder / "line", name="line")
            trainplan.import_od(folder / "june.csv", name="counts")
            trainplan.create_scenario(folder / "peak.toml")
        yield url


@pytest.fixture
def line(databases, template, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with databases.use(template):
        yield


def create(text="", name="weekday"):
    Path(f"{name}.toml").write_text('scenario = "peak"\n' + text, "utf-8")
    return trainplan.create_day(f"{name}.toml")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[[periods]]\nhours = "22-23"\n[[periods]]\nhours = "23-0"\n', "line 2: .* overlap in hour 23"),
        ("[[periods]]\nhours = 22\n[[periods]]\nhours = 0\n", "follow one another, but none has hour 23"),
        ('[[periods]]\nhours = "22,0"\n', "must follow one another"),
        ('[[periods]]\nname = "x"\n', "Period 1 has no hours"),
        ('hours = "21-23"\n', "line 2: counts@1 has no counts for hour 21"),
        ("max_periods = 2\n" + STATED, "not both"),
        ("standby.metro = 13\n", "line 2: Fleet 'metro' has 12 trains, so 13 cannot stand by"),
        ("max_train_km.metr = 5\n", "no fleet 'metr'. Did you mean 'metro'"),
        ("max_mode = 5\n", "Did you mean 'max_modes'"),
        ("[set]\nrules.max_headway = 5\n", "line 3: Unknown setting"),
        ("set.demand.hours = 5\n", "write hours instead"),
        (STATED + "set.rules.max_modes = 0\n", "The period 'party': Bad setting 'rules.max_modes'"),
        (STATED + 'set.network = "x"\n', "cannot set network alone"),
    ],
)
def test_a_mistake_names_its_cause_and_stores_nothing(text, cause):
    before = contents()
    with pytest.raises(InputError, match=f"weekday.toml.*{cause}"):
        create(text)
    assert contents() == before


def test_limits_that_no_plan_keeps_and_counts_with_no_hours_store_nothing(tmp_path):
    (tmp_path / "flat.csv").write_text("origin,destination,trips\na,b,5\n")
    trainplan.import_od("flat.csv", name="flat")
    before = contents()
    # Three trains on a cycle of 1,250 s and 10 km, and two on one of 780 s and 2 km, for five hours.
    least = 5 * (3 * 10 * 3600 / 1250 + 2 * 2 * 3600 / 780)
    with pytest.raises(InfeasibleError, match=f"that the rules allow is {least + 0.5:.0f} for fleet 'metro'"):
        create("max_train_km.metro = 100\n")
    with pytest.raises(InfeasibleError, match=r"too few trains.*standby"):
        create("standby.metro = 9\n")
    with pytest.raises(InputError, match="flat@1 have no hours"):
        create('set.demand.source = "flat"\n')
    assert contents() == before


def test_a_day_is_versioned_derived_and_compared(cli, tmp_path):
    assert create(STATED).created
    assert not create(STATED).created
    shown = trainplan.show_day("weekday")
    assert (shown["hours"], [row[0] for row in shown["periods"].rows]) == (
        [22, 23, 0, 1, 2],
        ["party", "night"],
    )
    changes = {"demand.days": "offday", "standby.metro": 2, "periods.night.rules.max_headway_min": 15}
    trainplan.derive_day("weekday", "holiday", changes)
    trips = [
        trainplan.show_day(day)["periods"].records()[1]["trips_per_hour"] for day in ("weekday", "holiday")
    ]
    assert trips == pytest.approx([1.1 * 550, 1.1 * 275])
    items = set(trainplan.diff_days("weekday", "holiday")["item"])
    assert items == {"set.demand.days", "standby.metro", "periods.night.set.rules.max_headway_min"}
    (tmp_path / "again.toml").write_text(cli("day", "show", "holiday", "--toml").stdout, "utf-8")
    assert not trainplan.create_day("again.toml").created
    assert list(trainplan.list_days()["name"]) == ["holiday", "weekday"]
    assert list(trainplan.list_scenarios()["name"]) == ["peak"]


def test_a_day_keeps_its_own_calendar_until_that_is_changed(tmp_path):
    def trips_at_23(day):
        return trainplan.show_day(day)["periods"].records()[1]["trips_per_hour"]

    (tmp_path / "shifts.csv").write_text("date,workday\n2023-06-02,0\n2023-06-03,1\n")
    create('set.demand.calendar = "shifts.csv"\n')
    (tmp_path / "shifts.csv").unlink()
    assert trips_at_23("weekday") == pytest.approx(1.1 * TRIPS[23] / 2)
    for name, calendar, kept in (("usual", None, {}), ("taiwan", "TW", {"demand.calendar": "TW"})):
        trainplan.derive_day("weekday", name, {"demand.calendar": calendar})
        assert trips_at_23(name) == pytest.approx(1.1 * TRIPS[23])
        assert trainplan.show_day(name)["set"] == kept


def test_with_no_limits_each_period_is_its_scenario_solved_alone(cli):
    create(STATED)
    day = cli("day", "solve", "weekday", "--json").json
    assert [(period["name"], period["hours"]) for period in day["periods"]] == [
        ("party", [22, 23, 0]),
        ("night", [1, 2]),
    ]
    for period in day["periods"]:
        trainplan.derive_scenario("peak", "alone", {"demand.hours": period["hours"]})
        alone = trainplan.solve("alone", method="exact", relief=False)
        assert (period["plan"], period["fitness"]) == (alone.plan, pytest.approx(alone.fitness))
    for key in ("fitness", "social_cost", "train_km"):
        assert day[key] == pytest.approx(sum(len(one["hours"]) * one[key] for one in day["periods"]))
    assert day["trains"] == {"metro": max(period["trains"] for period in day["periods"])}
    assert day["lower_bound"] == day["fitness"]
    assert scalar("SELECT evaluations FROM report.day_runs") == day["evaluations"] > 0


def test_a_written_day_is_scored_with_its_limits_and_each_hour_alone(cli, tmp_path):
    create("change_cost = 70\ncost_per_day.metro = 900\nmax_modes = 2\nstandby.metro = 4\n" + STATED)
    plans = ("--plan", "party:1=4,2=2,3=3", "--plan", "1-2:operated")
    day = cli("day", "evaluate", "weekday", *plans, "--save-as", "mine", "--json").json
    periods = sum(len(one["hours"]) * one["fitness"] for one in day["periods"])
    assert day["fitness"] == pytest.approx(periods + 70 + 9 * 900)
    assert [broken["rule"] for broken in day["violations"]] == ["max_modes"]
    assert day["periods"][0]["violations"][0]["bound"] == 8
    (tmp_path / "plan.toml").write_text('party = "1=4,3=2"\n"1-2" = { 1 = 3, 3 = 2 }\n')
    lean = trainplan.evaluate_day("weekday", "plan.toml")
    assert (lean.acceptable, lean.crowded_hours, lean.periods[0].crowded_hours) == (True, [23], [23])
    assert "crowded hours    23" in cli("day", "evaluate", "weekday", "--plan", "plan.toml").stdout
    assert trainplan.evaluate_day("weekday", "mine").fitness == day["fitness"]
    assert scalar("SELECT sum(train_km) FROM report.day_modes") == pytest.approx(day["train_km"])
    assert scalar("SELECT count(*) FROM report.day_broken_rules") == scalar(
        "SELECT broken_rules FROM report.day_plans"
    )
    split = trainplan.evaluate_day("weekday", {"22": "1=3,3=2", "23-0": "operated", "night": "operated"})
    assert [period.hours for period in split.periods] == [[22], [23, 0], [1, 2]]


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ({"party": "operated"}, "no trains for hour 1-2"),
        ({"party": "operated", "0-2": "operated"}, "gives hour 0 twice"),
        ({"all": "operated", "partty": "operated"}, "Did you mean 'party'"),
        ({"21-2": "operated"}, "has no hour 21"),
        (["party:operated", "operated"], "which period runs 'operated'"),
    ],
)
def test_a_plan_must_give_each_hour_once(plan, cause):
    create(STATED)
    with pytest.raises(InputError, match=cause):
        trainplan.evaluate_day("weekday", plan)


def test_a_days_run_and_its_periods_runs_can_be_looked_at(cli):
    create(STATED)
    day = trainplan.solve_day("weekday")
    shown = trainplan.show_run(day.run_id)
    assert (shown["day"], shown["fitness"], shown["evaluations"]) == (
        "weekday@1",
        day.fitness,
        day.evaluations,
    )
    assert list(trainplan.list_runs()["run_id"]) == [day.run_id]
    assert "<svg" in trainplan.report_run(day.run_id + 1).render("html")
    assert trainplan.save_plan("party", day.run_id + 1).plan == day.periods[0].plan
    assert "report day run:1" in cli("report", "run", 1).stderr
    assert "day tradeoff" in cli("run", "alternatives", 1).stderr
    assert trainplan.report_day("run:1").to_dict()["fitness"] == day.fitness


def test_the_periods_can_be_chosen():
    create("max_periods = 4\n")
    day = trainplan.solve_day("weekday", save_as="best")
    assert [period.hours for period in day.periods] == [[22], [23], [0], [1, 2]]
    assert rows("SELECT DISTINCT status FROM report.runs") == [("finished",)]
    assert [len(period.hours) for period in trainplan.evaluate_day("weekday", "best").periods] == [1, 1, 1, 2]


def test_any_plan_of_the_trade_off_can_be_saved(cli):
    create(STATED)
    outcome = cli("day", "tradeoff", "weekday", "--points", 4, "--json").json
    *curve, fewest = outcome["options"]
    assert len(curve) == 4
    assert sorted(curve, key=lambda point: -point["generalized_hours"]) == curve
    assert fewest["trains"] == fewest["least_trains"] == 6
    saved = cli("day", "plan", "save", "lean", "--run", outcome["run_id"], "--point", 2, "--json").json
    assert (saved["fitness"], saved["train_km"]) == pytest.approx((curve[1]["fitness"], curve[1]["train_km"]))
    assert "no point 9" in cli("day", "plan", "save", "x", "--run", outcome["run_id"], "--point", 9).stderr


def test_an_interrupted_search_resumes_to_the_same_history_on_other_threads(monkeypatch, cli):
    monkeypatch.setattr(period_module, "MOST_LISTED", 0)
    create("max_periods = 2\nmax_train_km.metro = 700\nchange_cost = 500\n")
    whole = trainplan.solve_day("weekday", effort=0.1, threads=1)
    for calls in (3, 9):
        left = iter(range(calls))

        def interrupt(done, total, note, left=left):
            if next(left, None) is None:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            trainplan.solve_day("weekday", effort=0.1, threads=3, progress=interrupt)
    [(run_id,)] = rows("SELECT run_id FROM report.day_runs WHERE status = 'interrupted'")
    assert 0 < len(rows(HISTORY.format(run_id))) < whole.evaluations
    assert cli("run", "resume", run_id + 1, "--json").json["fitness"] == whole.fitness
    assert rows(HISTORY.format(run_id)) == rows(HISTORY.format(whole.run_id))


def test_a_killed_search_is_continued_by_the_same_command(spawn):
    create("max_periods = 2\n")
    process = spawn("day", "tradeoff", "weekday", "--points", 9, "--json")
    while not scalar("SELECT count(*) FROM generations"):
        assert process.poll() is None
        time.sleep(0.01)
    process.kill()
    process.wait()
    while scalar("SELECT status FROM report.day_runs") == "running":
        time.sleep(0.05)
    assert rows("SELECT DISTINCT status FROM report.runs") == [("interrupted",)]
    resumed, whole = (trainplan.solve_day("weekday", points=9) for _ in range(2))
    assert resumed.run_id == 1
    assert rows(HISTORY.format(1)) == rows(HISTORY.format(whole.run_id))
    assert json.dumps(resumed.to_dict()["options"]) == json.dumps(whole.to_dict()["options"])


def test_a_time_limit_still_gives_a_day_within_the_limits(monkeypatch, caplog):
    monkeypatch.setattr(period_module, "MOST_LISTED", 0)
    create("max_periods = 3\nmax_train_km.metro = 600\n")
    day = trainplan.solve_day("weekday", time_limit=1e-6)
    assert day.acceptable
    assert "Time ran out" not in caplog.text
    assert (day.stop_reason, day.violations) == ("time-limit", [])
    assert scalar("SELECT count(*) FROM evaluations") == day.evaluations


def test_a_time_limit_that_leaves_crowding_is_warned_of(monkeypatch, caplog):
    monkeypatch.setattr(period_module, "MOST_LISTED", 0)
    create("set.demand.scale = 5\n")
    crowded = sum(period.crowded_links for period in trainplan.solve_day("weekday", time_limit=1e-6).periods)
    assert f"Time ran out, and the best plan so far has {crowded} crowded links" in caplog.text


def test_deleting_goes_from_plan_to_run_to_day_and_leaves_nothing():
    before = {table: len(held) for table, held in contents().items() if table != "version_counters"}
    create("max_periods = 2\n")
    run_id = trainplan.solve_day("weekday", points=2, save_as="best").run_id
    for kind, name, user in (("day", "weekday", "run 1"), ("run", 1, "day plan best@1"), ("run", 2, "run 1")):
        with pytest.raises(ConflictError, match=user):
            trainplan.delete(kind, name)
    for kind, name in (("day plan", "best"), ("run", run_id), ("day", "weekday")):
        trainplan.delete(kind, name)
    assert {table: len(contents()[table]) for table in before} == before


def test_the_report_names_the_crowded_hour_and_adds_up_a_year(tmp_path):
    create(STATED.replace("party", "<b>party</b>"))
    trainplan.derive_day("weekday", "holiday", {"demand.days": "offday"})
    plans = {"22-0": "1=4,3=2", "night": "1=3,3=2"}
    days = [trainplan.evaluate_day(day, plans, save_as=f"{day}-plan") for day in ("weekday", "holiday")]
    report = trainplan.report_day("weekday-plan", "operated", also="holiday")
    assert "is made for the mean of its hours, and leaves 23:00-24:00 crowded" in " ".join(report.finding)
    year = report.tables["year"]
    assert list(year["days"]) == [249, 116, 365, 249]  # Taiwan's office calendar for 2023
    assert year["social_cost"][2] == pytest.approx(249 * days[0].social_cost + 116 * days[1].social_cost)
    assert list(report.tables["day_grid"]["night: trains"]) == [3, 2]
    assert list(report.tables["day_figures"]["name"]) == ["operated", "weekday-plan"]
    for lang in ("en", "zh-TW"):
        for ending in ("html", "xlsx", "csv", "json", "md", "txt"):
            assert trainplan.report_day("weekday", lang=lang).write(f"day.{ending}").stat().st_size
        assert "<b>party" not in (tmp_path / "day.html").read_text("utf-8")
    assert "differ in demand" in trainplan.report_day("weekday", "holiday").warnings[0]
    with pytest.raises(InputError, match="same kind of day"):
        trainplan.report_day("weekday", also="weekday-plan")


def test_the_day_in_operation_follows_its_hours(tmp_path):
    by_hour = "plan,mode_id,trains,hour\noperated,1,4,22-23\noperated,1,3,0-2\noperated,3,2,22-2\n"
    write_files(tmp_path, {"line/plans.csv": by_hour})
    trainplan.import_network("line", name="line")
    trainplan.derive_scenario("peak", "peak", latest=True)
    create(STATED)
    periods = trainplan.evaluate_day("weekday").periods
    assert [(one.hours, one.plan["1"]) for one in periods] == [([22, 23], 4), ([0], 3), ([1, 2], 3)]
