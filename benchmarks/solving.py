"""Whole solves: threads, storage, memory on a large network, and how soon commands answer."""

import hashlib
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.bulk import add_evaluations
from benchmarks.harness import Row, best_seconds, run_trainplan, throwaway_database
from benchmarks.instances import grid, store_scenario
from trainplan import solve
from trainplan.store.runs.ownership import Owner
from trainplan.workflows.demo import load_example

LARGE_SOLVE_S = 60


def measure() -> Iterator[Row]:
    with throwaway_database() as folder:
        load_example("taipei-2005")
        load_example("taipei-full")
        solve("taipei-2005", generations=1)  # loads the compiled code
        yield _threads("taipei-2005")
        yield _threads("taipei-full", generations=10)
        yield from _storage()
        yield _start_up(0.3, "--help")
        yield _start_up(1.0, "run", "list")
        yield _large_network(folder)


def _machine_speed_up() -> float:
    """What two threads gain just now on work that shares nothing. A busy host gives less than 2."""
    block = bytes(100_000_000)
    with ThreadPoolExecutor(2) as pool:
        start = time.perf_counter()
        list(map(hashlib.sha512, [block] * 8))
        middle = time.perf_counter()
        list(pool.map(hashlib.sha512, [block] * 8))
    return (middle - start) / (time.perf_counter() - middle)


def _threads(scenario: str, generations: int | None = None) -> Row:
    # By turns, so that a slow spell of the machine does not fall on one side only.
    timings = [
        best_seconds(partial(solve, scenario, threads=n, generations=generations), 1) for n in (1, 2) * 4
    ]
    one, two = min(timings[::2]), min(timings[1::2])
    work = f"A whole solve of {scenario}" + (f" ({generations} generations)" if generations else "")
    return (
        f"{work} on two threads",
        "1.6 times one thread",
        f"{one / two:.2f} times: {two:.1f} s against {one:.1f} s; "
        f"plain hashing gained {_machine_speed_up():.2f}",
        one >= 1.6 * two,
    )


def _storing_time() -> tuple[float, float, int]:
    """Seconds inside the run's transactions, commits included; seconds in all; evaluations."""
    spent, real = [], Owner.transaction

    @contextmanager
    def timed(owner: Owner) -> Iterator[Any]:
        start = time.perf_counter()
        with real(owner) as db:
            yield db
        spent.append(time.perf_counter() - start)

    with patch.object(Owner, "transaction", timed):
        solution = solve("taipei-2005", threads=1)
    return sum(spent), solution.seconds, solution.evaluations


def _storage() -> Iterator[Row]:
    storing, whole, count = min(_storing_time() for _ in range(3))
    measured = f"{storing / whole:.0%}: {storing:.2f} s of {whole:.1f} s, for {count:,} plans"
    yield (
        "Storing every plan of a taipei-2005 solve on one thread",
        "at most 20% of its time",
        measured,
        storing <= 0.2 * whole,
    )
    add_evaluations(solve("taipei-2005", generations=1).run_id, 1_000_000)
    later, later_whole, _ = min(_storing_time() for _ in range(3))
    # Each against the rest of its own solve, since the machine's speed drifts while the million are added.
    slowing = (later / (later_whole - later)) / (storing / (whole - storing))
    measured = f"{slowing:.2f} times as long, against the rest of the solve"
    yield (
        "The same with a million evaluations stored",
        "no slower (within 10%)",
        measured,
        slowing <= 1.1,
    )


def _start_up(limit_s: float, *arguments: str) -> Row:
    seconds = min(run_trainplan(*arguments).seconds for _ in range(5))
    return f"`trainplan {' '.join(arguments)}`", f"{limit_s:g} s", f"{seconds:.2f} s", seconds <= limit_s


def _large_network(folder: Path) -> Row:
    store_scenario(grid(10).changed(assignment={"model": "common-lines"}), "grid", folder)
    run = run_trainplan("solve", "grid", "--time-limit", LARGE_SOLVE_S, "--json")
    solution = run.output
    outcome = "acceptable" if solution["acceptable"] else f"{solution['crowded_links']} crowded links"
    return (
        f"A grid of 500 stations and 200 modes, `common-lines`, solved for {LARGE_SOLVE_S} s",
        "under 1 GB",
        f"{run.megabytes:.0f} MB; {solution['evaluations']:,} plans; {outcome}",
        run.megabytes < 1000,
    )
