"""A remote user's answer is limited in bytes, whatever the role that trainplan connects as."""

import secrets

import pytest

from tests.stored import rows, scalar
from trainplan.store.database import sealed_query, sessions
from trainplan.store.database.connection import close_connections
from trainplan.support.errors import InputError
from trainplan.workflows.database.remote import remote_query

pytestmark = pytest.mark.usefixtures("module_database")


@pytest.fixture(params=["SUPERUSER", "temporary objects", "no temporary objects"])
def role(request):
    if scalar("SHOW is_superuser") != "on":
        pytest.skip("needs a superuser, to make roles")
    name, database = f"trainplan_test_{secrets.token_hex(6)}", scalar("SELECT current_database()")
    rows(f"CREATE ROLE {name} {'SUPERUSER' * (request.param == 'SUPERUSER')} IN ROLE pg_read_all_data")
    change = "REVOKE TEMP ON DATABASE {} FROM" if "no " in request.param else "GRANT TEMP ON DATABASE {} TO"
    rows(f"{change.format(database)} PUBLIC")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sessions, "SETTINGS", f"{sessions.SETTINGS}; SET SESSION AUTHORIZATION {name}")
        close_connections()
        yield name
    close_connections()
    rows(f"DROP ROLE {name}")


def test_an_answer_over_the_limit_is_refused(role, monkeypatch):
    monkeypatch.setattr(sealed_query, "MOST_BYTES", 10_000)
    wide = "SELECT repeat('x', 1000) FROM generate_series(1, 20)"
    table, has_more = remote_query(wide, most_rows=5, timeout=60)
    assert (list(table.rows), has_more) == ([("x" * 1000,)] * 5, True)
    for statement in (wide, "SELECT repeat('站', 4000)"):
        with pytest.raises(InputError, match=r"too large: the limit is 0\.01 MB"):
            remote_query(statement, most_rows=500, timeout=60)
    assert list(remote_query("SELECT session_user::text", most_rows=1, timeout=60)[0].rows) == [(role,)]
    assert remote_query("EXPLAIN SELECT 1", most_rows=1, timeout=60)[0].columns == ("QUERY PLAN",)
