"""Every report in every format and language, with users' text kept as text."""

import csv
import html
import io
import json
import re
from functools import cache
from string import Formatter

import openpyxl
import pytest
from markdown_it import MarkdownIt

import trainplan
from tests.reports.shapes import AWKWARD_NAMES
from trainplan.reports.language import LANGUAGES, phrases
from trainplan.support.spreadsheet import escape_cell
from trainplan.support.terminal_text import cells
from trainplan.support.wrapping import wrap

pytestmark = pytest.mark.usefixtures("stored")

COMMANDS = [("plan", "operated"), ("compare", "operated", "best", "shared"), ("run", 1), ("sweep", "study")]
ESTIMATE = dict(zip(LANGUAGES, phrases()["estimate"], strict=True))


def workbook_cells(path):
    return [cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row if cell.value]


@cache
def made(command, lang):
    kind, *names = command
    return getattr(trainplan, f"report_{kind}")(*names, lang=lang)


@pytest.mark.parametrize("lang", LANGUAGES)
@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
def test_every_format_has_the_finding_and_owns_up_to_an_estimate(tmp_path, command, lang):
    report, estimated = made(command, lang), command[0] != "sweep"
    for ending in ("txt", "csv", "json", "md", "html", "xlsx"):
        path = report.write(tmp_path / f"report.{ending}")
        if ending == "xlsx":
            text = " ".join(str(cell.value) for cell in workbook_cells(path))
        else:
            text = path.read_text("utf-8")
        assert report.finding[0].replace(" ", "") in re.sub(r"\s", "", text), ending
        assert (ESTIMATE[lang] in text) == estimated, ending


@pytest.mark.parametrize("lang", LANGUAGES)
@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
def test_terminal_tables_fit_80_columns_whole(command, lang):
    report = made(command, lang)
    text = report.render(width=80)
    assert max(map(cells, text.splitlines())) <= 80
    headed = [block for block in text.split("\n\n") if "──" in block]
    assert len(headed) == sum(map(bool, report.to_dict()["tables"].values()))


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
def test_the_commands_give_what_python_does(cli, tmp_path, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "70")
    report, path = made(command, "zh-TW"), tmp_path / "new folder" / "report.md"
    assert cli("report", *command, "--lang", "zh-TW").stdout == report.render(width=70)
    outcome = cli("report", *command, "--lang", "zh-TW", "--output", path)
    assert (outcome.stdout, path.read_text("utf-8")) == ("", report.render("markdown"))
    assert all(warning in outcome.stderr for warning in report.warnings)


def test_many_plans_go_on_in_further_tables():
    text = trainplan.report_compare(*["operated", "best"] * 4).only("plans").render(width=60)
    assert max(map(cells, text.splitlines())) <= 60
    assert text.count("4,029,631") == text.count("3,891,479") / 2 == 4


def test_chinese_uses_the_papers_terms_and_the_same_keys():
    english, chinese = (trainplan.report_plan("operated", lang=lang) for lang in LANGUAGES)
    text = chinese.render()
    assert all(term in text for term in ("營運模式", "班距", "承載率", "列車公里", "適合度"))
    assert set(re.findall(r"[a-z]{2,}", text, re.IGNORECASE)) == {"operated", "taipei"}
    assert english.tables["sections"].equals(chinese.tables["sections"])


def test_both_languages_fill_the_same_gaps():
    for key, texts in phrases().items():
        english, chinese = ({gap for _, gap, _, _ in Formatter().parse(text) if gap} for text in texts)
        assert english == chinese, key


def test_one_table_is_a_plain_csv(cli):
    text = cli("report", "plan", "operated", "--format", "csv", "--table", "modes").stdout
    assert text[0] == "\ufeff"
    modes = list(csv.DictReader(io.StringIO(text[1:])))
    assert [(row["mode"], row["trains"]) for row in modes[:2]] == [("淡水－新店", "18"), ("新埔－昆陽", "16")]


def test_a_workbook_holds_numbers(stored, tmp_path):
    book = openpyxl.load_workbook(trainplan.report_plan("operated").write(tmp_path / "plan.xlsx"))
    heading, *modes, total = book["Trains by mode"].values
    place = heading.index("Train-km")
    assert sum(row[place] for row in modes) == pytest.approx(total[place])
    assert total[place] == pytest.approx(stored.plans["operated"].train_km, rel=1e-12)


@pytest.fixture
def awkward():
    return trainplan.report_plan("<i>whole")


def test_names_stay_text_in_the_terminal_and_json(awkward):
    assert all(name in awkward.render(width=200) for name in AWKWARD_NAMES)
    assert [
        row["station"] for row in json.loads(awkward.render("json"))["tables"]["platforms"]
    ] == AWKWARD_NAMES


def test_names_stay_text_in_csv(awkward):
    table = list(csv.reader(io.StringIO(awkward.render("csv"))))
    found = {cell for row in table for cell in row}
    assert found >= {"'=1+1", "'=SUM(A1)", *map(escape_cell, AWKWARD_NAMES)}
    assert not [cell for cell in found if cell.startswith(("=", "+", "@"))]
    assert len(set(map(len, table))) == 1


def test_names_stay_text_in_a_workbook(awkward, tmp_path):
    found = workbook_cells(awkward.write(tmp_path / "plan.xlsx"))
    assert {cell.value for cell in found} >= {"=SUM(A1)", *AWKWARD_NAMES}
    assert not [cell for cell in found if cell.data_type == "f" or cell.hyperlink]


def test_names_stay_text_in_markdown(awkward):
    page = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(awkward.render("markdown"))
    assert {html.unescape(cell) for cell in re.findall(r"<td[^>]*>([^<]*)</td>", page)} >= set(AWKWARD_NAMES)
    assert not re.search("<(script|i|b|em|code|a)[ >]", page)


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("the best plan", ["the best", "plan"]),
        ("8=15,11=21,100=3", ["8=15,", "11=21,", "100=3"]),
        ("is 1,234,567", ["is", "1,234,567"]),
        ("承載率高，請注意", ["承載率", "高，請注", "意"]),
        ("Balagangadhara", ["Balaganga", "dhara"]),
    ],
)
def test_lines_break_where_a_reader_would(text, lines):
    assert wrap(text, 9, cells) == lines
