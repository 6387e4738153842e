"""Totals, directions and second matrices in square tables."""

import datetime
import random

import pytest

from tests.od_reading import read
from tests.saved_files import workbook
from trainplan.support.errors import InputError

HEAD, BODY = ",Elm,Oak,Ash\n", "Elm,0,900,35\nOak,40,0,200\nAsh,7,120,0\n"
TRIPS = read(HEAD + BODY)


def with_totals(row, column, corner="1302"):
    body = "Elm,0,900,35,935\nOak,40,0,200,240\nAsh,7,120,0,127\n"
    return f",Elm,Oak,Ash,{column}\n{body}{row},47,1020,235,{corner}\n"


@pytest.mark.parametrize("corner", ["1302", ""])
@pytest.mark.parametrize(
    "names",
    [
        *(
            (name, name)
            for name in ("合\u3000計", "共計", "總運量", "Total trips", "ALL", "Razem", "Yhteensä", "全線")
        ),
        ("Exits", "Entries"),
        ("Hither", "Thither"),
    ],
    ids=str,
)
def test_totals_are_known_by_their_sums_whatever_their_names(names, corner, caplog):
    assert read(with_totals(*names, corner)) == TRIPS
    assert "WARNING" not in caplog.text


SAME = {
    "totals first": ",Razem,Elm,Oak,Ash\nRazem,1302,47,1020,235\n"
    "Elm,935,0,900,35\nOak,240,40,0,200\nAsh,127,7,120,0\n",
    "only a row of totals": HEAD + BODY + "Razem,47,1020,235\n",
    "rounded totals": HEAD + BODY + "Razem,48,1019,235\n",
    "no cell where totals cross": with_totals("Total", "Total").removesuffix(",1302\n"),
    "totals that were never calculated": workbook(
        {
            "s": [
                [*line.split(","), "=SUM(B2:D2)" if line[0] != "," else "Total"]
                for line in (HEAD + BODY).split()
            ]
        }
    ),
    "numbers beside the names": ",Nummer,Elm,Oak,Ash\n,,1,2,3\n"
    "Elm,1,0,900,35\nOak,2,40,0,200\nAsh,3,7,120,0\n",
    "a total that is out of date": with_totals("Razem", "Razem", "1366").replace("935", "999"),
    "Visum in another language": "3 x 3,,,1,2,3\n,Nazwa,,Elm,Oak,Ash\n,,Suma,47,1020,235\n"
    "1,Elm,935,0,900,35\n2,Oak,240,40,0,200\n3,Ash,127,7,120,0\n",
    "labels on the right": "Razem,Ash,Oak,Elm,\n935,35,900,0,Elm\n240,200,0,40,Oak\n127,0,120,7,Ash\n",
    "a page break": HEAD + BODY.replace("Ash", HEAD + "Ash"),
    "section titles": HEAD + "Red line,,,\n" + BODY + "Printed on Monday\n",
    "codes and means": ",Code,Elm,Oak,Ash,Average\n"
    "Elm,1,0,900,35,311.7\nOak,2,40,0,200,80\nAsh,3,7,120,0,42.3\n",
    "a unit in the title": "單位：千人次\n,Elm,Oak,Ash\nElm,0,0.9,0.035\nOak,0.04,0,0.2\nAsh,0.007,0.12,0\n",
    "a unit in the corner": "Trips ('000),Elm,Oak,Ash\nElm,0,0.9,0.035\nOak,0.04,0,0.2\nAsh,0.007,0.12,0\n",
    "a title that names both ends": "Origin-destination matrix: trips to work (2023)\n" + HEAD + BODY,
    "an arrow between the ends": "From → To" + HEAD + BODY,
    "the usual way, spelt out": "Rows: entry stations. Columns: exit stations\n" + HEAD + BODY,
    "the usual way, as BART has it turned": "Entry stations,Exit stations->,,\n" + HEAD + BODY,
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_only_stations_are_counted(content):
    assert read(content) == TRIPS


def test_two_stations_and_their_totals():
    assert read(",Elm,Oak,Razem\nElm,0,5,5\nOak,3,0,3\nRazem,3,5,8\n") == {
        ("Elm", "Oak"): 5,
        ("Oak", "Elm"): 3,
    }


@pytest.mark.parametrize("names", [("小計", "小計"), ("Red line", "Blue line")])
@pytest.mark.parametrize("grand", ["", "Total", "Razem"])
def test_subtotals(names, grand, caplog):
    rng, labels = random.Random(1), ["Elm", "Oak", "Ash", "Fir", "Yew", "Box"]
    cells = [[rng.randrange(1, 500) for _ in labels] for _ in labels]
    groups = [[0], [1], [2], [0, 1, 2], [3], [4], [5], [3, 4, 5], *[range(6)] * bool(grand)]
    heads = [*labels[:3], names[0], *labels[3:], names[1], *[grand] * bool(grand)]
    sums = [[sum(cells[i][j] for i in rows for j in columns) for columns in groups] for rows in groups]
    lines = [["", *heads], *([head, *row] for head, row in zip(heads, sums, strict=True))]
    assert sum(read("\n".join(",".join(map(str, line)) for line in lines)).values()) == sum(map(sum, cells))
    assert "WARNING" not in caplog.text


def test_no_station_is_taken_for_a_total_by_chance():
    rng, names = random.Random(0), ["Elm", "Oak", "Ash", "Fir", "All Saints", "總統府"]
    for _ in range(120):
        labels, values = (
            rng.sample(names, rng.randint(2, 5)),
            rng.choice([(0, 1), (0, 10, 20), (0, 0, 0, 100), (5,)]),
        )
        trips = {(a, b): rng.choice(values) * (a != b) for a in labels for b in labels}
        rows = [",".join([a, *(str(trips[a, b]) for b in labels)]) for a in labels]
        wanted = {pair: count for pair, count in trips.items() if count}
        assert read("\n".join([",".join(["", *labels]), *rows])) == wanted
        if wanted:
            assert (
                read("from,to,trips\n" + "".join(f"{a},{b},{n}\n" for (a, b), n in wanted.items())) == wanted
            )


TURNED = {
    "above the rows": "Exit stations,,,\n" + HEAD + BODY,
    "above the columns": ",,Boarding station,\n" + HEAD + BODY,
    "beside the rows": "".join(
        f"{'出站車站' * line.startswith('Oak')},{line}\n" for line in (HEAD + BODY).split()
    ),
    "in the corner": "出站站名／進站站名" + HEAD + BODY,
    "in other words": "Arrival\\Departure" + HEAD + BODY,
    "with arrows": "From → To ↓" + HEAD + BODY,
    "in a title": "列為出站，欄為進站\n" + HEAD + BODY,
    "in a note": HEAD + BODY + "Note: rows are destinations\n",
    "by pandas": "origin" + HEAD + "destination,,,\n" + BODY,
    "by the totals": with_totals("Entries", "Exits"),
}


@pytest.mark.parametrize("content", TURNED.values(), ids=TURNED)
def test_a_sign_that_rows_are_destinations_stops_the_import(content):
    with pytest.raises(InputError, match=r"rows are destinations.*--origins columns"):
        read(content)
    assert read(content, origins="columns") == {(b, a): trips for (a, b), trips in TRIPS.items()}


@pytest.mark.parametrize(
    ("titles", "periods"),
    [
        (("Peak 07:00-08:00", "Peak 08:00-09:00", "9 am"), [(7,), (8,), (9,)]),
        (("Average weekday 2023", "Average Saturday 2023"), [("workday",), ("sat",)]),
        (("2023-06-01 8時", "2023-06-02 8時"), [(datetime.date(2023, 6, day), 8) for day in (1, 2)]),
    ],
)
def test_titles_tell_matrices_apart(titles, periods):
    wanted = {(*period, *pair): trips for period in periods for pair, trips in TRIPS.items()}
    assert read("\n".join(f"{title}\n{HEAD}{BODY}" for title in titles)) == wanted
    rows = [line.split(",") for line in (HEAD + BODY).split()]
    assert read(workbook({str(index): [[title], *rows] for index, title in enumerate(titles)})) == wanted


def test_sheet_names_tell_matrices_apart():
    rows = [line.split(",") for line in (HEAD + BODY).split()]
    assert {key[0] for key in read(workbook({"Avg Weekday OD": rows, "Avg Sunday OD": rows}))} == {
        "workday",
        "sun",
    }


SECOND = {
    "no titles": (HEAD + BODY + HEAD + BODY, "line 5: a second matrix"),
    "titles with no time": ("Adults\n" + HEAD + BODY + "Children\n" + HEAD + BODY, "line 7: a second matrix"),
    "two hours in one": ("07:00-09:00\n" + HEAD + BODY + "17:00-19:00\n" + HEAD + BODY, "a second matrix"),
    "other stations": (HEAD + BODY + ",Fir,Yew\nFir,0,1\nYew,2,0\n", "line 5: a second matrix"),
    "other stations above": (",Fir,Yew\nFir,0,1\nYew,2,0\n" + HEAD + BODY, "second .* line 4"),
    "numbered zones": (",1,2\n1,0,5\n2,3,0\n,1,2\n1,0,6\n2,4,0\n", "line 4: a second matrix"),
    "no second header": (HEAD + BODY + BODY, "line 5: duplicate row label 'Elm'"),
    "side by side": (",Elm,Oak,,,Elm,Oak\nElm,0,1,,Elm,0,2\nOak,3,0,,Oak,4,0\n", "duplicate column label"),
}


@pytest.mark.parametrize(("content", "message"), SECOND.values(), ids=SECOND)
def test_a_second_matrix_never_vanishes(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("Last year,1250\n" + HEAD + BODY, "line 1: left out 1 row with numbers above the header"),
        (HEAD + BODY + "Forecast,50,1100,250\n", "only a row has the label: 'Forecast'"),
        (HEAD + BODY + "Red total,1,2,3\n", "'Red total' is read as a station"),
        (SAME["codes and means"], "not read: 'Code', 'Average'"),
    ],
    ids=range(4),
)
def test_other_numbers_are_named(content, warning, caplog):
    read(content)
    assert warning in caplog.text


def test_mistakes_come_together():
    with pytest.raises(
        InputError, match=r"(?s)^3 mistakes.*line 4: the row has 2.*line 2: .*'x'.*line 3: .*'-4'"
    ):
        read(HEAD + "Elm,0,x,35\nOak,-4,0,200\nAsh,7\n")
