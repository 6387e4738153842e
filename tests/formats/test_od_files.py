import datetime
import gzip
import io

import h5py
import numpy as np
import pytest

from tests.od_reading import read, tables_of
from tests.saved_files import ods, omx, save, workbook, zipped
from trainplan.formats.od.export import write_matrix
from trainplan.formats.od.omx import read_omx
from trainplan.formats.reader import blocks
from trainplan.formats.reader.sources import as_source
from trainplan.model.demand.matrix import Matrix
from trainplan.support.errors import InputError

LONG = "origin,destination,trips\n"
TRIPS = {("a", "b"): 5, ("a", "c"): 1200, ("b", "a"): 2.5, ("c", "c"): 1}
SQUARE = [["", "a", "b", "c"], ["a", 0, 5, 1200], ["b", 2.5, 0, 0], ["c", 0, 0, 1]]
CELLS = [row[1:] for row in SQUARE[1:]]


SAME = {
    "long": LONG + "a,b,5\na,c,1200\nb,a,2.5\nc,c,1\nc,a,0\n",
    "long with ids and names": ("origin_id,origin_name,to,count\n1,a,b,5\n1,a,c,1200\n2,b,a,2.5\n3,c,c,1\n"),
    "long with subtotals": LONG + "a,b,5\na,c,1200\na,Total,1205\nb,a,2.5\nc,c,1\nTotal,,1208.5\n",
    "square in any order": "from\\to,c,a,b\nb,0,2.5,0\nc,1,0,0\na,1200,0,5\n",
    "square with blanks and dashes": "OD;a;b;c\na;-;5;1.200\nb;2,5;;\nc;;;1\n",
    "square with title and totals": (
        "Peak trips\n\n,a,合計,b,c\n總計,2.5,1208.5,5,1201\na,,1205,5,1200\nb,2.5,2.5,,\nc,,1,,1\n"
    ),
    "square with bare totals": ",a,b,c,\na,0,5,1200,1205\nb,2.5,0,0,2.5\nc,0,0,1,1\n,2.5,5,1201,1208.5\n",
    "square with numbers and remarks": "no,stop,a,b,c,note\n1,a,0,5,1200,x\n2,b,2.5,0,0,\n3,c,0,0,1,\n",
    "square with labels among counts": "a,stop,b,c\n0,a,5,1200\n2.5,b,0,0\n0,c,0,1\n",
    "square with a slashed corner": workbook({"s": [["　　出站\n進站", "a", "b", "c"], *SQUARE[1:]]}),
    "pandas pivot": ",,,\ndestination,a,b,c\norigin,,,\na,0,5,1200\nb,2.5,0,0\nc,0,0,1\nAll,2.5,5,1201\n",
    "xlsx": workbook({"notes": [["Made in June"]], "peak": SQUARE}, corner=(2, 1)),
    "ods": ods(SQUARE),
    "omx": omx({"peak": CELLS}, {"zone": [3, 1, 2], "name": "abc", "line": "rrg"}),
    "omx in a gz": gzip.compress(omx({"peak": CELLS}, {"name": "abc"})),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_every_shape_gives_the_same_trips(content):
    assert read(content) == TRIPS


FAULTS = {
    "negative": (LONG + "a,b,5\nb,a,-1\n", "od.csv, line 3: trips '-1' is negative"),
    "huge": (LONG + "a,b,1e12\n", "above the limit"),
    "no label": (LONG + ",b,1\n", "line 2: origin is empty"),
    "no rows": (LONG, "no counts"),
    "repeat": (LONG + "a,b,5\nb,a,1\na,b,5\n", "line 4: duplicate count from 'a' to 'b', which line 2"),
    "hours under an unknown name": ("slot," + LONG + "8,a,b,5\n9,a,b,5\n", "If one of 'slot' holds"),
    "hour 24": ("hour," + LONG + "24,a,b,5\n", "line 2: hour '24'"),
    "square with a word": (",a,b\na,0,x\nb,1,0\n", "line 2: under 'b', trips 'x' is not a number"),
    "square with an error": (workbook({"s": [*SQUARE[:3], ["c", "#N/A", 0, 1]]}), "row 4: .*'#N/A'"),
    "square with a short row": (",a,b,c\na,0,1\nb,1,0,1\nc,1,1,0\n", "line 2: the row has 3 cell"),
    "square with a label twice": (",a,b\na,0,1\nb,1,0\na,0,2\n", "line 4: duplicate row label 'a'"),
    "square with a nameless row": (",a,b\na,0,1\nb,1,0\n,70,2\n", "line 4: a row has counts but no label"),
    "square turned over": ("出站\\進站,a,b\na,0,1\nb,2,0\n", "--origins"),
    "square with origins on top": (",Origin,\n,a,b\na,0,1\nb,2,0\n", "'Origin' suggests.*--origins"),
    "zones under unknown headings": ("i,j,n\n1,2,3\n2,1,5\n3,1,4\n", "no column 'origin'"),
    "pairs in one column": ("origin-destination,hour,trips\na-b,8,5\n", "no column 'origin'"),
    "bad month in a zip": (zipped({"1.csv": SAME["long"], "2.csv": "origin,trips\na,1\n"}), "2.csv, line 1"),
    "unreadable month in a zip": (zipped({"1.csv": SAME["long"], "2.csv": b"\xe9,\xff"}), "2.csv, line 1"),
    "omx with two matrices": (omx({"am": CELLS, "pm": CELLS}, {}), "--table: am, pm"),
    "omx with NaN": (omx({"m": [[0, np.nan], [1, 0]]}, {"id": "ab"}), "from 'a' to 'b' are nan"),
    "omx with a label twice": (omx({"m": CELLS}, {"id": "aab"}), "duplicate label 'a'"),
    "HDF5": (omx({}, {"id": "ab"}), "not OMX"),
    "links": ("SeqNo,月,URL\n1,1,http://example.org/1.csv\n", "index of links, not OD.*Download"),
    "daily totals": ("日期,淡水,北投\n2023/6/1,5,6\n2023/6/2,7,8\n", "daily totals.*128506"),
    "gate counts": ("日期,時段,車站,進站,出站\n2023/6/1,8,淡水,5,6\n", "totals for each station"),
    "web page": ("<!DOCTYPE html>\n<p>Download</p>\n", "a web page"),
}


@pytest.mark.parametrize(("content", "message"), FAULTS.values(), ids=FAULTS)
def test_a_fault_is_named(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_options_settle_what_a_file_cannot():
    assert read(FAULTS["repeat"][0], sum_repeats=True) == {("a", "b"): 10, ("b", "a"): 1}
    assert read(FAULTS["square turned over"][0], origins="columns") == {("b", "a"): 1, ("a", "b"): 2}
    assert read(omx({"am": np.eye(3), "pm": CELLS}, {"id": "abc"}), table="pm") == TRIPS
    assert read(workbook({"am": SQUARE[:3], "pm": SQUARE}), table="pm") == TRIPS


def test_dates_and_hours_are_kept():
    assert read("日期,時段,進站,出站,人次\n112/06/01,00,a,b,5\n") == {
        (datetime.date(2023, 6, 1), 0, "a", "b"): 5
    }


def test_lintim_counts_need_no_header(tmp_path):
    assert read(save(tmp_path, "OD.giv", "1;2;12\n2;1;3\n")) == {("1", "2"): 12, ("2", "1"): 3}


def test_omx_marks_for_missing_values_are_no_trips():
    buffer = io.BytesIO(omx({"m": [[-1, 4], [0, -1]]}, {"zone": [10, 20]}))
    with h5py.File(buffer, "a") as file:
        file["data/m"].attrs["NA"] = -1
    assert read(buffer.getvalue()) == {("10", "20"): 4}


def test_a_later_row_can_settle_a_doubt():
    rows = "".join(f"01/06/2023;a;{index};1,250\n" for index in range(900))
    trips = read("date;origin;destination;trips\n" + rows + "13/06/2023;a;b;0,5\n")
    assert trips[datetime.date(2023, 6, 1), "a", "0"] == 1.25


def test_faults_far_down_a_file_keep_their_line(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_SIZE", 500)
    rows = "".join(f"a,{index},1\n" for index in range(900))
    with pytest.raises(InputError, match="line 902: trips 'x'"):
        read(LONG + rows + "b,a,x\n" + rows.replace("a", "c"))
    with pytest.raises(InputError, match=r"line 903: .*another decimal mark than the earlier '1,234'"):
        read(LONG + 'b,a,"1,234"\n' + rows + 'b,b,"0,5"\n')


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (",a,b,Total\na,0,1,50\nb,2,0,2\n", "do not add up"),
        (
            "origin destination trips\n------ ----------- -----\na      b           1\n(9 rows affected)",
            "9 rows",
        ),
        ("hour," + LONG + "7,a,a,1\n7,a,b,1\n8,a,a,1\n8,a,b,1\n9,a,a,1\n", "cut short"),
        (omx({"m": CELLS}, {}), "no lookup"),
    ],
    ids=["totals", "footer", "last hour", "omx"],
)
def test_doubts_are_voiced(caplog, content, warning):
    assert read(content)
    assert warning in caplog.text


@pytest.mark.parametrize("layout", ["square", "long"])
@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".ods", ".omx"])
def test_what_is_written_reads_back(tmp_path, suffix, layout):
    ids, path = ["=1+1", '淡水 <"&>', "007"], tmp_path / f"m{suffix}"
    write_matrix(
        path, Matrix(np.array([[0, 1.234, 0], [0, 0, 1 / 3], [2000, 0, 0]]), estimate=True), ids, layout
    )
    assert read(path) == pytest.approx(
        {(ids[0], ids[1]): 1.234, (ids[1], ids[2]): 1 / 3, (ids[2], ids[0]): 2000}
    )
    assert [table.estimate for table in tables_of(path)] == [True]


def test_real_files(outside):
    assert sum(read(outside / "trtc/od-20220201-excerpt.csv").values()) == 3503
    assert sum(read(outside / "lintim-athens/OD.giv").values()) == 63_323
    assert read(outside / "trtc/od-201807-head.csv")[datetime.date(2018, 7, 1), 0, "松山機場", "大安"] == 1
    for name, message in (
        ("index-of-links.csv", "index of links"),
        ("daily-totals-202311.ods", "daily totals"),
    ):
        with pytest.raises(InputError, match=message):
            read(outside / f"trtc/not-od-{name}")


def test_an_omx_file_is_refused_only_if_its_matrix_is_far_away(tmp_path, caplog):
    cells = np.array(CELLS, float)
    (tmp_path / "in").mkdir()
    with h5py.File(tmp_path / "in" / "other.h5", "w") as file:
        file["cells"] = cells
    with h5py.File(path := tmp_path / "in" / "od.omx", "w") as file:
        file["kept/cells"], file["data/alias"] = cells, h5py.SoftLink("/kept/cells")
        file["data/circle"] = h5py.SoftLink("circle")
        file["notes"] = h5py.ExternalLink("other.h5", "/")
        file["data/linked"] = h5py.ExternalLink("other.h5", "/cells")
        file["data/by way of notes"] = h5py.SoftLink("/notes/cells")
        layout = h5py.VirtualLayout(cells.shape, float)
        layout[:] = h5py.VirtualSource("other.h5", "cells", cells.shape)
        file.create_virtual_dataset("data/virtual", layout)
        for name, folder in (("beside", path.parent), ("above", tmp_path)):
            file.create_dataset(f"data/{name}", data=cells, external=[(str(folder / "raw"), 0, cells.nbytes)])
    for name in ("alias", "beside"):
        [counts] = read_omx(as_source(path), name, None).counts
        assert counts.cells.tolist() == CELLS
    for name in ("linked", "by way of notes", "virtual", "above"):
        with pytest.raises(InputError, match="kept elsewhere"):
            read_omx(as_source(path), name, None)
    with pytest.raises(InputError, match=r"--table: alias, beside\.$"):
        read_omx(as_source(path), None, None)
    assert "other files hold them: above, by way of notes, linked, virtual." in caplog.text
