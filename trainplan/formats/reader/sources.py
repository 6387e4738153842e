"""Bytes to read, from a file or from inside .gz and .zip files, and the limits on their size."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, TypeAlias, cast

from trainplan.support.confinement import name_to_show
from trainplan.support.errors import InputError

MB = 1_000_000
MAX_FILE_BYTES = 4_000 * MB
MAX_ARCHIVE_BYTES = 40_000 * MB
MAX_MEMBERS = 10_000
MAX_NESTING = 3
MAX_PACKING_RATIO = 300
"""Real tables shrink at most 50 times. Applies above `SMALL_BYTES`."""
SMALL_BYTES = 100 * MB

GZIP, ZIP, OLD_EXCEL, HDF5 = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x89HDF"
_EMPTY_ZIP = b"PK\x05\x06"
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml"}
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError, OverflowError)


@dataclass(frozen=True)
class Source:
    """Bytes that can be read any number of times."""

    name: str
    """What messages call it."""
    file_name: str
    """Its own name, with no folder or archive."""
    size: int
    opener: Callable[[], AbstractContextManager[IO[bytes]]]

    @classmethod
    def of_bytes(cls, name: str, data: bytes) -> "Source":
        return cls(name, name, len(data), lambda: io.BytesIO(data))

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with self.opener() as stream:
                yield stream
        except (*_DAMAGE, OSError) as error:
            cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
            raise InputError(f"{self.name}: cannot read the file: {cause}.") from None

    def head(self, size: int = 8) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def require_at_most(self, limit: int, what: str) -> None:
        require_size(self.name, self.size, limit, what)


Readable: TypeAlias = str | Path | Source


def require_size(name: str, size: int, limit: int, what: str) -> None:
    if size > limit:
        raise InputError(f"{name}: too large. The limit for {what} is {limit // MB:,} MB, unpacked.")


def as_source(file: Readable) -> Source:
    if isinstance(file, Source):
        return file
    path = Path(file)
    name = _printable(name_to_show(path))
    try:
        size = path.stat().st_size
    except FileNotFoundError:
        raise InputError(f"{name}: there is no such file.") from None
    except OSError as error:
        raise InputError(f"{name}: cannot read the file: {error.strerror}.") from None
    if not path.is_file():
        raise InputError(f"{name}: this is a {'folder' if path.is_dir() else 'pipe or device'}, not a file.")
    return Source(name, _printable(path.name), size, lambda: path.open("rb"))


def _printable(name: str) -> str:
    """A file's name need not be valid text."""
    return name.encode(errors="replace").decode()


def unpack(file: Readable, depth: int = 0) -> list[Source]:
    """The plain files and workbooks in `file`: itself, unless it is a .gz or .zip."""
    source = as_source(file)
    head = source.head()
    if head.startswith(GZIP):
        inner = [_gunzip(source)]
    elif head.startswith((ZIP, _EMPTY_ZIP)) and not is_workbook(source):
        inner = list(zip_members(source).values())
    else:
        source.require_at_most(MAX_FILE_BYTES, "one file")
        return [source]
    if depth == MAX_NESTING:
        raise InputError(f"{source.name}: archives are nested more than {MAX_NESTING} deep. Unpack it first.")
    found: list[Source] = []
    for member in inner:
        found += unpack(member, depth + 1)
        _check_archive(source, [one.size for one in found])
    return found


def is_workbook(source: Source) -> bool:
    head = source.head()
    return head.startswith(OLD_EXCEL) or (
        head.startswith(ZIP) and any(entry.filename in _WORKBOOK_MEMBERS for entry in _entries(source))
    )


def zip_members(file: Readable) -> dict[str, Source]:
    """The files of a zip by their paths in it, without the hidden ones that archivers add."""
    source = as_source(file)
    entries = _entries(source)
    _check_archive(source, [entry.file_size for entry in entries])
    members = {}
    for entry in entries:
        path = PurePosixPath(_member_name(entry))
        if not path.name or entry.is_dir() or path.name.startswith((".", "~$")) or "__MACOSX" in path.parts:
            continue
        name = f"{source.name}/{path}"
        if entry.flag_bits & 1:
            raise InputError(f"{name}: the file has a password. Unpack it first.")
        if str(path) in members:
            raise InputError(f"{name}: the archive holds two files of this name.")
        members[str(path)] = Source(name, path.name, entry.file_size, partial(_open_member, source, entry))
    if not members:
        raise InputError(f"{source.name}: the archive is empty.")
    return members


def _entries(source: Source) -> list[zipfile.ZipInfo]:
    with source.open() as stream, zipfile.ZipFile(stream) as archive:
        return archive.infolist()


def _member_name(entry: zipfile.ZipInfo) -> str:
    """Windows in Taiwan writes names in Big5, and macOS in UTF-8, without saying so."""
    if not entry.flag_bits & 0x800:
        for encoding in ("utf-8", "cp950"):
            with suppress(UnicodeError):
                return entry.filename.encode("cp437").decode(encoding)
    return entry.filename


@contextmanager
def _open_member(source: Source, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with source.opener() as stream, zipfile.ZipFile(stream) as archive, archive.open(entry) as member:
        yield member


@contextmanager
def _open_gzip(source: Source) -> Iterator[IO[bytes]]:
    with source.opener() as stream, gzip.GzipFile(fileobj=stream) as unpacked:
        yield cast(IO[bytes], unpacked)


def _gunzip(source: Source) -> Source:
    """Measures by unpacking, since the size that a .gz states wraps at 4 GiB."""
    size = 0
    with source.open() as packed, gzip.GzipFile(fileobj=packed) as stream:
        while block := stream.read(MB):
            size += len(block)
            require_size(source.name, size, MAX_FILE_BYTES, "one file")
            _check_ratio(source.name, size, packed.tell())
    return Source(source.name, source.file_name.removesuffix(".gz"), size, partial(_open_gzip, source))


def _check_archive(source: Source, sizes: list[int]) -> None:
    if len(sizes) > MAX_MEMBERS:
        raise InputError(f"{source.name}: too large. The limit for an archive is {MAX_MEMBERS:,} files.")
    require_size(source.name, sum(sizes), MAX_ARCHIVE_BYTES, "an archive")
    _check_ratio(source.name, sum(sizes), source.size)


def _check_ratio(name: str, unpacked: int, packed: int) -> None:
    if unpacked > max(SMALL_BYTES, MAX_PACKING_RATIO * packed):
        raise InputError(
            f"{name}: too large. It unpacks to over the limit of {MAX_PACKING_RATIO} times its size."
        )
