"""What the track and the trains demand of the times, once the order and the turns are chosen."""

from itertools import pairwise

from trainplan.model.timetables.closures import on_the_way
from trainplan.model.timetables.timetable import Timetable
from trainplan.timetabling.building.ordering import Order
from trainplan.timetabling.building.program import Bound, Program
from trainplan.timetabling.building.runs import Event, Run
from trainplan.timetabling.building.turns import least_gap_s, turns_by_stop
from trainplan.timetabling.run_times import whole_seconds


def add_operating_bounds(program: Program, frame: Timetable, order: Order) -> None:
    _separate(program, frame, order)
    for run in program.runs:
        _limit_holds(program, frame, run, order)
        _keep_off_closed_track(program, frame, run)
        if after := run.after:
            least_s = least_gap_s(frame, run, after)
            program.require(after.departure(), run.arrival(), least_s, "turn", after.shape.stops[0])
    _fit_turnbacks(program, frame, order)


def _separate(program: Program, frame: Timetable, order: Order) -> None:
    """Two rigid pieces need only the bound of the place where they are closest."""
    network = frame.network
    closest: dict[tuple[Run, int, Run, int], tuple[int, Bound]] = {}
    for track, visits in order.on_track.items():
        least_s = whole_seconds(frame.rules.separation_s(network.sections[network.section_index[track]]))
        for (ahead, here), (behind, there) in pairwise(visits):
            entering = ahead.shape.departures[here] - behind.shape.departures[there]
            leaving = ahead.shape.arrivals[here + 1] - behind.shape.arrivals[there + 1]
            key, apart_s = (
                (ahead, ahead.pieces[here], behind, behind.pieces[there]),
                least_s + max(entering, leaving),
            )
            if key not in closest or apart_s > closest[key][0]:
                if entering >= leaving:
                    events = (behind.departure(there), ahead.departure(here))
                else:
                    events = (behind.arrival(there + 1), ahead.arrival(here + 1))
                closest[key] = (apart_s, Bound(*events, least_s, "separation", " > ".join(track)))
    program.bounds += [bound for _, bound in closest.values()]


def _limit_holds(program: Program, frame: Timetable, run: Run, order: Order) -> None:
    """The wait to be overtaken is free. The stretches before and after it share the limit equally."""
    stretches = [[0, 0]]
    for piece, place in enumerate(run.holding_places(), 1):
        program.require(Event(run, piece, 0), Event(run, piece - 1, 0), 0, "hold", run.shape.stops[place])
        if (run, place) in order.overtaken:
            stretches.append([piece, piece])
        stretches[-1][1] = piece
    holdable = [(first, last) for first, last in stretches if first < last and run.shape.in_service]
    for first, last in holdable:
        most_s = frame.rules.max_hold_s // len(holdable)
        program.require(Event(run, first, 0), Event(run, last, 0), -most_s, "hold", run.shape.stops[0])


def _keep_off_closed_track(program: Program, frame: Timetable, run: Run) -> None:
    """It passes before a closure or after it, whichever is nearer to its wished time."""
    for place, closure in on_the_way(frame.rules.closures, run.shape.stops):
        enters, leaves = run.departure(place), run.arrival(place + 1)
        label, sides = f"{closure.from_stop} - {closure.to_stop}", []
        if closure.start_s is not None:
            sides.append(Bound(None, leaves, -closure.start_s, "closed", label))
        if closure.end_s is not None:
            sides.append(Bound(enters, None, closure.end_s, "closed", label))
        if sides:
            program.bounds.append(min(sides, key=lambda bound: bound.shortfall_s))


def _fit_turnbacks(program: Program, frame: Timetable, order: Order) -> None:
    """With n tracks, a train arrives only when all but n - 1 of those before it have left."""
    turns = turns_by_stop(frame, program.runs)
    for site in frame.network.turnbacks:
        arriving = sorted((before for before, _ in turns[site.stop_id]), key=lambda run: order.when[run][1])
        leaving = sorted((after for _, after in turns[site.stop_id]), key=lambda run: order.when[run][0])
        if len({run.shape.stops[-2] for run in arriving} | {run.shape.stops[1] for run in leaving}) > 1:
            # No one track keeps these in order, and the count below relies on it.
            for events in ([run.arrival() for run in arriving], [run.departure() for run in leaving]):
                for earlier, later in pairwise(events):
                    program.require(later, earlier, 0, "turnback", site.stop_id)
        for comes, goes in zip(arriving[site.tracks :], leaving, strict=False):
            program.require(comes.arrival(), goes.departure(), 1, "turnback", site.stop_id)
