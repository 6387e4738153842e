"""Trouble with the embedded server is mended, or explained with its cure."""

import os
import shutil
import subprocess
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from tests.servers import start_as_release_1_0
from tests.stored import rows, scalar, wait_until
from trainplan.store.database.connection import (
    URL_VARIABLE,
    close_connections,
    transaction,
    without_restarts,
)
from trainplan.store.embedded import account
from trainplan.store.embedded import server as server_module
from trainplan.store.embedded.server import EmbeddedServer
from trainplan.support.errors import DatabaseError


def test_a_cleaned_socket_folder_causes_a_restart_once_no_work_would_be_lost(home, monkeypatch, cli):
    monkeypatch.setattr(server_module, "WORK_PATIENCE_S", 0.2)
    url, server = cli("db", "url").stdout, home.postmaster()
    shutil.rmtree(server.socket_folder)
    for work in (transaction, without_restarts):
        with work(), pytest.raises(DatabaseError, match=r"socket .* was removed.*trainplan db stop"):
            home.start()
    assert scalar("SELECT note FROM notes") == "mine"  # on the connection that is open
    assert home.postmaster() == server

    monkeypatch.setattr(server_module, "WORK_PATIENCE_S", 10)
    outcome = cli("db", "url")
    assert (outcome.stdout, "Restarting the embedded database" in outcome.stderr) == (url, True)
    assert scalar("SELECT note FROM notes") == "mine"


def test_shared_memory_that_a_logout_removes(home):
    def in_dev_shm():
        try:
            maps = psutil.Process(scalar("SELECT pg_backend_pid()")).memory_maps()
        except (psutil.AccessDenied, AttributeError):
            pytest.skip("this user cannot see which memory is the server's")
        mapped = (Path(one.path) for one in maps if one.path.startswith("/dev/shm/"))
        return [path for path in mapped if not path.is_relative_to(home.home)]  # a test's home may be there

    start_as_release_1_0(home)
    assert in_dev_shm()
    for segment in in_dev_shm():
        segment.unlink()
    close_connections()
    assert scalar("SELECT note FROM notes") == "mine"
    assert in_dev_shm() == []


def test_a_server_whose_environment_was_deleted_is_replaced(home, monkeypatch):
    site_packages = account.installed_programs().parents[2]
    with tempfile.TemporaryDirectory() as environment, monkeypatch.context() as patch:
        Path(environment).chmod(0o755)
        patch.setattr(account, "SHARED_PROGRAMS", Path(environment))
        programs = account._shared_copy(site_packages)
        patch.setattr(account, "installed_programs", lambda: programs)
        home.start()
    with without_restarts():
        assert scalar("SELECT note FROM notes") == "mine"
        with pytest.raises(DatabaseError, match=r"lost a file\. Run `trainplan db stop`"):
            rows("DO $$ BEGIN END $$")
    close_connections()
    rows("DO $$ BEGIN END $$")


@pytest.mark.parametrize("by_url", [False, True])
def test_a_command_waits_for_crash_recovery(home, monkeypatch, by_url):
    if by_url:
        monkeypatch.setenv(URL_VARIABLE, home.start().url())
    slow = psutil.Process(scalar("SELECT pid FROM pg_stat_activity WHERE backend_type = 'checkpointer'"))
    slow.suspend()  # recovery cannot begin until it has gone
    psutil.Process(scalar("SELECT pg_backend_pid()")).kill()
    wait_until(lambda: "terminating any other" in home.log_file.read_text())

    def go_on():
        wait_until(lambda: home.log_file.read_text().count("in recovery mode") > 4, seconds=4)
        slow.resume()

    (helper := threading.Thread(target=go_on)).start()
    assert scalar("SELECT note FROM notes") == "mine"
    helper.join()


@pytest.mark.parametrize(("folders", "files"), [(0o777, 0o666), (0o555, 0o444)])
def test_a_home_copied_without_its_modes_or_empty_folders(home, folders, files):
    for path in sorted(home.folder.rglob("*"), reverse=True):
        with suppress(OSError):
            path.rmdir()
    for path in (*home.folder.rglob("*"), home.folder):
        path.chmod(folders if path.is_dir() else files)
    rows("INSERT INTO notes VALUES ('new')")
    rows("CHECKPOINT")
    assert rows("SELECT note FROM notes") == [("mine",), ("new",)]
    assert home.folder.stat().st_mode & 0o777 == 0o700


@pytest.fixture
def small_disk(tmp_path, monkeypatch):
    """Selects a home on a disk of 80 MB."""
    mount = ["mount", "-t", "tmpfs", "-o", "size=80m", "small", tmp_path]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("this user cannot mount a small tmpfs")
    monkeypatch.setenv("TRAINPLAN_HOME", str(tmp_path / "home"))
    monkeypatch.delenv(URL_VARIABLE)
    try:
        yield EmbeddedServer(tmp_path / "home")
        close_connections()
    finally:
        EmbeddedServer(tmp_path / "home").stop()
        subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_a_full_disk_is_named_and_nothing_is_lost(small_disk, home_template, tmp_path, cli):
    def fill(but=0):
        with (tmp_path / "filler").open("ab") as filler:
            os.posix_fallocate(filler.fileno(), filler.tell(), shutil.disk_usage(tmp_path).free - but)

    def assert_is_named(message):
        assert "the disk or your quota is full" in message
        (tmp_path / "filler").unlink()

    fill(but=2_000_000)
    assert_is_named(cli("run", "list").stderr)

    shutil.copytree(home_template, small_disk.home, dirs_exist_ok=True)
    for spare in (0, 12_288, 100_000):  # it then fails at one step or another
        fill(but=spare)
        assert_is_named(cli("run", "list").stderr)

    small_disk.start()
    fill()
    with pytest.raises(DatabaseError) as caught:
        rows("INSERT INTO notes SELECT 'more' FROM generate_series(1, 1000000)")
    assert "No space left" in cli("db", "backup", tmp_path / "plans.zip").stderr
    assert_is_named(str(caught.value))
    assert rows("SELECT note FROM notes") == [("mine",)]
    assert [path.name for path in tmp_path.iterdir()] == ["home"]


def test_an_old_database_can_be_looked_at_before_its_upgrade(home, cli):
    rows("UPDATE alembic_version SET version_num = '0003'")
    close_connections()
    assert cli("db", "url").stdout.startswith("postgresql://trainplan@")
