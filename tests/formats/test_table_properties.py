"""The readers return the right values or our own error, and never crash."""

import csv
import datetime
import gzip
import io
import random

import pytest

from tests.saved_files import ods, omx, workbook, zipped
from trainplan.formats.od.columns import OD_COLUMNS
from trainplan.formats.od.files import OdOptions, read_od
from trainplan.formats.reader import blocks, chunks
from trainplan.formats.reader.sources import Source
from trainplan.formats.reader.table import read_table
from trainplan.model.demand.times import parse_hour
from trainplan.support.errors import InputError

LABELS = [
    "台北車站",
    "淡水",
    "許功蓋",
    "BL板橋",
    "台北101/世貿",
    "MG Road",
    'a "b"',
    "x,y;z",
    "NA",
    "007",
    "a\nb",
]
HEADINGS = [
    ("date", "日期"),
    ("Hour", "時段"),
    ("origin", "進站"),
    ("Destination", "出站"),
    ("trips", "人次"),
]
DATES = ["{0}-{1:02}-{2:02}", "{0}/{1}/{2}", "{0}{1:02}{2:02}", "{3}/{1:02}/{2:02}", "民國{3}年{1}月{2}日"]
HOURS = ["{}", "{:02}", "{:02}:00", "{}時"]
MARKS = [("", "."), (",", "."), ("", ","), (".", ","), (" ", ",")]


def random_records(rng, count):
    places, labels = rng.choice([0, 0, 1, 3]), LABELS[: rng.choice([6, len(LABELS)])]
    return [
        (
            datetime.date(2023, 1, 1) + datetime.timedelta(rng.randrange(365)),
            rng.randrange(24),
            rng.choice(labels),
            rng.choice(labels),
            round(10 ** rng.uniform(-1, 6.5), places),
        )
        for _ in range(count)
    ]


def as_saved(rng, records):
    """The records in one person's habits. One is added where nothing else would show a decimal comma."""
    date, hour, (group, decimal) = rng.choice(DATES), rng.choice(HOURS), rng.choice(MARKS)
    separator, order = rng.choice(",;\t"), rng.sample(range(5), 5)
    rows = [[rng.choice(names) for names in HEADINGS]]
    for day, time, origin, destination, trips in records:
        number = f"{trips:,}".removesuffix(".0").translate(str.maketrans({",": group, ".": decimal}))
        when = date.format(day.year, day.month, day.day, day.year - 1911), hour.format(time)
        rows.append([*when, origin, destination, number])
    rows = [[row[index] for index in order] for row in rows]
    for _ in range(rng.randrange(3)):
        rows.insert(rng.randrange(len(rows) + 1), rng.choice([[], [""] * 5]))
    if decimal == "," and separator != ";":
        rows.append([["2024-01-01", "1", "淡水", "淡水", "0,5"][index] for index in order])
        records.append((datetime.date(2024, 1, 1), 1, "淡水", "淡水", 0.5))
    text = io.StringIO()
    line_end = rng.choice(["\n", "\r\n", "\r"])
    # Python only quotes a cell for the line ends that it writes itself.
    quoting = csv.QUOTE_ALL if line_end == "\r" else rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=line_end)
    writer.writerows([["運量統計, 2023; draft"]] * rng.randrange(3) + rows)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "big5"]))


def packed(rng, data):
    return Source.of_bytes("t", rng.choice([data, gzip.compress(data), zipped({"t.csv": data})]))


def damaged(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        noise = rng.choice([b"", b'"', b",", b";", b"\n", b"\r", b"\0", b" ", b"-", b"\t", rng.randbytes(2)])
        data[at : at + rng.choice([0, 1, 1, 20])] = noise
    return bytes(data)


def or_error(read, source):
    try:
        return read(source)
    except InputError:
        return "refused"


def texts_by_row(source):
    names = [column.name for column in OD_COLUMNS]
    return [
        (row.line, *(row.optional_text(name) or "" for name in names))
        for row in read_table(source, OD_COLUMNS)
    ]


def texts_by_chunk(source):
    return [
        row
        for chunk in chunks.read_chunks(source, OD_COLUMNS)
        for row in zip(
            chunk.lines, *(chunk.parse(column.name, str, blank="") for column in OD_COLUMNS), strict=True
        )
    ]


def od_trips(source):
    tables = read_od(source, OdOptions(sum_repeats=True), lambda share: None)
    return sum(counts.cells.sum() for table in tables for counts in table.counts)


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_SIZE", 300)


@pytest.mark.parametrize("seed", range(4))
def test_every_habit_gives_the_right_values(seed):
    rng, refused = random.Random(seed), 0
    for _ in range(50):
        records = random_records(rng, rng.choice([1, 3, 60]))
        source = packed(rng, as_saved(rng, records))
        rows = read_table(source, OD_COLUMNS)
        assert [
            (row.date("date"), row.parse("hour", parse_hour), row.text("origin"), row.text("destination"))
            for row in rows
        ] == [record[:4] for record in records]
        trips = or_error(lambda rows: [row.number("trips") for row in rows], rows)
        refused += trips == "refused"
        assert trips in ("refused", [record[4] for record in records])
        assert or_error(od_trips, source) in ("refused", pytest.approx(sum(record[4] for record in records)))
    assert refused <= 5


@pytest.mark.parametrize("seed", range(4))
def test_chunks_agree_with_rows_even_on_damaged_files(seed):
    rng = random.Random(seed)
    for _ in range(40):
        data = as_saved(rng, random_records(rng, 70))
        source = Source.of_bytes("t", damaged(rng, data) if rng.random() < 0.8 else data)
        assert or_error(texts_by_chunk, source) == or_error(texts_by_row, source)


SQUARE = [["", "a", "b", "Total"], ["a", 0, 5, 5], ["b", 2.5, 0, 2.5]]
FORMATS = {
    "long": b"date,hour,origin,destination,trips\n2023-06-01,8,a,b,5\n2023-06-01,9,b,a,2.5\n",
    "padded": b"origin to trips\n------ -- -----\na      b  7.5\n(1 row affected)\n",
    "square": "\n".join(",".join(map(str, row)) for row in SQUARE).encode(),
    "gz": gzip.compress(b"origin,destination,trips\na,b,7.5\n", mtime=0),
    "zip": zipped({"t.csv": "origin,destination,trips\na,b,7.5\n"}),
    "xlsx": workbook({"s": SQUARE}),
    "ods": ods(SQUARE),
    "omx": omx({"m": [[0, 5], [2.5, 0]]}, {"zone": ["a", "b"]}),
}


@pytest.mark.parametrize("content", FORMATS.values(), ids=FORMATS)
def test_damage_never_crashes_a_reader(content):
    assert od_trips(Source.of_bytes("t", content)) == 7.5
    rng = random.Random(0)
    for _ in range(150):
        trips = or_error(od_trips, Source.of_bytes("t", damaged(rng, content)))
        assert trips == "refused" or trips >= 0
