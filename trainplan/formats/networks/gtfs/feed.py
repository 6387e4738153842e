"""A network from a GTFS feed: the rail track in use in one hour of one day, and the service on it."""

from collections import Counter, defaultdict
from dataclasses import replace
from statistics import fmean

from trainplan.formats.networks.drafts import Draft, Track
from trainplan.formats.networks.gtfs.expresses import on_shared_track, overtaking_stops
from trainplan.formats.networks.gtfs.lengths import Hop, track_lengths
from trainplan.formats.networks.gtfs.pairing import Pair, as_lines, observed, pair_up
from trainplan.formats.networks.gtfs.patterns import RARE_TRIPS, Pattern, find_patterns
from trainplan.formats.networks.gtfs.places import Places, add_places, find_places, read_stop_rows
from trainplan.formats.networks.gtfs.timing import Timing, choose_timing
from trainplan.formats.networks.gtfs.trips import read_trips
from trainplan.formats.networks.gtfs.walks import add_transfers
from trainplan.formats.networks.import_options import ImportOptions
from trainplan.formats.networks.lines import OPERATED, SHORTEST_RUN_S
from trainplan.formats.networks.origins import Origins
from trainplan.formats.reader.bundle import Bundle
from trainplan.support.errors import InputError, some_of

EMPTY_BYTES = 5  # a byte-order mark and a line end


def read_gtfs(bundle: Bundle, options: ImportOptions) -> Draft:
    # Some feeds hold an empty file for each table that they do not use.
    bundle = replace(
        bundle, members=[member for member in bundle.members if member.source.size > EMPTY_BYTES]
    )
    draft = Draft(Origins(bundle.name))
    rows = read_stop_rows(bundle)
    day, trips = read_trips(bundle, options, rows)
    places = find_places(rows, trips)
    patterns = find_patterns(trips, places.stop_of)
    hour = draft.hour = _hour(bundle, patterns, options)
    draft.assumptions.append(
        f"The plan '{OPERATED}' has the trips that start from {hour:02}:00 to {hour:02}:59 "
        f"on the service day {day:%A} {day} (--hour, --date)."
    )
    patterns, filled = on_shared_track(patterns, places, hour)
    if filled:
        draft.assume(
            f"A few trips that skip stops in one direction only call at them all (patterns: {filled})"
        )
    pairs = _pairs(draft, patterns, hour)
    running = [one for one in patterns if one.hourly[hour]]
    timing = choose_timing(draft, [pattern.runs_in(hour) for pattern in running], options)
    draft.lines = as_lines(pairs, hour, timing)
    _note_imbalance(draft, pairs, hour)
    in_use = {_track(*hop) for pair in pairs for hop in pair.hops}
    tracks = {
        track: pattern.runs[0].trip.place
        for pattern in running
        for hop in pattern.hops
        if (track := _track(*hop)) in in_use
    }
    served = {stop for track in tracks for stop in track}
    add_places(draft, places, served)
    add_transfers(draft, bundle, places)
    draft.passing = overtaking_stops(patterns) & served
    hops = _hops(running, hour, places, timing)
    lengths = track_lengths(bundle, {track: hops[track] for track in tracks})
    draft.add_sections(
        Track(*track, lengths.get(track), _run_s(hops[track]), place) for track, place in tracks.items()
    )
    return draft


def _track(here: str, there: str) -> tuple[str, str]:
    return min(here, there), max(here, there)


def _hour(bundle: Bundle, patterns: list[Pattern], options: ImportOptions) -> int:
    """The chosen hour. Without a choice, the morning peak or, if nothing runs then, the busiest hour."""
    runs = [run for pattern in patterns for run in pattern.runs]
    if any(options.clock_hour in run.departures for run in runs):
        return options.clock_hour
    departures = {hour: sum(run.departures.get(hour, 0) for run in runs) for hour in range(24)}
    busiest = max(departures, key=departures.__getitem__)
    if not departures[busiest]:
        raise InputError(f"{bundle.name}: no rail trip runs from one station to another.")
    if options.hour is not None:
        raise InputError(
            f"{bundle.name}: no rail trip starts in hour {options.hour}. The busiest is {busiest}."
        )
    return busiest


def _pairs(draft: Draft, patterns: list[Pattern], hour: int) -> list[Pair]:
    """The hour's regular service sets the track. Other patterns are lines only if they keep to that."""
    rare = _rare_track(patterns, hour)
    regular = [
        one for one in patterns if one.hourly[hour] and rare.isdisjoint(_track(*hop) for hop in one.hops)
    ]
    regular = regular or [one for one in patterns if one.hourly[hour]]
    track = {_track(*hop) for pattern in regular for hop in pattern.hops}
    other_hours = [
        pattern
        for pattern in patterns
        if not pattern.hourly[hour]
        and track.issuperset(_track(*hop) for hop in pattern.hops)
        and (_calls_as_listed(pattern) or max(pattern.hourly) > RARE_TRIPS)
    ]
    pairs = pair_up(regular + other_hours, hour)
    # Every direction that a mode uses must be served, so a trip or two on a one-way ring cannot be a mode.
    directed = {hop for pattern in regular for hop in pattern.hops}
    one_way = {hop[::-1] for pair in pairs if pair.stops_back or len(pair.paths) == 1 for hop in pair.hops}
    barred = one_way - directed
    pairs = [pair for pair in pairs if pair.frequency_in(hour) > RARE_TRIPS or barred.isdisjoint(pair.hops)]
    in_use = {hop for pair in pairs if pair.frequency_in(hour) for hop in pair.hops}
    pairs = [pair for pair in pairs if pair.hops <= in_use]
    placed = {id(pattern) for pair in pairs for pattern in pair.patterns}
    _place_the_rest(draft, [pattern for pattern in patterns if id(pattern) not in placed], pairs, hour)
    return pairs


def _calls_as_listed(pattern: Pattern) -> bool:
    return len(pattern.stops) == len(pattern.runs[0].stops)


def _rare_track(patterns: list[Pattern], hour: int) -> set[tuple[str, str]]:
    """Track with a trip or two in the hour, and no train for most of the day, as on the way to a depot."""
    trips: dict[tuple[str, str], float] = defaultdict(float)
    hours: dict[tuple[str, str], set[int]] = defaultdict(set)
    for pattern in patterns:
        for hop in pattern.hops:
            trips[_track(*hop)] += pattern.hourly[hour]
            hours[_track(*hop)].update(one for one in range(24) if pattern.hourly[one])
    most_trips, most_hours = max(trips.values()), max(map(len, hours.values()))
    return {
        track
        for track, count in trips.items()
        if 0 < count <= min(RARE_TRIPS, most_trips / 4) and len(hours[track]) <= max(1, most_hours / 3)
    }


def _place_the_rest(draft: Draft, rest: list[Pattern], pairs: list[Pair], hour: int) -> None:
    """A pattern that is no line counts for the line that is most like it, if they share track."""
    counts: Counter[str] = Counter()
    all_day = [(pair, pair.hops) for pair in pairs]
    running = [(pair, hops) for pair, hops in all_day if pair.frequency_in(hour)]
    for pattern in rest:
        hosts = running if pattern.hourly[hour] else all_day
        fits = [
            (len(own.intersection(pattern.hops)), pair.patterns[0].route == pattern.route, -len(pair.stops))
            for pair, own in hosts
        ]
        host = hosts[fits.index(max(fits))][0] if max(fits)[0] else None
        if host:
            host.guests.append(pattern)
        if pattern.hourly[hour]:
            draft.left_out.append(observed(pattern, hour)._replace(trip_s=None))
        counts["count as the mode most like them" if host else "are left out"] += len(pattern.runs)
    if draft.left_out:
        routes = some_of(sorted({one.route for one in draft.left_out}))
        draft.assume(
            f"Rare trips of route {routes} use track that is left out, or every plan would have to serve it"
        )
    for fate, count in counts.items():
        draft.assume(f"In the day in operation, {count:,} trips that are no mode {fate}")


def _note_imbalance(draft: Draft, pairs: list[Pair], hour: int) -> None:
    uneven = []
    for pair, line in zip(pairs, draft.lines, strict=True):
        out, back = pair.departures_by_way(hour)
        if not line.loop and abs(out - back) >= 0.5:
            uneven.append(
                (
                    -abs(out - back),
                    f"{line.line_id} ({out:.3g} an hour from {line.stops[0]}, {back:.3g} back)",
                )
            )
    if uneven:
        modes = some_of([text for _, text in sorted(uneven)])
        draft.assume(f"A mode with more trips one way than the other runs their mean both ways: {modes}")


def _hops(
    running: list[Pattern], hour: int, places: Places, timing: Timing
) -> dict[tuple[str, str], list[Hop]]:
    """An express's times count only on track where no other train makes the hop."""
    of_express: dict[tuple[str, str], list[Hop]] = defaultdict(list)
    of_others: dict[tuple[str, str], list[Hop]] = defaultdict(list)
    points = {platform: places.point(platform) for platform in places.stop_of}
    for pattern, run in ((one, run) for one in running for run in one.runs_in(hour)):
        hops = of_express if pattern.passes else of_others
        for (hop, run_s), here, there in zip(timing.legs(run), run.calls, run.calls[1:], strict=False):
            start, end = points[here.stop_id], points[there.stop_id]
            ends = (start, end) if start and end else None
            seconds, distance = there.arrival_s - here.departure_s, there.distance - here.distance
            hops[_track(*hop)].append(Hop(seconds, run_s, distance, ends, run.trip.shape_id))
    return of_express | of_others


def _run_s(hops: list[Hop]) -> float:
    """The mean evens out times that are rounded to the minute."""
    return round(max(fmean(hop.run_s for hop in hops), SHORTEST_RUN_S), 1)
