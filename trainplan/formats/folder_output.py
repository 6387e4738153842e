"""Writing a set of files into a folder or a zip, without harming what is there."""

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path

from trainplan.model.errors import ConflictError, InputError


def write_files(output: str | Path, files: Mapping[str, bytes], *, overwrite: bool) -> Path:
    """A name that ends in .zip makes a zip, and any other a folder."""
    output = Path(output)
    if output.suffix.casefold() == ".zip":
        targets = {output: _zipped(files)}
    else:
        targets = {output / name: content for name, content in files.items()}
    try:
        if not overwrite and (taken := next((path for path in targets if path.exists()), None)):
            raise ConflictError(f"{taken} is there already. Choose another output, or use --overwrite.")
        for path, content in targets.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    except FileExistsError:
        raise InputError(f"{output}: cannot make a folder there, since a file has that name.") from None
    except OSError as error:
        raise InputError(f"{output}: cannot write there: {error.strerror}.") from None
    return output


def _zipped(files: Mapping[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()
