"""How good and how steady the search methods are, with default settings."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.harness import Row, throwaway_database
from benchmarks.instances import BENGALURU
from trainplan import Solution, create_scenario, derive_scenario, import_network, import_od, solve
from trainplan.model.runs.search_settings import Method
from trainplan.workflows.demo import load_example

COMMON_LINES = {"assignment.model": "common-lines"}
VARIANTS: list[dict[str, Any]] = [
    {"demand.scale": 0.8},
    {"demand.scale": 1.1},
    {"demand.scale": 1.3},
    {"fleet.high-capacity": 42},
    {"fleet.high-capacity": 56},
    COMMON_LINES,
    COMMON_LINES | {"demand.scale": 1.1},
]
SEEDS = 5


def measure() -> Iterator[Row]:
    with throwaway_database() as folder:
        load_example("taipei-2005")
        derive_scenario("taipei-2005", "published", {"objective.preset": "published"})
        for name, scenario in (("social", "taipei-2005"), ("published", "published")):
            yield f"taipei-2005, `{name}`", "", _runs(scenario, "paper", 30)[1], True
        for changes in VARIANTS:
            derive_scenario("taipei-2005", "variant", changes)
            yield _steady(
                "taipei-2005, " + ", ".join(f"`{key} = {value}`" for key, value in changes.items()), "variant"
            )
        if BENGALURU.is_dir():
            _load_bengaluru(folder)
            yield _steady("Bengaluru, hour 9", "bengaluru")


def _load_bengaluru(folder: Path) -> None:
    import_network(BENGALURU, name="bengaluru")
    import_od(BENGALURU / "od-20250813.csv.gz", name="bengaluru")
    (folder / "bengaluru.toml").write_text(
        'network = "bengaluru"\n[demand]\nsource = "bengaluru"\nhours = [9]\n'
    )
    create_scenario(folder / "bengaluru.toml")


def _runs(scenario: str, method: Method, seeds: int) -> tuple[list[Solution], str]:
    """With a summary of them."""
    runs = [solve(scenario, method=method, seed=seed, relief=False) for seed in range(1, seeds + 1)]
    best, worst = (pick(run.fitness for run in runs) for pick in (min, max))
    fitness = f"{best:,.0f}" + (f" to {worst:,.0f}" if round(worst) > round(best) else " every time")
    acceptable = f"{sum(run.acceptable for run in runs)} of {seeds} acceptable"
    return runs, f"`{method}` {fitness}; {acceptable}"


def _exact(scenario: str, max_modes: int = 4) -> Solution:
    derive_scenario(scenario, "few-modes", {"rules.max_modes": max_modes})
    return solve("few-modes", method="exact", relief=False, time_limit=300)


def _steady(work: str, scenario: str) -> Row:
    (runs, ours), (_, papers) = _runs(scenario, "hybrid", SEEDS), _runs(scenario, "paper", SEEDS)
    proof = _exact(scenario)
    best, worst = (pick(run.fitness for run in runs) for pick in (min, max))
    exact = f"`exact` {proof.fitness:,.0f}, {'proved' if proof.proved else 'stopped'}"
    met = worst <= best * 1.001 and worst <= proof.fitness * (1 + 1e-6)
    return (
        work,
        "seeds within 0.1%; no worse than `exact` with 4 modes",
        f"{ours}<br>{papers}<br>{exact}",
        met,
    )
