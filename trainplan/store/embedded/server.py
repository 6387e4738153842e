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
from trainplan.store.embedded.holder import LOCK_FILE, Holder, is_surely_gone
from trainplan.store.embedded.postmaster import PID_FILE, Postmaster
from trainplan.store.embedded.processes import Processes, has_lost_its_programs, sees_our_files
from trainplan.support.errors import DatabaseError

log = logging.getLogger(__name__)

HAS_SOCKETS = sys.platform != "win32"
PATIENCE_S = 600  # recovery after a crash may have much to replay
GRACE_S = 3  # for a process to start or end, or for a short transaction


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
        return self.data / "server.log"

    def start(self, *, even_if_stopped: bool = True) -> Address:
        """Make, start or mend the server as far as needed. It is always started after a crash."""
        with self._explained():
            server = self.postmaster()
            if not (server and server.ready and server.answers()) or self._has_lost_its_programs(server):
                if not (even_if_stopped or self.data.exists()):
                    raise _stopped()
                with self._locked():
                    server = self._mended(self._settled()) or self._launch(even_if_stopped)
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
        """None also if the pid file is left from a crash, or was copied from another home."""
        held = is_held(self.data / LOCK_FILE)  # asked first: a start removes the old file, and then locks
        server = Postmaster.read(self.data)
        if server is None or held or self._processes().postmaster(server.pid):
            return server
        return server if server.serves(identity_of(self.data)) and server.answers() else None

    def _processes(self) -> Processes:
        return Processes(identity_of(self.data), self.data.stat().st_uid)

    def _has_lost_its_programs(self, server: Postmaster) -> bool:
        process = self._processes().postmaster(server.pid)
        return process is not None and has_lost_its_programs(process)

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

    def _settled(self) -> Postmaster | None:
        """The server, once it is no longer starting or stopping. None once nothing holds the data."""
        if not self.data.exists():
            return None
        processes = self._processes()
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
                raise self._held_elsewhere()
            if time.monotonic() > began + PATIENCE_S:
                raise self._stuck()
            time.sleep(0.05)

    def _mended(self, server: Postmaster | None) -> Postmaster | None:
        """None if the server had to be stopped."""
        if server is None:
            return None
        if not server.answers():
            process = self._processes().postmaster(server.pid)
            if process is None:
                return self._mended(self._settled())  # it has died this moment
            if not sees_our_files(process):
                raise self._held_elsewhere()
            self._retire(f"its socket in {server.socket_folder} was removed")
            return None
        if self._has_lost_its_programs(server) and not self._is_at_work():  # till then, it can still be read
            self._retire("the programs that started it were removed")
            return None
        return server

    def _retire(self, trouble: str) -> None:
        deadline = time.monotonic() + GRACE_S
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
        titles = self._processes().children().values()
        busy = any(title.startswith(f"{NAME} ") and not title.endswith(" idle") for title in titles)
        return busy or is_held(self.folder / "in-use", shared=True)

    def _shut_down(self) -> bool:
        server, running = self.postmaster(), self._processes().postmasters()
        for process in running:
            account_for(self.data).run(self.data, "pg_ctl", "kill", "INT", str(process.pid))
        deadline = time.monotonic() + PATIENCE_S
        while any(self._processes().postmaster(process.pid) for process in running):
            if time.monotonic() > deadline:
                raise self._stuck()
            time.sleep(0.02)
        if self._settled():
            raise self._held_elsewhere()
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
        if server := self._settled():
            return server
        logged = self.log_file.read_text(errors="replace") if self.log_file.exists() else ""
        raise failure(self.folder, "start", logged or output or "")

    def _require_abandoned(self) -> None:
        left = Postmaster.read(self.data)
        if left and not is_surely_gone(left, self.data, identity_of(self.data)):
            raise DatabaseError(
                f"The database in {self.home} may still be held by {self._holder()}, and a second server "
                "would destroy it. Run `trainplan db stop` where that one was started. If you are sure that "
                f"it has ended, delete {self.data / PID_FILE}."
            )

    def _held_elsewhere(self) -> DatabaseError:
        return DatabaseError(
            f"The database in {self.home} is held by {self._holder()}, which is out of reach from here, as "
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

    def _stuck(self) -> DatabaseError:
        return DatabaseError(f"The embedded database is stuck. See {self.log_file}.")


def _stopped() -> DatabaseError:
    return DatabaseError("The embedded database was stopped. Any other trainplan command starts it again.")
