"""Whole days, with default settings."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, run_trainplan, throwaway_database
from benchmarks.instances import BENGALURU
from trainplan import create_day, create_scenario, import_network, import_od, load_example, solve_day

SEEDS = 5


def measure() -> Iterator[Row]:
    with throwaway_database() as folder:
        yield _against_the_peak()
        if BENGALURU.is_dir():
            yield _bengaluru(folder)


def _against_the_peak() -> Row:
    load_example("taipei-full")
    load_example("taipei-day")
    run_trainplan("day", "solve", "taipei-day", "--time-limit", 0.1)  # compiles, if that is needed
    peak = run_trainplan("solve", "taipei-full", "--json")
    day = run_trainplan("day", "solve", "taipei-day", "--json")
    return (
        "`day solve taipei-day`, the whole command",
        "at most 3 times `solve taipei-full`; under 1 GB",
        f"{day.seconds / peak.seconds:.2f} times: {day.seconds:.0f} s against {peak.seconds:.0f} s; "
        f"{day.megabytes:.0f} MB; bound gap {day.output['bound_gap']:.1%}",
        day.seconds <= 3 * peak.seconds and day.megabytes < 1000,
    )


def _bengaluru(folder: Path) -> Row:
    import_network(BENGALURU, name="bengaluru")
    import_od(BENGALURU / "od-20250813.csv.gz", name="bengaluru")
    files = {
        "hour.toml": 'network = "bengaluru"\ndemand = { source = "bengaluru", hours = 9 }\n'
        'assignment.model = "common-lines"\nrules = { max_headway_min = 10, max_mode_headway_min = 15 }\n',
        "day.toml": 'scenario = "hour"\nmax_periods = 8\nmax_modes = 6\nchange_cost = 2000\n'
        "max_train_km.six-car = 25000\nstandby.six-car = 2\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    create_scenario(folder / "hour.toml")
    create_day(folder / "day.toml")
    days = [solve_day("day", seed=seed) for seed in range(1, SEEDS + 1)]
    best, worst = (pick(day.fitness for day in days) for pick in (min, max))
    return (
        "Bengaluru's real day in 8 chosen periods, with every limit but a cost of trains owned",
        f"{SEEDS} seeds within 0.1%",
        f"{best:,.0f} to {worst:,.0f}: {worst / best - 1:.3%} apart",
        worst <= 1.001 * best,
    )
