"""Files that a remote user has sent, kept in a folder of their own until they are imported."""

import shutil
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO, Literal, Self, TypeAlias

from trainplan.formats.networks.columns import COLUMNS
from trainplan.formats.networks.files import format_of
from trainplan.formats.od.options import ROLES
from trainplan.formats.reader.bundle import open_bundle
from trainplan.formats.reader.parts import parts_of
from trainplan.formats.reader.sources import MAX_FILE_BYTES, MAX_MEMBERS
from trainplan.formats.settings_file import read_settings_file
from trainplan.support.errors import InputError

Kind: TypeAlias = Literal["od", "network", "scenario", "day"]

MOST_BYTES, MOST_FILES = MAX_FILE_BYTES, MAX_MEMBERS
"""Of one upload."""
LONGEST_NAME_BYTES = 200
NETWORK_COLUMNS = {table: [column.name for column in columns] for table, columns in COLUMNS.items()}
OD_ROLES = ROLES


@dataclass(frozen=True)
class Upload:
    folder: Path
    files: list[Path]

    @classmethod
    def receive(cls, parent: Path, sent: Iterable[tuple[str, IO[bytes]]]) -> Self:
        """`parent` is a new folder. Of each name that the user gave, only the last part counts."""
        upload = cls(parent / "upload", [])
        upload.folder.mkdir(parents=True)
        for name, stream in sent:
            path = upload.folder / plain_file_name(name)
            if path.exists():
                raise InputError(f"{path.name}: two of the files have this name.")
            with path.open("xb") as file:
                shutil.copyfileobj(stream, file)
            upload.files.append(path)
        if not upload.files:
            raise InputError("Choose at least one file.")
        return upload

    @property
    def whole(self) -> Path:
        """What `import_network` takes."""
        return self.files[0] if len(self.files) == 1 else self.folder

    @property
    def settings_file(self) -> Path:
        return next((file for file in self.files if file.suffix.casefold() == ".toml"), self.files[0])

    def likeliest_kind(self) -> Kind:
        with suppress(InputError):
            format_of(open_bundle(self.whole), self.whole)
            return "network"
        if self.settings_file.suffix.casefold() != ".toml":
            return "od"
        with suppress(InputError):
            if "scenario" in read_settings_file(self.settings_file).values:
                return "day"
        return "scenario"

    def likeliest_name(self, kind: Kind) -> str:
        if kind in ("scenario", "day"):
            with suppress(InputError):
                return read_settings_file(self.settings_file).own_name
        return self.files[0].name.partition(".")[0].replace("@", "-") if len(self.files) == 1 else ""

    def settings_text(self) -> str:
        return read_settings_file(self.settings_file).text

    def first_rows(self, count: int = 6, columns: int = 12) -> list[list[str]]:
        """Of the first table, as they stand. There are none if it cannot be read as one."""
        with (
            suppress(InputError, StopIteration),
            closing(next(parts_of(self.files[0])).grids[0].rows()) as rows,
        ):
            return [[cell[:60] for cell in cells[:columns]] for _, cells in islice(rows, count)]
        return []


def plain_file_name(name: str) -> str:
    """With no folder, and with nothing that some system gives a meaning."""
    last = name.replace("\\", "/").rpartition("/")[2]
    plain = "".join(one if one.isprintable() and one not in ':*?"<>|' else "_" for one in last)
    return plain.encode()[-LONGEST_NAME_BYTES:].decode(errors="ignore").strip(". ") or "file"
