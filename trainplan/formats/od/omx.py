"""Open Matrix (OMX) files: HDF5 with matrices under /data and their labels under /lookup."""

import io
import logging
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from trainplan.formats.od.columns import label_of
from trainplan.formats.reader.encoding import detect_encoding
from trainplan.formats.reader.header import quoted
from trainplan.formats.reader.sources import Source
from trainplan.formats.reader.table import parse_cell
from trainplan.model.demand.counts import MAX_LABELS, MAX_TRIPS, TIMELESS, Counts, CountsTable
from trainplan.model.demand.matrix import Matrix
from trainplan.model.demand.reading import Reading
from trainplan.support.column_use import ColumnUse
from trainplan.support.confinement import may_read
from trainplan.support.errors import InputError, some_of

log = logging.getLogger(__name__)

LOOKUP = "station_id"
_NOT_WHOLE = "it refers to data that is kept elsewhere. Save it as one whole file"
_MOST_LINKS = 16
_AXES = {"0": 0, "row": 0, "1": 1, "col": 1}
_AXIS_NAMES = (r"(origins?|from|rows?)([_ ]\w+)?", r"(destinations?|dest|to|col(umn)?s?)([_ ]\w+)?")


class _ElsewhereError(ValueError):
    """Another file holds the data."""


def read_omx(source: Source, matrix: str | None, lookup: str | None) -> CountsTable:
    """`matrix` may be None where the file has just one, and `lookup` for the likeliest."""
    with source.open() as stream:
        try:
            with h5py.File(stream, "r") as file:
                return _read(source, file, matrix, lookup)
        except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
            raise InputError(f"{source.name}: cannot read the OMX file: {str(error).rstrip('.')}.") from None


def _read(source: Source, file: Any, wanted: str | None, lookup: str | None) -> CountsTable:
    matrices = _datasets(source, file, "data", wanted)
    if not matrices:
        raise InputError(f"{source.name}: this is an HDF5 file, but not OMX: it has no matrix under /data.")
    if wanted not in matrices and (wanted is not None or len(matrices) > 1):
        raise InputError(f"{source.name}: choose one of its matrices with --table: {', '.join(matrices)}.")
    title = wanted or next(iter(matrices))
    name, data = f"{source.name}, matrix '{title}'", matrices[title]
    if data.ndim != 2 or data.dtype.kind not in "iuf" or not data.size:
        raise InputError(f"{name}: it is not a table of numbers.")
    if max(data.shape) > MAX_LABELS:
        raise InputError(f"{name}: too large. The limit is {MAX_LABELS:,} different labels.")
    lookups = _datasets(source, file, "lookup", lookup)
    if lookup is not None and lookup not in lookups:
        raise InputError(
            f"{name}: it has no lookup '{lookup}'. Its lookups are: {', '.join(lookups) or 'none'}."
        )
    rows, columns = (_lookup_for(name, lookups, axis, data.shape, lookup) for axis in (0, 1))
    sizes = dict.fromkeys(zip((rows, columns), data.shape, strict=True))
    labels = [_labels(name, lookups, key, size) for key, size in sizes]
    origins, destinations = labels[0], labels[-1]
    cells = data[()].astype(float) + 0.0  # never -0.0
    for mark in _missing_marks(name, data):
        cells[np.isclose(cells, mark, rtol=0, atol=0, equal_nan=True)] = 0
    for row, column in np.argwhere(~((cells >= 0) & (cells <= MAX_TRIPS)))[:1]:
        raise InputError(
            f"{name}: the trips from {quoted(origins[row])} to {quoted(destinations[column])} are "
            f"{cells[row, column]:g}. A count is a number from 0 to {MAX_TRIPS:,}, never negative."
        )
    counts, estimate = Counts(origins, destinations, cells), bool(data.attrs.get("estimate", False))
    uses = [
        ColumnUse(at, key, "labels" if key in (rows, columns) else None) for at, key in enumerate(lookups, 1)
    ]
    reading = Reading("OMX", rows=len(origins), columns=uses)
    title = f"{source.file_name} ({title})"
    return CountsTable(name, title, [TIMELESS], [counts], estimate=estimate, reading=reading)


def _missing_marks(name: str, data: Any) -> list[float]:
    """What the attribute NA holds, as a number or as text, and as the matrix's own type stores it."""
    marks = []
    for text in map(_text, np.ravel(data.attrs.get("NA", [])).tolist()):
        try:
            mark = np.nan if text.casefold() in ("", "na", "none", "null") else float(text)
        except ValueError:
            raise InputError(
                f"{name}: its mark for missing values, {quoted(text)}, is not a number."
            ) from None
        marks.append(float(data.dtype.type(mark)) if data.dtype.kind == "f" and abs(mark) < 1e38 else mark)
    return marks


def _datasets(source: Source, file: Any, group_name: str, wanted: str | None) -> dict[str, Any]:
    """Those that are kept elsewhere are refused if they are needed, and else left out with a warning."""
    group = _follow(file, group_name)
    datasets, elsewhere = {}, []
    for name in group if isinstance(group, h5py.Group) else ():
        try:
            if isinstance(member := _follow(group, name), h5py.Dataset):
                _require_at_hand(source, member)
                datasets[name] = member
        except _ElsewhereError:
            elsewhere.append(name)
    if elsewhere and (wanted in elsewhere or not datasets):
        raise _ElsewhereError(_NOT_WHOLE)
    if elsewhere and wanted is None:
        log.warning("%s: not read, since other files hold them: %s.", source.name, some_of(elsewhere))
    return datasets


def _follow(start: Any, path: str) -> Any:
    """What is at `path`, or None. Step by step, since HDF5 would follow a link to any other file."""
    member, steps, links = start, path.split("/"), 0
    while steps:
        if (step := steps.pop(0)) in ("", "."):
            continue
        link = member.get(step, getlink=True) if isinstance(member, h5py.Group) else None
        if link is None or links > _MOST_LINKS:
            return None
        if isinstance(link, h5py.HardLink):
            member = member[step]
        elif isinstance(link, h5py.SoftLink):
            member = member.file if link.path.startswith("/") else member
            steps, links = link.path.split("/") + steps, links + 1
        else:
            raise _ElsewhereError(_NOT_WHOLE)
    return member


def _require_at_hand(source: Source, dataset: Any) -> None:
    """Its cells may be the bytes of any file, so only one in the same folder will do."""
    own, others = Path(source.name), [Path(name) for name, *_ in dataset.external or ()]
    if dataset.is_virtual or not all(
        may_read(other) and own.is_file() and other.resolve().parent == own.resolve().parent
        for other in others
    ):
        raise _ElsewhereError(_NOT_WHOLE)


def _lookup_for(
    name: str, lookups: dict[str, Any], axis: int, shape: tuple[int, int], wanted: str | None
) -> str | None:
    """One with a different label for each position. Names are safer than zone numbers."""
    size = shape[axis]
    fitting = [
        key for key, lookup in lookups.items() if lookup.shape == (size,) and axis in _axes_of(key, lookup)
    ]
    if wanted in fitting:
        return wanted
    if wanted is not None and lookups[wanted].shape not in {(one,) for one in shape}:
        raise InputError(f"{name}: the lookup '{wanted}' does not have a label for each row or column.")
    if not fitting:
        # The lookup of one axis will do for the other, if that has none and is as long.
        if alike := [
            key for key, lookup in lookups.items() if lookup.shape == (size,) and "DIM" not in lookup.attrs
        ]:
            return alike[0]
        if lookups:
            raise InputError(f"{name}: no lookup has a label for each of its {size} rows or columns.")
        if axis == 0:
            log.warning("%s: the file has no lookup, so its labels are the numbers from 1.", name)
        return None
    texts = {key: tuple(map(_text, lookups[key][()].tolist())) for key in fitting}
    key = min(
        fitting, key=lambda key: (-len(set(texts[key])), key != LOOKUP, lookups[key].dtype.kind in "iuf")
    )
    others = [other for other in fitting if texts[other] != texts[key] and len(set(texts[other])) == size]
    if others and (axis == 0 or 0 not in _axes_of(key, lookups[key])):
        log.warning(
            "%s: the labels are those of the lookup '%s' (%s). Choose another with --lookup: %s.",
            *(name, key, some_of(texts[key], 3), ", ".join(others)),
        )
    return key


def _axes_of(key: str, lookup: Any) -> set[int]:
    """DIM is 0 or 1 by the standard, and `row` or `col` as R writes it. Without it, a name may tell."""
    stated = {_text(value).casefold()[:3] for value in np.ravel(lookup.attrs.get("DIM", [])).tolist()}
    axes = {_AXES[word] for word in stated if word in _AXES}
    return (
        axes
        or {axis for axis, pattern in enumerate(_AXIS_NAMES) if re.fullmatch(pattern, key.casefold())}
        or {0, 1}
    )


def _labels(name: str, lookups: dict[str, Any], key: str | None, size: int) -> list[str]:
    if key is None:
        return [str(number) for number in range(1, size + 1)]
    values = lookups[key][()].tolist()
    if all(isinstance(value, bytes) for value in values):
        lines = Source.of_bytes(f"{name}, lookup '{key}'", b"\n".join(values))
        try:
            encoding = detect_encoding(lines, table=False)
            values = [value.decode(encoding) for value in values]
        except (InputError, UnicodeError):
            raise InputError(
                f"{lines.name}: its labels are not UTF-8 or Big5. "
                "Write them as UTF-8, or choose another with --lookup."
            ) from None
    labels = list(map(_text, values))
    label, uses = Counter(labels).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{name}: duplicate label {quoted(label)} in the lookup '{key}'.")
    return [parse_cell("a label", label, label_of) for label in labels]


def _text(value: object) -> str:
    if isinstance(value, bytes):
        value = value.decode(errors="backslashreplace")
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def omx_bytes(matrix: Matrix, station_ids: Sequence[str]) -> bytes:
    numeric = all(name.isdecimal() and len(name) < 10 and name == str(int(name)) for name in station_ids)
    labels = np.array([name.encode() for name in station_ids])
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        file.attrs["OMX_VERSION"] = np.bytes_("0.2")
        file.attrs["SHAPE"] = np.array(matrix.cells.shape, np.int32)
        # The reference library only lists matrices that are stored in chunks.
        data = file.create_dataset("data/trips", data=matrix.cells, chunks=True, compression="gzip")
        data.attrs["estimate"] = int(matrix.estimate)
        # Most transport models only take whole numbers as labels.
        file.create_dataset(f"lookup/{LOOKUP}", data=labels.astype(np.int32) if numeric else labels)
    return buffer.getvalue()
