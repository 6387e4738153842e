import datetime
import gzip

import pytest

from tests.saved_files import ods, save, workbook, zipped
from trainplan.formats.reader import sources
from trainplan.formats.reader.sources import Source
from trainplan.formats.reader.table import Column, read_table
from trainplan.model.demand.times import parse_hour
from trainplan.support.errors import InputError

COLUMNS = (Column("name", ("站名",)), Column("size", ("面積",)), Column("opened", ("日期",), required=False))
CLEAN = "name,size\n淡水,1234.5\n許功蓋,0.25\n"
CELLS = [["name", "size"], ["淡水", 1234.5], ["許功蓋", 0.25]]


def rows_of(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_table(Source.of_bytes("t.csv", data), COLUMNS, **options)


def read(content, **options):
    return [(row.text("name"), row.number("size")) for row in rows_of(content, **options)]


SAME = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "big5")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": "name;size\n淡水;1.234,5\n許功蓋;0,25\n",
    "quoted decimal commas": 'name,size\n淡水,"1234,5"\n許功蓋,"0,25"\n',
    "thousands": 'name,size\n淡水,"1,234.5"\n許功蓋,.25\n',
    "spaces and width": 'name , size\n "淡水" ,1\u202f234.5\n\u3000許功蓋,０．２５ \n',
    "Chinese headings in another order": "面積,備註,站名\n1234.5,,淡水\n0.25,x,許功蓋\n",
    "headings in two languages": "站名 (Name),SIZE \n淡水,1234.5\n許功蓋,0.25\n",
    "titles, gaps, totals and notes": (
        "sep=,\nStations; by size\n,,\n\nname,size,\n淡水,1234.5,\n,,\nname,size\n許功蓋,0.25\n"
        "合計,1234.75\n資料來源：臺北捷運\n"
    ),
    "padded": "name  size\n----- ------\n淡水    1234.5\n許功蓋   0.25\n\n(2 個資料列受到影響)\n",
    "gz": gzip.compress(CLEAN.encode()),
    "zip": zipped({"a/t.csv": CLEAN, "__MACOSX/a/._t.csv": CLEAN, "readme.txt": "Hello"}),
    "xlsx": workbook({"notes": [["Hello"]], "data": CELLS, "old": CELLS[:2]}, corner=(3, 2), hidden=["old"]),
    "xlsx in a zip": zipped({"t.xlsx": workbook({"data": CELLS})}),
    "ods": ods(CELLS),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_it_reads_as_the_clean_file_does(content):
    assert read(content) == [("淡水", 1234.5), ("許功蓋", 0.25)]


FAULTS = {
    "empty": ("", "t.csv: it is empty"),
    "misspelt column": ("name,sise\na,1\n", "line 1: .* no column 'size'.* Is 'sise' meant"),
    "column twice": ("name,size,Size\na,1,2\n", "line 1: .*could both be 'size'"),
    "word": ("title\n\nname,size\na,many\n", "t.csv, line 4: size 'many' is not a number"),
    "line after a cell of two lines": ('name,size\n"a\nb",1\nc,\n', "line 4: size is empty"),
    **{
        text: (f"name,size\na,{text}\n", "is not a number")
        for text in ("nan", "inf", "1_0", "1 2", "5²", "1.2.3")
    },
    "overflow": ("name,size\na,1e999\n", "too large"),
    "unquoted thousands": ("name,size\na,1,234\n", "line 2: the row has 3 cells"),
    "unquoted thousands under a blank heading": ("name,size,\na,1,234\n", "line 2: the row has 3 cells"),
    "open quote": ('name,size\n"a,1\nb,2\n', "line 2: a quotation mark"),
    "comma that could be either": ("name;size\na;1,234\n", "line 2: .*could mean 1234 or 1.234"),
    "point that could be either": ("name;size\na;1.234\nb;7\n", "could mean 1234 or 1.234"),
    "marks that disagree": ('name,size\na,1.5\nb,"2,5"\nc,1.234\n', "line 4: .*could mean"),
    "western code page": ("name,size\nZürich,1\n".encode("cp1252"), "line 2: .*encoding"),
    "GBK": ("name,size\n北京南站,1\n".encode("gbk"), "line 2: .*encoding"),
    "stray byte": (CLEAN.encode() + b"\xff,1\n", "line 4: .*encoding"),
    "stray byte after a mark": (CLEAN.encode("utf-8-sig") + b"\xff,1\n", "line 4: .*encoding"),
    "NUL": ("name,size\na\0,1\n", "line 2: .*not text"),
    "PDF": (b"%PDF-1.7", "this is a PDF"),
    "cut gz": (gzip.compress(CLEAN.encode())[:-9], "damaged or cut short"),
    "cut zip": (zipped({"t.csv": CLEAN})[:-30], "damaged or cut short"),
    "two tables": (zipped({"a.csv": CLEAN, "b.csv": CLEAN}), "more than one table"),
    "xlsx error": (
        workbook({"s": [*CELLS, ["a", "#REF!"]]}, corner=(2, 1)),
        "sheet 's', row 6: size '#REF!'",
    ),
    "ods error": (ods([*CELLS, ["a", "#REF!"]]), "row 4: size '#REF!'"),
    "endless line": ("name,size\n" + "a" * 1_100_000, "line 2: .*limit"),
    "far cell": (workbook({"s": [*CELLS, *[[]] * 5000, [None] * 16000 + [1]]}), "too large"),
}


@pytest.mark.parametrize(("content", "message"), FAULTS.values(), ids=FAULTS)
def test_a_fault_is_named(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "size"),
    [
        ("name;size\na;1,234\nb;0,5\n", 1.234),
        ("name;size\na;1,234\nb;0.5\n", 1234),
        ("name;size\na;1.234\nb;1.000.000\n", 1234),
        ("name\tsize\na\t1,234\nb\t600\n", 1234),
        ("name\tsize\na\t1.234\n", 1.234),
        ('name,size\na,"1,23,456"\n', 123456),
        (workbook({"s": [["name", "size"], ["a", 1.234], ["b", 600], ["c", "2,5"]]}), 1.234),
    ],
    ids=range(7),
)
def test_the_other_numbers_settle_a_doubtful_one(content, size):
    assert read(content)[0][1] == size


def test_the_other_dates_settle_which_part_is_the_day():
    assert rows_of("name,size,opened\na,1,01/06/2023\nb,1,13/06/2023\n")[0].date("opened").month == 6
    with pytest.raises(InputError, match="day or the month first"):
        rows_of("name,size,opened\na,1,01/06/2023\n")[0].date("opened")


def test_a_sheets_own_dates_times_and_whole_numbers():
    day = datetime.date(2023, 6, 1)
    (row,) = rows_of(workbook({"s": [["name", "size", "opened"], [7, datetime.time(8), day]]}))
    assert (row.text("name"), row.parse("size", parse_hour), row.date("opened")) == ("7", 8, day)


def test_padded_cells_may_hold_spaces():
    assert read("name      size\n--------- ----\nMG Road   5\n") == [("MG Road", 5)]


def test_a_sheet_is_chosen_by_name():
    book = workbook({"Stops": CELLS, "Other": CELLS[:2]})
    assert len(read(book, sheet="stops")) == 2
    with pytest.raises(InputError, match="Did you mean 'Stops'"):
        read(book, sheet="stpos")


def test_a_misspelt_optional_column_is_not_passed_over_in_silence(caplog):
    assert rows_of("name,size,opend\na,1,2023-06-01\n")[0].optional_text("opened") is None
    assert "Did you mean 'opened'" in caplog.text


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped({"t.csv": data})])
def test_the_limit_counts_unpacked_size(monkeypatch, pack):
    monkeypatch.setattr(sources, "MAX_FILE_BYTES", 5000)
    with pytest.raises(InputError, match="too large"):
        read(pack(CLEAN.encode() * 200))


def test_what_unpacks_out_of_all_proportion_is_refused():
    with pytest.raises(InputError, match="300 times its size"):
        read(gzip.compress(b"\n" * 10_000_000) * 500)


def test_paths_that_are_not_files(tmp_path):
    assert len(read_table(save(tmp_path, "t.csv", CLEAN), COLUMNS)) == 2
    for path, message in ((tmp_path / "none.csv", "no such file"), (tmp_path, "a folder")):
        with pytest.raises(InputError, match=message):
            read_table(path, COLUMNS)


def test_spaces_inside_a_quoted_cell_are_kept_beside_its_own_quotation_marks():
    assert read('name,size\n"A ""B"" , C" ,1\n') == [('A "B" , C', 1)]


def test_a_name_that_looks_like_a_number_does_not_set_the_decimal_mark():
    assert read('name,size\n"1,5",1.234\nPark,2\n') == [("1,5", 1.234), ("Park", 2)]


@pytest.mark.parametrize(("name", "doubtful"), [("尖峰", True), ("淡水北投士林圓山西門", False)])
def test_big5_that_could_be_another_code_page_is_shown_to_the_user(tmp_path, caplog, name, doubtful):
    (file := tmp_path / "names.csv").write_bytes(f"name\n{name}\n".encode("cp950"))
    assert [row.text("name") for row in read_table(file, [Column("name")])] == [name]
    assert (f"the characters {name}." in caplog.text) == doubtful


@pytest.mark.parametrize(
    ("name", "encoding", "doubtful"),
    [
        ("A站", "gbk", True),
        ("平山路", "gbk", True),
        ("Café Müller", "utf-8", False),
        ("平山", "utf-8", False),
    ],
)
def test_gbk_that_passes_as_utf8_is_shown_to_the_user(tmp_path, caplog, name, encoding, doubtful):
    (file := tmp_path / "names.csv").write_bytes(f"name\n{name}\n".encode(encoding))
    assert len(read_table(file, [Column("name")])) == 1
    assert (f"should be {name.lstrip('A')}, it is in GBK" in caplog.text) == bool(caplog.text) == doubtful
