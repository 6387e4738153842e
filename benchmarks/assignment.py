"""The assignment on one thread, beside its peers. AequilibraE comes with the `bench` extra."""

import os
from collections.abc import Iterator
from importlib.util import find_spec

import numpy as np

from benchmarks import peers
from benchmarks.harness import Row, best_seconds
from benchmarks.instances import bundled, grid
from trainplan.assignment.detail import score_in_full
from trainplan.assignment.frank_wolfe import Precision
from trainplan.assignment.scorer import Scorer
from trainplan.model.plans.plan import parse_plan, to_genes
from trainplan.model.scenarios.scenario import Scenario
from trainplan.support.arrays import Genes

PUBLISHED = "1=9,8=5,9=4,10=3,11=8,13=5,15=7,21=1"
OPERATED = (
    "R02-R28=20,R05-R22=13,G01-G19=14,G08-G19=9,BL01-BL23=18,BL05-BL23=14,"
    "O01-O21=18,O01-O54=14,BR01-BR24=50,R22-R22A=2,G03-G03A=1"
)


def measure() -> Iterator[Row]:
    os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"
    scenario = bundled("taipei-2005")
    genes = to_genes(parse_plan(PUBLISHED), scenario.catalog)
    table = peers.LinkTable.of(scenario, genes)
    if find_spec("aequilibrae"):
        yield _against_bfw(scenario, genes, table)
        yield _against_strategies()
    else:
        yield "The comparisons with AequilibraE", "", "skipped: install the `bench` extra", False
    yield _against_floyd(scenario, genes, table)
    yield from (_growth(model) for model in ("per-mode", "common-lines"))


def _ours(
    scenario: Scenario, genes: Genes, precision: Precision, repeats: int = 200
) -> tuple[float, float, int]:
    """Seconds, hours and iterations. Our time includes building the links; the peers' does not."""
    scorer = Scorer(scenario)
    outcome = scorer.assign(genes[None], precision)[0][0]
    seconds = best_seconds(lambda: scorer.assign(genes[None], precision), repeats)
    return seconds, float(outcome["generalized_hours"]), int(outcome["iterations"])


def _ratio(ours: float, theirs: float) -> str:
    return f"{theirs / ours:,.0f} times: {1000 * ours:.2f} ms against {1000 * theirs:,.0f} ms"


def _against_bfw(scenario: Scenario, genes: Genes, table: peers.LinkTable) -> Row:
    turns = []
    for _ in range(5):  # by turns, so that a slow spell of the machine does not fall on one side only
        seconds, hours, _ = _ours(scenario, genes, Precision(1e-4, 10_000, simplicial=True))
        turns.append((seconds, best_seconds(peers.aequilibrae_equilibrium(table, 1e-4), 1)))
    ours, theirs = sorted(turns, key=lambda turn: turn[1] / turn[0])[len(turns) // 2]
    difference = abs(table.hours(peers.aequilibrae_equilibrium(table, 1e-4)()) / hours - 1)
    return (
        "`per-mode`, the published plan of taipei-2005, to gap 1e-4",
        "1,000 times AequilibraE's bi-conjugate Frank-Wolfe, as the median of five turns; "
        "the same objective to 1e-4",
        f"{_ratio(ours, theirs)}; objectives {difference:.0e} apart",
        theirs >= 1000 * ours and difference <= 1e-4,
    )


def _against_floyd(scenario: Scenario, genes: Genes, table: peers.LinkTable) -> Row:
    ours, _, _ = _ours(scenario, genes, Precision(0.0, 20, conjugate=False))
    theirs = best_seconds(peers.floyd_frank_wolfe(table, 20), 3)
    return (
        "The published plan, 20 iterations",
        "500 times SciPy's Floyd each iteration",
        _ratio(ours, theirs),
        theirs >= 500 * ours,
    )


def _against_strategies() -> Row:
    scenario = bundled("taipei-full").changed(assignment={"model": "common-lines", "congestion_factor": 0})
    genes = to_genes(parse_plan(OPERATED), scenario.catalog)
    table = peers.LinkTable.of(scenario, genes)
    ours, _, _ = _ours(scenario, genes, Precision(1.0, 1))
    work = peers.aequilibrae_strategies(table)
    theirs = best_seconds(work, 20)
    boardings = table.links.assign(flow=work()).query("kind == 'board'").groupby("mode")["flow"].sum()
    links = [link for link in score_in_full(scenario, genes).links if link.kind == "board"]
    difference = max(
        abs(sum(link.flow for link in links if link.mode_id == mode) / flow - 1)
        for mode, flow in boardings.items()
    )
    return (
        "`common-lines`, one uncongested loading of taipei-full (we load twice, to know the gap)",
        "10 times AequilibraE's optimal strategies; the same boardings by mode",
        f"{_ratio(ours, theirs)}; boardings {difference:.0e} apart",
        theirs >= 10 * ours and difference <= 1e-4,
    )


def _growth(model: str) -> Row:
    costs = {}
    for size in (5, 7, 10):
        scenario = grid(size).changed(assignment={"model": model})
        genes = np.ceil(scenario.services.cycle_min / 20).astype(np.int16)
        seconds, _, iterations = _ours(scenario, genes, Precision(0.0, 10), repeats=5)
        stations, mode_stops = (
            len(scenario.network.stations),
            sum(len(mode.stops) for mode in scenario.catalog.modes),
        )
        costs[stations] = 1e9 * seconds / (iterations + 1) / (stations * mode_stops)
    return (
        f"`{model}` on grids, all modes running: time an iteration ÷ (stations × mode stops)",
        "does not grow (within 25%)",
        ", ".join(f"{nanoseconds:.1f} ns at {stations} stations" for stations, nanoseconds in costs.items()),
        costs[max(costs)] <= 1.25 * costs[min(costs)],
    )
