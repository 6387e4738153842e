"""Open Matrix (OMX) files: HDF5 with matrices under /data and their labels under /lookup."""

import io
import logging
from collections import Counter
from collections.abc import Sequence
from typing import Any

import h5py
import numpy as np

from trainplan.formats.od.columns import label_of
from trainplan.formats.reader.header import quoted
from trainplan.formats.reader.sources import Source
from trainplan.formats.reader.table import parse_cell
from trainplan.model.demand.counts import MAX_LABELS, MAX_TRIPS, TIMELESS, Counts, CountsTable
from trainplan.model.demand.matrix import Matrix
from trainplan.support.errors import InputError

log = logging.getLogger(__name__)

LOOKUP = "station_id"


def read_omx(source: Source, matrix: str | None) -> CountsTable:
    """`matrix` may be None where the file has just one."""
    with source.open() as stream:
        try:
            with h5py.File(stream, "r") as file:
                return _read(source, file, matrix)
        except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
            raise InputError(f"{source.name}: cannot read the OMX file: {str(error).rstrip('.')}.") from None


def _read(source: Source, file: Any, wanted: str | None) -> CountsTable:
    matrices = _datasets(file, "data")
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
    lookups = _datasets(file, "lookup")
    origins, destinations = (_labels(name, lookups, axis, size) for axis, size in enumerate(data.shape))
    cells = data[()].astype(float) + 0.0  # never -0.0
    if "NA" in data.attrs:
        cells[np.isclose(cells, data.attrs["NA"], rtol=0, atol=0, equal_nan=True)] = 0
    for row, column in np.argwhere(~((cells >= 0) & (cells <= MAX_TRIPS)))[:1]:
        raise InputError(
            f"{name}: the trips from {quoted(origins[row])} to {quoted(destinations[column])} are "
            f"{cells[row, column]:g}. A count is a number from 0 to {MAX_TRIPS:,}, never negative."
        )
    counts, estimate = Counts(origins, destinations, cells), bool(data.attrs.get("estimate", False))
    return CountsTable(name, f"{source.file_name} ({title})", [TIMELESS], [counts], estimate=estimate)


def _datasets(file: Any, group: str) -> dict[str, Any]:
    members = file[group].items() if isinstance(file.get(group), h5py.Group) else ()
    return {name: member for name, member in members if isinstance(member, h5py.Dataset)}


def _labels(name: str, lookups: dict[str, Any], axis: int, size: int) -> list[str]:
    """From a lookup with a different label for each position. Names are safer than zone numbers."""
    fitting = {
        key: [_text(value) for value in lookup[()].tolist()]
        for key, lookup in lookups.items()
        if lookup.shape == (size,) and lookup.attrs.get("DIM", axis) == axis
    }
    if not fitting:
        if lookups:
            raise InputError(f"{name}: no lookup has a label for each of its {size} rows or columns.")
        if axis == 0:
            log.warning("%s: the file has no lookup, so its labels are the numbers from 1.", name)
        return [str(number) for number in range(1, size + 1)]
    key = min(
        fitting, key=lambda key: (-len(set(fitting[key])), key != LOOKUP, lookups[key].dtype.kind in "iuf")
    )
    if len(fitting) > 1 and axis == 0:
        log.info("%s: the labels are those of the lookup '%s'.", name, key)
    label, uses = Counter(fitting[key]).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{name}: duplicate label {quoted(label)} in the lookup '{key}'.")
    return [parse_cell("a label", label, label_of) for label in fitting[key]]


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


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
