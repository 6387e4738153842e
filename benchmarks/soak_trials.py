"""The work that the soak interrupts, on a tiny network, and what must be true afterwards."""

import multiprocessing
import random
import shutil
import zipfile
from collections import Counter
from dataclasses import dataclass
from itertools import combinations, pairwise, permutations
from pathlib import Path
from typing import Any, TypeAlias
from unittest.mock import patch

from sqlalchemy import text

import trainplan
from benchmarks.soak_job_process import ForkedJobProcess
from trainplan.store.database.connection import transaction
from trainplan.store.database.schema import QUEUE_PREFIX
from trainplan.workflows.database.upkeep import compact_database
from trainplan.workflows.sweeps.job_pool import JobPool

Rows: TypeAlias = Counter[tuple[str, str]]
"""Each row's table, and a digest of it."""

STATIONS = "abcdef"
# Equal histories differ in times, owners, and the numbers that a rollback uses up, which some hashes cover.
TABLES = """
    SELECT relname, coalesce(array_agg(attname::text) FILTER (
        WHERE atttypid = 'timestamptz'::regtype OR attname ~ '^(seconds|owner|owner_key|content_hash)$'
            OR attname ~ '(^|_)id$' AND atttypid IN ('integer'::regtype, 'bigint'::regtype)
    ), '{}')
    FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid AND attnum > 0
    WHERE relnamespace = current_schema()::regnamespace AND relkind = 'r' GROUP BY relname
"""
DIGESTS = "SELECT '{table}', md5((to_jsonb(t) - '{{{without}}}'::text[])::text) FROM {table} AS t"
# Where work in progress differs from finished work.
STATE_TABLES = ("runs", "sweep_jobs")
HALF_GENERATIONS = """
    SELECT count(*) FROM generations
    FULL JOIN (SELECT run_id, generation, count(*) AS stored FROM evaluations GROUP BY 1, 2) AS counted
        USING (run_id, generation)
    WHERE evaluations IS DISTINCT FROM coalesce(stored, 0)
"""


class FaultError(Exception):
    """Something was lost, half stored, or stored differently."""


def require(condition: object, fault: str) -> None:
    if not condition:
        raise FaultError(fault)


def scalar(query: str) -> Any:
    with transaction() as db:
        return db.scalar(text(query))


def stored_rows(*, exact: bool = False) -> Rows:
    """Of every table but the queue's. Unless `exact`, without what differs between equal histories."""
    with transaction() as db:
        parts = [
            DIGESTS.format(table=table, without="" if exact else ",".join(changing))
            for table, changing in db.execute(text(TABLES))
            if not table.startswith(QUEUE_PREFIX)
        ]
        return Counter((table, digest) for table, digest in db.execute(text(" UNION ALL ".join(parts))))


def tables_of(rows: Rows) -> list[str]:
    return sorted({table for table, _ in rows})


@dataclass
class Trial:
    """Work that is all or nothing. Each try starts from the database in `folder`/base.zip."""

    folder: Path

    def prepare(self) -> None:
        trainplan.restore_database(self.folder / "base.zip", replace=True)
        self.before = stored_rows(exact=True)

    def work(self) -> None:
        """Does whatever is left to do."""
        raise NotImplementedError

    def has_begun(self) -> bool:
        """Whether the time to kill has come."""
        return True

    def learn(self) -> None:
        """From an unbroken try."""
        self.unbroken = stored_rows()

    def check_broken(self) -> None:
        if stored_rows(exact=True) != self.before:
            self.check_finished()

    def check_finished(self) -> None:
        now = stored_rows()
        different = (now - self.unbroken) + (self.unbroken - now)
        require(not different, f"{tables_of(different)} differ from those of unbroken work")


class Import(Trial):
    def work(self) -> None:
        trainplan.import_od(sorted(self.folder.glob("day-*.csv")), name="counts")


class Restore(Trial):
    def work(self) -> None:
        trainplan.restore_database(self.folder / "other.zip", replace=True)


class Backup(Trial):
    """Over a good file of another database."""

    def prepare(self) -> None:
        super().prepare()
        self.file = self.folder / "backups" / "latest.zip"
        self.file.parent.mkdir(exist_ok=True)
        shutil.copy(self.folder / "other.zip", self.file)

    def work(self) -> None:
        trainplan.backup_database(self.file, overwrite=True)

    def check_broken(self) -> None:
        require(stored_rows(exact=True) == self.before, "a backup changed the database")
        require(list(self.file.parent.iterdir()) == [self.file], "a backup left a part file")
        if self.file.read_bytes() != (self.folder / "other.zip").read_bytes():
            self.check_finished()

    def check_finished(self) -> None:
        require(_tables_in(self.file) == _tables_in(self.folder / "base.zip"), "a backup is not whole")


class Compaction(Trial):
    def work(self) -> None:
        compact_database()


class Start(Trial):
    def prepare(self) -> None:
        super().prepare()
        trainplan.stop_database()

    def work(self) -> None:
        trainplan.database_url()


class Search(Trial):
    """Work that is stored a generation at a time."""

    def check_broken(self) -> None:
        lost = self.before - stored_rows(exact=True)
        require(not lost, f"rows of {tables_of(lost)} were lost")
        strange = set(tables_of(stored_rows() - self.unbroken)).difference(STATE_TABLES)
        require(not strange, f"{strange} have rows that unbroken work has not")
        require(not scalar(HALF_GENERATIONS), "a generation is half stored")


@dataclass
class Solve(Search):
    options: dict[str, Any]

    def prepare(self) -> None:
        super().prepare()
        self.told = multiprocessing.RawValue("i", -1)
        """The last generation that the user was told is stored."""

    def work(self) -> None:
        def listen(done: float, total: float | None, note: str) -> None:
            if note.startswith("generation"):
                self.told.value = int(note.split()[1].rstrip(","))

        threads = self.options["threads"]
        if (run_id := scalar("SELECT max(id) FROM runs")) is None:
            trainplan.solve("peak", **self.options, save_as="best", relief=False, progress=listen)
        elif trainplan.show_run(run_id)["status"] != "finished":
            trainplan.resume_run(run_id, threads=threads, progress=listen)

    def check_broken(self) -> None:
        super().check_broken()
        last = scalar("SELECT coalesce(max(generation), -1) FROM generations")
        require(last >= self.told.value, "a generation was lost after it was reported")


class Worker(Search):
    def prepare(self) -> None:
        super().prepare()
        changes = {"method": "paper", "generations": 12, "relief": False}
        trainplan.queue_sweep(str(trainplan.define_sweep("soak", scenario="peak", changes=changes, seeds=6)))
        self.generations = 0

    def work(self) -> None:
        with transaction() as db:  # spares the wait until a killed worker counts as silent
            db.execute(text("UPDATE procrastinate_workers SET last_heartbeat = '-infinity'"))
        with patch.object(JobPool, "_spawn", return_value=ForkedJobProcess()):
            trainplan.run_worker(processes=1, until_idle=True)

    def has_begun(self) -> bool:
        return bool(scalar("SELECT count(*) FROM generations") > self.generations)

    def check_broken(self) -> None:
        super().check_broken()
        generations = scalar("SELECT count(*) FROM generations")
        require(generations >= self.generations, "generations were lost")
        self.generations = generations


def fill(folder: Path) -> None:
    """Write the input files, and two backups: base.zip, and other.zip with more in it."""
    rng = random.Random(0)
    ends = [(first, last) for first, last in combinations(range(len(STATIONS)), 2) if last - first > 1]
    files = {
        "line/stations.csv": ["station_id,name", *(f"{one},{one}" for one in STATIONS)],
        "line/sections.csv": [
            "from_stop,to_stop,km,run_s",
            *(f"{a},{b},3,240" for a, b in pairwise(STATIONS)),
        ],
        "line/fleets.csv": ["fleet_id,trains,capacity,cost_per_km,cost_per_hour", "metro,24,800,300,1500"],
        "line/modes.csv": ["mode_id,name,fleet_id,stops"]
        + [f"{n},{n},metro,{' '.join(STATIONS[a : b + 1])}" for n, (a, b) in enumerate(ends, 1)],
        "peak.toml": ['network = "line"', "[demand]", 'source = "counts"', "hours = 8"],
    }
    for day in range(1, 8):
        files["first.csv" if day == 1 else f"day-{day}.csv"] = ["date,hour,origin,destination,trips"] + [
            f"2023-06-0{day},{hour},{a},{b},{rng.randrange(900)}"
            for hour in range(6, 12)
            for a, b in permutations(STATIONS, 2)
        ]
    (folder / "line").mkdir()
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines), "utf-8")
    trainplan.import_network(folder / "line", name="line")
    trainplan.import_od(folder / "first.csv", name="counts")
    trainplan.create_scenario(folder / "peak.toml")
    trainplan.backup_database(folder / "base.zip")
    Import(folder).work()
    for method in ("hybrid", "paper", "exact"):  # which also loads all that the forked clients will need
        trainplan.solve("peak", method=method, generations=2, relief=False)
    trainplan.backup_database(folder / "other.zip")


def _tables_in(backup: Path) -> dict[str, list[bytes]]:
    with zipfile.ZipFile(backup) as archive:
        tables = (name for name in archive.namelist() if name.endswith(".copy"))
        return {name: sorted(archive.read(name).splitlines()) for name in tables}
