"""The embedded PostgreSQL: one server for each TRAINPLAN_HOME, started when first needed."""

import hashlib
import os
import secrets
import shutil
import socket
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from trainplan.store.database.address import Address
from trainplan.store.embedded.account import MAJOR_VERSION, Account, account_for
from trainplan.support.errors import DatabaseError

NAME = "trainplan"  # of the role and of the database
HAS_SOCKETS = sys.platform != "win32"
PATIENCE_S = 600  # recovery after a crash may have much to replay
ORPHAN_PATIENCE_S = 30


def default_home() -> Path:
    if home := os.environ.get("TRAINPLAN_HOME"):
        return Path(home).expanduser().absolute()
    from platformdirs import user_data_path

    return user_data_path("trainplan", appauthor=False)


@dataclass(frozen=True)
class Postmaster:
    """A live server, as its postmaster.pid describes it."""

    pid: int
    port: str
    socket_folder: str
    status: str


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

    def start(self) -> Address:
        """Make and start the server as far as needed."""
        with self._explained():
            server = self.postmaster()
            if server is None or server.status != "ready":
                with self._locked():
                    server = self._settled() or self._launch()
        if server.socket_folder:
            way = {"host": server.socket_folder}
        else:
            way = {"host": "127.0.0.1", "passfile": str(self.folder / "pgpass")}
        return Address({"user": NAME, "dbname": NAME, "port": server.port} | way)

    def stop(self) -> bool:
        """Returns whether it was running."""
        with self._explained():
            if self.postmaster() is None:
                return False
            with self._locked():
                if server := self.postmaster():
                    self._run(self.data, "pg_ctl", "stop", "--mode=fast", f"--timeout={PATIENCE_S}")
                    if server.socket_folder:
                        shutil.rmtree(server.socket_folder, ignore_errors=True)
        return True

    def postmaster(self) -> Postmaster | None:
        """None also if the pid file is left from a crash, or was copied from another home."""
        try:
            lines = (self.data / "postmaster.pid").read_text(errors="replace").splitlines()
            pid, _, _, port, socket_folder, _, _, status = map(str.strip, (lines + [""] * 8)[:8])
            process = psutil.Process(int(pid))
            if f"cluster_name={self._identity()}" not in process.cmdline():
                return None
        except (FileNotFoundError, ValueError, psutil.Error):
            return None
        return Postmaster(process.pid, port, socket_folder, status)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise DatabaseError(
                f"Cannot keep the database in {self.home}: {error.strerror} ({error.filename}). "
                "Set TRAINPLAN_HOME to a folder of your own on a local disk."
            ) from error

    @contextmanager
    def _locked(self) -> Iterator[None]:
        from filelock import FileLock

        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with FileLock(self.folder / "lock"):
            yield

    def _settled(self) -> Postmaster | None:
        """The server, once it is no longer starting or stopping."""
        deadline = time.monotonic() + PATIENCE_S
        while (server := self.postmaster()) and server.status != "ready":
            if time.monotonic() > deadline:
                raise DatabaseError(f"The embedded database is stuck. See {self.data / 'server.log'}.")
            time.sleep(0.05)
        return server

    def _launch(self) -> Postmaster:
        if not self.data.exists():
            self._create()
        found = (self.data / "PG_VERSION").read_text().strip()
        if found != MAJOR_VERSION:
            raise DatabaseError(
                f"{self.data} belongs to PostgreSQL {found}, and this trainplan embeds {MAJOR_VERSION}. "
                "Run `trainplan db backup` with the trainplan that made it, then restore into a new home."
            )
        account = account_for(self.data)
        self._configure(account)
        log = self.data / "server.log"
        options = (
            f"--log={log.name}",
            f"--timeout={PATIENCE_S}",
            f"--options=-c cluster_name={self._identity()}",
        )
        deadline = time.monotonic() + ORPHAN_PATIENCE_S
        while True:
            (self.data / "postmaster.pid").unlink(missing_ok=True)
            with suppress(FileNotFoundError):
                log.replace(log.with_suffix(".log.old"))
            failure = account.run(self.data, "pg_ctl", "start", *options)
            if server := self._settled():
                return server
            reason = log.read_text(errors="replace") if log.exists() else failure or ""
            # The children of a killed server take a moment to notice, and hold its memory until then.
            if "is still in use" not in reason or time.monotonic() > deadline:
                raise self._failure("start", reason)
            time.sleep(0.1)

    def _create(self) -> None:
        """Build the data folder aside, so that a killed command leaves no half of one."""
        for abandoned in self.folder.glob("draft-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        draft = Path(tempfile.mkdtemp(prefix="draft-", dir=self.folder))
        try:
            account_for(draft).take(draft)
            locale = ("--locale=C", "--locale-provider=builtin", "--builtin-locale=C.UTF-8")
            self._run(draft, "initdb", f"--username={NAME}", "--encoding=UTF8", "--auth=reject", *locale)
            statements = f"CREATE DATABASE {NAME}\n"
            if not HAS_SOCKETS:
                password = secrets.token_hex()
                (self.folder / "pgpass").touch(0o600)
                (self.folder / "pgpass").write_text(f"*:*:*:{NAME}:{password}\n")
                statements += f"ALTER ROLE {NAME} PASSWORD '{password}'\n"
            self._run(draft, "postgres", "--single", "-c", "exit_on_error=on", "postgres", stdin=statements)
            with (draft / "postgresql.conf").open("a") as settings:
                settings.write(
                    "max_wal_size = 2GB\nmax_connections = 300\njit = off\ninclude 'trainplan.conf'\n"
                )
            draft.rename(self.data)
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def _configure(self, account: Account) -> None:
        """Let in only root and the user whose home this is: not even the account that runs the server."""
        if HAS_SOCKETS:
            import pwd

            users = {pwd.getpwuid(uid).pw_name for uid in (0, self.folder.stat().st_uid)}
            files = {
                "trainplan.conf": "listen_addresses = ''\nport = 5432\n"
                f"unix_socket_directories = '{self._new_socket_folder(account)}'\n",
                "pg_hba.conf": f"local all {NAME} peer map=owners\n",
                "pg_ident.conf": "".join(f'owners "{user}" {NAME}\n' for user in users),
            }
        else:
            files = {
                "trainplan.conf": f"listen_addresses = '127.0.0.1'\nport = {_free_port()}\n"
                "unix_socket_directories = ''\n",
                "pg_hba.conf": f"host all {NAME} 127.0.0.1/32 scram-sha-256\n",
            }
        for name, text in files.items():
            (self.data / name).write_text("# trainplan writes this file at each start.\n" + text, "utf-8")
        account.take(self.data)
        account.take(self.data / "trainplan.conf")

    def _identity(self) -> str:
        """Follows the data folder itself, so that a copy, or a new one in its place, has another."""
        status = self.data.stat()
        return "trainplan-" + hashlib.sha256(f"{status.st_dev}:{status.st_ino}".encode()).hexdigest()[:12]

    def _new_socket_folder(self, account: Account) -> Path:
        """In /tmp, because a socket's path has about 100 bytes at most. The same each time, if free."""
        folder = Path("/tmp", self._identity())
        shutil.rmtree(folder, ignore_errors=True)
        try:
            folder.mkdir(mode=0o700)
        except FileExistsError:
            folder = Path(tempfile.mkdtemp(prefix=f"{folder.name}-", dir=folder.parent))
        account.take(folder)
        return folder

    def _run(self, data: Path, program: str, *arguments: str, stdin: str = "") -> None:
        if (failure := account_for(data).run(data, program, *arguments, stdin=stdin)) is not None:
            raise self._failure(f"run {program}", failure)

    def _failure(self, action: str, output: str) -> DatabaseError:
        last_words = "\n".join(output.strip().splitlines()[-5:])
        return DatabaseError(f"The embedded database in {self.folder} could not {action}:\n{last_words}")


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])
