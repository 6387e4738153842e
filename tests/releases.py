"""What each release leaves in tests/data/released, for the tests of every later one.

`python -m tests.releases` adds what is new to interface.txt. Before a release, add `--release`: for a new
revision it also writes a filled database, as an SQL dump and as a backup. It never removes a line or changes
those files.
"""

import gzip
import os
import re
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from tests.in_process import run_cli
from tests.interface import interface
from tests.stored import run_jobs_here
from trainplan import (
    build_playbook,
    build_timetable,
    create_day,
    derive_day,
    evaluate_day,
    import_timetable,
    simulate_timetable,
    solve_day,
)
from trainplan.store.database import schema
from trainplan.store.database.connection import URL_VARIABLE, current_address
from trainplan.store.embedded.account import installed_programs
from trainplan.workflows.database.backup import backup_database
from trainplan.workflows.database.housekeeping import archive
from trainplan.workflows.database.upkeep import stop_database
from trainplan.workflows.demand.importing import import_od
from trainplan.workflows.networks.networks import import_network
from trainplan.workflows.plans.evaluate import evaluate
from trainplan.workflows.runs.solve import solve
from trainplan.workflows.scenarios.scenarios import create_scenario, derive_scenario
from trainplan.workflows.sweeps.running import queue_sweep, run_sweep
from trainplan.workflows.sweeps.sweeps import define_sweep

RELEASED = Path(__file__).parent / "data" / "released"
INTERFACE = RELEASED / "interface.txt"

# A line a - b - c, where b has two platforms, and a branch from its second platform to d.
FILES = {
    "line/stations.csv": "station_id,name,aliases\na,甲,Alpha\nb,乙,\nc,丙,\nd,丁,\n",
    "line/stops.csv": "stop_id,station_id,platform_m2\na,a,900\nb,b,900\nb2,b,900\nc,c,900\nd,d,900\n",
    "line/sections.csv": "from_stop,to_stop,km,run_s\na,b,2,120\nb,c,3,180\nb2,d,1,90\n",
    "line/transfers.csv": "from_stop,to_stop,walk_s\nb,b2,60\n",
    "line/fleets.csv": "fleet_id,trains,capacity,cost_per_km,cost_per_hour\nmetro,12,1000,300,1500\n",
    "line/folds.csv": "label,station_id\nAirport,c\n",
    "line/modes.csv": "mode_id,name,fleet_id,stops\n"
    "1,Main,metro,a b c\n2,Short,metro,a b\n3,Branch,metro,b2 d\n",
    "line/plans.csv": "plan,mode_id,trains\noperated,1,4\noperated,3,1\n",
    "ring/stations.csv": "station_id,name\na,甲\nb,乙\nc,丙\nd,丁\n",
    "ring/sections.csv": "from_stop,to_stop,km,run_s\na,b,2,120\nb,c,3,180\nc,d,1,90\nd,a,2,150\n",
    "ring/fleets.csv": "fleet_id,trains,capacity,cost_per_km,cost_per_hour,units\nmetro,12,1000,300,1500,2\n",
    "ring/folds.csv": "label,station_id\nAirport,c\nAlpha,a\n",
    "ring/turnbacks.csv": "stop_id,tracks,turnback_s\na,1,240\n",
    "ring/depots.csv": "stop_id\na\n",
    "ring/modes.csv": "mode_id,stops,loop,passes,units\nround,a b c d a,yes,,\nfast,a b c,,b,1\n",
    "ring/plans.csv": "plan,mode_id,trains,hour\nusual,round,3,7-9\n",
    "feed/routes.txt": "route_id,route_type\nred,1\n",
    "feed/calendar_dates.txt": "service_id,date,exception_type\nday,20250106,1\n",
    "feed/stops.txt": "stop_id\na\nb\n",
    "feed/trips.txt": "route_id,service_id,trip_id\nred,day,1\nred,day,2\n",
    "feed/stop_times.txt": "trip_id,stop_sequence,stop_id,arrival_time,departure_time\n"
    "1,1,a,8:00:00,8:00:00\n1,2,b,8:02:00,8:02:00\n2,1,a,8:01:00,8:01:00\n2,2,b,8:03:00,8:03:00\n",
    "june.csv": "date,hour,origin,destination,trips\n2023-06-01,8,Alpha,c,4000\n2023-06-01,8,Airport,d,500\n",
    "july.csv": "date,hour,origin,destination,trips\n2023-07-03,8,a,b,1500.5\n2023-07-03,8,b,b,20\n",
    "hours.csv": "hour,origin,destination,trips\n7,a,c,6000\n8,a,c,9000\n9,d,a,800\n",
    "weekday.toml": 'scenario = "peak"\nmax_train_km.metro = 900\nset.demand.source = "hours"\n'
    '[[periods]]\nname = "peak"\nhours = "7-8"\n[[periods]]\nhours = 9\n',
    "peak.toml": 'network = "line"\n[demand]\nsource = "counts"\nhours = 8\n',
}


def write_files(folder, changes=None):
    for name, text in (FILES | (changes or {})).items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, "utf-8")


def fill(folder):
    """Put something of every kind, and in every state, into the selected database."""
    write_files(folder)
    import_network(folder / "line", name="line")
    import_od(folder / "june.csv", name="counts")
    create_scenario(folder / "peak.toml", message="A tab\t, a \\N and\na new line")
    import_od(folder / "july.csv", name="counts")
    derive_scenario("peak", "summer", {"demand.scale": 1.1, "assignment.model": "common-lines"}, latest=True)
    archive("scenario", "summer")
    evaluate("peak", "operated", save_as="today")
    solve("peak", generations=2, save_as="best")

    def interrupt(done, total, note):
        if note.startswith("generation"):
            raise KeyboardInterrupt

    with suppress(KeyboardInterrupt):
        solve("summer", method="paper", progress=interrupt)
    grid = {"fleet.metro": [1, 10]}  # the first is too few
    run_sweep(str(define_sweep("fleet", scenario="peak", vary=grid, changes={"generations": 1})), processes=1)
    queue_sweep(str(define_sweep("waiting", scenario="peak", seeds=2)))
    import_network(folder / "ring", name="ring")
    derive_scenario("peak", "round", {"network": "ring", "rules.uncrowded_days": 1}, latest=True)
    evaluate("round", "round=3,fast=2", save_as="circle")
    import_od(folder / "hours.csv", name="hours")
    create_day(folder / "weekday.toml")
    solve_day("weekday", points=3, save_as="all-day")
    derive_day("weekday", "lean", {"max_modes": 2})
    evaluate_day("lean", {"peak": "1=6,2=2,3=2", 9: "operated"}, save_as="rich")
    build_timetable("all-day", name="weekday")
    simulate_timetable("weekday")
    import_timetable(folder / "feed", network="line", name="today")
    build_timetable("circle", name="ring")
    tuned = {"vary": {"parents": [2, 4]}, "changes": {"method": "paper", "generations": 0, "relief": False}}
    sweep = define_sweep("tuned", scenario="peak", design="taguchi", seeds=2, confirm=2, **tuned)
    assert run_jobs_here(sweep, range(1, 9)) == [None] * 8
    closures = {"vary": {"rules.closed_sections": "each"}, "changes": {"generations": 0}}
    assert run_jobs_here(define_sweep("closures", scenario="peak", **closures), range(1, 5)) == [None] * 4
    build_playbook("closures", checks=1)


def dump_text():
    """Plain SQL that any supported server runs, without psql."""
    command = [
        installed_programs() / "pg_dump",
        "--inserts",
        "--no-owner",
        "--no-privileges",
        str(current_address()),
    ]
    text = subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout
    return re.sub(r"^(\\(un)?restrict .*|SET transaction_timeout .*)\n", "", text, flags=re.MULTILINE)


def released_interface():
    return set(INTERFACE.read_text("utf-8").splitlines())


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update({URL_VARIABLE: "", "TRAINPLAN_HOME": folder, "TRAINPLAN_AUTHOR": "planner"})
        os.chdir(folder)
        try:
            fill(Path())
            if (
                "--release" in sys.argv
                and not (dump := RELEASED / f"{schema.head_revision()}.sql.gz").exists()
            ):
                dump.write_bytes(gzip.compress(dump_text().encode(), mtime=0))
                backup_database(RELEASED / f"{schema.head_revision()}.zip")
            lines = sorted(released_interface() | interface(run_cli))
            INTERFACE.write_text("".join(f"{line}\n" for line in lines), "utf-8")
        finally:
            stop_database()


if __name__ == "__main__":
    main()
