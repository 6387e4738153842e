"""Whether a server holds a data folder, from all the signs together: lock, pid file, socket and processes."""

import time
from dataclasses import dataclass
from pathlib import Path

from trainplan.store.embedded.data_folder import identity_of
from trainplan.store.embedded.file_locks import is_held
from trainplan.store.embedded.holder import LOCK_FILE, Holder, is_surely_gone
from trainplan.store.embedded.postmaster import PID_FILE, Postmaster
from trainplan.store.embedded.processes import Processes, has_lost_its_programs
from trainplan.support.errors import DatabaseError

LOG_FILE = "server.log"
PATIENCE_S = 600  # recovery after a crash may have much to replay
GRACE_S = 3  # for a process to start or end


@dataclass(frozen=True)
class Occupancy:
    data: Path

    def postmaster(self) -> Postmaster | None:
        """None also if the pid file is left from a crash, or was copied from another home."""
        held = is_held(self.data / LOCK_FILE)  # asked first: a start removes the old file, and then locks
        server = Postmaster.read(self.data)
        if server is None or held or self.processes().postmaster(server.pid):
            return server
        return server if server.serves(identity_of(self.data)) and server.answers() else None

    def processes(self) -> Processes:
        return Processes(identity_of(self.data), self.data.stat().st_uid)

    def has_lost_its_programs(self, server: Postmaster) -> bool:
        process = self.processes().postmaster(server.pid)
        return process is not None and has_lost_its_programs(process)

    def settled(self) -> Postmaster | None:
        """The server, once it is no longer starting or stopping. None once nothing holds the data."""
        if not self.data.exists():
            return None
        processes = self.processes()
        began = last_hope = time.monotonic()
        while True:
            server = self.postmaster()
            process = server and processes.postmaster(server.pid)
            answers = server and server.answers()
            if server and server.ready and (answers or (process and not server.has_socket())):
                return server
            if (server and not server.ready and (process or answers)) or processes.end_orphans():
                last_hope = time.monotonic()
            elif not (server or is_held(self.data / LOCK_FILE) or processes.postmasters()):
                self._require_abandoned()
                return None
            if time.monotonic() > last_hope + GRACE_S:
                raise self.held_elsewhere()
            if time.monotonic() > began + PATIENCE_S:
                raise self.stuck()
            time.sleep(0.05)

    def _require_abandoned(self) -> None:
        left = Postmaster.read(self.data)
        if left and not is_surely_gone(left, self.data, identity_of(self.data)):
            raise DatabaseError(
                f"The database in {self.data} may still be held by {self._holder()}, and a second server "
                "would destroy it. Run `trainplan db stop` where that one was started. If you are sure that "
                f"it has ended, delete {self.data / PID_FILE}."
            )

    def held_elsewhere(self) -> DatabaseError:
        return DatabaseError(
            f"The database in {self.data} is held by {self._holder()}, which is out of reach from here, as "
            "in another container or on another machine. Work there, or run `trainplan db stop` there first. "
            "To share a database, put it on a server and set TRAINPLAN_DATABASE_URL."
        )

    def _holder(self) -> str:
        server, holder = Postmaster.read(self.data), Holder.read(self.data)
        host = f" on {holder.host}" if holder else ""
        if server is None:
            return f"a server{host}"
        since = time.strftime("%Y-%m-%d %H:%M", time.localtime(server.started))
        return f"a server{host} (process {server.pid}, started {since})"

    def stuck(self) -> DatabaseError:
        return DatabaseError(f"The embedded database is stuck. See {self.data / LOG_FILE}.")
