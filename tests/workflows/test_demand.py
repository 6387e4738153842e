import gzip
import subprocess
import sys

import pytest

from benchmarks.od_import import write_month
from tests.saved_files import save, workbook, zipped
from tests.stored import contents, rows, scalar
from trainplan.support.errors import ConflictError, InputError
from trainplan.workflows.demand.datasets import od_listing, show_od
from trainplan.workflows.demand.importing import import_od

pytestmark = pytest.mark.usefixtures("database")

TRTC = "日期,時段,進站,出站,人次\n"
JUNE = TRTC + "2023-06-01,08,板橋,淡水,10\n2023-06-01,08,淡水,板橋,0\n2023-06-01,09,淡水,板橋,4\n"
JULY = TRTC + "2023-07-01,08,板橋,淡水,30\n"
MATRIX = "origin,destination,trips\na,b,1.5\n"


@pytest.fixture
def add(tmp_path):
    def add(*files, **options):
        paths = [save(tmp_path, f"{index}.csv", content) for index, content in enumerate(files)]
        return import_od(paths, name="od", **options)

    return add


def tally(done):
    return str(done.version), done.periods_added, done.periods_replaced, done.periods_skipped


def test_a_generated_month_reaches_its_totals_and_is_the_same_in_both_layouts(tmp_path):
    size = {"days": 2, "origins": 30, "destinations": 25}
    totals = write_month(tmp_path / "old.csv", padded=True, **size)
    write_month(tmp_path / "new.csv", **size)
    shares = []
    import_od(tmp_path / "old.csv", name="od", progress=lambda done, total, note: shares.append(done / total))
    assert {hour: trips for hour, _, trips, _ in show_od("od")["profile"].rows} == totals
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)
    assert tally(import_od(tmp_path / "new.csv", name="od")) == ("od@1", 0, 0, 42)


def test_a_new_month_shares_the_old_ones(add):
    add(JUNE)
    assert tally(add(gzip.compress(JULY.encode()))) == ("od@2", 1, 0, 0)
    assert scalar("SELECT count(*) FROM od_periods") == 3
    assert [(row["version"], row["trips"]) for row in od_listing().records()] == [(1, 14), (2, 44)]
    view = (
        "SELECT date::text, hour, origin, destination, trips FROM report.od_counts WHERE newest ORDER BY 1, 2"
    )
    assert rows(view) == [
        ("2023-06-01", 8, "板橋", "淡水", 10),
        ("2023-06-01", 9, "淡水", "板橋", 4),
        ("2023-07-01", 8, "板橋", "淡水", 30),
    ]


def test_the_same_counts_change_nothing_however_they_are_written(add):
    add(zipped({"06.csv": JUNE, "07.csv": JULY}), JUNE)
    before = contents()
    sparse = "trips;to;from;hour;date\n4;板橋;淡水;9;112/6/1\n10;淡水;板橋;8;112/6/1\n"
    for again in (JUNE, sparse, JUNE.replace("板橋", "BL板橋")):
        assert tally(add(again)) == ("od@1", 0, 0, 2)
    assert not add(JULY, replace=True).version.created
    assert contents() == before


def test_hours_that_differ_need_replace(add):
    add(JUNE)
    before, mended = contents(), JUNE.replace(",4\n", ",5\n")
    with pytest.raises(ConflictError, match=r"2023-06-01 hour 9 \(5 trips\).* od@1 \(4 trips\).*--replace"):
        add(JULY, mended)
    assert contents() == before
    assert tally(add(mended, replace=True)) == ("od@2", 0, 1, 1)
    assert (show_od("od@1")["trips"], show_od("od")["trips"]) == (14, 15)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("january_also", ["", "2024-01-01,05,a,b,1000\n", "2024-01-01,02,a,b,0\n"])
def test_both_shares_of_new_years_day_survive(add, order, january_also):
    december = TRTC + "2023-12-31,23,a,b,1\n2024-01-01,02,a,b,2\n2024-01-01,05,a,b,4\n"
    january = TRTC + "2024-01-01,00,a,b,8\n2024-01-01,06,a,b,16\n" + january_also
    for month in [december, january][::order] * 2:
        add(month)
    details = show_od("od")
    assert (details["version"], details["trips"]) == (2, 1031 if "1000" in january_also else 31)


def test_a_changed_matrix_is_the_next_version(add):
    versions = [
        str(add(content).version) for content in (MATRIX, ",a,b\na,0,1.5\nb,0,0\n", MATRIX + "b,a,2\n")
    ]
    assert versions == ["od@1", "od@1", "od@2"]
    assert show_od("od")["trips"] == 3.5


def test_counts_that_cannot_share_a_data_set(add):
    sheets = {name: [["from", "to", "trips"], ["a", "b", trips]] for name, trips in (("am", 1), ("pm", 2))}
    with pytest.raises(InputError, match="--table"):
        add(workbook(sheets), replace=True)
    with pytest.raises(InputError, match="different names"):
        add(JUNE, MATRIX, replace=True)
    add(JUNE)
    with pytest.raises(ConflictError, match="no dates or hours"):
        add(MATRIX)
    add(MATRIX, replace=True)
    assert show_od("od")["trips"] == 1.5


def test_the_estimate_mark_stays_until_its_counts_are_replaced(add):
    marks = [
        add(JUNE, estimate=True),
        add(JUNE),
        add(JULY),
        add(JULY, replace=True),
        add(JUNE, JULY, replace=True),
    ]
    assert [(done.version.version, done.estimate) for done in marks] == [
        *[(1, True)] * 2,
        *[(2, True)] * 2,
        (3, False),
    ]


def test_show_gives_coverage_and_the_busiest_hour(add):
    add(JUNE, TRTC + "2023-06-04,08,板橋,淡水,30\n")
    details = show_od("od")
    assert (details["days"], details["hours"], details["busiest_hour"]) == (2, [8, 9], 8)
    assert (details["missing_dates"], details["incomplete_dates"]) == (
        ["2023-06-02..2023-06-03"],
        ["2023-06-04"],
    )
    assert details["profile"].rows == [(8, 2, 40, 20), (9, 1, 4, 4)]
    assert "hour of exit" in details["note"]


def test_a_failed_or_killed_import_stores_nothing(add, tmp_path):
    before = contents()
    with pytest.raises(InputError, match=r"1\.csv, line 3"):
        add(JUNE, JULY + "2023-07-01,09,a,b,-1\n")
    assert contents() == before

    stall_after_first_file = (
        "import sys; from trainplan.workflows.demand.importing import import_od; "
        "import_od(sys.argv[1:], name='od', progress=lambda _, __, note: note == '1.csv' and input('!'))"
    )
    command = [sys.executable, "-c", stall_after_first_file, tmp_path / "0.csv", tmp_path / "1.csv"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.read(1) == b"!"
        process.kill()
    assert contents() == before
    assert tally(add(JUNE)) == ("od@1", 2, 0, 0)
