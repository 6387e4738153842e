"""What each page shows and each form does, without a browser."""

import json
import re
from pathlib import Path
from string import Formatter

import pytest

import trainplan
from tests.releases import FILES
from tests.stored import contents
from tests.web.pages import SCRIPT, Page, crawl, text_of, upload
from trainplan.model.scenarios.definition import ScenarioDefinition
from trainplan.reports.language import LANGUAGES, phrases
from trainplan.web.app import PAGES
from trainplan.web.pages.settings_form import groups_of
from trainplan.web.pages.sql import cookbook
from trainplan.web.words import words_in


@pytest.mark.parametrize("lang", LANGUAGES)
def test_every_link_opens_and_stores_nothing(filled_database, client, lang):
    before, paths = contents(), set()
    starts = (
        "/edit/parts?scenario=round&plan=round=3,fast=9&section=1",
        "/differences?before=peak&after=round",
    )
    for address, answer in crawl(client, f"/?lang={lang}", *starts, each=2 if lang == "en" else 1):
        unscored = address.startswith("/report/file") and answer.status_code == 409
        assert answer.status_code == 200 or unscored, (address, Page(answer.text).text)
        assert (
            "<html" not in answer.text[:40]
            or "attachment" in str(answer.headers)
            or f'lang="{lang}"' in answer.text[:60]
        )
        paths.add(address.partition("?")[0])
    routes = {route.path for page in PAGES for route in page.ROUTES if "GET" in route.methods}
    assert routes - paths == {"/import/review"}
    assert contents() == before


def test_the_phrases_are_whole():
    own = phrases("trainplan.web")
    assert not own.keys() & phrases().keys()
    for key, texts in own.items():
        english, chinese = ({gap for _, gap, _, _ in Formatter().parse(text) if gap} for text in texts)
        assert english == chinese, key
    groups = {name.partition(".")[0] for name in ScenarioDefinition.dotted_names() if "." in name}
    for name in set(ScenarioDefinition.dotted_names()) - groups:
        assert all(words_in(lang).parts(f"setting.{name}")[2] for lang in LANGUAGES), name


def test_the_cookbook_is_the_manuals():
    page = (Path(__file__).parents[2] / "docs" / "schema.md").read_text("utf-8")
    printed = dict(re.findall(r"^### (.+?)\n.*?```sql\n(.+?)```", page, re.DOTALL | re.MULTILINE))
    assert {one["question"][0]: one["sql"] for one in cookbook()} == printed


def test_an_empty_database_offers_the_examples(database, client):
    page = client.get("/", headers={"Accept-Language": "zh-TW,en"})
    assert "開啟 taipei-day" in text_of(page)
    for path in ("/solve", "/compare", "/import", "/scenario/new", "/sql"):
        assert client.get(path).status_code == 200
    assert "4,029,631" in text_of(client.post("/examples", data={"name": "taipei-2005"}))


def test_a_mode_pinned_with_no_trains_keeps_its_row(peak_database, client):
    page = Page(client.get("/edit?scenario=peak&plan=8=16&baseline=8=16&pin=3").text)
    assert page.values("data-mode") == ["3", "8"]


def test_an_error_is_the_commands(peak_database, client, cli):
    answer = client.post(
        "/scenario", data={"base": "peak", "name": "x", "demand.scale": "-1"}, headers=SCRIPT
    )
    assert (
        f"Error: {answer.text}\n" == cli("scenario", "derive", "peak", "x", "--set", "demand.scale=-1").stderr
    )
    assert (answer.status_code, answer.headers["x-field"]) == (400, "demand.scale")
    for address in (
        "/run?id=-1",
        "/run?id=7",
        "/edit?scenario=peak&section=999",
        "/edit?scenario=%00",
        "/day",
    ):
        assert client.get(address).status_code in (400, 404), address


def test_a_what_if_holds_just_what_was_changed(filled_database, client):
    trainplan.derive_scenario(
        "peak", "base", {"rules.fixed.1": 4, "rules.forbidden": ["2"], "demand.days": "thu"}
    )
    groups = groups_of(trainplan.show_scenario("base"), words_in("en"))
    form = {one.name: one.value or "" for group in groups.values() for one in group} | {"base": "base"}
    assert "base@1 is stored already" in text_of(client.post("/scenario", data=form | {"name": "base"}))
    form |= {
        "name": "other",
        "fleet.metro": "9",
        "rules.fixed": "2=1",
        "rules.forbidden": "",
        "demand.days": "",
    }
    client.post("/scenario", data=form | {"rules.closed_sections": ["", '["b2", "d"]']})
    assert trainplan.log_scenario("other")["changes"][0] == {
        "demand.days": [],
        "fleet.metro": 9,
        "rules.fixed.1": None,
        "rules.fixed.2": 1,
        "rules.forbidden": [],
        "rules.closed_sections": [["b2", "d"]],
    }
    client.post(
        "/day", data={"base": "weekday", "name": "spare", "standby.metro": "1", "max_train_km.metro": ""}
    )
    assert {key: trainplan.show_day("spare")[key] for key in ("standby", "max_train_km")} == {
        "standby": {"metro": 1},
        "max_train_km": {},
    }


def test_columns_are_corrected_before_anything_is_stored(filled_database, client):
    before = contents()
    review, key = upload(client, {"gates.csv": "p,q,r,s\nc,a,7,70\nd,a,3,30\n"})
    assert "gates.csv" in text_of(review)
    form = {
        "upload": key,
        "kind": "od",
        "name": "gates",
        "column.origin": 2,
        "column.destination": 1,
        "column.trips": 4,
    }
    assert "All trips 100" in text_of(client.post("/import/review", data=form))
    assert contents() == before
    client.post("/import/store", data=form)
    assert trainplan.od_matrix("gates", network="line").to_pandas().loc["a", "c"] == 70


def test_a_networks_column_is_corrected(database, client):
    tables = {
        name[5:]: text.replace("km,run_s", "far,run_s") for name, text in FILES.items() if name[:5] == "line/"
    }
    review, key = upload(client, tables)
    assert re.search(r"sections\.csv.*'km'", text_of(review))
    form = {"upload": key, "kind": "network", "name": "line", "own_column": "sections.km", "heading": "far"}
    assert "far → km" in text_of(client.post("/import/review", data=form))
    assert trainplan.list_networks().empty
    client.post("/import/store", data=form)
    assert trainplan.show_network("line")["km"] == 6


def test_each_kind_of_comparison_and_format(filled_database, client):
    for kind, name, baseline in (
        ("plan", "best", "1=5,3=1"),
        ("day", "all-day", "rich"),
        ("timetable", "weekday", "today"),
    ):
        subject = {"kind": kind, "name": name, "baseline": baseline}
        assert client.post("/report", data=subject).url.path == "/report"
        assert baseline in text_of(client.get("/report/body", params=subject))
    answer = client.get("/report/file", params=subject | {"format": "json"})
    assert json.loads(answer.content) == json.loads(
        trainplan.report_timetable("weekday", "today").render("json")
    )
    assert 'filename="timetable_weekday_vs_today.json"' in answer.headers["content-disposition"]


def test_a_point_of_a_days_trade_off_is_saved(filled_database, client):
    run_id = trainplan.show_day_plan("all-day")["run_id"]
    assert "The plan you picked" in text_of(client.get("/run", params={"id": run_id, "pick": 1}))
    client.post("/run/save", data={"id": run_id, "pick": 1, "name": "leanest"})
    assert trainplan.show_day_plan("leanest")["train_km"] < trainplan.show_day_plan("all-day")["train_km"]


@pytest.mark.parametrize(
    "subject",
    [
        {"kind": "plan", "name": "best", "baseline": "1=5,3=1"},
        {"kind": "playbook", "name": "closures"},
        {"kind": "sheet", "name": "closures"},
    ],
    ids=lambda subject: subject["kind"],
)
def test_a_report_reads_the_same_as_its_download(filled_database, client, subject):
    def tables(answer):
        found = re.findall(r"<table>.*?</table>", answer.text, re.DOTALL)
        return [(Page(one).text, one.count("<small>")) for one in found]

    client.post("/report", data=subject)
    shown = tables(client.get("/report/body", params=subject))
    assert shown
    assert shown == tables(client.get("/report/file", params=subject | {"format": "html"}))


def test_the_runs_of_sweeps_do_not_crowd_out_the_others(filled_database, client):
    listed = {int(run) for run in re.findall(r'href="/run\?id=(\d+)"', client.get("/").text)}
    assert 1 in listed
    assert listed.isdisjoint(trainplan.query("SELECT run_id FROM report.sweep_results")["run_id"])


def test_a_run_that_ends_crowded_says_so(peak_database, client):
    trainplan.derive_scenario("peak", "packed", {"demand.scale": 3})
    run_id = trainplan.solve("packed", generations=0, relief=False).run_id
    assert f"Run {run_id} packed@1 Not acceptable" in text_of(client.get("/solve"))


def test_sql_answers_are_cut_short_and_safe_in_a_spreadsheet(database, client):
    many = text_of(client.post("/sql", data={"sql": "SELECT generate_series(1, 1e9::int) AS n, 2 AS n"}))
    assert many.startswith("The first 500 rows n n 1 2 2 2")
    file = client.post("/sql/file", data={"sql": "SELECT '=1+1' AS sum, -2.5 AS number, NULL AS nothing"})
    assert file.content.decode("utf-8-sig").split() == ["sum,number,nothing", "'=1+1,-2.5,"]
