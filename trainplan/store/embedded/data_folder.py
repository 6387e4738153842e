"""Making the server's data folder, and getting it ready for a start."""

import hashlib
import secrets
import shutil
import socket
import stat
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from trainplan.store.embedded.account import MAJOR_VERSION, Account, account_for
from trainplan.store.embedded.disk import failure
from trainplan.store.embedded.holder import LOCK_FILE, SETTINGS_FILE, Holder
from trainplan.support.errors import DatabaseError

NAME = "trainplan"  # of the role and of the database
# Zip files and some copying programs leave empty folders out.
EMPTY_FOLDERS = (
    *("pg_commit_ts", "pg_dynshmem", "pg_logical/mappings", "pg_logical/snapshots", "pg_notify"),
    *("pg_replslot", "pg_serial", "pg_snapshots", "pg_stat", "pg_stat_tmp", "pg_tblspc", "pg_twophase"),
)


def identity_of(data: Path) -> str:
    """Follows the folder itself, so that a copy, or a new one in its place, has another."""
    status = data.stat()
    return "trainplan-" + hashlib.sha256(f"{status.st_dev}:{status.st_ino}".encode()).hexdigest()[:12]


def create(data: Path, *, password_file: Path | None) -> None:
    """Build it aside, so that a killed command leaves no half of one."""
    for abandoned in data.parent.glob("draft-*"):
        shutil.rmtree(abandoned, ignore_errors=True)
    draft = Path(tempfile.mkdtemp(prefix="draft-", dir=data.parent))
    try:
        account_for(draft).take(draft)
        locale = ("--locale=C", "--locale-provider=builtin", "--builtin-locale=C.UTF-8")
        _run(draft, "initdb", f"--username={NAME}", "--encoding=UTF8", "--auth=reject", *locale)
        statements = f"CREATE DATABASE {NAME}\n"
        if password_file:
            password = secrets.token_hex()
            password_file.touch(0o600)
            password_file.write_text(f"*:*:*:{NAME}:{password}\n")
            statements += f"ALTER ROLE {NAME} PASSWORD '{password}'\n"
        _run(draft, "postgres", "--single", "-c", "exit_on_error=on", "postgres", stdin=statements)
        with (draft / "postgresql.conf").open("a") as settings:
            settings.write(
                f"max_wal_size = 2GB\nmax_connections = 300\njit = off\ninclude '{SETTINGS_FILE}'\n"
            )
        draft.rename(data)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def require_our_version(data: Path) -> None:
    found = (data / "PG_VERSION").read_text().strip()
    if found != MAJOR_VERSION:
        raise DatabaseError(
            f"{data} belongs to PostgreSQL {found}, and this trainplan embeds {MAJOR_VERSION}. "
            "Run `trainplan db backup` with the trainplan that made it, then restore into a new home."
        )


def mend_copy(data: Path, account: Account) -> None:
    """Give back the modes, the empty folders and the owner that a copy may have lost."""
    mend_modes(data)
    for name in EMPTY_FOLDERS:
        if not (data / name).exists():
            (data / name).mkdir(0o700, parents=True)
    (data / LOCK_FILE).touch(0o600)
    (data / SETTINGS_FILE).touch(0o600)
    account.take(data)


def mend_modes(path: Path, *, within: bool = True) -> None:
    """The owner must be able to read and write all of it, and no stranger may enter a folder."""
    mode = path.lstat().st_mode
    if stat.S_ISDIR(mode):
        if stat.S_IMODE(mode) & 0o777 not in (0o700, 0o750):
            path.chmod(0o700)
        for inner in path.iterdir() if within else ():
            mend_modes(inner)
    elif stat.S_ISREG(mode) and mode & 0o600 != 0o600:
        path.chmod(0o600)


def configure(data: Path, account: Account, *, sockets: bool) -> None:
    """Let in only root and the user whose home this is: not even the account that runs the server."""
    if sockets:
        settings = "listen_addresses = ''\nport = 5432\n"
        settings += f"unix_socket_directories = '{_new_socket_folder(data, account)}'\n"
        files = {
            "pg_hba.conf": f"local all {NAME} peer map=owners\n",
            "pg_ident.conf": "".join(f'owners "{user}" {NAME}\n' for user in _owners(data.parent)),
        }
    else:
        settings = f"listen_addresses = '127.0.0.1'\nport = {_free_port()}\nunix_socket_directories = ''\n"
        files = {"pg_hba.conf": f"host all {NAME} 127.0.0.1/32 scram-sha-256\n"}
    if sys.platform != "win32":
        # In the data folder, because systemd empties /dev/shm of a user's files when the user logs out.
        settings += "dynamic_shared_memory_type = mmap\n"
    files[SETTINGS_FILE] = Holder.here(data).comment() + settings
    for name, text in files.items():
        (data / name).write_text("# trainplan writes this file at each start.\n" + text, "utf-8")


def _owners(folder: Path) -> set[str]:
    import pwd

    names = set()
    for uid in (0, folder.stat().st_uid):
        with suppress(KeyError):  # a user of the machine that the home came from
            names.add(pwd.getpwuid(uid).pw_name)
    return names


def _new_socket_folder(data: Path, account: Account) -> Path:
    """In /tmp, because a socket's path has about 100 bytes at most. The same each time, if free."""
    folder = Path("/tmp", identity_of(data))
    shutil.rmtree(folder, ignore_errors=True)
    try:
        folder.mkdir(mode=0o700)
    except FileExistsError:
        folder = Path(tempfile.mkdtemp(prefix=f"{folder.name}-", dir=folder.parent))
    account.take(folder)
    return folder


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def _run(draft: Path, program: str, *arguments: str, stdin: str = "") -> None:
    if (output := account_for(draft).run(draft, program, *arguments, stdin=stdin)) is not None:
        raise failure(draft.parent, "be made", output)
