import csv
import re
import shutil
from dataclasses import replace

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.network_samples import SAMPLES, SEEDS, edited, read, refusal
from trainplan.formats.networks.export import network_csv_files
from trainplan.formats.networks.own_tables import read_catalog
from trainplan.formats.output import write_files
from trainplan.model.networks.catalog import Allocation, Catalog
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Fleet, Fold, Network, Section, Station, Stop, Transfer
from trainplan.support.errors import ConflictError, InputError

CLEAN = read(SAMPLES / "tables")


def test_every_column_is_read():
    network, catalog = CLEAN.network, CLEAN.catalog
    assert network.stations[0] == Station("west", "西門", "West Gate", 25.04, 121.5, ("西門町", "Ximen"))
    assert network.stops[0] == Stop("W", "west", 600, 30, 4.5)
    assert network.sections[2] == Section("H2", "N", 1.75, 150, 1.5, 12)
    assert network.fleets[0] == Fleet("heavy", 8, 1936, 378.8, 1522)
    assert network.transfers == (Transfer("H1", "H2", 180),)
    assert network.folds == (Fold("東湖山莊", "east"),)
    assert catalog.modes[1] == Mode("short", "西門－中央", "heavy", ("W", "H1"), 12.5, 2.6)
    assert catalog.plans == {"operated": {"main": 4, "spur": 2}}
    assert CLEAN.assumptions == ()


def test_three_tables_are_enough(tmp_path):
    edits = dict.fromkeys(["stops.csv", "transfers.csv", "folds.csv", "modes.csv", "plans.csv"])
    folder = edited(tmp_path, "tables", edits | {"sections.csv": "from_stop,to_stop,km,run_s\nwest,hub,1,90"})
    files = read(folder)
    assert files.catalog is None
    assert files.network.stops[1] == Stop("hub", "hub")
    assert "--platform-m2" in files.assumptions[0]
    assert {stop.platform_m2 for stop in read(folder, platform_m2=300).network.stops} == {300}


def test_a_zip_and_a_workbook_read_like_the_folder(tmp_path):
    assert read(shutil.make_archive(tmp_path / "net", "zip", SAMPLES, "tables")) == CLEAN
    with xlsxwriter.Workbook(tmp_path / "net.xlsx", {"strings_to_numbers": True}) as book:
        book.add_worksheet("Notes").write(0, 0, "Drawn up in May")
        for file in (SAMPLES / "tables").iterdir():
            sheet = book.add_worksheet(file.stem.title())
            for number, row in enumerate(csv.reader(file.read_text("utf-8").splitlines())):
                sheet.write_row(number, 0, row)
    assert read(tmp_path / "net.xlsx") == CLEAN
    assert read_catalog(tmp_path / "net.xlsx", CLEAN.network)[0] == CLEAN.catalog


def test_chinese_names_and_headers_in_big5(tmp_path):
    tables = {
        "stations": ("車站", "車站代碼,站名,英文站名,緯度,經度,別名"),
        "stops": ("月台", "月台代碼,車站代碼,月台面積(平方公尺),進站時間(秒),通道寬度"),
        "sections": ("區間", "起站,迄站,距離（公里）,行駛時間（秒）,最小班距,最大班距"),
        "fleets": ("車隊", "車隊,列車數,容量,每公里成本,每小時成本"),
        "transfers": ("轉乘", "起站,迄站,步行時間"),
        "folds": ("併站", "站名,併入車站"),
        "modes": ("營運模式", "營運模式,名稱,車隊,停靠站,週期(分),往返里程"),
        "plans": ("營運計畫", "方案,營運模式,列車數"),
    }
    for table, (title, header) in tables.items():
        rows = (SAMPLES / "tables" / f"{table}.csv").read_text("utf-8").partition("\n")[2]
        (tmp_path / f"{title}.csv").write_text(f"{header}\n{rows}", "cp950")
    assert read(tmp_path) == CLEAN


@pytest.mark.parametrize(
    "stops", ["W  H1\u3000E", "W;H1;E", "W | H1 | E", '"W, H1, E"', "W、H1、E", "W > H1 > E"]
)
def test_stops_may_be_separated_in_many_ways(tmp_path, stops):
    assert read(edited(tmp_path, "tables", {"modes.csv": ("W H1 E", stops)})) == CLEAN


FAULTS = {
    "unknown stop": ("modes.csv", ("W H1 E", "W H11 E"), ", line 2: unknown stop 'H11'. Did you mean 'H1'?"),
    "unknown stop in a list": ("modes.csv", ("W H1 E", "W; H11; E"), ", line 2: unknown stop 'H11'"),
    "jump": ("modes.csv", ("H2 N", "H1 N"), ", line 4: mode 'spur' jumps from 'H1' to 'N'"),
    "mode with no fleet": ("modes.csv", (",light,", ",,"), ", line 4: the mode needs a fleet_id"),
    "equals sign in a mode": ("modes.csv", ("short,", "a=b,"), ", line 3: mode 'a=b': an id cannot hold"),
    "duplicate station": ("stations.csv", ("north,", "\n\nhub,"), ", line 7: duplicate station_id 'hub'"),
    "unknown station": ("stops.csv", ("E,east", "E,eats"), ", line 5: unknown station 'eats'"),
    "section twice": ("sections.csv", ("H2,N", "E,H1"), ", line 4: duplicate section"),
    "negative length": ("sections.csv", ("1.6", "-1.6"), ", line 3: km must be above 0"),
    "words for a number": ("sections.csv", ("90", "fast"), ", line 2: run_s 'fast' is not a number"),
    "half a train": ("fleets.csv", (",8,", ",8.5,"), ", line 2: trains '8.5' is not a whole number"),
    "no fleet": (
        "fleets.csv",
        "fleet_id,trains,capacity,cost_per_km,cost_per_hour",
        ": the table has no rows",
    ),
    "unknown mode": ("plans.csv", ("spur", "spurs"), ", line 3: unknown mode 'spurs'"),
}


@pytest.mark.parametrize(("file", "edit", "message"), FAULTS.values(), ids=FAULTS)
def test_a_fault_names_its_file_and_line(tmp_path, file, edit, message):
    assert f"tables/{file}{message}" in refusal(edited(tmp_path, "tables", {file: edit}))


def test_what_is_no_network_is_told_so(tmp_path):
    assert "no network is in it" in refusal(tmp_path)
    assert "no such file" in refusal(tmp_path / "absent")
    assert "Give their folder" in refusal(SAMPLES / "tables" / "stations.csv")
    assert "no 'sections' table" in refusal(edited(tmp_path, "tables", {"sections.csv": None}))
    assert "--trains does not apply" in refusal(SAMPLES / "tables", trains=5)


def test_too_many_stations_are_refused(tmp_path):
    more = "".join(f"\n{number},{number},,,," for number in range(3000))
    assert "limit for a network is 3,000" in refusal(
        edited(tmp_path, "tables", {"stations.csv": ("aliases", f"aliases{more}")})
    )


def test_a_table_saved_twice_is_refused(tmp_path):
    assert "could both be 'fleets'" in refusal(edited(tmp_path, "tables", {"fleets.txt": "old"}))


@pytest.mark.parametrize(
    ("edits", "warning"),
    [
        ({"transfers.csv": None, "tranfers.csv": ""}, "Did you mean to call it 'transfers'?"),
        (
            {"sections.csv": "from,to,km,run_s\nW,H1,1250,90\nH1,E,1600,120\nH2,N,2,150"},
            "in the right units?",
        ),
        ({"modes.csv": ("W H1 E", "W H1")}, "No mode runs on 1 of the sections, such as H1 - E"),
    ],
)
def test_likely_slips_get_a_warning(tmp_path, caplog, edits, warning):
    read(edited(tmp_path, "tables", edits))
    assert warning in caplog.text


def test_a_catalog_file_may_have_any_name(tmp_path):
    shutil.copy(SAMPLES / "tables" / "modes.csv", tmp_path / "wide.csv")
    assert read_catalog(tmp_path / "wide.csv", CLEAN.network)[0] == Catalog(CLEAN.catalog.modes)
    assert (
        read_catalog(tmp_path / "wide.csv", CLEAN.network, SAMPLES / "tables" / "plans.csv")[0]
        == CLEAN.catalog
    )


def exported(folder, network, catalog):
    again = read(write_files(folder, network_csv_files(network, catalog), overwrite=True))
    return again.network, again.catalog


@pytest.mark.parametrize(
    "source",
    [SEEDS / "taipei-2005", SEEDS / "taipei-full", *sorted(SAMPLES.iterdir())],
    ids=lambda path: path.name,
)
def test_an_export_imports_to_the_same_content(tmp_path, source):
    files = read(source)
    assert exported(tmp_path, files.network, files.catalog) == (files.network, files.catalog)
    assert exported(tmp_path, files.network, None) == (files.network, None)


AWKWARD = [
    "=1+1",
    "'=1",
    "-2",
    "@x",
    "Total",
    "合計",
    "# 1",
    "Note: x",
    "1,234",
    "1,5",
    "007",
    "station_id",
    "a b",
]
names = st.sampled_from(AWKWARD) | st.text("a 北'\",;|=+-#<>、\\\n\t1", min_size=1, max_size=6).filter(
    lambda text: text == text.strip()
)


@settings(max_examples=120, deadline=None, derandomize=True, database=None)
@given(st.lists(names, min_size=3, max_size=3, unique=True), names, st.floats(1e-7, 1e7))
def test_any_names_survive_an_export(tmp_path_factory, ids, name, number):
    network = Network(
        tuple(Station(one, name, one, aliases=(name, *ids)) for one in ids),
        tuple(Stop(one, one, number) for one in ids),
        (Section(ids[0], ids[1], number, number * 90), Section(ids[1], ids[2], 1.234, 90)),
        (Fleet(name, 5, number, 0, 1),),
        folds=(Fold(name, ids[0]),),
    )
    mode_id = name.replace(",", "x").replace("=", "x")
    catalog = Catalog((Mode(mode_id, name, name, tuple(ids)),), (Allocation(name, mode_id, 2),))
    assert exported(tmp_path_factory.mktemp("export"), network, catalog) == (network, catalog)


def test_excel_sees_chinese_and_no_formula():
    west = replace(CLEAN.network.stations[0], name_en="=1+1", lon=-121.5)
    network = replace(CLEAN.network, stations=(west, *CLEAN.network.stations[1:]))
    content = network_csv_files(network, None)["stations.csv"]
    assert content.startswith(b"\xef\xbb\xbf")
    assert "west,西門,'=1+1,25.04,-121.5," in content.decode()


def test_an_export_replaces_nothing_unasked(tmp_path):
    (tmp_path / "b.csv").write_text("mine")
    with pytest.raises(ConflictError, match="--overwrite"):
        write_files(tmp_path, {"a.csv": b"", "b.csv": b""}, overwrite=False)
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"b.csv": "mine"}
    with pytest.raises(InputError, match="a file has that name"):
        write_files(tmp_path / "b.csv", {"a.csv": b""}, overwrite=True)


def test_the_mistakes_of_all_tables_are_reported_together(tmp_path):
    sections = "from_stop,to_stop,km,run_s\nW,H1,{}\nH1,E,{}\n"
    message = refusal(
        edited(tmp_path / "cells", "tables", {"sections.csv": sections.format("far,90", "1,soon")})
    )
    assert re.findall(r"sections.csv, line (\d)", message) == ["2", "3"]
    edits = {
        "sections.csv": sections.format("0,90", "1,-5"),
        "transfers.csv": "from_stop,to_stop,walk_s\nW,X,1",
    }
    message = refusal(edited(tmp_path / "model", "tables", edits))
    assert re.findall(r"(\w+).csv, line (\d)", message) == [
        ("sections", "2"),
        ("sections", "3"),
        ("transfers", "2"),
    ]


def test_ids_that_only_unicode_tells_apart_are_pointed_out(tmp_path, caplog):
    whole, in_two = "caf\u00e9", "cafe\u0301"
    edits = dict.fromkeys(["stops.csv", "transfers.csv", "folds.csv", "modes.csv", "plans.csv"])
    edits["sections.csv"] = f"from_stop,to_stop,km,run_s\n{in_two},hub,1,90"
    edits["stations.csv"] = f"station_id,name\nhub,Hub\n{whole},A\n"
    with pytest.raises(InputError, match=f"line 2: unknown .* '{whole}' looks the same, but"):
        read(edited(tmp_path / "one", "tables", edits))
    edits["stations.csv"] += f"{in_two},B\n"
    network = read(edited(tmp_path / "both", "tables", edits)).network
    assert list(network.station_index) == ["hub", whole, in_two]
    assert f"line 4: station_id '{in_two}' looks the same as in line 3" in caplog.text
