"""What the benchmarks share: timing, a throwaway database, and the table that docs/benchmarks.md shows."""

import os
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias
from unittest.mock import patch

from trainplan.workflows.database import stop_database

Row: TypeAlias = tuple[str, str, str, bool]
"""The work, its target, what was measured, and whether the target is met."""


def best_seconds(work: Callable[[], object], repeats: int) -> float:
    """The least of several timings, which is the one least disturbed."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)


@contextmanager
def throwaway_database() -> Iterator[Path]:
    """An embedded server, as users have it, for this process and its children. Gives a scratch folder."""
    with tempfile.TemporaryDirectory() as folder:
        environment = {"TRAINPLAN_HOME": str(Path(folder) / "home"), "TRAINPLAN_DATABASE_URL": ""}
        with patch.dict(os.environ, environment):
            try:
                yield Path(folder)
            finally:
                stop_database()


def print_rows(rows: Iterable[Row]) -> None:
    print("| Work | Target | Measured | Met |\n|---|---|---|---|")
    for work, target, measured, met in rows:
        print(f"| {work} | {target} | {measured} | {'yes' if met else '**no**'} |", flush=True)
