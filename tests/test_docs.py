"""The manual's examples run, it names everything public, and its translations keep up with it."""

import re
import shlex
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

import trainplan
from benchmarks.instances import SEED_DATA, bundled
from tests.interface import commands
from trainplan.model.scenarios.definition import ScenarioDefinition

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", SEED_DATA / "README.md", *sorted(DOCS.rglob("*.md"))]
TRANSLATIONS = {
    "zh-TW/README.md": "../README.md",
    "zh-TW/tutorial.md": "tutorial.md",
    "zh-TW/glossary.md": "glossary.md",
}


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def code_lines(name, language):
    """Without the comments, which are translated."""
    return [re.sub(r"\s+# .*", "", line) for line in "".join(blocks(name, language)).splitlines()]


def write_trtc_days(path):
    """Hours 8 and 9 of a workday and a Saturday in TRTC's layout, drawn around the bundled estimate."""
    scenario, rng = bundled("taipei-full"), np.random.default_rng(0)
    names = [station.name for station in scenario.network.stations]
    rows = pd.MultiIndex.from_product(
        [["2023-06-01", "2023-06-03"], ["08", "09"], names, names], names=["日期", "時段", "進站", "出站"]
    )
    trips = rng.poisson(np.outer([1, 0.6, 0.4, 0.4], scenario.matrix.cells).ravel())
    pd.DataFrame({"人次": trips}, rows).to_csv(path, encoding="utf-8-sig")


def shortened(arguments):
    """A command with its search cut short."""
    if arguments[0] == "solve":
        return [*arguments, "--generations", 1, "--no-relief"]
    if arguments[:2] == ["day", "solve"]:
        return [*arguments, "--time-limit", 0.01]
    return arguments


def test_the_tutorial_runs(cli, database, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    serve = Mock()  # the real one never returns
    monkeypatch.setattr("trainplan.web.server.serve", serve)
    Path("seed_data").symlink_to(SEED_DATA)
    peak, weekday = blocks("tutorial.md", "toml")
    Path("peak.toml").write_text(peak, encoding="utf-8")
    Path("weekday.toml").write_text(weekday.replace('"6-23"', '"8-9"'), encoding="utf-8")
    write_trtc_days("202306.csv")
    for line in code_lines("tutorial.md", "sh"):
        outcome = cli(*shortened(shlex.split(line)[1:]))
        assert outcome.exit_code == 0, f"{line}\n{outcome.stderr}"
    assert trainplan.show_plan("today")["served_trips"] == pytest.approx(253_000, rel=0.01)
    assert trainplan.list_runs()["status"].tolist() == ["finished"] * 3
    for report in ("proposal.html", "day.html", "timetable.html"):
        assert "<svg" in Path(report).read_text(encoding="utf-8")
    serve.assert_called_once()


def test_the_readmes_path_is_the_tutorials():
    *steps, report = (line.split("  #")[0].strip() for line in blocks("../README.md", "sh")[1].splitlines())
    tutorial = code_lines("tutorial.md", "sh")
    for step in [*steps, report.partition(" --output")[0]]:
        assert any(line.startswith(step) for line in tutorial), step


@pytest.mark.parametrize(("chinese", "english"), TRANSLATIONS.items())
def test_a_translation_has_the_same_commands(chinese, english):
    for language in ("sh", "toml"):
        assert code_lines(chinese, language) == code_lines(english, language)
    in_sentences = re.compile(r"(?<!`)`([^`\n]+)`")
    assert set(in_sentences.findall(page(chinese))) == set(in_sentences.findall(page(english)))


@pytest.mark.parametrize(("chinese", "english"), TRANSLATIONS.items())
def test_a_translation_says_who_wrote_it_and_links_to_its_original(chinese, english):
    assert "由 AI 模型撰寫" in page(chinese)
    assert f"](../{english})" in page(chinese)


def test_the_glossaries_pair_the_same_terms():
    english, chinese = (
        re.findall(r"^\| ([A-Z][^|]*) \| ([^|a-zA-Z]+) \|", page(name).replace("、", ", "), re.MULTILINE)
        for name in ("glossary.md", "zh-TW/glossary.md")
    )
    assert ("Mode", "營運模式†") in english
    assert chinese == english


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


@pytest.mark.parametrize("path", PAGES, ids=lambda path: str(path.relative_to(ROOT)))
def test_links_lead_somewhere(path):
    text = path.read_text(encoding="utf-8")
    for image in re.findall(r'<img src="([^"]+)"', text):
        assert (path.parent / image).exists(), image
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", text):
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
