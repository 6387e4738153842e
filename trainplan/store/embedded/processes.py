"""The processes of a server, as far as they can be seen from here."""

import signal
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil


@dataclass(frozen=True)
class Processes:
    """A server has its data's `identity` as its cluster name, which each of its processes shows."""

    identity: str
    owner: int

    def postmaster(self, pid: int) -> psutil.Process | None:
        """That process, if it is the server's first."""
        with suppress(psutil.Error, ValueError):
            process = psutil.Process(pid)
            if f"cluster_name={self.identity}" in process.cmdline() and self._is_owners(process):
                return process
        return None

    def postmasters(self) -> list[psutil.Process]:
        """Found without the pid file. A child that has only just been forked may be among them."""
        return [process for pid in psutil.pids() if (process := self.postmaster(pid))]

    def children(self) -> dict[psutil.Process, str]:
        """Each with its title, such as 'checkpointer' or 'USER DATABASE [local] idle'."""
        found, prefix = {}, f"postgres: {self.identity}: "
        for pid in psutil.pids():
            with suppress(psutil.Error):
                process = psutil.Process(pid)
                title = " ".join(process.cmdline()).strip()
                if title.startswith(prefix) and self._is_owners(process):
                    found[process] = title.removeprefix(prefix)
        return found

    def end_orphans(self) -> bool:
        """A killed server's children work on until they look up. Returns whether there were any."""
        orphans = self.children()
        if not orphans or self.postmasters():
            return False
        for orphan in orphans:
            with suppress(psutil.Error):
                orphan.send_signal(signal.SIGQUIT)  # as the server itself does after a crash
        return True

    def _is_owners(self, process: psutil.Process) -> bool:
        return sys.platform == "win32" or bool(process.uids().real == self.owner)


def sees_our_files(process: psutil.Process) -> bool:
    """False if it has mounts of its own, such as another /tmp: what is missing here may be there."""
    try:
        return (
            Path(f"/proc/{process.pid}/mountinfo").read_bytes() == Path("/proc/self/mountinfo").read_bytes()
        )
    except OSError:
        return sys.platform != "linux"


def has_lost_its_programs(process: psutil.Process) -> bool:
    with suppress(psutil.Error, IndexError, OSError):
        return not Path(process.cmdline()[0]).exists() and sees_our_files(process)
    return False
