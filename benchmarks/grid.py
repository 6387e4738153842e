"""Default solves of a generated network, far larger than the bundled ones."""

from collections.abc import Iterator

from benchmarks.harness import Row, run_trainplan, throwaway_database
from benchmarks.instances import grid, store_scenario

SEEDS = 3


def measure() -> Iterator[Row]:
    with throwaway_database() as folder:
        store_scenario(grid(10).changed(assignment={"model": "common-lines"}), "grid", folder)
        runs = [run_trainplan("solve", "grid", "--seed", seed, "--json") for seed in range(1, SEEDS + 1)]
    best, worst = (pick(run.output["fitness"] for run in runs) for pick in (min, max))
    seconds, megabytes = max(run.seconds for run in runs), max(run.megabytes for run in runs)
    by_itself = all(run.output["stop_reason"] == "converged" for run in runs)
    yield (
        "A grid of 500 stations and 200 modes, `common-lines`, the whole command",
        f"stops by itself within 5 minutes; {SEEDS} seeds within 0.1%; under 1 GB",
        f"at most {seconds:.0f} s; seeds {worst / best - 1:.3%} apart; {megabytes:.0f} MB; "
        f"{sum(run.output['acceptable'] for run in runs)} of {SEEDS} acceptable",
        by_itself and seconds <= 300 and worst <= 1.001 * best and megabytes < 1000,
    )
