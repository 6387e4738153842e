"""How soon each report answers with a million evaluations stored: from the command to its last byte."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.bulk import add_evaluations
from benchmarks.harness import Row, best_seconds, run_trainplan, throwaway_database
from trainplan import (
    define_sweep,
    load_example,
    query,
    report_compare,
    report_plan,
    report_run,
    report_sweep,
    run_sweep,
    save_plan,
)

EVALUATIONS = 1_000_000
RUNS = 20
LIMIT_S = 1.0
REPORTS = {
    ("plan", "best"): lambda: report_plan("best").render("html"),
    ("compare", "operated-2005", "best"): lambda: report_compare("operated-2005", "best").render("html"),
    ("run", "1"): lambda: report_run(1).render("html"),
    ("sweep", "study"): lambda: report_sweep("study").render("html"),
}


def measure() -> list[Row]:
    return [*_with_evaluations_in(RUNS), *_with_evaluations_in(1)]


def _with_evaluations_in(runs: int) -> Iterator[Row]:
    with throwaway_database() as folder:
        load_example("taipei-2005")
        quick = {"generations": 1, "relief": False}
        run_sweep(str(define_sweep("study", scenario="taipei-2005", changes=quick, seeds=runs)))
        save_plan("best", 1)
        report_compare("operated-2005", "best")  # scores the catalog's plan, which is then kept
        for run_id in query("SELECT run_id FROM report.runs")["run_id"].tolist():
            add_evaluations(run_id, EVALUATIONS // runs)
        for arguments, in_python in REPORTS.items():
            table, page = (_seconds(arguments, folder / name) for name in ("report.txt", "report.html"))
            yield (
                f"`report {arguments[0]}`, a million evaluations in {runs} run{'s' * (runs > 1)}",
                f"under {LIMIT_S:g} s",
                f"{table:.2f} s as a table, "
                f"{page:.2f} s as a page ({best_seconds(in_python, 3):.2f} s after start-up)",
                max(table, page) < LIMIT_S,
            )


def _seconds(arguments: tuple[str, ...], output: Path) -> float:
    return min(run_trainplan("report", *arguments, "--output", output).seconds for _ in range(4))
