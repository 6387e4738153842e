"""Writing a matrix as CSV, xlsx, ods or OMX, in forms that our readers take back."""

import io
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TypeAlias
from xml.sax.saxutils import escape

from trainplan.formats.od.columns import ESTIMATE_MARK
from trainplan.formats.output import csv_text, write_file
from trainplan.model.demand.matrix import Matrix
from trainplan.support.errors import InputError
from trainplan.support.spreadsheet import escape_cell

Rows: TypeAlias = Iterable[Sequence[str | float]]

_MAX_SHEET_ROWS = 1_048_576
_ODS_TYPE = "application/vnd.oasis.opendocument.spreadsheet"
_ODF = "urn:oasis:names:tc:opendocument:xmlns"


def write_matrix(path: Path, matrix: Matrix, station_ids: Sequence[str], layout: str) -> None:
    suffix = path.suffix.lower()
    if layout not in _LAYOUTS:
        raise InputError(f"The layout is 'square' or 'long', not {layout!r}.")
    if suffix == ".omx":
        from trainplan.formats.od.omx import omx_bytes  # HDF5 is slow to load

        content = omx_bytes(matrix, station_ids)
    elif suffix not in _WRITERS:
        raise InputError(f"{path}: give a name that ends in .csv, .xlsx, .ods or .omx.")
    elif suffix != ".csv" and layout == "long" and (matrix.cells > 0).sum() >= _MAX_SHEET_ROWS:
        raise InputError(f"{path}: a sheet has too few rows for this matrix. Use the square layout, or CSV.")
    else:
        content = _WRITERS[suffix](_LAYOUTS[layout](matrix, station_ids))
    write_file(path, content)


def _marked(heading: str, matrix: Matrix) -> str:
    return f"{heading} {ESTIMATE_MARK}" if matrix.estimate else heading


def _square(matrix: Matrix, station_ids: Sequence[str]) -> Iterator[Sequence[str | float]]:
    yield [_marked("origin\\destination", matrix), *station_ids]
    for origin, trips in zip(station_ids, matrix.cells, strict=True):
        yield [origin, *trips.tolist()]


def _long(matrix: Matrix, station_ids: Sequence[str]) -> Iterator[Sequence[str | float]]:
    yield ["origin", "destination", _marked("trips", matrix)]
    for row, column in zip(*matrix.cells.nonzero(), strict=True):
        yield [station_ids[row], station_ids[column], float(matrix.cells[row, column])]


def _csv(rows: Rows) -> bytes:
    """With the byte-order mark by which Excel knows UTF-8."""
    text = csv_text(
        [escape_cell(cell) if isinstance(cell, str) else repr(cell).removesuffix(".0") for cell in row]
        for row in rows
    )
    return text.encode("utf-8-sig")


def _xlsx(rows: Rows) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet("trips")
        sheet.freeze_panes(1, 1)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                (sheet.write_string if isinstance(cell, str) else sheet.write_number)(row, column, cell)
    return buffer.getvalue()


def _ods(rows: Rows) -> bytes:
    spaces = " ".join(f'xmlns:{name}="{_ODF}:{name}:1.0"' for name in ("office", "table", "text"))
    body = "".join(f"<table:table-row>{''.join(map(_ods_cell, row))}</table:table-row>" for row in rows)
    content = (
        f'<office:document-content {spaces} office:version="1.2"><office:body><office:spreadsheet>'
        f'<table:table table:name="trips"><table:table-column/>{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    manifest = (
        f'<manifest:manifest xmlns:manifest="{_ODF}:manifest:1.0" manifest:version="1.2">'
        f'<manifest:file-entry manifest:full-path="/" manifest:media-type="{_ODS_TYPE}"/>'
        '<manifest:file-entry manifest:full-path="content.xml" manifest:media-type="text/xml"/>'
        "</manifest:manifest>"
    )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", _ODS_TYPE, zipfile.ZIP_STORED)
        for name, xml in (("content.xml", content), ("META-INF/manifest.xml", manifest)):
            archive.writestr(name, f'<?xml version="1.0" encoding="UTF-8"?>{xml}')
    return buffer.getvalue()


def _ods_cell(cell: str | float) -> str:
    kind = '"string"' if isinstance(cell, str) else f'"float" office:value="{cell!r}"'
    return (
        f"<table:table-cell office:value-type={kind}><text:p>{escape(str(cell))}</text:p></table:table-cell>"
    )


_LAYOUTS = {"square": _square, "long": _long}
_WRITERS: dict[str, Callable[[Rows], bytes]] = {".csv": _csv, ".xlsx": _xlsx, ".ods": _ods}
