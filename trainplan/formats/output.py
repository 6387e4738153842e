"""Writing files so that a failure leaves what was there."""

import csv
import io
import os
import secrets
import shutil
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from trainplan.support.errors import ConflictError, InputError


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
    draft = path.with_name(f".trainplan-{secrets.token_hex(4)}.part")
    draft.touch(0o600 if private else 0o666)
    try:
        with draft.open("wb") as file:
            if path.exists() and not private:
                shutil.copymode(path, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_file(path: Path, content: bytes) -> None:
    with whole_file(path) as file:
        file.write(content)


def require_free(path: Path) -> None:
    if path.exists():
        raise ConflictError(f"{path} is there already. Choose another name, or use --overwrite.")


def write_files(output: str | Path, files: Mapping[str, bytes], *, overwrite: bool) -> Path:
    """A name that ends in .zip makes a zip, and any other a folder."""
    output = Path(output)
    if output.suffix.casefold() == ".zip":
        targets = {output: _zipped(files)}
    else:
        targets = {output / name: content for name, content in files.items()}
    with ExitStack() as drafts:
        for path, content in targets.items():
            if not overwrite:
                require_free(path)
            drafts.enter_context(whole_file(path)).write(content)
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
