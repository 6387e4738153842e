"""The table of docs/timetables.md. Without TRTC's feed, the row that needs it is left out."""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

import trainplan
from benchmarks.harness import Row, throwaway_database
from trainplan.model.timetables.fleet_use import trains_needed
from trainplan.model.timetables.timetable import Timetable
from trainplan.timetabling.run_times import on_network_times
from trainplan.timetabling.simulation.simulate import simulate
from trainplan.workflows.timetables.passengers import Passengers
from trainplan.workflows.timetables.simulating import load_with_passengers

T = TypeVar("T")
TRTC_FEED = Path(__file__).parents[2] / "shared/data/outside/gtfs/trtc-weekday-2025.zip"
FLEET, BEST = "high-capacity", "taipei-day-best"
MOST_KM, MOST_TRAINS, LEAST_SAVING = 45_631, 133, 0.07


class FourLines(NamedTuple):
    waiting_hours: float
    left_behind: float
    trip_min: float
    """Of all passengers, on all lines."""


def measure() -> Iterator[Row]:
    with throwaway_database():
        yield from hour_plans()
        trainplan.load_example("taipei-day")
        solve_s = _timed(lambda: trainplan.solve_day("taipei-day", save_as=BEST))[1]
        yield from whole_day(solve_s)


def hour_plans() -> Iterator[Row]:
    trainplan.load_example("taipei-2005")
    for name, plan in (("best plan", "8=15,11=21,17=10"), ("published plan", "published-best")):
        built = trainplan.build_timetable(plan, scenario="taipei-2005", name="peak", hours="7-9")
        conflicts, result = trainplan.check_timetable("peak"), trainplan.simulate_timetable("peak")
        yield (
            f"taipei-2005's {name}, hours 7–9",
            "no conflict",
            f"{len(conflicts)} conflicts, {sum(built.trains.values())} trains. "
            f"{result.waiting_hours:,.0f} hours of waiting, "
            f"against {result.promised_waiting_hours:,.0f} under `common-lines` "
            f"({result.waiting_above_promise:+.1%}); {result.left_behind:,.0f} left behind",
            not conflicts,
        )


def whole_day(solve_s: float) -> Iterator[Row]:
    built, build_s = _timed(lambda: trainplan.build_timetable(BEST, name=BEST))
    _, timetable, passengers = load_with_passengers(BEST, None, ())
    if TRTC_FEED.exists():
        yield _beside_trtc(timetable, passengers)
    yield (
        f"Building taipei-day ({built.trips:,} trips)",
        "at most the time of its day solve",
        f"{build_s:.0f} s against {solve_s:.0f} s",
        build_s <= solve_s,
    )
    (trips, once_s, once_mb), (_, tenfold_s, tenfold_mb) = (
        _effort(timetable, passengers, n) for n in (1, 10)
    )
    yield (
        f"Simulating its {trips / 1e6:.1f} million trips",
        "about 2 s; in step with the trips",
        f"{once_s:.1f} s and {once_mb:.0f} MB. At ten times: {tenfold_s:.1f} s and {tenfold_mb:.0f} MB",
        once_s <= 2.2 and tenfold_s <= 10 * once_s and tenfold_mb <= 10 * once_mb,
    )


def _beside_trtc(ours: Timetable, passengers: Passengers) -> Row:
    """The feed's other lines are not real trips, so both sides get ours."""
    trainplan.import_timetable(TRTC_FEED, network="taipei-day", name="trtc", scenario="taipei-day")
    feed = load_with_passengers("trtc", None, ())[1]
    feed = replace(feed, trips=tuple(trip for trip in feed.trips if trip.fleet_id == FLEET))
    others = tuple(trip for trip in ours.service_trips if trip.fleet_id != FLEET)
    real, retimed = (
        _four_lines(replace(one, modes=one.modes + ours.modes, trips=one.trips + others), passengers)
        for one in (feed, on_network_times(feed))
    )
    own, trains = _four_lines(ours, passengers), trains_needed(ours)[FLEET]
    km = sum(trip.km(ours.network) for trip in ours.service_trips if trip.fleet_id == FLEET)
    saving = 1 - own.waiting_hours / real.waiting_hours
    return (
        "taipei-day beside TRTC's weekday, four lines",
        f"{LEAST_SAVING:.0%} less waiting (aim: 12%), no longer trips, no more left behind, "
        f"at most {MOST_KM:,} train-km and {MOST_TRAINS} trains",
        f"{saving:.1%} less waiting: {own.waiting_hours:,.0f} hours against {real.waiting_hours:,.0f}"
        f"<br>{own.left_behind:,.0f} left behind against {real.left_behind:,.0f}"
        f"<br>{km:,.0f} train-km, {trains} trains"
        f"<br>With TRTC on the same run times: "
        f"trips of {own.trip_min:.2f} min against {retimed.trip_min:.2f}, "
        f"{1 - own.waiting_hours / retimed.waiting_hours:.1%} less waiting, "
        f"and {retimed.left_behind:,.0f} left behind",
        saving >= LEAST_SAVING
        and own.trip_min <= retimed.trip_min
        and own.left_behind <= real.left_behind
        and km <= MOST_KM
        and trains <= MOST_TRAINS,
    )


def _four_lines(timetable: Timetable, passengers: Passengers) -> FourLines:
    result = passengers.simulate(timetable)
    own = {trip.trip_id for trip in timetable.trips if trip.fleet_id == FLEET}
    loads = [load for load in result.loads if load.trip_id in own]
    waiting, left = sum(load.waiting_hours for load in loads), sum(load.left_behind for load in loads)
    return FourLines(waiting, left, result.figures.mean_trip_min or 0)


def _effort(timetable: Timetable, passengers: Passengers, scale: int) -> tuple[float, float, float]:
    """The trips, the seconds, and the megabytes that the simulation allocates."""
    hourly = {hour: scale * cells for hour, cells in passengers.hourly.items()}
    seconds = min(_timed(lambda: simulate(timetable, passengers.scenario, hourly))[1] for _ in range(2))
    tracemalloc.start()
    trips = simulate(timetable, passengers.scenario, hourly).figures.trips
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return trips, seconds, peak / 1e6


def _timed(work: Callable[[], T]) -> tuple[T, float]:
    """In processor seconds."""
    start = time.process_time()
    return work(), time.process_time() - start
