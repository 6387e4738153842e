"""A sweep with a design, from its file to its report."""

import re
import shlex

import pytest

import trainplan
from tests.releases import write_files
from tests.stored import contents, rows, run_jobs_here, scalar
from trainplan.model.runs.search_settings import SearchSettings
from trainplan.reports.language import LANGUAGES
from trainplan.store.database.connection import transaction
from trainplan.store.sweeps.sweeps import JobKey, record_failure
from trainplan.support.errors import DatabaseError, InputError
from trainplan.support.terminal_text import cells

STUDY = """\
scenario = "peak"
design = "taguchi"
seeds = 2
confirm = 2

[set]
method = "paper"
relief = false
max_evaluations = 1
demand.scale = 4
fleet.metro = 20

[vary]
parents = [2, 30]
crossover = [0.5, 0.9]
mutation = [0.2, 0.8]
"""
TRIAL_JOBS, JOBS = 4 * 2, 4 * 2 + 2 * 2


@pytest.fixture(scope="module")
def template(databases, schema_template, tmp_path_factory):
    """The sweep `study`, finished. Its runs end with their starting plans, so only parents can matter."""
    folder = tmp_path_factory.mktemp("tuning")
    write_files(folder, {"study.toml": STUDY})
    with databases.create(schema_template) as url:
        with databases.select(url):
            trainplan.import_network(folder / "line", name="line")
            trainplan.import_od(folder / "june.csv", name="counts")
            trainplan.create_scenario(folder / "peak.toml")
            run_jobs_here(trainplan.define_sweep(folder / "study.toml"), range(1, JOBS + 1))
        yield url


@pytest.fixture(autouse=True)
def _copy(databases, template):
    with databases.use(template):
        yield


def finding(sweep):
    return " ".join(trainplan.report_sweep(str(sweep)).finding)


def advice(text):
    """The arguments of the first command that a message gives."""
    return shlex.split(re.search(r"[Rr]un: trainplan (\S+ \S+( --\S+ \S+)?)", text)[1])


def test_it_finds_the_setting_that_matters_and_confirms_on_fresh_seeds():
    report = trainplan.report_sweep("study").to_dict()
    tables = report["tables"]
    assert report["recommended"]["parents"] == 30
    assert [row["share"] for row in tables["variance"]] == pytest.approx([1, 0, 0], abs=1e-9)
    assert [row["verdict"] for row in tables["recommendation"]][1:] == ["within-noise"] * 2
    assert "crossover and mutation are within the noise" in " ".join(report["finding"])
    assert "may win just by searching longer" in report["warnings"][0]
    ran = "SELECT confirms, runs.seed, settings FROM sweep_jobs JOIN runs ON id = run_id WHERE trial IS NULL"
    names, defaults = report["recommended"], SearchSettings().model_dump()
    assert [
        (side, seed, [used[name] for name in names]) for side, seed, used in rows(f"{ran} ORDER BY 1, 2")
    ] == [
        (side, seed, [settings[name] for name in names])
        for side, settings in (("defaults", defaults), ("recommended", names))
        for seed in (1001, 1002)
    ]
    before, after = (side["typical_fitness"] for side in tables["confirmation"])
    assert report["confirmation"]["gain"] == pytest.approx(1 - after / before, abs=1e-9)


def test_the_views_agree_with_the_analysis():
    tables = trainplan.report_sweep("study").tables
    ranges = "SELECT setting, max(effect) - min(effect) FROM report.tuning_effects GROUP BY 1"
    recommended = tables["recommendation"].set_index("setting")["effect_range"].to_dict()
    assert dict(rows(ranges)) == pytest.approx(recommended, abs=1e-9)
    assert recommended["parents"] > 0
    assert scalar("SELECT min(relative_fitness) FROM report.tuning_runs WHERE trial > 0") == 1
    assert scalar("SELECT max(jobs) FROM report.sweep_statistics") == TRIAL_JOBS


@pytest.mark.parametrize("lang", LANGUAGES)
def test_the_report_has_every_format(tmp_path, lang):
    report = trainplan.report_sweep("study", lang=lang)
    for ending in ("txt", "csv", "json", "md", "html"):
        text = report.write(tmp_path / f"report.{ending}").read_text("utf-8")
        assert report.finding[0].replace(" ", "") in re.sub(r"\s", "", text), ending
    assert report.write(tmp_path / "report.xlsx").stat().st_size
    assert report.render("html").count("<svg") == 3 + 2
    assert max(map(cells, report.render(width=80).splitlines())) <= 80


def test_workers_run_it_and_a_new_version_keeps_the_runs_that_fit(cli):
    runs = scalar("SELECT count(*) FROM runs")
    assert cli("sweep", "study", "--confirm", 3, "--queue", "--json").json["finished"] == JOBS - 2
    trainplan.run_worker(processes=1, until_idle=True)
    assert trainplan.show_sweep("study")["finished"] == JOBS + 2
    assert scalar("SELECT count(*) FROM runs") == runs + 2
    assert "On 3 fresh seeds" in finding("study")


def test_the_confirmation_waits_for_the_trials_and_the_report_says_what_to_run(cli):
    sweep = trainplan.define_sweep("study", name="my copy")
    assert run_jobs_here(sweep, [1, JOBS]) == [None, None]
    assert scalar("SELECT count(run_id) FROM sweep_jobs WHERE sweep_id = :id", id=sweep.id) == 1
    assert advice(finding(sweep).replace("my copy", "my_copy")) == ["sweep", "my_copy@1"]
    assert "1 of 12 jobs have finished, and the effects need every trial" in finding(sweep)
    assert "<svg" not in trainplan.report_sweep("my copy").render("html")
    assert "recommended" in cli("sweep", "show", "my copy").stdout

    with transaction() as db:
        record_failure(db, JobKey(sweep.id, 2), "No room.", final=True)
    run_jobs_here(sweep, range(3, TRIAL_JOBS + 1))
    assert "some of those failed" in run_jobs_here(sweep, [JOBS])[0]["error"]
    assert "1 job failed" in finding(sweep)

    trainplan.queue_sweep("my copy")
    run_jobs_here(sweep, [2])
    assert "not confirmed yet: 8 of 12 jobs" in finding(sweep)


def test_a_small_design_says_what_to_run(cli):
    small = cli("sweep", "study", "--seeds", 1, "--confirm", 0)
    assert "Add --seeds 5" in small.stderr
    assert "trainplan report sweep study@2" in small.stderr
    unconfirmed, one_seed = trainplan.report_sweep("study").finding[1:3]
    assert advice(unconfirmed) == ["sweep", "study@2", "--confirm", "10"]
    assert cli(*advice(one_seed), "--queue", "--json").json["seeds"] == [1, 2, 3, 4, 5]


def test_settings_that_change_nothing_get_no_recommendation():
    sweep = trainplan.define_sweep("study", changes={"parents": 30}, vary={"mutation": [0.2]}, confirm=0)
    run_jobs_here(sweep, range(1, 5))
    report = trainplan.report_sweep("study")
    assert "nothing to recommend" in report.finding[0]
    assert report.to_dict()["recommended"] is None


def test_scenarios_are_noise_and_stay_when_the_sweep_goes():
    trainplan.derive_scenario("peak", "quiet", {"objective.preset": "operating"})
    noise = {"scenario": ["peak", "quiet"], "fleet.metro": [11, 12]}
    sweep = trainplan.define_sweep("study", name="wide", vary=noise)
    trainplan.derive_scenario("peak", "quiet", {"objective.preset": "published"})
    trainplan.define_sweep("wide", seeds=3)
    conditions = (
        "SELECT count(DISTINCT scenario_id), array_agg(DISTINCT preset), count(*) FROM sweep_jobs "
        "JOIN report.scenarios USING (scenario_id) WHERE sweep_id = :id GROUP BY trial, confirms"
    )
    assert rows(conditions, id=sweep.id) == [(4, ["operating", "social"], 8)] * 6
    assert trainplan.show_sweep("wide")["vary"]["scenario"] == ["peak@1", "quiet@1"]
    trainplan.delete("sweep", "wide")
    assert rows("SELECT name FROM scenarios WHERE name !~ '^study/' ORDER BY 1") == [
        ("peak",),
        ("quiet",),
        ("quiet",),
    ]


def test_a_design_can_be_named_kept_or_dropped():
    assert not trainplan.define_sweep("study", seeds=2).created
    for design, array, jobs in (("l12", "L12", 12 * 2 + 4), ("grid", None, 8 * 2)):
        shown = trainplan.show_sweep(str(trainplan.define_sweep("study", design=design)))
        assert (shown["orthogonal_array"], len(shown["jobs"].rows)) == (array, jobs)


def test_each_mistake_names_its_line_and_stores_nothing(tmp_path):
    file, before = tmp_path / "study.toml", contents()
    factors = STUDY.partition("[vary]\n")[2]
    for right, wrong, line, cause in [
        ('"taguchi"', '"tagucci"', 2, "give grid, taguchi or an orthogonal array"),
        ('"taguchi"', '"L7"', 2, "no array L7.*Choose: taguchi, L4, L8"),
        ('"taguchi"', '"grid"', 4, "Add --design taguchi"),
        ("confirm = 2", "confirm = 1", 4, "One seed confirms nothing"),
        ("seeds = 2", "seeds = 2500", 13, "10,004 jobs"),
        ('"paper"', '"papr"', 7, "Bad setting 'method'"),
        ('"paper"', '"hybrid"', 14, "no notice of parents.*--set method=paper"),
        (factors, "rules.max_modes = [2, 3]\nparents = [9]", 2, "gives none of them two values.*--vary"),
        ("[2, 30]", "[2, 3, 4, 5, 6, 7, 8]", 13, "7, 2, 2 values.*--design grid"),
        ("[2, 30]", "[2, 1]", 14, "greater than or equal to 2"),
        ("parents = [2, 30]", 'scenario = ["peak", "peek"]', 14, "Did you mean 'peak'"),
    ]:
        file.write_text(STUDY.replace(right, wrong))
        with pytest.raises(InputError, match=rf"study\.toml, line {line}: .*{cause}"):
            trainplan.define_sweep(file)
    with pytest.raises(InputError, match="relief changes no plan"):
        trainplan.define_sweep("study", vary={"relief": [True, False]})
    with pytest.raises(InputError, match="add --design taguchi"):
        trainplan.define_sweep("plain", scenario="peak", vary={"scenario": ["peak"]})
    assert contents() == before


def test_a_job_gets_its_settings_only_once():
    trainplan.define_sweep("study", confirm=3)
    for change in (
        "search = NULL, run_id = NULL WHERE run_id > 0",
        "swept = '{\"a\": 1}' WHERE search IS NULL",
    ):
        with pytest.raises(DatabaseError, match="cannot be changed"):
            rows(f"UPDATE sweep_jobs SET {change} AND confirms = 'recommended'")


def test_the_papers_experiment_is_bundled():
    trainplan.derive_scenario("peak", "taipei-2005", {})
    shown = trainplan.show_sweep(str(trainplan.define_sweep("paper-tuning")))
    assert shown["orthogonal_array"] == "L18"
    assert set(shown["vary"]) > {"parents", "offspring", "generations", "crossover", "mutation"}
    limits = "SELECT DISTINCT search->>'method', search->'max_evaluations' FROM sweep_jobs WHERE sweep_id = 2"
    assert rows(f"{limits} AND search IS NOT NULL") == [("paper", 800)]
