"""Importing full-size months of OD counts, against a bare `pandas.read_csv` of the same file.

Neither timing includes loading the libraries; ours runs from the disk to the commit.
It needs 4 GB of temporary disk space and a few minutes.
"""

import datetime
import os
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks.harness import Finished, Row, run_python, run_trainplan, throwaway_database

HOURS = (0, 1, *range(5, 24))
STATIONS = tuple(
    f"{first}{second}站前" for first in "東西南北中新大小上下內" for second in "山河湖橋林園門港城坪溪"
)
_HIDE_PYARROW = "import sys; sys.modules['pyarrow'] = None; "
_READ_CSV = (
    "import sys, time, pandas; start = time.perf_counter(); pandas.read_csv(sys.argv[1]); "
    "print(time.perf_counter() - start)"
)
_IMPORT = (
    "import json, sys, time; from trainplan import import_od; start = time.perf_counter(); "
    "trips = import_od(sys.argv[2:], name=sys.argv[1]).trips; "
    "print(json.dumps({'trips': trips, 'seconds': time.perf_counter() - start}))"
)
_DRAW = (
    "import time; from trainplan.workflows.demand.matrices import od_matrix; start = time.perf_counter(); "
    "od_matrix('current', network='line', hours=8, days='workday'); print(time.perf_counter() - start)"
)


def write_month(
    path: Path, *, padded: bool = False, days: int = 30, origins: int = 119, destinations: int = 108
) -> dict[int, int]:
    """June 2023 in TRTC's current layout, or in its old, padded one. Returns the trips of each hour."""
    rng, totals = np.random.default_rng(0), dict.fromkeys(HOURS, 0)
    means = rng.lognormal(0, 1.6, origins * destinations)
    widths, separator = ((10, 6, 30, 30), " ") if padded else ((0, 0, 0, 0), ",")

    def cells(texts: Sequence[str], start: int = 0) -> str:
        return "".join(
            text.ljust(width) + separator for text, width in zip(texts, widths[start:], strict=False)
        )

    pairs = [cells((start, end), 2) for start in STATIONS[:origins] for end in STATIONS[:destinations]]
    with path.open("w", encoding="utf-8-sig", newline="\r\n") as file:
        file.write(cells(("日期", "時段", "進站", "出站")) + "人次\n")
        if padded:
            file.write(cells(["-" * width for width in widths]) + "-" * 11 + "\n")
        for day in range(1, days + 1):
            for hour in HOURS:
                counts = rng.poisson(means * (5 if hour in (8, 18) else 2 if hour > 5 else 0.05)).tolist()
                when = cells((str(datetime.date(2023, 6, day)), f"{hour:02}"))
                file.write(
                    "".join(f"{when}{pair}{count}\n" for pair, count in zip(pairs, counts, strict=True))
                )
                totals[hour] += sum(counts)
        if padded:
            file.write(f"\n({days * len(HOURS) * len(pairs)} rows affected)\n")
        file.flush()
        os.fsync(file.fileno())  # or the database's first commit would wait for this file to reach the disk
    return totals


def _import(name: str, files: Sequence[Path], trips: int) -> Finished:
    run = run_python("-c", _IMPORT, name, *files)
    if run.output["trips"] != trips:
        raise ValueError(f"{name}: imported {run.output['trips']} trips, not {trips}.")
    return run


def _other_years(month: Path, count: int) -> list[Path]:
    content = month.read_bytes()
    paths = [month.with_name(f"{year}.csv") for year in range(2023 - count, 2023)]
    for path in paths:
        path.write_bytes(content.replace(b"\n2023-", f"\n{path.stem}-".encode()))
    return paths


def _import_network(folder: Path) -> None:
    (network := folder / "line").mkdir()
    tables = {
        "stations": ["station_id,name", *(f"{index},{name}" for index, name in enumerate(STATIONS))],
        "sections": [
            "from_stop,to_stop,km,run_s",
            *(f"{end - 1},{end},1,90" for end in range(1, len(STATIONS))),
        ],
        "fleets": ["fleet_id,trains,capacity,cost_per_km,cost_per_hour", "metro,100,1900,380,1500"],
    }
    for name, lines in tables.items():
        (network / f"{name}.csv").write_text("\n".join(lines), "utf-8")
    run_trainplan("network", "import", network, "--name", "line")


def _yardsticks() -> dict[str, str]:
    """trainplan does not install pyarrow, but the peers do, and with it pandas reads text much faster."""
    with_pyarrow = {"pandas.read_csv with pyarrow": _READ_CSV} if find_spec("pyarrow") else {}
    return {"pandas.read_csv": _HIDE_PYARROW + _READ_CSV} | with_pyarrow


def _month(folder: Path, name: str, *, padded: bool) -> tuple[list[Row], Finished]:
    path = folder / f"{name}.csv"
    trips = sum(write_month(path, padded=padded).values())
    # The better of two tries on each side, since other work on the machine only ever slows them.
    runs = [_import(one, [path], trips) for one in (name, f"{name}-again")]
    seconds, largest = min(run.output["seconds"] for run in runs), max(runs, key=lambda run: run.megabytes)
    work, rows = f"Import of 8.1 million rows, {name} layout", []
    for yardstick, code in _yardsticks().items():
        ratio = seconds / min(run_python("-c", code, path).output for _ in runs)
        rows.append(
            (work, f"at most 4 times {yardstick}", f"{ratio:.1f} times ({seconds:.1f} s)", ratio <= 4)
        )
    memory = (f"{work}: memory", "under 500 MB", f"{largest.megabytes:.0f} MB", largest.megabytes < 500)
    return [*rows, memory], largest


def _measure_in(folder: Path) -> list[Row]:
    _import_network(folder)  # starts the database, so that no timing includes that
    old_rows, _ = _month(folder, "old", padded=True)
    (folder / "old.csv").unlink()
    rows, one = _month(folder, "current", padded=False)
    peak = ("od", "matrix", "current", "--network", "line", "--hours", 8, "--days", "workday", "--json")
    seconds = min(run_trainplan(*peak).seconds for _ in range(3))
    drawing = min(run_python("-c", _DRAW).output for _ in range(3))
    months = [*_other_years(folder / "current.csv", 9), folder / "current.csv"]
    ten = _import("ten", months, 10 * one.output["trips"])
    growth = ten.megabytes / one.megabytes
    return [
        *rows,
        *old_rows,
        (
            "Import of ten months: memory",
            "that of one month, to within 10%",
            f"{growth:.2f} times ({ten.megabytes:.0f} MB)",
            growth <= 1.1,
        ),
        ("A peak matrix from one month", "under 1 s", f"{drawing:.2f} s", drawing < 1),
        ("A peak matrix from one month, the whole command", "under 1 s", f"{seconds:.2f} s", seconds < 1),
    ]


def measure() -> list[Row]:
    with throwaway_database() as folder:
        return _measure_in(folder)
