"""Every workbook format has the same limits, and none reads a broken cell as empty."""

import datetime
import io
import re
import subprocess
import sys
import zipfile

import openpyxl
import pytest
import xlsxwriter

from tests.old_workbooks import cells_of, xls, xlsb
from tests.saved_files import ods, save, workbook, zipped
from trainplan.formats.reader import workbook_limits
from trainplan.formats.reader.bundle import open_bundle
from trainplan.formats.reader.sources import Source
from trainplan.formats.reader.table import Column, read_table
from trainplan.support.errors import InputError

TABLE = cells_of([["name", "size"], ["淡水", 2.5]])


def xlsx(*sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        for cells in sheets:
            sheet = book.add_worksheet()
            for place, cell in cells.items():
                if str(cell).startswith("#"):
                    sheet.write_formula(*place, "=1/0", value=cell)
                else:
                    sheet.write(*place, cell)
    return buffer.getvalue()


def edited(content, pattern, replacement):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return zipped({name: re.sub(pattern, replacement, archive.read(name)) for name in archive.namelist()})


def sparse_ods(*sheets):
    def table(index, cells):
        xml, next_row = "", 0
        for row in sorted({row for row, _ in cells}):
            gap = f'<table:table-row table:number-rows-repeated="{row - next_row}">'
            gap += "<table:table-cell/></table:table-row>"
            xml, next_row, next_column = xml + gap * (row > next_row) + "<table:table-row>", row + 1, 0
            for column in sorted(column for at, column in cells if at == row):
                gap = f'<table:table-cell table:number-columns-repeated="{column - next_column}"/>'
                with zipfile.ZipFile(io.BytesIO(ods([[cells[row, column]]]))) as one:
                    cell = re.search(
                        "<table:table-cell.*</table:table-cell>", one.read("content.xml").decode()
                    )[0]
                xml, next_column = xml + gap * (column > next_column) + cell, column + 1
            xml += '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
        return f'<table:table table:name="{index}">{xml}</table:table>'

    tables = "".join(table(*sheet) for sheet in enumerate(sheets))
    return edited(ods([]), rb"<table:table .*</table:table>", tables.encode())


FORMATS = {"xlsx": xlsx, "xlsb": xlsb, "xls": xls, "ods": sparse_ods}
every_format = pytest.mark.parametrize("write", FORMATS.values(), ids=FORMATS)


def sizes(content):
    table = read_table(Source.of_bytes("book", content), [Column("name"), Column("size")])
    return [row.optional_number("size") for row in table]


@every_format
def test_a_table_is_read_and_an_error_value_is_not_empty(write):
    assert sizes(write({(0, 0): "notes"}, TABLE)) == [2.5]
    moved = {(row + 2, column + 1): cell for (row, column), cell in (TABLE | {(1, 1): "#REF!"}).items()}
    with pytest.raises(InputError, match="row 4: size '#REF!' is not a number"):
        sizes(write({(0, 0): "notes"}, moved))


@pytest.mark.parametrize("ending", FORMATS)
def test_a_folders_table_is_found_in_any_format(tmp_path, ending):
    (tmp_path / f"stations.{ending}").write_bytes(FORMATS[ending](TABLE))
    [row] = open_bundle(tmp_path).require("stations").read(Column("name"), Column("size"))
    assert row.number("size") == 2.5


@pytest.fixture
def memory_gb(monkeypatch):
    return lambda size: monkeypatch.setattr(workbook_limits, "memory_bytes", lambda: size * 10**9)


@every_format
def test_the_room_for_empty_cells_is_for_all_sheets_and_grows_with_the_memory(write, memory_gb, monkeypatch):
    monkeypatch.setattr(workbook_limits, "MAX_CELLS", 1000)
    far = {(0, 0): 1, (99, 14): 1}
    memory_gb(2)
    assert sizes(write(far, TABLE)) == [2.5]
    with pytest.raises(InputError, match=r"too large\. A sheet reaches to row 100 and column 15"):
        sizes(write(far, far, far, TABLE))
    memory_gb(64)
    assert sizes(write(far, far, TABLE)) == [2.5]
    with pytest.raises(InputError, match="too large"):
        sizes(write(*[far] * 5, TABLE))


def test_a_small_file_cannot_repeat_a_cell_beyond_the_limit(memory_gb):
    memory_gb(64)
    rows = b'<table:table-row table:number-rows-repeated="1000000">'
    book = edited(ods([list(range(11))]), b"<table:table-row>", rows)
    with pytest.raises(InputError, match="The limit is 10,000,000 filled cells"):
        sizes(book)


@pytest.mark.parametrize(
    ("file_mb", "memory_gb", "scale"),
    [(0.01, 64, 1), (4, 64, 1), (10, 64, 3), (150, 2, 1), (150, 0.5, 1), (150, 8, 4), (1000, 64, 6)],
)
def test_the_limits_grow_with_the_file_and_the_memory(monkeypatch, file_mb, memory_gb, scale):
    monkeypatch.setattr(workbook_limits, "memory_bytes", lambda: int(memory_gb * 10**9))
    assert workbook_limits.scale_for(int(file_mb * 10**6)) == scale


@every_format
@pytest.mark.parametrize(("limit", "value"), [("MAX_CELLS", 3), ("MAX_TEXT_BYTES", 60)])
def test_a_large_file_may_hold_more_if_there_is_memory_for_it(write, monkeypatch, limit, value):
    monkeypatch.setattr(workbook_limits, limit, value)
    monkeypatch.setattr(workbook_limits, "_FILE_BYTES_A_SCALE", 1)
    monkeypatch.setattr(workbook_limits, "memory_bytes", lambda: 16 * 10**9)
    assert sizes(write(TABLE)) == [2.5]
    monkeypatch.setattr(workbook_limits, "memory_bytes", lambda: 2 * 10**9)
    with pytest.raises(InputError, match="too large"):
        sizes(write(TABLE))


@every_format
def test_the_limit_on_text_counts_each_use(write, monkeypatch):
    monkeypatch.setattr(workbook_limits, "MAX_TEXT_BYTES", 8000)
    assert sizes(write(TABLE | {(1, 2): "x" * 1000})) == [2.5]
    with pytest.raises(InputError, match=r"too large.* text"):
        sizes(write(TABLE | {(1, column): "x" * 1000 for column in range(2, 12)}))


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        (rb'dimension ref="[^"]*"', b'dimension ref="A1:B2"'),
        (rb"<(/?)(worksheet|sheetData|row|c|v)\b", rb"<\1x:\2"),
        (rb'<c r="\w+"( t="s")?>(?!<v>7<)', rb"<c\1>"),
    ],
    ids=["stale size", "prefixes", "few addresses"],
)
def test_a_far_cell_is_found_however_xlsx_is_written(pattern, replacement):
    assert sizes(edited(xlsx(TABLE), pattern, replacement)) == [2.5]
    with pytest.raises(InputError, match="row 200,001 and column 9,001"):
        sizes(edited(xlsx(TABLE | {(200_000, 9000): 7}), pattern, replacement))


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
def test_under_a_cap_of_2_gb_the_largest_sheet_is_read_and_a_larger_one_refused(tmp_path):
    script = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from trainplan.formats.reader.table import Column, locate_table
from trainplan.support.errors import InputError
from trainplan.support.memory import memory_bytes
assert memory_bytes() <= 2 * 10**9
for path in sys.argv[1:]:
    try:
        print(locate_table(path, [Column("size")]).line)
    except InputError as error:
        print("too large" in str(error))
"""
    filled = TABLE | {(row, 0): 1 for row in range(2, 100)}  # so that the search for a header ends early
    largest = {"xlsx": (999_999, 29), "xlsb": (999_999, 29), "xls": (65_535, 255), "ods": (65_535, 255)}
    books = []
    for name, write in FORMATS.items():
        sheet = filled | {largest[name]: 1}
        books += [write(sheet), write(sheet, {(0, 0): 1, (19_999, 249): 1})]
    paths = [save(tmp_path, str(index), book) for index, book in enumerate(books)]
    done = subprocess.run([sys.executable, "-c", script, *paths], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["1", "True"] * len(FORMATS)


def with_openpyxl(rows):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(buffer)
    return buffer.getvalue()


FORMULA = [["name", "size"], ["a", "=800*1.1"]]
ODS_FORMULA = rb'<table:table-cell table:formula="of:=800*1.1"/>'


@pytest.mark.parametrize(
    "content",
    [
        with_openpyxl(FORMULA),
        workbook({"s": FORMULA}),
        xls(cells_of(FORMULA)),
        edited(
            ods([FORMULA[0], ["a", 0]]),
            rb'<table:table-cell office:value-type="float".*?</table:table-cell>',
            ODS_FORMULA,
        ),
    ],
    ids=["no value", "a stand-in of 0", "xls", "ods"],
)
def test_a_formula_that_was_never_calculated_is_refused(content):
    with pytest.raises(InputError, match=r"row 2: size .* is a formula with no saved value\. Open"):
        sizes(content)


def test_a_formula_that_came_to_nothing_is_read():
    calculated = edited(workbook({"s": FORMULA}), rb' fullCalcOnLoad="1"', b"")
    assert sizes(calculated) == [0]
    assert sizes(edited(calculated, rb"><f>(.*?)</f><v>0</v>", rb' t="str"><f>\1</f><v></v>')) == [None]


def test_a_time_just_short_of_an_hour_is_that_hour():
    book = workbook({"s": [["time"], [datetime.time(7, 59, 59, 999_000)]]})
    assert read_table(Source.of_bytes("book", book), [Column("time")])[0].text("time") == "08:00:00"


@pytest.mark.parametrize("write", [with_openpyxl, lambda rows: xls(cells_of(rows))], ids=["xlsx", "xls"])
@pytest.mark.parametrize("label", ["Total", ""])
def test_a_row_of_sums_need_not_be_calculated(write, label):
    assert sizes(write([["name", "size"], ["a", 2], [label, "=SUM(B2:B2)"]])) == [2]
    with pytest.raises(InputError, match=r"row 3: size .* is a formula with no saved value"):
        sizes(write([["name", "size"], ["a", 2], ["=A2", "=B2"]]))


@every_format
def test_a_row_of_totals_may_hold_an_error_value(write):
    assert sizes(write(TABLE | {(2, 0): "Total", (2, 1): "#REF!"})) == [2.5]
