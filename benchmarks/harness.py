"""What the benchmarks share: timing, a throwaway database, and the table of results."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias
from unittest.mock import patch

import psutil

from trainplan.workflows.database.upkeep import stop_database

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


@dataclass(frozen=True)
class Finished:
    output: Any
    """What it printed, if that is a JSON object or a number."""
    seconds: float
    megabytes: float


def run_python(*arguments: object) -> Finished:
    """A whole process, start-up included."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen([sys.executable, *map(str, arguments)], stdout=output, stderr=errors)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.01)
        seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise subprocess.SubprocessError(errors.read().decode())
        text = output.read()
    return Finished(json.loads(text) if text and text[0] in b"{0123456789" else None, seconds, peak / 1e6)


def run_trainplan(*arguments: object) -> Finished:
    return run_python("-m", "trainplan", *arguments)


def print_rows(rows: Iterable[Row]) -> None:
    print("| Work | Target | Measured | Met |\n|---|---|---|---|")
    for work, target, measured, met in rows:
        print(f"| {work} | {target} | {measured} | {'yes' if met else '**no**'} |", flush=True)
