"""A network from a GTFS feed: the rail track in use in one hour of one day, and the service on it."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from statistics import fmean, median

from trainplan.formats.networks.drafts import OPERATED, OPERATION, Draft, Track
from trainplan.formats.networks.gtfs.lengths import Hop, track_lengths
from trainplan.formats.networks.gtfs.patterns import Pattern, Run, call_everywhere, find_patterns, pair_up
from trainplan.formats.networks.gtfs.places import Places, add_places, find_places, read_stop_rows
from trainplan.formats.networks.gtfs.trips import read_trips
from trainplan.formats.networks.import_options import ImportOptions
from trainplan.formats.networks.origins import Origins
from trainplan.formats.reader.bundle import Bundle
from trainplan.support.errors import InputError

SHORTEST_RUN_S = 10.0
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
    running = [pattern for pattern in patterns if pattern.runs_in(hour)]
    all_stop = call_everywhere(running)
    if filled := sum(new.stops != old.stops for new, old in zip(all_stop, running, strict=True)):
        draft.assume(f"Trips that skip stops in one direction only call at them all (patterns: {filled})")
    tracks = {
        _track(*hop): pattern.runs[0].trip.place for pattern in all_stop for hop in pairwise(pattern.stops)
    }
    at_other_hours = [
        pattern
        for pattern in patterns
        if not pattern.runs_in(hour) and all(_track(*hop) in tracks for hop in pairwise(pattern.stops))
    ]
    draft.lines = pair_up(all_stop + at_other_hours, hour)
    _note_imbalance(draft, all_stop, hour)
    add_places(draft, bundle, places, {stop for track in tracks for stop in track})
    runs = [run for pattern in running for run in pattern.runs_in(hour)]
    hops = _hops(runs, places, tracks)
    lengths, dwell_s = track_lengths(bundle, hops), _dwell_inside_runs(draft, runs, options)
    draft.add_sections(
        Track(*track, lengths.get(track), _run_s(hops[track], dwell_s), place)
        for track, place in tracks.items()
    )
    return draft


def _track(here: str, there: str) -> tuple[str, str]:
    return min(here, there), max(here, there)


def _hour(bundle: Bundle, patterns: list[Pattern], options: ImportOptions) -> int:
    """The chosen hour. Without a choice, the morning peak or, if nothing runs then, the busiest hour."""
    runs = [run for pattern in patterns for run in pattern.runs]
    if any(run.departures_in(options.clock_hour) for run in runs):
        return options.clock_hour
    departures = {hour: sum(run.departures_in(hour) for run in runs) for hour in range(24)}
    busiest = max(departures, key=departures.__getitem__)
    if not departures[busiest]:
        raise InputError(f"{bundle.name}: no rail trip runs from one station to another.")
    if options.hour is not None:
        raise InputError(
            f"{bundle.name}: no rail trip starts in hour {options.hour}. The busiest is {busiest}."
        )
    return busiest


def _note_imbalance(draft: Draft, running: list[Pattern], hour: int) -> None:
    surplus: dict[tuple[str, ...], float] = defaultdict(float)
    for pattern in running:
        surplus[pattern.stops] += pattern.frequency_in(hour)
        surplus[pattern.stops[::-1]] -= pattern.frequency_in(hour)
    if uneven := sum(departures >= 0.5 for departures in surplus.values()):
        draft.assume(
            f"A mode with more trips one way than the other runs their mean both ways (modes: {uneven})"
        )


def _hops(
    runs: list[Run], places: Places, tracks: dict[tuple[str, str], str]
) -> dict[tuple[str, str], list[Hop]]:
    hops: dict[tuple[str, str], list[Hop]] = {track: [] for track in tracks}
    points = {platform: places.point(platform) for platform in places.stop_of}
    for run in runs:
        for here, there in pairwise(run.calls):
            track = _track(places.stop_of[here.stop_id], places.stop_of[there.stop_id])
            if track in hops:
                start, end = points[here.stop_id], points[there.stop_id]
                seconds, distance = there.arrival_s - here.departure_s, there.distance - here.distance
                hops[track].append(
                    Hop(seconds, distance, (start, end) if start and end else None, run.trip.shape_id)
                )
    return hops


def _dwell_inside_runs(draft: Draft, runs: list[Run], options: ImportOptions) -> float:
    """Many feeds give one time a stop. A scenario adds its own dwell, which must not count twice."""
    if options.dwell_s is not None:
        return options.dwell_s
    dwells = [call.departure_s - call.arrival_s for run in runs for call in run.calls[1:-1]]
    if not dwells:
        return 0.0
    if median(dwells):
        draft.note_dwell(median(dwells))
        return 0.0
    draft.assume(
        f"The feed shows no dwell, so {OPERATION.dwell_s:g} s of each time between stops is dwell, "
        "which scenarios add back",
        "dwell_s",
    )
    return OPERATION.dwell_s


def _run_s(hops: list[Hop], dwell_s: float) -> float:
    """The mean evens out times that are rounded to the minute."""
    return round(max(fmean(hop.seconds for hop in hops) - dwell_s, SHORTEST_RUN_S), 1)
