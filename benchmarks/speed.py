"""Default solves beside those of release 1.0.0, by turns, and on two threads beside one."""

import json
import os
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.harness import Row
from benchmarks.instances import BENGALURU, BENGALURU_WORKDAYS

REPOSITORY = Path(__file__).parents[1]
RELEASE = "eb74bc819d2a40bad1ba33b95729bf4afdf1e6bf"
THREAD_RUNS = 5


class Version:
    """A process with one version of trainplan and a database of its own. Start-up is not timed."""

    def __init__(self, process: subprocess.Popen[str]) -> None:
        self._process = process

    def call(self, function: str, *arguments: object, **options: object) -> dict[str, Any]:
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        print(json.dumps([function, arguments, options], default=str), file=self._process.stdin, flush=True)
        return dict(json.loads(self._process.stdout.readline()))


def measure() -> Iterator[Row]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        install = ["-m", "pip", "install", "--quiet", "--no-deps", "--target", str(folder / "release")]
        subprocess.run([sys.executable, *install, f"git+{REPOSITORY.as_uri()}@{RELEASE}"], check=True)
        with _version(folder, "old", str(folder / "release")) as old, _version(folder, "new", "") as new:
            yield _by_turns(old, new, "taipei-2005", 3, 3_891_479, seeds=30, turns=5)
            yield _by_turns(old, new, "taipei-2005-published", 3, 495_906, seeds=30, turns=5)
            yield _by_turns(old, new, "taipei-full", 5, 10_575_003, seeds=10, turns=2)
            if BENGALURU.is_dir():
                yield _by_turns(old, new, "bengaluru", 5, 666_896, seeds=5, turns=1)
            yield from (_threads(new, scenario) for scenario in ("taipei-2005", "taipei-full"))


@contextmanager
def _version(folder: Path, name: str, path: str) -> Iterator[Version]:
    environment = {"PYTHONPATH": path, "TRAINPLAN_HOME": str(folder / name), "TRAINPLAN_DATABASE_URL": ""}
    command = [sys.executable, "-P", str(Path(__file__).with_name("speed_process.py"))]
    pipe = subprocess.PIPE
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, text=True, env=os.environ | environment
    ) as process:
        version = Version(process)
        _load(version, folder)
        yield version


def _load(version: Version, folder: Path) -> None:
    for example in ("taipei-2005", "taipei-full"):
        version.call("load_example", example)
        version.call("solve", example, generations=2, relief=False)  # loads the compiled code
    version.call("solve", "taipei-2005", start_from="8=15,11=21,17=10", generations=0)
    version.call("derive_scenario", "taipei-2005", "taipei-2005-published", {"objective.preset": "published"})
    if BENGALURU.is_dir():
        version.call("import_network", BENGALURU, name="bengaluru")
        version.call("import_od", BENGALURU / "od-202508-hour-9.csv.gz", name="august")
        (folder / "bengaluru.toml").write_text(
            'objective.preset = "operating-and-fleet"\n' + BENGALURU_WORKDAYS
        )
        version.call("create_scenario", folder / "bengaluru.toml")


def _by_turns(
    old: Version, new: Version, scenario: str, times: int, target: int, seeds: int, turns: int
) -> Row:
    """The release gets the first few seeds, each just before today's code."""
    before, now = [], []
    for seed in range(1, seeds + 1):
        before += [old.call("solve", scenario, seed=seed)] if seed <= turns else []
        now.append(new.call("solve", scenario, seed=seed))
    old_s, new_s = (mean(run["seconds"] for run in runs) for runs in (before, now))
    best, worst = (round(pick(run["fitness"] for run in now)) for pick in (min, max))
    fewest = Counter(run["fewest_trains"] for run in now)
    reached = sum(run["fitness"] < target + 0.5 for run in now)
    return (
        f"Default solve of {scenario}",
        f"{times} times faster than 1.0.0; {target:,} or better in {seeds} of {seeds} seeds",
        f"{old_s / new_s:.1f} times: {new_s:.1f} s against {old_s:.1f} s; {reached} of {seeds} seeds"
        + f" ({best:,} to {worst:,})" * (best < worst)
        + "; the fewest uncrowded trains are "
        + ", ".join(f"{trains} in {count}" for trains, count in sorted(fewest.items())),
        old_s >= times * new_s and reached == seeds,
    )


def _threads(new: Version, scenario: str) -> Row:
    gains = [
        new.call("solve", scenario, threads=1)["seconds"] / new.call("solve", scenario, threads=2)["seconds"]
        for _ in range(THREAD_RUNS)
    ]
    return (
        f"Two threads against one, on {scenario}",
        f"1.7 times, in each of {THREAD_RUNS} runs",
        f"{min(gains):.2f} to {max(gains):.2f} times",
        min(gains) >= 1.7,
    )
