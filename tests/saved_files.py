"""Files as people save them, made for a test."""

import datetime
import io
import zipfile

import h5py
import numpy as np
import xlsxwriter


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(sheets, *, corner=(0, 0), hidden=()):
    """A cell that starts with # is an error value."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        clock = book.add_format({"num_format": "hh:mm"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if name in hidden:
                sheet.hide()
            for row, cells in enumerate(rows, corner[0]):
                for column, cell in enumerate(cells, corner[1]):
                    if str(cell).startswith("#"):
                        sheet.write_formula(row, column, "=1/0", value=cell)
                    else:
                        sheet.write(row, column, cell, clock if isinstance(cell, datetime.time) else None)
    return buffer.getvalue()


def ods(rows):
    """As LibreOffice writes it, error values included."""

    def cell(value):
        kind = f'"float" office:value="{value}"' if not isinstance(value, str) else '"string"'
        if str(value).startswith("#"):
            kind += ' office:string-value="" calcext:value-type="error"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    content = f'<office:spreadsheet><table:table table:name="one">{body}</table:table></office:spreadsheet>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{content}</office:document-content>",
        }
    )


def omx(matrices, lookups):
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        for name, cells in matrices.items():
            file[f"data/{name}"] = np.array(cells)
        for name, labels in lookups.items():
            file[f"lookup/{name}"] = np.array(
                [one.encode() if isinstance(one, str) else one for one in labels]
            )
    return buffer.getvalue()


def save(folder, name, content):
    path = folder / name
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
