"""The embedded PostgreSQL: one server for each TRAINPLAN_HOME, started when first needed."""

import logging
import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from trainplan.store.database.address import Address
from trainplan.store.embedded import data_folder
from trainplan.store.embedded.account import account_for
from trainplan.store.embedded.data_folder import NAME, identity_of
from trainplan.store.embedded.disk import NO_ROOM, failure, full_disk_note
from trainplan.store.embedded.file_locks import holding, is_held
from trainplan.store.embedded.holder import LOCK_FILE
from trainplan.store.embedded.occupancy import LOG_FILE, PATIENCE_S, Occupancy
from trainplan.store.embedded.postmaster import PID_FILE, Postmaster
from trainplan.store.embedded.processes import sees_our_files
from trainplan.support.errors import DatabaseError

log = logging.getLogger(__name__)

HAS_SOCKETS = sys.platform != "win32"
WORK_PATIENCE_S = 3  # for a short transaction to end before a restart


def default_home() -> Path:
    if home := os.environ.get("TRAINPLAN_HOME"):
        return Path(home).expanduser().absolute()
    from platformdirs import user_data_path

    return user_data_path("trainplan", appauthor=False)


@dataclass(frozen=True)
class EmbeddedServer:
    home: Path

    @property
    def folder(self) -> Path:
        """Private to the user who made it, whatever the permissions of `home`."""
        return self.home / "postgresql"

    @property
    def data(self) -> Path:
        return self.folder / "data"

    @property
    def log_file(self) -> Path:
        return self.data / LOG_FILE

    def start(self, *, even_if_stopped: bool = True) -> Address:
        """Make, start or mend the server as far as needed. It is always started after a crash."""
        with self._explained():
            server = self.postmaster()
            if server is None or not self._is_sound(server):
                if not (even_if_stopped or self.data.exists()):
                    raise _stopped()
                with self._locked():
                    server = self._mended(self._occupancy.settled()) or self._launch(even_if_stopped)
        if server.socket_folder:
            way = {"host": server.socket_folder}
        else:
            way = {"host": "127.0.0.1", "passfile": str(self.folder / "pgpass")}
        return Address({"user": NAME, "dbname": NAME, "port": server.port} | way)

    def stop(self) -> bool:
        """Returns whether it was running."""
        with self._explained():
            if not self.data.exists():
                return False
            with self._locked():
                running = self._shut_down()
                with suppress(OSError):  # a full disk must not keep it from stopping
                    (self.folder / "stopped").touch()
        return running

    def retire(self, server: Postmaster, trouble: str) -> None:
        """Stop a server that takes no more connections, so that the next start brings a sound one."""
        with self._explained(), self._locked():
            if self.postmaster() == server:  # else another command was quicker
                self._retire(trouble)

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """No command restarts the server during this block, even while all its sessions are idle."""
        with holding(self.folder / "in-use", shared=True):
            yield

    def identity(self) -> str | None:
        """Of the data that is in the home now, if any is."""
        try:
            return identity_of(self.data)
        except OSError:
            return None

    def postmaster(self) -> Postmaster | None:
        """The server, if it is running."""
        return self._occupancy.postmaster()

    @property
    def _occupancy(self) -> Occupancy:
        return Occupancy(self.data)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno in NO_ROOM and (note := full_disk_note(self.folder)):
                raise DatabaseError(f"The embedded database could not start.{note}") from error
            place = f" ({error.filename})" if error.filename else ""
            raise DatabaseError(
                f"Cannot keep the database in {self.home}: {error.strerror}{place}. "
                "Set TRAINPLAN_HOME to a folder of your own on a local disk."
            ) from error

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """One command at a time starts or stops the server."""
        from filelock import FileLock

        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        for path in (self.folder, *self.folder.iterdir()):
            with suppress(FileNotFoundError):
                data_folder.mend_modes(path, within=False)
        with FileLock(self.folder / "lock"):
            yield

    def _is_sound(self, server: Postmaster) -> bool:
        return server.ready and server.answers() and not self._occupancy.has_lost_its_programs(server)

    def _mended(self, server: Postmaster | None) -> Postmaster | None:
        """None if the server had to be stopped."""
        if server is None:
            return None
        if not server.answers():
            process = self._occupancy.processes().postmaster(server.pid)
            if process is None:
                return self._mended(self._occupancy.settled())  # it has died this moment
            if not sees_our_files(process):
                raise self._occupancy.held_elsewhere()
            self._retire(f"its socket in {server.socket_folder} was removed")
            return None
        # Without its programs it can still be read, which is better than nothing while work goes on.
        if self._occupancy.has_lost_its_programs(server) and not self._is_at_work():
            self._retire("the programs that started it were removed")
            return None
        return server

    def _retire(self, trouble: str) -> None:
        deadline = time.monotonic() + WORK_PATIENCE_S
        while self._is_at_work():
            if time.monotonic() > deadline:
                raise DatabaseError(
                    f"The embedded database needs a restart, because {trouble}, but other commands are still "
                    "at work in it. Try again when they have ended, or run `trainplan db stop` now and "
                    "resume their runs afterwards."
                )
            time.sleep(0.1)
        self._shut_down()
        log.info("Restarting the embedded database, because %s.", trouble)

    def _is_at_work(self) -> bool:
        titles = self._occupancy.processes().children().values()
        busy = any(title.startswith(f"{NAME} ") and not title.endswith(" idle") for title in titles)
        return busy or is_held(self.folder / "in-use", shared=True)

    def _shut_down(self) -> bool:
        server, running = self.postmaster(), self._occupancy.processes().postmasters()
        for process in running:
            account_for(self.data).run(self.data, "pg_ctl", "kill", "INT", str(process.pid))
        deadline = time.monotonic() + PATIENCE_S
        while any(self._occupancy.processes().postmaster(process.pid) for process in running):
            if time.monotonic() > deadline:
                raise self._occupancy.stuck()
            time.sleep(0.02)
        if self._occupancy.settled():
            if not self._occupancy.processes().postmasters():
                raise self._occupancy.held_elsewhere()
            return self._shut_down()  # a command that was killed had just started it
        if server and server.serves(identity_of(self.data)):
            shutil.rmtree(server.socket_folder, ignore_errors=True)
        return bool(running)

    def _launch(self, even_if_stopped: bool) -> Postmaster:
        """Only once nothing holds the data."""
        if not even_if_stopped and (self.folder / "stopped").exists():
            raise _stopped()
        (self.folder / "stopped").unlink(missing_ok=True)
        if not self.data.exists():
            data_folder.create(self.data, password_file=None if HAS_SOCKETS else self.folder / "pgpass")
        data_folder.require_our_version(self.data)
        (self.data / PID_FILE).unlink(missing_ok=True)
        account = account_for(self.data)
        data_folder.mend_copy(self.data, account)
        data_folder.configure(self.data, account, sockets=HAS_SOCKETS)
        with suppress(FileNotFoundError):
            self.log_file.replace(self.log_file.with_suffix(".log.old"))
        options = (
            f"--log={self.log_file.name}",
            f"--timeout={PATIENCE_S}",
            f"--options=-c cluster_name={identity_of(self.data)}",
        )
        with holding(self.data / LOCK_FILE) as lock:
            output = account.run(self.data, "pg_ctl", "start", *options, inherit=lock)
        if server := self._occupancy.settled():
            return server
        logged = self.log_file.read_text(errors="replace") if self.log_file.exists() else ""
        raise failure(self.folder, "start", logged or output or "")


def _stopped() -> DatabaseError:
    return DatabaseError("The embedded database was stopped. Any other trainplan command starts it again.")
