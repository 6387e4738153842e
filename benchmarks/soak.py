"""300 seeded kills of client, worker and server. Nothing may be lost or half stored.

Each trial first runs unbroken, which gives its duration and its right result. Then it is killed at a random
share of that duration, checked, perhaps killed again, and at last finished and compared. A kill counts only
if the work was still going on. Clients are forks of this process, which spares them a start of Python.
The server does not wait for the disk, which only a power cut would tell.
"""

import logging
import multiprocessing
import random
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.process import BaseProcess

import psutil

from benchmarks import soak_trials as trials
from benchmarks.harness import Row, throwaway_database
from benchmarks.soak_trials import FaultError, Trial, require, scalar
from trainplan.store.database.connection import close_connections, connect, embedded_server
from trainplan.support.errors import DatabaseError, TrainplanError

SEED = 12
MOST_SECONDS = 3600
PATIENCE_S = 120
CUT_OFF = 3  # the exit code of work that lost its database, and said so
BUSY_SESSIONS = """
    SELECT count(*) FROM pg_stat_activity
    WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()
"""


@dataclass
class Series:
    """The kills of one kind of work."""

    name: str
    variants: list[Trial]
    kills: dict[str, int]
    """How many, by victim: client, worker or server."""
    most_in_a_row: int = 6
    made: Counter[str] = field(default_factory=Counter)
    faults: list[str] = field(default_factory=list)


def measure() -> Iterator[Row]:
    deadline, rng = time.monotonic() + MOST_SECONDS, random.Random(SEED)
    logging.getLogger("trainplan").addHandler(logging.NullHandler())
    with throwaway_database() as folder:
        with connect() as db:
            db.execution_options(isolation_level="AUTOCOMMIT").exec_driver_sql("ALTER SYSTEM SET fsync = off")
            db.exec_driver_sql("SELECT pg_reload_conf()")
        trials.fill(folder)
        solves: list[Trial] = [
            trials.Solve(folder, {"method": method, "generations": generations, "threads": threads})
            for method, generations, threads in (("paper", 15, 2), ("hybrid", 6, 1), ("exact", 6, 1))
        ]
        everything = [
            Series("solves", solves, {"client": 60, "server": 30}),
            Series("queued sweeps", [trials.Worker(folder)], {"worker": 30, "server": 20}),
            Series("imports", [trials.Import(folder)], {"client": 30, "server": 15}),
            Series("backups", [trials.Backup(folder)], {"client": 30, "server": 15}),
            Series("restores", [trials.Restore(folder)], {"client": 30, "server": 20}),
            Series("compactions", [trials.Compaction(folder)], {"client": 5, "server": 5}),
            Series("starts of the server", [trials.Start(folder)], {"client": 10}, most_in_a_row=1),
        ]
        for series in everything:
            _run(series, random.Random(rng.random()), deadline)
            yield _row(series.name, [series])
        yield _row("all work", everything)


def _row(name: str, parts: list[Series]) -> Row:
    wanted = sum(sum(part.kills.values()) for part in parts)
    made = sum((part.made for part in parts), Counter[str]())
    faults = [fault for part in parts for fault in part.faults]
    kills = ", ".join(f"{count} of the {victim}" for victim, count in sorted(made.items()))
    return (
        f"Kills during {name}",
        f"{wanted} kills, no fault",
        f"{kills}; {len(faults)} faults" + (f", first: {faults[0]}" if faults else ""),
        made.total() == wanted and not faults,
    )


def _run(series: Series, rng: random.Random, deadline: float) -> None:
    durations = [_unbroken_seconds(trial) for trial in series.variants]
    victims = list(Counter(series.kills).elements())
    rng.shuffle(victims)
    while victims and time.monotonic() < deadline:
        trial, seconds = rng.choice(list(zip(series.variants, durations, strict=True)))
        in_a_row = rng.randint(1, series.most_in_a_row)
        # Work that is stored as it goes has less left after each kill.
        span = seconds / in_a_row if isinstance(trial, trials.Search) else seconds
        trial.prepare()
        client = None
        try:
            for delay, choice in [(rng.uniform(0, span), rng.random()) for _ in victims[:in_a_row]]:
                client = client or _start(trial)
                if not _is_at_work_after(client, trial, delay):
                    break
                victim = victims.pop()
                series.made[victim] += 1
                client = _kill(victim, client, trial, choice)
                trial.check_broken()
            _finish(client or _start(trial))
            trial.check_finished()
        except (FaultError, TrainplanError) as fault:
            series.faults.append(f"after kill {series.made.total()}, {fault}")
            if client:
                client.kill()
                _wait_for_its_sessions()


def _unbroken_seconds(trial: Trial) -> float:
    trial.prepare()
    client = _start(trial)
    _is_at_work_after(client, trial, 0)
    began = time.monotonic()
    _finish(client)
    seconds = time.monotonic() - began
    trial.learn()
    return seconds


def _start(trial: Trial) -> BaseProcess:
    def work() -> None:
        try:
            trial.work()
        except DatabaseError:
            sys.exit(CUT_OFF)

    close_connections()
    client = multiprocessing.get_context("fork").Process(target=work, daemon=True)
    client.start()
    return client


def _is_at_work_after(client: BaseProcess, trial: Trial, delay: float) -> bool:
    _wait_until(lambda: not client.is_alive() or trial.has_begun(), "the work never began")
    client.join(delay)
    return client.is_alive()


def _kill(victim: str, client: BaseProcess, trial: Trial, choice: float) -> BaseProcess | None:
    """Returns the client if it works on, as a worker must."""
    if victim != "server":
        client.kill()
        client.join()
    else:
        _kill_server(choice)
        if isinstance(trial, trials.Worker):
            return client
        client.join(PATIENCE_S)
        require(client.exitcode in (0, CUT_OFF), f"the client ended with {client.exitcode}")
        if client.exitcode == 0:
            trial.check_finished()
    _wait_for_its_sessions()
    return None


def _kill_server(choice: float) -> None:
    """All its processes, only the first, or only one of the others, as a lack of memory would."""
    server = embedded_server()
    if server is None or (found := server.postmaster()) is None:
        raise FaultError("the server had ended by itself")
    postmaster = psutil.Process(found.pid)
    children = postmaster.children()
    doomed = [[postmaster, *children], [postmaster], [one for one in children if _is_checkpointer(one)]]
    for process in doomed[int(choice * len(doomed))]:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    close_connections()
    _wait_until(lambda: not any(map(_is_checkpointer, children)), "the server never noticed")


def _is_checkpointer(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and "checkpointer" in " ".join(process.cmdline())
    return False


def _finish(client: BaseProcess) -> None:
    client.join(PATIENCE_S)
    code = client.exitcode
    client.kill()
    require(code == 0, f"the work could not be finished: it ended with {code}")


def _wait_for_its_sessions() -> None:
    """A commit that the client had sent may still be on its way."""
    close_connections()
    _wait_until(lambda: not scalar(BUSY_SESSIONS), "a session outlived its client")


def _wait_until(condition: Callable[[], bool], fault: str) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        require(time.monotonic() < deadline, fault)
        time.sleep(0.02)
