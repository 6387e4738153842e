"""Doing to an embedded server of a test's own what happens to users' servers."""

from contextlib import nullcontext, suppress

import psutil
import pytest

from tests.stored import wait_until
from trainplan.store.embedded import data_folder
from trainplan.store.embedded import server as server_module
from trainplan.store.embedded.holder import LOCK_FILE, SETTINGS_FILE


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def crash(server):
    postmaster = psutil.Process(server.postmaster().pid)
    processes = [postmaster, *postmaster.children()]
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    wait_until(lambda: all(map(has_ended, processes)))


def start_as_release_1_0(server):
    """Its servers hold no lock, name no holder, and keep shared memory in /dev/shm."""
    configure = data_folder.configure

    def configure_as_then(data, *arguments, **options):
        configure(data, *arguments, **options)
        lines = (data / SETTINGS_FILE).read_text().splitlines(keepends=True)
        (data / SETTINGS_FILE).write_text(
            "".join(line for line in lines if not line.startswith(("#", "dyn")))
        )
        (data / LOCK_FILE).unlink()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(data_folder, "configure", configure_as_then)
        patch.setattr(server_module, "holding", lambda path: nullcontext(()))
        server.start()
