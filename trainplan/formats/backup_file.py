"""A backup: a zip of a manifest and one file of PostgreSQL's COPY text for each table.

Unlike pg_dump's archives, it can go from a newer server to an older one, and needs no client programs.
"""

import json
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from trainplan.formats.output import whole_file
from trainplan.model.backup import Manifest
from trainplan.support.checked import SettingError
from trainplan.support.errors import InputError

FORMAT = 1
MANIFEST = "trainplan-backup.json"
BLOCK_BYTES = 1 << 20


class BackupFile:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive

    def write_manifest(self, manifest: Manifest) -> None:
        self._archive.writestr(MANIFEST, json.dumps({"format": FORMAT} | manifest.model_dump(), indent=1))

    def write_table(self, name: str, blocks: Iterable[bytes]) -> None:
        with self._archive.open(f"{name}.copy", "w", force_zip64=True) as member:
            member.writelines(blocks)

    def read_manifest(self) -> Manifest:
        with self._reading():
            values = dict(json.loads(self._archive.read(MANIFEST)))
            if values.pop("format") != FORMAT:
                raise InputError(f"{self._archive.filename} needs a newer trainplan to restore it.")
            return Manifest.parse(values)

    def read_table(self, name: str) -> Iterator[bytes]:
        with self._reading(), self._archive.open(f"{name}.copy") as member:
            while block := member.read(BLOCK_BYTES):
                yield block

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, SettingError):
            raise _not_a_backup(self._archive.filename) from None


@contextmanager
def read_backup(path: Path) -> Iterator[BackupFile]:
    try:
        archive = zipfile.ZipFile(path)
    except zipfile.BadZipFile:
        raise _not_a_backup(path) from None
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}.") from None
    with archive:
        yield BackupFile(archive)


@contextmanager
def write_backup(path: Path) -> Iterator[BackupFile]:
    with whole_file(path, private=True) as file, _new_archive(file) as archive:
        yield BackupFile(archive)


@contextmanager
def scratch_backup() -> Iterator[BackupFile]:
    """One to write and then read. It has no name, so nothing is left of it, however the process ends."""
    with tempfile.TemporaryFile() as file, _new_archive(file) as archive:
        yield BackupFile(archive)


def _new_archive(file: IO[bytes]) -> zipfile.ZipFile:
    return zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1)


def _not_a_backup(name: object) -> InputError:
    return InputError(f"{name} is not a trainplan backup, or it is damaged or cut short.")
