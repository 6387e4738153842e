"""The compiled simulation: one sweep back through the day to choose, and one forward to travel.

A *hop* is a trip's run from one call to the next, and hops are numbered in order of departure. A *platform*
is a stop with the track that trains leave it by. Passengers are a fluid, kept apart only by destination, so
the work does not grow with their number. Times are seconds, and costs are weighted seconds.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from trainplan.assignment.jit import compiled, entry_point
from trainplan.support.arrays import Flags, Floats, Ints

Costs: TypeAlias = NDArray[np.float32]

STAY, LEAVE = -1, -2  # what riders do at a hop's end, if they take none of its changes
TRIPS, ARRIVED, NOT_ARRIVED, RIDING_S, WALKING_S = range(5)
BOARDINGS, PASSENGERS, LEFT_BEHIND, WAITED_S = range(4)


class Hops(NamedTuple):
    departure_s: Floats
    arrival_s: Floats
    from_stop: Ints
    to_stop: Ints
    platform: Ints
    next_here: Ints
    """The next hop from its platform, or -1."""
    next_aboard: Ints
    """The next hop that riders can stay on for, or -1."""
    train: Ints
    """The same for the hops that `next_aboard` joins."""
    capacity: Floats


class Options(NamedTuple):
    """For each of some moments, the platforms that one can walk to, and the first hop from each."""

    start: Ints
    hop: Ints
    cost: Floats
    """Until that hop leaves."""
    waiting_s: Floats
    walking_s: Floats
    turns_back: Flags


class Entries(NamedTuple):
    """Short stretches of time at a station, in which all who enter have the same options."""

    station: Ints
    hour: Ints
    share: Floats
    """Of that hour's passengers."""
    options: Options


class Walks(NamedTuple):
    """To each destination, without another train. Infinite where there is no such walk."""

    cost: Floats
    seconds: Floats


class Day(NamedTuple):
    hops: Hops
    changes: Options
    """At the end of each hop."""
    entries: Entries
    from_stop: Walks
    from_station: Walks
    distance: Floats
    """Stops by destinations: the least cost if no one ever had to wait."""
    demand: Floats
    """Hours by origins by destinations."""
    wait_weight: float
    ride_weight: float


class Choices(NamedTuple):
    """Hops by destinations, but for `aboard`."""

    cost: Costs
    """Still to come, for one who stands on its platform as it leaves."""
    boards: Flags
    then: NDArray[np.int16]
    aboard: Costs
    """Trains by destinations: the cost still to come as its next hop leaves."""


class Crowds(NamedTuple):
    came: Floats
    """Hops by destinations: those who reached its platform since the hop before, and are still there."""
    waiting: Floats
    """Platforms by destinations, like the next two."""
    refused: Floats
    oldest: Ints
    """The first hop whose row of `came` still counts."""
    aboard: Floats
    """Trains by destinations."""
    loads: Floats
    """For each hop: BOARDINGS, PASSENGERS, LEFT_BEHIND and WAITED_S."""
    changed: Floats
    """Those who take each option of `Day.changes`."""
    totals: Floats


@entry_point
def run_day(day: Day, choices: Choices, crowds: Crowds) -> None:
    for hop in range(len(day.hops.platform) - 1, -1, -1):
        choose(day, choices, hop)
    for entry in range(len(day.entries.station)):
        enter(day, choices, crowds, entry)
    for hop in range(len(day.hops.platform)):
        board(day.hops, choices, crowds, hop)
        stay_on_platform(day.hops, choices, crowds, hop)
        ride(day, choices, crowds, hop)


@compiled
def choose(day: Day, choices: Choices, hop: int) -> None:
    hops, changes = day.hops, day.changes
    train, onward, later, stop = (
        hops.train[hop],
        hops.next_aboard[hop],
        hops.next_here[hop],
        hops.to_stop[hop],
    )
    riding = day.ride_weight * (hops.arrival_s[hop] - hops.departure_s[hop])
    dwelling = day.ride_weight * (hops.departure_s[onward] - hops.arrival_s[hop]) if onward >= 0 else np.inf
    waiting = day.wait_weight * (hops.departure_s[later] - hops.departure_s[hop]) if later >= 0 else np.inf
    for goal in range(choices.cost.shape[1]):
        best, then = dwelling + choices.aboard[train, goal], STAY
        if day.from_stop.cost[stop, goal] <= best:
            best, then = day.from_stop.cost[stop, goal], LEAVE
        # If waiting weighs more than riding, a ride the wrong way and back would be a cheap way to wait.
        nearer = day.distance[stop, goal] < day.distance[hops.from_stop[hop], goal]
        for change in range(changes.start[hop], changes.start[hop + 1]):
            cost = changes.cost[change] + choices.cost[changes.hop[change], goal]
            if cost < best and (nearer or not changes.turns_back[change]):
                best, then = cost, change - changes.start[hop]
        by_next = waiting + choices.cost[later, goal]
        choices.aboard[train, goal], choices.then[hop, goal] = riding + best, then
        choices.boards[hop, goal] = riding + best <= by_next and best < np.inf
        choices.cost[hop, goal] = min(riding + best, by_next)


@compiled
def enter(day: Day, choices: Choices, crowds: Crowds, entry: int) -> None:
    options, station = day.entries.options, day.entries.station[entry]
    for goal in range(choices.cost.shape[1]):
        people = day.entries.share[entry] * day.demand[day.entries.hour[entry], station, goal]
        if people > 0:
            crowds.totals[TRIPS] += people
            best, chosen = day.from_station.cost[station, goal], -1
            for option in range(options.start[entry], options.start[entry + 1]):
                cost = options.cost[option] + choices.cost[options.hop[option], goal]
                if cost < best:
                    best, chosen = cost, option
            if chosen >= 0:
                _join_queue(crowds, options, chosen, goal, people)
            elif best < np.inf:
                crowds.totals[ARRIVED] += people
                crowds.totals[WALKING_S] += people * day.from_station.seconds[station, goal]
            else:
                crowds.totals[NOT_ARRIVED] += people


@compiled
def _join_queue(crowds: Crowds, options: Options, option: int, goal: int, people: float) -> None:
    crowds.came[options.hop[option], goal] += people
    crowds.loads[options.hop[option], WAITED_S] += people * options.waiting_s[option]
    crowds.totals[WALKING_S] += people * options.walking_s[option]


@compiled
def board(hops: Hops, choices: Choices, crowds: Crowds, hop: int) -> None:
    platform, train, goals = hops.platform[hop], hops.train[hop], choices.cost.shape[1]
    room, wanting = hops.capacity[hop], 0.0
    for goal in range(goals):
        crowds.waiting[platform, goal] += crowds.came[hop, goal]
        room -= crowds.aboard[train, goal]
        wanting += crowds.waiting[platform, goal] * choices.boards[hop, goal]
    if wanting > room + 1e-9:
        board_the_oldest(hops, choices, crowds, hop, max(room, 0.0))
        return
    for goal in range(goals):
        if choices.boards[hop, goal]:
            crowds.aboard[train, goal] += crowds.waiting[platform, goal]
            _empty_queue(crowds, platform, goal, hops.next_here[hop])
    crowds.loads[hop, BOARDINGS] = wanting


@compiled
def _empty_queue(crowds: Crowds, platform: int, goal: int, next_hop: int) -> None:
    crowds.waiting[platform, goal] = crowds.refused[platform, goal] = 0.0
    crowds.oldest[platform, goal] = next_hop


@compiled
def board_the_oldest(hops: Hops, choices: Choices, crowds: Crowds, hop: int, room: float) -> None:
    """Those who came between the same two trains have the same chance."""
    platform, train, goals = hops.platform[hop], hops.train[hop], choices.cost.shape[1]
    crowds.loads[hop, BOARDINGS], came = room, hop
    for goal in range(goals):
        if choices.boards[hop, goal]:
            came = min(came, crowds.oldest[platform, goal])
    while room > 0 and 0 <= came <= hop:
        together = 0.0
        for goal in range(goals):
            if choices.boards[hop, goal] and crowds.oldest[platform, goal] == came:
                together += crowds.came[came, goal]
        share = 1.0 if together <= room else room / together
        for goal in range(goals):
            if choices.boards[hop, goal] and crowds.oldest[platform, goal] == came:
                people = share * crowds.came[came, goal]
                crowds.came[came, goal] -= people
                crowds.aboard[train, goal] += people
                crowds.waiting[platform, goal] = max(crowds.waiting[platform, goal] - people, 0.0)
                crowds.refused[platform, goal] = max(crowds.refused[platform, goal] - people, 0.0)
                crowds.oldest[platform, goal] = hops.next_here[came] if share == 1 else came
        room, came = room - together, hops.next_here[came]


@compiled
def stay_on_platform(hops: Hops, choices: Choices, crowds: Crowds, hop: int) -> None:
    platform, later = hops.platform[hop], hops.next_here[hop]
    for goal in range(choices.cost.shape[1]):
        people = crowds.waiting[platform, goal]
        if people > 0:
            if choices.boards[hop, goal]:
                crowds.loads[hop, LEFT_BEHIND] += max(people - crowds.refused[platform, goal], 0.0)
                crowds.refused[platform, goal] = people
            if later >= 0 and choices.cost[later, goal] < np.inf:
                crowds.loads[later, WAITED_S] += people * (hops.departure_s[later] - hops.departure_s[hop])
            else:
                crowds.totals[NOT_ARRIVED] += people
                _empty_queue(crowds, platform, goal, later)


@compiled
def ride(day: Day, choices: Choices, crowds: Crowds, hop: int) -> None:
    hops, train = day.hops, day.hops.train[hop]
    for goal in range(choices.cost.shape[1]):
        people, then = crowds.aboard[train, goal], choices.then[hop, goal]
        if people > 0:
            crowds.loads[hop, PASSENGERS] += people
            until_s = hops.departure_s[hops.next_aboard[hop]] if then == STAY else hops.arrival_s[hop]
            crowds.totals[RIDING_S] += people * (until_s - hops.departure_s[hop])
            if then == LEAVE:
                crowds.totals[ARRIVED] += people
                crowds.totals[WALKING_S] += people * day.from_stop.seconds[hops.to_stop[hop], goal]
            elif then != STAY:
                crowds.changed[day.changes.start[hop] + then] += people
                _join_queue(crowds, day.changes, day.changes.start[hop] + then, goal, people)
            if then != STAY:
                crowds.aboard[train, goal] = 0.0
