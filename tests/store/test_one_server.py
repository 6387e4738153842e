"""No second server starts on data that another may hold, in any container or on any machine."""

import shutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import psutil
import pytest

from tests.servers import crash, has_ended, start_as_release_1_0
from tests.stored import scalar, wait_until
from trainplan.store.embedded import occupancy
from trainplan.store.embedded.holder import Holder
from trainplan.store.embedded.postmaster import PID_FILE
from trainplan.store.embedded.server import EmbeddedServer
from trainplan.support.errors import DatabaseError

CONTAINER = ("unshare", "--pid", "--fork", "--mount", "--ipc", "--mount-proc")
COMMANDS = """
from tests.in_process import run_cli
from trainplan.store.embedded import occupancy
occupancy.GRACE_S = 0.2
for command in (("sql", "SELECT note FROM notes"), ("db", "stop")):
    outcome = run_cli(*command)
    print(outcome.exit_code, repr(outcome.stdout + outcome.stderr))
"""
STARTS = pytest.mark.parametrize("start", [EmbeddedServer.start, start_as_release_1_0])


@pytest.fixture(scope="module")
def elsewhere(pytestconfig):
    """Gives what a query and `db stop` say in a container, from which a folder may be hidden."""
    if not shutil.which("unshare") or subprocess.run([*CONTAINER, "true"], capture_output=True).returncode:
        pytest.skip("this user cannot make namespaces with unshare")

    def run(container=CONTAINER, hidden=""):
        script = '{ [ -z "$0" ] || mount -t tmpfs hidden "$0"; } && exec "$@"'
        command = [*container, "sh", "-c", script, hidden, sys.executable, "-c", COMMANDS]
        done = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, text=True, check=True)
        return done.stdout.splitlines()

    return run


@STARTS
def test_a_container_uses_the_server_or_says_who_holds_it(home, elsewhere, start):
    start(home)
    server = home.postmaster()

    query, stop = elsewhere()
    assert query.startswith("0 ")
    assert "mine" in query
    for refusal in (stop, *elsewhere(hidden=server.socket_folder)):
        assert refusal.startswith("1 ")
        assert f"process {server.pid}" in refusal
        assert start is start_as_release_1_0 or f"on {socket.gethostname()}" in refusal
    assert home.postmaster() == server
    assert scalar("SELECT note FROM notes") == "mine"


def test_a_socket_that_is_only_hidden_from_here_causes_no_restart(home, elsewhere):
    home.start()
    query, stop = elsewhere(("unshare", "--mount"), home.postmaster().socket_folder)
    assert "is held by a server" in query
    assert "Stopped" in stop


@pytest.mark.usefixtures("elsewhere")
def test_a_server_that_ended_with_its_container_is_started_again(home):
    subprocess.run([*CONTAINER, sys.executable, "-m", "trainplan", "db", "url"], check=True)
    assert (home.data / PID_FILE).exists()
    assert scalar("SELECT note FROM notes") == "mine"


def test_a_deleted_pid_file_frees_nothing(home, monkeypatch):
    monkeypatch.setattr(occupancy, "GRACE_S", 0.2)
    home.start()
    (home.data / PID_FILE).unlink()
    with pytest.raises(DatabaseError, match="is held by a server"):
        home.start()
    assert home.stop()
    assert scalar("SELECT note FROM notes") == "mine"


def test_on_a_shared_disk_only_its_own_machine_takes_a_silent_server_for_dead(home, monkeypatch):
    there = Holder("depot", "machine 1", "boot 1", local_disk=False)

    def be(machine):
        monkeypatch.setattr(Holder, "here", lambda data: machine)

    be(there)
    home.start()
    crash(home)  # which is how a live one looks over a mount that passes no locks on
    left = (home.data / PID_FILE).read_text()
    for local_disk in (False, True):  # the second exports the disk
        be(Holder("office", "machine 2", "boot 2", local_disk))
        for action in (home.start, home.stop):
            with pytest.raises(DatabaseError, match=r"may still be held by a server on depot.*delete"):
                action()
    assert (home.data / PID_FILE).read_text() == left

    be(replace(there, boot_id="after a reboot"))
    assert scalar("SELECT note FROM notes") == "mine"


def test_a_local_disk_that_has_moved_to_another_machine_starts(home, monkeypatch):
    monkeypatch.setattr(Holder, "here", lambda data: Holder("old", "machine 1", "boot 1", local_disk=True))
    home.start()
    crash(home)
    monkeypatch.setattr(Holder, "here", lambda data: Holder("new", "machine 2", "boot 2", local_disk=True))
    assert scalar("SELECT note FROM notes") == "mine"


@STARTS
def test_what_is_left_of_a_killed_server_is_ended_first(home, start):
    start(home)
    with ThreadPoolExecutor(1) as thread:
        busy = thread.submit(
            scalar, "SELECT count(*) FROM (SELECT generate_series(1, 1000000000)) AS endless"
        )
        pid = wait_until(lambda: scalar("SELECT pid FROM pg_stat_activity WHERE query ~ 'AS endless$'"))
        orphan = psutil.Process(pid)
        postmaster = orphan.parent()
        postmaster.kill()
        wait_until(lambda: has_ended(postmaster))
        home.start()
        assert has_ended(orphan)
        assert isinstance(busy.exception(), DatabaseError)
    assert scalar("SELECT note FROM notes") == "mine"
