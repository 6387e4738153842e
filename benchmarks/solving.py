"""What storing adds to a solve, and how soon commands answer."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

from benchmarks.bulk import add_evaluations
from benchmarks.harness import Row, run_trainplan, throwaway_database
from trainplan import solve
from trainplan.store.runs.ownership import Owner
from trainplan.workflows.demo import load_example


def measure() -> Iterator[Row]:
    with throwaway_database():
        load_example("taipei-2005")
        solve("taipei-2005", generations=1)  # loads the compiled code
        yield from _storage()
        yield _start_up(0.3, "--help")
        yield _start_up(1.0, "run", "list")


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
