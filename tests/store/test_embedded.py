"""The embedded server: making it, keeping others out, and getting over crashes."""

import os
import shutil
import signal
import stat
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil
import psycopg
import pytest

from tests.stored import rows, scalar
from trainplan.store.database.sessions import conninfo
from trainplan.store.embedded import account as embedded_account
from trainplan.store.embedded import server as embedded_module
from trainplan.store.embedded.server import EmbeddedServer
from trainplan.support.errors import DatabaseError

as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")


def test_first_use_by_several_commands_at_once(embedded, spawn, tmp_path, cli):
    tmp_path.chmod(0o700)
    commands = [spawn("run", "list", "--json") for _ in range(3)]
    assert [command.communicate()[0] for command in commands] == ["[]\n"] * 3

    assert stat.S_IMODE(tmp_path.stat().st_mode) == 0o700
    assert sorted(path.name for path in embedded.folder.iterdir() if path.is_dir()) == ["data"]
    assert rows("SELECT current_setting('fsync'), current_setting('listen_addresses')") == [("on", "")]
    assert cli("db", "status", "--json").json["data_folder"] == str(embedded.data)

    url = cli("db", "url").stdout.strip()
    assert "Stopped" in cli("db", "stop").stderr
    assert "not running" in cli("db", "stop").stderr
    assert cli("db", "url").stdout.strip() == url
    with psycopg.connect(url) as outsider:
        assert outsider.execute("SELECT count(*) FROM runs").fetchone() == (0,)


@pytest.mark.usefixtures("home")
def test_the_data_goes_where_its_home_goes(embedded, monkeypatch, tmp_path):
    embedded.start()
    copy = EmbeddedServer(tmp_path / "copy")
    shutil.copytree(embedded.home, copy.home)  # with the pid file of a server that is running
    original = embedded.postmaster()
    try:
        monkeypatch.setenv("TRAINPLAN_HOME", str(copy.home))
        rows("UPDATE notes SET note = 'changed'")
    finally:
        copy.stop()
    monkeypatch.setenv("TRAINPLAN_HOME", str(embedded.home))
    assert scalar("SELECT note FROM notes") == "mine"

    abandoned = psutil.Process(original.pid)
    try:
        shutil.rmtree(embedded.home)
        assert scalar("SELECT to_regclass('notes')") is None
    finally:
        with suppress(psutil.NoSuchProcess):  # it may have missed its files already
            abandoned.send_signal(signal.SIGQUIT)
        shutil.rmtree(original.socket_folder, ignore_errors=True)


@pytest.mark.usefixtures("home")
def test_what_a_crash_or_another_release_leaves_behind(embedded):
    embedded.start()
    pid_file = embedded.data / "postmaster.pid"
    left_behind = pid_file.read_text().splitlines()
    embedded.stop()

    pid_file.write_text("\n".join([str(os.getpid()), *left_behind[1:]]))  # the pid has a new holder
    assert embedded.postmaster() is None
    assert not embedded.stop()
    embedded.start()
    assert embedded.stop()

    (embedded.data / "PG_VERSION").write_text("16\n")
    with pytest.raises(DatabaseError, match=r"belongs to PostgreSQL 16.*db backup"):
        embedded.start()


def test_a_home_that_cannot_be_used_gets_one_message(embedded, cli):
    embedded.home.parent.mkdir()
    embedded.home.touch()
    outcome = cli("run", "list")
    embedded.home.unlink()
    assert outcome.exit_code == 1
    assert "Cannot keep the database in" in outcome.stderr


def test_without_sockets_it_takes_a_password_on_loopback(embedded, monkeypatch):
    monkeypatch.setattr(embedded_module, "HAS_SOCKETS", False)
    address = embedded.start()
    with psycopg.connect(conninfo(address)) as db:
        assert db.execute("SHOW listen_addresses").fetchone() == ("127.0.0.1",)
    with pytest.raises(psycopg.OperationalError, match="password"):
        psycopg.connect(conninfo(address), passfile=str(embedded.home / "missing"))


@as_root
def test_root_with_private_programs_lets_no_other_user_in(embedded, monkeypatch, tmp_path):
    installed = embedded_account.installed_programs()
    private = tmp_path / "site-packages"
    private.symlink_to(installed.parents[2])
    tmp_path.chmod(0o700)
    monkeypatch.setattr(
        embedded_account, "installed_programs", lambda: private / installed.relative_to(installed.parents[2])
    )
    with tempfile.TemporaryDirectory() as shared:
        Path(shared).chmod(0o755)
        monkeypatch.setattr(embedded_account, "SHARED_PROGRAMS", Path(shared, "trainplan"))
        url = embedded.start().url()
        try:
            (psql,) = Path(shared).rglob("psql")
            server_uid = embedded.data.stat().st_uid

            def try_as(uid):
                return subprocess.run(
                    [psql, url, "-c", "SELECT 1"], user=uid, cwd="/", capture_output=True, text=True
                )

            assert server_uid != 0
            assert try_as(0).returncode == 0
            assert "Peer authentication failed" in try_as(server_uid).stderr
            assert "Permission denied" in try_as(65534).stderr
        finally:
            embedded.stop()
