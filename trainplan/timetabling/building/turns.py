"""Which arriving train makes which departure."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence

from trainplan.model.timetables.timetable import Timetable
from trainplan.timetabling.building.runs import Run, link
from trainplan.timetabling.run_times import whole_seconds


def least_gap_s(frame: Timetable, before: Run, after: Run) -> int:
    if frame.carries_on(before.shape, after.shape):
        return whole_seconds(frame.rules.dwell_s)
    modes = [run.shape.mode_id for run in (before, after) if run.shape.in_service] or [None]
    return whole_seconds(max(frame.least_turn_s(after.shape.stops[0], mode_id) for mode_id in modes))


def link_turns(frame: Timetable, runs: Sequence[Run], *, hurry: bool) -> None:
    """Each mode keeps its trains as its beat intends. One that it no longer needs may go to another mode.

    With `hurry`, a trip that would need another train may instead wait up to half a headway for one.
    """
    _link_within(frame, runs, lambda run: run.shape.mode_id)
    turning = [run for run in runs if run.course and not run.course.loop]
    _link_within(frame, turning, lambda run: (run.shape.fleet_id, run.shape.units))
    if hurry:
        _link_within(frame, runs, lambda run: run.shape.mode_id, late_share=0.5)


def _link_within(
    frame: Timetable, runs: Sequence[Run], group: Callable[[Run], Hashable], late_share: float = 0
) -> None:
    waiting: dict[Hashable, list[Run]] = defaultdict(list)
    for run in sorted(runs, key=_end_s):
        if run.after is None:
            waiting[group(run), run.shape.stops[-1]].append(run)
    for run in runs:
        if run.before is None and not run.skipped:
            arrived = waiting[group(run), run.shape.stops[0]]
            latest_s = run.wished_s + late_share * run.headway_s
            for index in reversed(range(bisect_right(arrived, latest_s, key=_end_s))):
                before = arrived[index]
                spare_s = latest_s - _end_s(before) - least_gap_s(frame, before, run)
                on_beat = (before.span, before.shape.mode_id) == (run.span, run.shape.mode_id)
                wanted_s = before.spare_s if on_beat else 0
                if spare_s > wanted_s - 1e-3 and before.wished_s < run.wished_s:
                    if spare_s < wanted_s + 1.25 * max(before.headway_s, run.headway_s):
                        link(arrived.pop(index), run)
                    break


def _end_s(run: Run) -> float:
    return run.wished_s + run.shape.end_s


def leave_in_order_of_arrival(
    frame: Timetable, runs: Sequence[Run], when: dict[Run, tuple[float, float]]
) -> None:
    """Trains that are alike swap their next trips, which needs the fewest tracks and no more trains."""
    alike: dict[Hashable, list[tuple[Run, Run]]] = defaultdict(list)
    for run in runs:
        if run.after and not frame.carries_on(run.shape, run.after.shape):
            ways = (run.shape.stops[-2:], run.after.shape.stops[1])
            key = (ways, run.shape.fleet_id, run.shape.units, least_gap_s(frame, run, run.after))
            alike[key].append((run, run.after))
    for turns in alike.values():
        arriving = sorted((before for before, _ in turns), key=lambda run: when[run][1])
        leaving = sorted((after for _, after in turns), key=lambda run: when[run][0])
        for before, after in zip(arriving, leaving, strict=True):
            link(before, after)


def free_the_tracks(frame: Timetable, runs: Sequence[Run], when: dict[Run, tuple[float, float]]) -> bool:
    """Send a train off sooner if it would block one that comes and goes meanwhile. True if any was."""
    moved, turns = False, turns_by_stop(frame, runs)
    for site in frame.network.turnbacks:
        waiting = [after for _, after in sorted(turns[site.stop_id], key=lambda turn: when[turn[0]][1])]
        for run in sorted(waiting, key=lambda run: when[run][0]):
            while run in waiting[max(site.tracks, 1) :]:
                waiting.pop(0).wish(run.wished_s - 1 - len(waiting) / len(runs))
                moved = True
            waiting = [one for one in waiting if one is not run]
    return moved


def turns_by_stop(frame: Timetable, runs: Sequence[Run]) -> dict[str, list[tuple[Run, Run]]]:
    turns = defaultdict(list)
    for run in runs:
        if run.after and not frame.carries_on(run.shape, run.after.shape):
            turns[run.shape.stops[-1]].append((run, run.after))
    return turns
