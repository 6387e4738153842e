"""`trainplan sql` and `trainplan.query`."""

import csv
import io
import json
import signal
import subprocess
import sys

import pytest

import trainplan
from tests.stored import contents, scalar, wait_until
from trainplan.cli.rows import write_table

pytestmark = pytest.mark.usefixtures("module_database")

WRITE = "INSERT INTO version_counters VALUES ('plans', 'x', 1)"


@pytest.mark.parametrize(
    "statement",
    [
        WRITE,
        f"{WRITE} RETURNING name",
        f"SELECT 1; {WRITE}",
        f"COMMIT; {WRITE}",
        f"SET TRANSACTION READ WRITE; {WRITE}",
        f"/* /* */ SELECT */ {WRITE}",
        f"WITH added AS ({WRITE} RETURNING name) SELECT * FROM added",
        f"EXPLAIN ANALYZE {WRITE}",
        f"DO $$ BEGIN {WRITE}; END $$",
        "SET TRANSACTION READ WRITE",
        "SELECT set_config('transaction_read_only', 'off', false)",
        "SELECT nextval('runs_id_seq')",
        "SELECT * FROM runs FOR UPDATE",
        "SELECT 1 AS one INTO made",
        "EXPLAIN ANALYZE CREATE TABLE made AS SELECT 1",
        "DROP VIEW report.plans",
        "COPY runs TO STDOUT",
        "COMMIT",
    ],
)
def test_nothing_can_be_changed(cli, statement):
    before = contents()
    outcome = cli("sql", statement)
    assert (outcome.exit_code, outcome.stdout, outcome.stderr.count("\n")) == (1, "", 1)
    assert contents() == before
    assert scalar("SELECT pg_sequence_last_value('runs_id_seq')") is None


def test_a_query_has_no_superuser_and_leaves_nothing_behind():
    query = "SELECT current_setting('is_superuser') AS super, pg_advisory_lock(7), pg_backend_pid() AS pid"
    first, second = trainplan.query(query), trainplan.query(query)
    assert first["super"][0] == "off"
    assert first["pid"][0] != second["pid"][0]


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("SELECT 1,\n  fitnes FROM report.runs", 'line 2, column 3: column "fitnes" does not exist. Perhaps'),
        ("SELECT * FROM report.run", "`trainplan sql --views` lists the views"),
        ("SELEKT 1", 'syntax error at or near "SELEKT"'),
        ("SELECT 1 / 0", "division by zero"),
        (" ; ", "There is no SQL"),
        ("missing.sql", "missing.sql"),
    ],
)
def test_a_mistake_is_one_message(cli, statement, message):
    outcome = cli("sql", statement, "--json")
    assert (outcome.exit_code, outcome.stdout, outcome.stderr.count("\n")) == (1, "", 1)
    assert message in outcome.stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp950"])
def test_sql_comes_from_a_file_or_standard_input(cli, tmp_path, encoding):
    sql, file = "-- a comment; 100%\nSELECT '淡水: 5%' AS name;\n", tmp_path / "my question.sql"
    file.write_text(sql, encoding)
    for outcome in (
        cli("sql", file, "--json"),
        cli("sql", "-f", file, "--json"),
        cli("sql", "--json", stdin=sql),
    ):
        assert outcome.json == [{"name": "淡水: 5%"}]


def test_json_keeps_every_value(cli):
    sql = "SELECT 1 AS n, 2.50 AS n, 'NaN'::float odd, date '2023-06-01' AS day, ARRAY[1.5] list, NULL AS no"
    text = cli("sql", sql, "--format", "json").stdout
    assert json.loads(text, parse_constant=pytest.fail) == [
        {"n": 1, "n_2": 2.5, "odd": None, "day": "2023-06-01", "list": [1.5], "no": None}
    ]
    assert cli("sql", "SELECT 1 WHERE false", "--json").json == []


def test_csv_is_safe_for_excel(cli, tmp_path):
    sql = """SELECT '=1+1' AS "@a", -5 AS b, '淡水,"x"' AS c, 0.1::float + 0.2 AS d"""
    expected = [["'@a", "b", "c", "d"], ["'=1+1", "-5", '淡水,"x"', "0.30000000000000004"]]
    assert list(csv.reader(io.StringIO(cli("sql", sql, "--format", "csv").stdout))) == expected
    cli("sql", sql, "--output", tmp_path / "out.csv")
    text = (tmp_path / "out.csv").read_text("utf-8")
    assert text[0] == "\ufeff"
    assert list(csv.reader(io.StringIO(text[1:]))) == expected


def test_a_line_break_cannot_start_a_formula(cli):
    assert cli("sql", r"SELECT E'a\r=1+1' AS name", "--format", "csv").stdout == 'name\n"a\r=1+1"\n'


def test_a_failed_query_leaves_the_output_file_alone(cli, tmp_path):
    (tmp_path / "out.csv").write_text("kept")
    assert cli("sql", "SELECT 1 / 0", "--output", tmp_path / "out.csv").exit_code == 1
    assert (tmp_path / "out.csv").read_text() == "kept"


def test_a_table_lines_up_and_shows_text_as_typed(cli):
    sql = r"SELECT * FROM (VALUES ('淡水', 1234.567::float), (E'[bold]\x1b', 0.5)) AS t (name, figure)"
    assert cli("sql", sql).stdout.splitlines() == [
        "name         figure",
        "──────────  ───────",
        "淡水        1234.57",
        "[bold]\\x1b      0.5",
    ]


def test_rows_too_wide_for_the_terminal_become_lists(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("COLUMNS", "12")
    write_table(out := Terminal(), ["name", "plan"], iter([("best", "8=15,11=21"), ("other", None)]))
    assert out.getvalue() == "name  best\nplan  8=15,11=21\n\nname  other\nplan\n"


def test_an_endless_result_streams_and_a_closed_pipe_ends_it_quietly():
    command = [sys.executable, "-m", "trainplan", "sql", "SELECT generate_series(1, 1e12::bigint) AS n"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert [process.stdout.readline().strip() for _ in range(3)][::2] == [b"n", b"1"]
        process.stdout.close()
        assert process.stderr.read() == b""


def test_python_gets_a_data_frame():
    frame = trainplan.query(
        "SELECT %(name)s AS name, avg(n) AS mean FROM generate_series(1, 4) n", {"name": "a'b"}
    )
    assert frame.to_dict("records") == [{"name": "a'b", "mean": 2.5}]
    assert frame["mean"].dtype == float
    assert list(trainplan.query("SELECT run_id, plan FROM report.evaluations").columns) == ["run_id", "plan"]


def test_a_query_that_fails_half_way_leaves_the_output_file(cli, tmp_path):
    (file := tmp_path / "answer.csv").write_text("yesterday")
    outcome = cli("sql", "SELECT 1 / (5000 - n) FROM generate_series(1, 5000) AS n", "--output", file)
    assert "division by zero" in outcome.stderr
    assert file.read_text() == "yesterday"


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGHUP, signal.SIGKILL], ids=lambda one: one.name)
def test_a_query_ends_with_its_client(spawn, ending):
    running = f"SELECT count(*) FROM pg_stat_activity WHERE state = 'active' AND query ~ '{ending.name}$'"
    inherited = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # under nohup, the child would ignore it too
    process = spawn("sql", f"SELECT pg_sleep(600), count(*) FROM report.runs -- {ending.name}")
    signal.signal(signal.SIGHUP, inherited)
    wait_until(lambda: scalar(running))
    process.send_signal(ending)
    assert process.communicate() == ("", "")
    assert process.returncode != 0
    wait_until(lambda: not scalar(running), seconds=10)


def test_a_timeout_stops_a_query(cli):
    outcome = cli("sql", "SELECT pg_sleep(600)", "--timeout", 0.2)
    assert (outcome.exit_code, outcome.stderr) == (
        1,
        "Error: The query was stopped at its timeout of 0.2 s.\n",
    )
    assert trainplan.query("SELECT 1 AS n", timeout=60)["n"][0] == 1
    for wrong in ("0", "-1", "nan", "inf", "1e9"):
        assert "The timeout must be above 0" in cli("sql", "SELECT 1", "--timeout", wrong).stderr
