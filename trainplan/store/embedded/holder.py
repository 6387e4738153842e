"""Who started the last server on a data folder, and whether a server that shows no sign of life is gone.

Two servers on one data folder destroy it. So every process of a server holds a lock on a file there. A free
lock proves that they are gone, but only to the same kernel: not every shared disk passes locks on.
"""

import json
import socket
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import psutil

from trainplan.store.embedded.postmaster import Postmaster

LOCK_FILE = "trainplan.lock"
# Every release writes this file at each start, so a holder named there is never that of an earlier start.
SETTINGS_FILE = "trainplan.conf"
MARK = "# holder: "
# Those that only one machine can mount at a time.
LOCAL_FILE_SYSTEMS = (
    *("apfs", "bcachefs", "btrfs", "ecryptfs", "ext2", "ext3", "ext4", "f2fs"),
    *("hfs", "jfs", "ntfs", "ntfs3", "overlay", "refs", "tmpfs", "xfs", "zfs"),
)


@dataclass(frozen=True)
class Holder:
    host: str
    machine_id: str
    boot_id: str
    local_disk: bool

    @classmethod
    def here(cls, data: Path) -> "Holder":
        ids = map(_text_of, ("/etc/machine-id", "/proc/sys/kernel/random/boot_id"))
        return cls(socket.gethostname(), next(ids), next(ids), _is_on_local_disk(data))

    @classmethod
    def read(cls, data: Path) -> "Holder | None":
        """None if the server held no lock, as those of release 1.0 do not."""
        if (data / LOCK_FILE).exists():
            for line in _text_of(data / SETTINGS_FILE).splitlines():
                if line.startswith(MARK):
                    with suppress(ValueError, TypeError):
                        return cls(**json.loads(line.removeprefix(MARK)))
        return None

    def comment(self) -> str:
        return f"{MARK}{json.dumps(asdict(self))}\n"


def is_surely_gone(server: Postmaster, data: Path, identity: str) -> bool:
    """For a server that has left its pid file, but holds no lock, does not answer and cannot be seen."""
    here = Holder.here(data)
    if holder := Holder.read(data):
        same_kernel = holder.boot_id == here.boot_id != ""
        same_machine = (holder.host, holder.machine_id) == (here.host, here.machine_id)
        return same_kernel or same_machine or (holder.local_disk and here.local_disk)
    if server.serves(identity) and server.has_socket():
        return True  # nobody listens there
    return here.local_disk and (not server.serves(identity) or server.started < psutil.boot_time())


def _is_on_local_disk(data: Path) -> bool:
    data = data.resolve()
    above = [mount for mount in psutil.disk_partitions(all=True) if data.is_relative_to(mount.mountpoint)]
    above.sort(key=lambda mount: len(mount.mountpoint))
    return bool(above) and above[-1].fstype.lower() in LOCAL_FILE_SYSTEMS


def _text_of(path: str | Path) -> str:
    try:
        return Path(path).read_text("utf-8", errors="replace").strip()
    except OSError:
        return ""
