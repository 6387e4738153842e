"""Whatever a server's own settings are, trainplan reads and writes the same."""

import time

from tests.stored import contents, rows, scalar
from trainplan.store.database.connection import close_connections, transaction
from trainplan.workflows.database.backup import backup_database, restore_database

ODD_SETTINGS = {
    "DateStyle": "SQL, DMY",
    "IntervalStyle": "sql_standard",
    "extra_float_digits": "-5",
    "bytea_output": "escape",
    "client_encoding": "LATIN1",
    "standard_conforming_strings": "off",
    "array_nulls": "off",
    "transform_null_equals": "on",
    "quote_all_identifiers": "on",
    "default_transaction_isolation": "serializable",
    "synchronous_commit": "off",
}
TIME_LIMITS = (
    "statement_timeout",
    "idle_in_transaction_session_timeout",
    "idle_session_timeout",
    "transaction_timeout",
)
COMMANDS = [
    ("run", "list"),
    ("run", "show", 1),
    ("od", "show", "counts"),
    ("plan", "show", "best"),
    ("network", "show", "line"),
    ("scenario", "log", "summer"),
    ("sweep", "show", "fleet"),
    ("sql", "SELECT *, interval '90 minutes', ARRAY[NULL, 'a'] FROM report.runs ORDER BY run_id"),
]


def give_the_database(settings):
    name = scalar("SELECT current_database()")
    for setting, value in settings.items():
        if scalar("SELECT current_setting(:setting, true)", setting=setting):
            rows(f"ALTER DATABASE {name} SET {setting} = '{value}'")
    close_connections()


def test_odd_settings_change_no_answer_and_no_backup(filled_database, cli, tmp_path):
    def answers():
        return [contents(), *(cli(*command, "--json").json for command in COMMANDS)]

    usual = answers()
    give_the_database(ODD_SETTINGS)
    assert answers() == usual
    assert scalar("SHOW synchronous_commit") == "on"

    give_the_database({"TimeZone": "Asia/Kathmandu"})
    backup_database(tmp_path / "plans.zip")
    restore_database(tmp_path / "plans.zip", replace=True)
    assert contents() == usual[0]


def test_a_servers_time_limits_stop_only_a_users_own_sql(database, cli):
    give_the_database(dict.fromkeys(TIME_LIMITS, "400ms"))
    with transaction() as db:
        time.sleep(0.5)
        assert db.exec_driver_sql("SELECT 1 FROM pg_sleep(0.5)").scalar() == 1
    session = scalar("SELECT pg_backend_pid()")
    time.sleep(0.5)
    assert scalar("SELECT pg_backend_pid()") == session
    assert "statement timeout" in cli("sql", "SELECT pg_sleep(60)").stderr
