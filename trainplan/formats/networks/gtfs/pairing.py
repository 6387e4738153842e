"""From one-way patterns to lines, which come back to where they start."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean

from trainplan.formats.networks.gtfs.patterns import Pattern
from trainplan.formats.networks.gtfs.timing import Timing
from trainplan.formats.networks.lines import Line, Observed
from trainplan.formats.networks.paths import from_any_start, is_ring
from trainplan.model.networks.candidates import Route, either_way


@dataclass
class Pair:
    """The patterns of one line."""

    patterns: list[Pattern]
    stops_back: Route = ()
    guests: list[Pattern] = field(default_factory=list)
    """Patterns of other hours that are no line, and count as this one."""

    @property
    def stops(self) -> Route:
        return self.patterns[0].stops

    @property
    def paths(self) -> tuple[Route, ...]:
        return (self.stops,) if is_ring(self.stops) else (self.stops, self.stops_back or self.stops[::-1])

    @property
    def hops(self) -> set[tuple[str, str]]:
        return {hop for path in self.paths for hop in pairwise(path)}

    def frequency_in(self, hour: int) -> float:
        """The mean of its ways. A guest counts for the share of the line that it runs."""
        hops = self.hops
        shares = (
            one.hourly[hour] * min(1, len(hops.intersection(one.hops)) / (len(self.stops) - 1))
            for one in self.guests
        )
        return (sum(one.hourly[hour] for one in self.patterns) + sum(shares)) / len(self.paths)

    def departures_by_way(self, hour: int) -> tuple[float, float]:
        out = sum(one.hourly[hour] for one in self.patterns if one.stops == self.stops)
        return out, sum(one.hourly[hour] for one in self.patterns) - out


def pair_up(patterns: list[Pattern], hour: int) -> list[Pair]:
    """Routes keep their own lines, unless they run one way only: some feeds have a route a direction."""
    directed = {(pattern.route, pattern.stops, pattern.passes) for pattern in patterns}
    groups: dict[Hashable, list[Pattern]] = defaultdict(list)
    for one in patterns:
        if is_ring(one.stops):
            groups[from_any_start(one.stops), one.passes, one.route].append(one)
        else:
            two_way = (one.route, one.stops[::-1], one.passes) in directed
            groups[either_way(one.stops), one.passes, one.route if two_way else one.route.kind].append(one)
    run_now = {hop for pattern in patterns if pattern.hourly[hour] for hop in pattern.hops}
    return _join_ways_back([Pair(group) for group in groups.values()], run_now, hour)


def _join_ways_back(pairs: list[Pair], run_now: set[tuple[str, str]], hour: int) -> list[Pair]:
    """Two lists between the same ends are one line, where no train runs the mirror of one of them."""
    lone = [
        pair for pair in pairs if len({one.stops for one in pair.patterns}) == 1 and not is_ring(pair.stops)
    ]
    lone.sort(key=lambda pair: -pair.frequency_in(hour))
    joined: set[int] = set()
    for out in lone:
        backs = [
            back
            for back in lone
            if id(out) not in joined
            and id(back) not in joined
            and not (out.stops_back or back.stops_back)
            and _comes_back(out.patterns[0], back.patterns[0])
            and not run_now >= out.hops | back.hops
        ]
        if backs:
            back = max(backs, key=lambda back: back.patterns[0].route == out.patterns[0].route)
            out.patterns, out.stops_back = out.patterns + back.patterns, back.stops
            joined.add(id(back))
    return [pair for pair in pairs if id(pair) not in joined]


def _comes_back(out: Pattern, back: Pattern) -> bool:
    shared = set(out.stops).intersection(back.stops)
    return (
        (out.stops[0], out.stops[-1], out.route.kind) == (back.stops[-1], back.stops[0], back.route.kind)
        and out.passes & shared == back.passes & shared
        and (out.route == back.route or len(shared) > 2)
    )


def observed(pattern: Pattern, hour: int) -> Observed:
    runs = pattern.runs_in(hour)
    return Observed(pattern.route.label, pattern.hourly[hour], fmean(run.seconds for run in runs))


def as_lines(pairs: list[Pair], hour: int, timing: Timing) -> list[Line]:
    lines_of = Counter(pair.patterns[0].route for pair in pairs)
    on_hop: dict[tuple[str, str], float] = defaultdict(float)
    for pair in pairs:
        for hop in pair.hops:
            on_hop[hop] += pair.frequency_in(hour)
    lines = []
    for pair in pairs:
        first, frequency = pair.patterns[0], pair.frequency_in(hour)
        only = lines_of[first.route] == 1
        runs = [run for pattern in pair.patterns for run in pattern.runs_in(hour)]
        passed = {stop for pattern in pair.patterns for stop in pattern.passes}
        passes = tuple(dict.fromkeys(stop for path in pair.paths for stop in path if stop in passed))
        ends = f"{pair.stops[0]}-{pair.stops[1 if is_ring(pair.stops) else -1]}"
        suffix = "-loop" * is_ring(pair.stops) + "-express" * bool(passes)
        line = Line(
            first.route.label if only else f"{first.route.label}:{ends}{suffix}",
            first.route.long_name if only else None,
            pair.stops,
            first.runs[0].trip.place,
            frequency,
            fmean(run.seconds for run in runs) if runs else None,
            {one: pair.frequency_in(one) for one in range(24)},
            loop=is_ring(pair.stops),
            stops_back=pair.stops_back,
            passes=passes,
            kind=first.route.kind,
            legs_s=_legs_s(pair, passes, hour, timing) if runs or passes else (),
            rare=frequency <= 2 and all(on_hop[hop] >= 3 * frequency for hop in pair.hops),
            observed=tuple(observed(pattern, hour) for pattern in pair.patterns if pattern.hourly[hour]),
        )
        lines.append(line)
    return lines


def _legs_s(pair: Pair, passes: Route, hour: int, timing: Timing) -> tuple[tuple[float, ...], ...]:
    """From the hour's trips, else the day's. Nothing if no trip makes one of its hops."""
    runs = [run for pattern in pair.patterns for run in pattern.runs]
    seconds = defaultdict(list)
    for run in [run for run in runs if hour in run.departures] or runs:
        for hop, leg_s in timing.legs(run):
            seconds[hop].append(leg_s)
    ways = [
        [seconds[hop] or seconds[hop[::-1]] for hop in pairwise(stop for stop in path if stop not in passes)]
        for path in pair.paths
    ]
    return tuple(tuple(map(fmean, way)) for way in ways) if all(map(all, ways)) else ()
