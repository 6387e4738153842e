"""The manual's examples run, and it names everything public."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import trainplan
from benchmarks.instances import SEED_DATA, bundled
from tests.interface import commands
from trainplan.model.scenarios.definition import ScenarioDefinition

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", SEED_DATA / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def write_trtc_days(path):
    """A workday and a Saturday in TRTC's layout, drawn around the bundled estimate."""
    scenario, rng = bundled("taipei-full"), np.random.default_rng(0)
    names = [station.name for station in scenario.network.stations]
    rows = pd.MultiIndex.from_product(
        [["2023-06-01", "2023-06-03"], ["08"], names, names], names=["日期", "時段", "進站", "出站"]
    )
    trips = rng.poisson(np.outer([1, 0.4], scenario.matrix.cells).ravel())
    pd.DataFrame({"人次": trips}, rows).to_csv(path, encoding="utf-8-sig")


def test_the_tutorial_runs(cli, database, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("seed_data").symlink_to(SEED_DATA)
    Path("peak.toml").write_text(blocks("tutorial.md", "toml")[0], encoding="utf-8")
    write_trtc_days("202306.csv")
    for line in "".join(blocks("tutorial.md", "sh")).splitlines():
        _, *arguments = shlex.split(line)
        outcome = cli(*arguments, *(["--generations", 1, "--no-relief"] if arguments[0] == "solve" else []))
        assert outcome.exit_code == 0, f"{line}\n{outcome.stderr}"
    assert trainplan.show_plan("today")["served_trips"] == pytest.approx(253_000, rel=0.01)
    assert trainplan.list_runs()["status"].tolist() == ["finished"] * 3
    assert "<svg" in Path("proposal.html").read_text(encoding="utf-8")


def test_the_python_example_runs(database, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(blocks("python.md", "python")[0], names)
    assert len(names["history"]) == names["best"].evaluations
    assert names["best"].social_cost < names["today"].social_cost
    assert Path("quiet.html").exists()


@pytest.mark.parametrize("name", trainplan.__all__)
def test_every_public_name_is_documented(name):
    assert getattr(trainplan, name).__doc__
    assert f"`{name}" in page("python.md")


def test_every_scenario_setting_is_documented():
    names = (name.rpartition(".")[2] for name in ScenarioDefinition.dotted_names())
    assert [name for name in names if not re.search(rf"`\[?{name}\]?`", page("scenarios.md"))] == []


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", path.read_text(encoding="utf-8")):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            assert anchor in slugs


@pytest.mark.parametrize("words", [words for words, _ in commands()], ids=" ".join)
def test_every_command_has_an_example(cli, words):
    assert f"trainplan {words[0]}" in cli(*words, "--help").stdout.partition("Example:")[2]


def test_the_shell_completes_commands_and_choices(cli, monkeypatch):
    monkeypatch.setenv("_TRAINPLAN_COMPLETE", "complete_bash")
    for typed, offered in {"trainplan sce": "scenario", "trainplan solve peak --method e": "exact"}.items():
        monkeypatch.setenv("COMP_WORDS", typed)
        monkeypatch.setenv("COMP_CWORD", str(typed.count(" ")))
        assert cli().stdout.split() == [offered]
