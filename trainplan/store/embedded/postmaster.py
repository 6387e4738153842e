"""What a server says of itself in postmaster.pid. The file outlives a crash, and is copied with a home."""

import socket
from dataclasses import dataclass
from pathlib import Path

PID_FILE = "postmaster.pid"


@dataclass(frozen=True)
class Postmaster:
    pid: int
    """As the server's own container numbers it."""
    started: int
    port: str
    socket_folder: str
    status: str
    owner: int

    @classmethod
    def read(cls, data: Path) -> "Postmaster | None":
        try:
            lines = (data / PID_FILE).read_text(errors="replace").splitlines()
            pid, _, started, port, socket_folder, _, _, status = map(str.strip, (lines + [""] * 8)[:8])
            return cls(int(pid), int(started), port, socket_folder, status, data.stat().st_uid)
        except (FileNotFoundError, ValueError):
            return None

    @property
    def ready(self) -> bool:
        return self.status == "ready"

    @property
    def socket(self) -> Path:
        return Path(self.socket_folder, f".s.PGSQL.{self.port}")

    def serves(self, identity: str) -> bool:
        """False for the file in a copy of the data."""
        return Path(self.socket_folder).name.startswith(identity)

    def has_socket(self) -> bool:
        """One of another user's does not count: anybody can take a name that is free in /tmp."""
        try:
            return self.socket.stat().st_uid == self.owner
        except OSError:
            return False

    def answers(self) -> bool:
        if not self.socket_folder:
            return self.ready  # on a port, which nothing can take from it
        with socket.socket(socket.AF_UNIX) as probe:
            probe.setblocking(False)
            try:
                if not self.has_socket():
                    return False
                probe.connect(str(self.socket))
            except OSError as error:
                return isinstance(error, BlockingIOError)  # its queue is full
        return True
