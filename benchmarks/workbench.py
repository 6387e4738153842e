"""How soon the workbench answers: an edit, each page with a million evaluations stored, and ten editors."""

import random
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx2
from playwright.sync_api import sync_playwright

import trainplan
from benchmarks.bulk import add_evaluations
from benchmarks.harness import Row, throwaway_database
from trainplan.model.plans.plan import plan_text

EVALUATIONS, EDITS, EDITORS = 1_000_000, 40, 10
EDIT_MS, PAGE_MS, CROWDED_EDIT_MS = 100, 300, 500
PAGES = (
    *("/", "/import", "/scenario/new", "/scenario?name=taipei-full", "/edit?scenario=taipei-full"),
    *("/differences?before=taipei-2005&after=taipei-full", "/solve", "/run?id=1", "/day?name=taipei-day"),
    *("/day-plan?name=day", "/timetable?name=day", "/compare", "/report?kind=run&name=1", "/sql"),
)
REPORTS = {
    "plan": "kind=plan&name=best",
    "compare": "kind=plan&name=best&baseline=today",
    "run": "kind=run&name=1",
    "day": "kind=day&name=day",
    "timetable": "kind=timetable&name=day",
}
# From the click until the frame that shows its outcome is done.
TIMED_EDIT = """at => new Promise(done => {
    const start = performance.now(), finish = () => done(performance.now() - start);
    addEventListener("drawn", () => requestAnimationFrame(() => setTimeout(finish)), { once: true });
    const buttons = document.querySelectorAll('[data-step="1"]');
    buttons[at % buttons.length].click();
})"""


def measure() -> list[Row]:
    with throwaway_database():
        plan = _fill()
        with _served() as link:
            return [*_pages(link), _edits(link), _editors(link, plan)]


def _fill() -> dict[str, int]:
    for name in ("taipei-2005", "taipei-full", "taipei-day"):
        trainplan.load_example(name)
    trainplan.solve("taipei-full", generations=2, relief=False, save_as="best")
    add_evaluations(1, EVALUATIONS)
    trainplan.solve_day("taipei-day", effort=0, time_limit=5, save_as="day")
    trainplan.simulate_timetable(trainplan.build_timetable("day", name="day").timetable)
    return trainplan.evaluate("taipei-full", "operated", save_as="today").plan


@contextmanager
def _served() -> Iterator[str]:
    command = [sys.executable, "-m", "trainplan", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        assert server.stdout
        try:
            link = server.stdout.readline().strip()
            time.sleep(3)  # as long as a browser takes to start
            yield link
        finally:
            server.terminate()


@contextmanager
def _client(link: str) -> Iterator[httpx2.Client]:
    origin = link.partition("/?")[0]
    with httpx2.Client(base_url=origin, headers={"Origin": origin}, timeout=60, trust_env=False) as client:
        client.get(link.replace("/?", "/static/mark.svg?"))
        yield client


def _milliseconds(client: httpx2.Client, address: str) -> float:
    """Infinite if it fails."""
    start = time.perf_counter()
    try:
        client.get(address).raise_for_status()
    except httpx2.HTTPError:
        return float("inf")
    return 1000 * (time.perf_counter() - start)


def _pages(link: str) -> Iterator[Row]:
    with _client(link) as client:
        first, again = ({page: _milliseconds(client, page) for page in PAGES} for _ in range(2))
        bodies = {kind: _milliseconds(client, f"/report/body?{query}") for kind, query in REPORTS.items()}
    slowest = max(first, key=first.__getitem__)
    path = slowest.partition("?")[0]
    yield (
        f"The slowest of {len(PAGES)} pages, with a million evaluations in one run",
        f"under {PAGE_MS} ms",
        f"{first[slowest]:.0f} ms when first opened (`{path}`), then {max(again.values()):.0f} ms",
        max(*first.values(), *again.values()) < PAGE_MS,
    )
    yield (
        "A report's content, which follows its page",
        f"under {PAGE_MS} ms",
        ", ".join(f"{kind} {spent:,.0f} ms" for kind, spent in bodies.items()),
        max(bodies.values()) < PAGE_MS,
    )


def _edits(link: str) -> Row:
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        page.goto(link.replace("/?", "/edit?scenario=taipei-full&plan=operated&"), wait_until="networkidle")
        timings = [page.evaluate(TIMED_EDIT, at) for at in range(EDITS)]
    return (
        f"An edit on taipei-full in Chromium, from the click until it is drawn ({EDITS} new plans)",
        f"under {EDIT_MS} ms",
        f"median {statistics.median(timings):.0f} ms, slowest {max(timings):.0f} ms",
        max(timings) < EDIT_MS,
    )


def _editors(link: str, baseline: dict[str, int]) -> Row:
    def edit(seed: int) -> list[float]:
        rng, plan, timings = random.Random(seed), dict(baseline), []
        with _client(link) as client:
            for _ in range(EDITS):
                mode = rng.choice(list(plan))
                plan[mode] = max(plan[mode] + rng.choice((-1, 1)), 1)
                query = f"scenario=taipei-full&plan={plan_text(plan)}&baseline={plan_text(baseline)}"
                timings.append(_milliseconds(client, f"/edit/parts?{query}"))
        return timings

    with _client(link) as client:
        started = client.post("/solve", data={"scenario": "taipei-full", "effort": "1000"})
    run_id = int(started.headers["location"].rpartition("=")[2])
    try:
        with ThreadPoolExecutor(EDITORS) as pool:
            timings = [spent for own in pool.map(edit, range(EDITORS)) for spent in own]
        solving = trainplan.show_run(run_id)["status"] == "running"
    finally:
        trainplan.cancel_run(run_id)
    return (
        f"{EDITORS} clients that edit without a pause, beside a solve ({len(timings)} edits)",
        f"none fails; under {CROWDED_EDIT_MS} ms",
        f"{timings.count(float('inf'))} failed; median {statistics.median(timings):.0f} ms, "
        f"slowest {max(timings):.0f} ms",
        solving and max(timings) < CROWDED_EDIT_MS,
    )
