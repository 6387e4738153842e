"""Writing files so that a failure leaves what was there."""

import csv
import io
import os
import secrets
import shutil
import sys
import time
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from trainplan.support.errors import ConflictError, InputError

DRAFT = ".trainplan-{}.part"
ABANDONED_AFTER_S = 3600
OPEN_FILES = Path("/proc/self/fd")


@contextmanager
def whole_file(path: Path, *, private: bool = False) -> Iterator[BinaryIO]:
    """It appears when the block ends, unless that raises. Only its owner can read a `private` one."""
    try:
        if path.exists() and not path.is_file():  # such as /dev/stdout, which cannot be replaced
            with path.open("wb") as file:
                yield file
        else:
            with _draft_of(path.resolve(), private) as file:
                yield file
    except FileExistsError as error:
        raise InputError(
            f"{path}: cannot make the folder {error.filename}, since a file has that name."
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror}.") from None


@contextmanager
def _draft_of(path: Path, private: bool) -> Iterator[BinaryIO]:
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.exists():
        path.open("ab").close()  # a rename would take no notice of a read-only file
    _remove_abandoned_drafts(path.parent)
    draft = path.with_name(DRAFT.format(secrets.token_hex(4)))
    mode = 0o600 if private else 0o666
    nameless = _open_nameless(path.parent, mode)
    if nameless is None:
        draft.touch(mode)
    try:
        with draft.open("wb") if nameless is None else os.fdopen(nameless, "wb") as file:
            if path.exists() and not private:
                shutil.copymode(path, draft if nameless is None else OPEN_FILES / str(nameless))
            yield file
            file.flush()
            os.fsync(file.fileno())
            if nameless is not None:
                # Python follows the link only if it is given a descriptor, which a full path does not use.
                os.link(OPEN_FILES / str(nameless), draft, src_dir_fd=nameless)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    _sync_folder(path.parent)


def _open_nameless(folder: Path, mode: int) -> int | None:
    """A file that vanishes if the process is killed. Only Linux has them, and not on every disk."""
    if sys.platform == "linux" and OPEN_FILES.is_dir():
        with suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_WRONLY, mode)
    return None


def _remove_abandoned_drafts(folder: Path) -> None:
    for draft in folder.glob(DRAFT.format("[0-9a-f]" * 8)):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > ABANDONED_AFTER_S:
                draft.unlink()


def _sync_folder(folder: Path) -> None:
    """So that the new name outlasts a power cut, where the system can do that."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def write_file(path: Path, content: bytes) -> None:
    with whole_file(path) as file:
        file.write(content)


def require_free(path: Path) -> None:
    if path.exists():
        raise ConflictError(f"{path} is there already. Choose another name, or use --overwrite.")


def write_files(output: str | Path, files: Mapping[str, bytes | None], *, overwrite: bool) -> Path:
    """A name that ends in .zip makes a zip, and any other a folder.

    None stands for a file that an earlier export may have left, and that would spoil this one. It is removed.
    """
    output = Path(output)
    written = {name: content for name, content in files.items() if content is not None}
    if output.suffix.casefold() == ".zip":
        targets, stale = {output: _zipped(written)}, []
    else:
        targets = {output / name: content for name, content in written.items()}
        stale = [output / name for name in files if name not in written]
    for path in () if overwrite else (*targets, *stale):
        require_free(path)
    with ExitStack() as drafts:
        for path, content in targets.items():
            drafts.enter_context(whole_file(path)).write(content)
        for path in stale:
            try:
                path.unlink(missing_ok=True)
            except OSError as error:
                raise InputError(
                    f"{path}: cannot remove the file of an earlier export: {error.strerror}."
                ) from None
    return output


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def _zipped(files: Mapping[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()
