"""The kinds of mode and the rules, from files to reports."""

import csv

import pytest

import trainplan
from tests.releases import write_files
from tests.stored import rows, scalar
from trainplan.support.errors import InputError

pytestmark = pytest.mark.usefixtures("database")

HEAD = "mode_id,stops,loop,stops_back,passes,units,run_s\n"
MODES = HEAD + "round,a b c d a,yes,,,,\nfast,a c,,,b,1,200\nodd,a b c,,c d a,,,\n"
TRIPS = {"2025-03-03": 9000, "2025-03-04": 5000, "2025-03-05": 4000}


@pytest.fixture
def ring(tmp_path, database):
    counts = "".join(f"{date},8,d,b,{trips}\n{date},8,a,c,300\n" for date, trips in TRIPS.items())
    files = {
        "ring/modes.csv": MODES,
        "days.csv": "date,hour,origin,destination,trips\n" + counts,
        "ring.toml": 'network = "ring"\ndemand = {source = "days", hours = 8}\nrules.max_headway_min = 15\n',
    }
    write_files(tmp_path, files)
    trainplan.import_network(tmp_path / "ring", name="ring")
    trainplan.import_od(tmp_path / "days.csv", name="days")
    trainplan.create_scenario(tmp_path / "ring.toml")
    return tmp_path / "ring"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("x,a b c d,yes,,,,", "must end where they start: add 'a'"),
        ("x,a b a,yes,,,,", "at least three different stops"),
        ("x,a b c d a,yes,a d c b a,,,", "has no way back"),
        ("x,a b c d a,maybe,,,,", "is not yes or no"),
        ("x,a b c,,a d c,,,", "must run from 'c' to 'a', not from 'a' to 'c'"),
        ("x,a b c,,c a,,,", "way back of mode 'x' jumps from 'c' to 'a'"),
        ("x,a b c,,c z a,,,", "unknown stop 'z'"),
        ("x,a b c,,,d,,", "passes 'd', which is not on its way"),
        ("x,a b c,,,c,,", "cannot pass 'c'"),
        ("x,a b c,,,b b,,", "lists 'b' twice"),
        ("x,a c,,,b d,,", "jumps from 'a' to 'c'"),
        ("x,a b c,,,,3,", "a full train of fleet 'metro' has 2"),
        ("x,a b c,,,b,,100 100", "2 times in run_s, but needs 1"),
        ("x,a b c,,,b,,1:40", "not a list of seconds"),
    ],
)
def test_a_malformed_mode_is_refused_with_its_file_line_and_cause(tmp_path, row, cause):
    write_files(tmp_path, {"ring/modes.csv": f"{HEAD}1,a b,,,,,\n{row}\n"})
    with pytest.raises(InputError, match=rf"modes.csv, line 3: .*{cause}"):
        trainplan.import_network(tmp_path / "ring", name="ring")
    assert scalar("SELECT count(*) FROM networks") == 0


def test_every_kind_survives_storing_and_export(ring, tmp_path):
    modes = trainplan.show_catalog("ring")["modes"].records()
    assert [(mode["stops"], mode["passes"], mode["run_s"]) for mode in modes][1] == (
        tuple("abc"),
        ("b",),
        (200,),
    )
    trainplan.export_network("ring", tmp_path / "again")
    assert not trainplan.import_network(tmp_path / "again", name="ring").version.created
    assert scalar("SELECT count(*) FROM catalogs") == 1


def test_views_reports_and_the_feed_know_each_kind(ring, tmp_path):
    scored = trainplan.evaluate("ring", "round=1,fast=3,odd=3", save_as="mix")
    hourly = dict(zip(scored.plan, 60 / scored.by_mode()["headway_min"], strict=True))
    loads = "SELECT stop_id || to_stop_id, trains_per_hour FROM report.section_loads"
    assert dict(rows(loads)) == pytest.approx(
        dict.fromkeys(["ab", "bc"], sum(hourly.values()))
        | dict.fromkeys(["cd", "da"], hourly["round"] + hourly["odd"])
        | dict.fromkeys(["cb", "ba"], hourly["fast"])
        | dict.fromkeys(["dc", "ad"], 0)
    )
    riding = scalar("SELECT sum(passenger_hours) FROM report.links WHERE kind = 'ride'")
    assert scalar("SELECT sum(passenger_hours) FROM report.section_loads") == pytest.approx(riding)
    [turning] = [one.value for one in scored.violations if one.rule == "turnback"]
    assert scalar("SELECT tracks_needed FROM report.turnback_loads") == pytest.approx(turning)
    assert rows("SELECT trains, units FROM report.plans") == [(7, 11)]
    for lang, words in (("en", "11 of the fleet’s 24 units"), ("zh-TW", "於甲折返")):
        page = trainplan.report_plan("mix", lang=lang).write(tmp_path / "mix.html").read_text("utf-8")
        assert words in page
        assert 'class="pass"' in page
        assert 'class="arrow"' in page
    with (trainplan.export_gtfs("mix", tmp_path / "out") / "stop_times.txt").open(encoding="utf-8") as file:
        calls = {}
        for row in csv.DictReader(file):
            calls[row["trip_id"]] = calls.get(row["trip_id"], "") + row["stop_id"]
    assert calls == {"round:0": "abcda", "fast:0": "ac", "fast:1": "ca", "odd:0": "abc", "odd:1": "cda"}


def test_each_day_is_scored_on_its_own_counts(ring, cli):
    outcome = cli("evaluate", "ring", "--plan", "odd=3", "--each-day", "--json").json
    capacity = 1000 * 60 / outcome["by_mode"][0]["headway_min"]
    assert [day["date"] for day in outcome["days"]] == list(TRIPS)
    expected = [(trips + 300) / capacity for trips in TRIPS.values()]
    assert [day["max_load_factor"] for day in outcome["days"]] == pytest.approx(expected)
    assert (outcome["crowded_days"], outcome["crowded_links"]) == (1, 0)
    assert outcome["demand_headroom"] == pytest.approx(capacity / 6300 - 1)
    assert "Crowded on 1 of 3 days" in cli("evaluate", "ring", "--plan", "odd=3", "--each-day").stdout
    assert "days" not in cli("evaluate", "ring", "--plan", "odd=3", "--json").json
    report = cli("report", "plan", "odd=3", "--scenario", "ring", "--each-day", "--format", "html").stdout
    assert "It is crowded on 1 of 3 days" in report
    assert "Highest load on each day" in report


@pytest.mark.parametrize(("share", "crowded_links"), [(1, 1), (0.67, 1), (0.66, 0)])
def test_a_share_of_the_days_must_be_uncrowded(ring, share, crowded_links):
    trainplan.derive_scenario("ring", "firm", {"rules.uncrowded_days": share})
    mean, firm = (trainplan.evaluate(name, "odd=3") for name in ("ring", "firm"))
    assert (firm.crowded_links, firm.acceptable) == (crowded_links, not crowded_links)
    assert firm.social_cost == mean.social_cost
    trainplan.delete("scenario", "firm")
    assert scalar("SELECT count(*) FROM matrices") == 1


def test_the_days_rule_needs_dates(ring, tmp_path):
    (tmp_path / "flat.csv").write_text("origin,destination,trips\na,b,5\n")
    trainplan.import_od(tmp_path / "flat.csv", name="flat")
    with pytest.raises(InputError, match="flat@1 has no dates"):
        trainplan.derive_scenario("ring", "firm", {"demand.source": "flat", "rules.uncrowded_days": 1})
    assert scalar("SELECT count(*) FROM scenarios") == 1


def test_solve_points_out_a_rare_mode_unless_a_bound_is_set(ring, cli):
    trainplan.derive_scenario("ring", "thin", {"rules.fixed.odd": 1, "operation.turnback_s": 400})
    trainplan.derive_scenario("thin", "bounded", {"rules.max_mode_headway_min": 30})
    told = [cli("solve", name, "--generations", 0, "--no-relief").stderr for name in ("thin", "bounded")]
    assert "'odd' every" in told[0]
    assert ["rules.max_mode_headway_min" in text for text in told] == [True, False]


def test_units_alone_adds_only_twins(ring, cli):
    assert cli("catalog", "generate", "--network", "ring", "--name", "twins", "--units", 1).exit_code == 0
    modes = [mode["mode_id"] for mode in trainplan.show_catalog("twins")["modes"].records()]
    assert modes == ["round", "fast", "odd", "round-1u", "odd-1u"]
