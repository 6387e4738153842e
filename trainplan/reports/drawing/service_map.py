"""The map of a plan: a line for each mode, side by side where they share track, and its headway."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cmp_to_key, partial
from itertools import groupby, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from trainplan.model.networks.mode import Mode
from trainplan.reports.document import Drawing, Key
from trainplan.reports.drawing import svg
from trainplan.reports.drawing.diagram import Diagram, Sheet
from trainplan.reports.drawing.labels import Label
from trainplan.reports.drawing.layout import heading
from trainplan.reports.language import Language
from trainplan.support.table import Record

# Dark enough for white text, and ordered so that neighbours differ most, also to the colour-blind.
PALETTE = (
    *("#1f6fb5", "#d1591b", "#1b8a6b", "#8a4fb0", "#b08500", "#c2407e"),
    *("#1592a8", "#7a5236", "#5f8a1c", "#34418f", "#9e2a2b", "#5d6b78"),
    *("#e0605c", "#0f5f5c", "#6a6fd6", "#8c7a4b", "#6d2166", "#2d9c3c"),
)
LANE = 5.0
WIDEST_BUNDLE = 20.0

LaneLeg: TypeAlias = tuple[complex, complex, complex]
"""Where a mode's lane starts and ends on a section, and its heading."""


class Line(NamedTuple):
    name: str
    mode: Mode
    colour: str
    service: Record
    """Its row of report.plan_modes."""


def mode_colours(plans: Sequence[Sequence[str]]) -> list[dict[str, str]]:
    """For each plan's modes. A mode keeps its colour from plan to plan unless another there has it."""
    usual: dict[str, str] = {}
    chosen = []
    for modes in plans:
        own: dict[str, str] = {}
        for mode in sorted(modes, key=lambda mode: mode not in usual):
            here, anywhere = Counter(own.values()), Counter(usual.values())
            own[mode] = min(PALETTE, key=lambda one: (here[one], one != usual.get(mode), anywhere[one]))
            usual.setdefault(mode, own[mode])
        chosen.append(own)
    return chosen


def service_map(diagram: Diagram, lines: Sequence[Line], title: str, width: float) -> Drawing:
    sheet = Sheet(diagram, width)
    ends, legend = draw_modes(sheet, lines)
    return sheet.finish(title, list(headway_badges(sheet, lines)), ends, legend)


def draw_modes(sheet: Sheet, lines: Sequence[Line]) -> tuple[set[int], list[Key]]:
    """Gives the stations at which trains turn, and the legend."""
    diagram, say = sheet.diagram, sheet.diagram.say
    drawn = [(line, route) for line in lines for route in _routes(diagram, line.mode)]
    routes = [route for _, route in drawn]
    bundles = _bundles(routes, sheet.places)
    widest = WIDEST_BUNDLE * (0.7 if sheet.small else 1)
    lane = sheet.pen * min(LANE, widest / max(map(len, bundles.values()), default=1))
    for here, there in diagram.tracks:
        if (here, there) not in bundles:
            sheet.draw_line([sheet.places[here], sheet.places[there]], "#aab3bc", 2, stroke_dasharray="3 4")
        sheet.reserve(here, there, max(len(bundles.get((here, there), ())) * lane / 2, 1.5))
    legend = [Key("line", line.colour, line.name, _detail(line, say)) for line in lines]
    lanes = [_lane_legs(number, route, bundles, sheet.places, lane) for number, route in enumerate(routes)]
    for (line, _), legs in zip(drawn, lanes, strict=True):
        tip = f"{line.name}: {_detail(line, say)}"
        sheet.draw_line(list(_lane_points(legs)), line.colour, 0.84 * lane, tip, class_="mode")
    ends = {diagram.station_of[stop] for line in lines for stop in line.mode.turns_at}
    _draw_stations(sheet, ends)
    for (line, route), legs in zip(drawn, lanes, strict=True):
        _draw_passes(sheet, line, route, legs, lane)
        _draw_arrows(sheet, line, route, legs, lane)
    if any(track not in bundles for track in diagram.tracks):
        legend.append(Key("dashed", "#aab3bc", say("map.unserved")))
    return ends, legend


def _stations(diagram: Diagram, stops: Sequence[str]) -> list[int]:
    return [one for one, _ in groupby(diagram.station_of[stop] for stop in stops)]


def _routes(diagram: Diagram, mode: Mode) -> list[list[int]]:
    """The stations of its way out, then each stretch on which its way back leaves that."""
    out, back = _stations(diagram, mode.stops), _stations(diagram, mode.stops_back)
    mirrored = set(pairwise(out[::-1]))
    stretches = (
        list(pairs) for shared, pairs in groupby(pairwise(back), mirrored.__contains__) if not shared
    )
    return [out] * (len(out) > 1) + [[pairs[0][0], *(there for _, there in pairs)] for pairs in stretches]


def _detail(line: Line, say: Language) -> str:
    mode, service = line.mode, line.service
    parts = [
        say("map.service", headway=service["headway_min"], trains=service["trains"]),
        service["units"] < service["full_units"] and say("map.units", **service),
        mode.loop and say("map.loop"),
        mode.passes and say("map.passes", count=len(mode.passes)),
    ]
    return " · ".join(part for part in parts if isinstance(part, str))


def _draw_passes(sheet: Sheet, line: Line, route: list[int], legs: list[LaneLeg], lane: float) -> None:
    """An express runs on over the mark of a station at which it does not call."""
    passed = {sheet.diagram.station_of[stop] for stop in line.mode.passes}
    for station, ((_, end, way), (start, _, next_way)) in zip(route[1:], pairwise(legs), strict=False):
        if station in passed:
            reach = min(sheet.radius[station], 6 * sheet.pen) + 1
            points = [end - reach * way, (end + start) / 2, start + reach * next_way]
            sheet.draw_line(points, line.colour, 0.84 * lane, class_="pass")


def _draw_arrows(sheet: Sheet, line: Line, route: list[int], legs: list[LaneLeg], lane: float) -> None:
    """On every other section that its trains run one way only."""
    run = {pair for path in line.mode.paths for pair in pairwise(_stations(sheet.diagram, path))}
    one_way = [leg for pair, leg in zip(pairwise(route), legs, strict=True) if pair[::-1] not in run]
    for start, end, way in one_way[::2]:
        tip, size = (start + end) / 2 + 0.6 * lane * way, max(1.1 * lane, 3.0)
        head = [tip - size * way * (1 + 0.8j), tip, tip - size * way * (1 - 0.8j)]
        sheet.draw_line(head, "#fff", 3.6 * sheet.pen, class_="arrow")
        sheet.draw_line(head, line.colour, 2.0 * sheet.pen, class_="arrow")


def headway_badges(sheet: Sheet, lines: Sequence[Line]) -> Iterator[Label]:
    """Each mode's headway at its quieter end, and at the other too if there is room."""
    diagram = sheet.diagram
    for line in lines:
        route, headway = _stations(diagram, line.mode.stops), line.service["headway_min"]
        route = route[:-1] if line.mode.loop else route
        text = diagram.say("map.short_headway" if sheet.small else "map.headway", headway=headway)
        ends = sorted([route[:3], route[:-4:-1]], key=lambda stations: diagram.degree[stations[0]])
        near, far = ([(sheet.places[one], sheet.radius[one]) for one in stations] for stations in ends)
        if sheet.small or len(route) < 5 or len(lines) > 20 or line.mode.loop:
            yield Label(text, [near[0], far[0], near[-1], far[-1]], True, line.colour)
        else:
            yield Label(text, near, True, line.colour)
            yield Label(text, far[:1], True, line.colour, optional=True)


def _draw_stations(sheet: Sheet, ends: set[int]) -> None:
    """A station on the way is a bar across its lines; a junction or a turn-back is a ring around them."""
    ways = defaultdict(list)
    for here, there in sheet.diagram.tracks:
        way = heading(sheet.places[here], sheet.places[there])
        ways[here].append(way)
        ways[there].append(-way)
    for station, (place, reach) in enumerate(zip(sheet.places, list(sheet.radius), strict=True)):
        if len(ways[station]) != 2:
            sheet.draw_station(station, reach + 1.5 * sheet.pen, width=1.7)
            continue
        if sheet.small and station not in ends:
            continue
        half = 1j * heading(*ways[station]) * (reach - 2.95 * sheet.pen)
        bar, name = [place - half, place + half], sheet.diagram.names[station]
        outer, colour = (9.0, svg.INK) if station in ends else (6.6, "#46525e")
        sheet.draw_line(bar, colour, outer * sheet.pen, class_="stop")
        sheet.draw_line(bar, "#fff", (5.6 if station in ends else 4.6) * sheet.pen, name, class_="stop")
        sheet.ground.cover(place - half, place + half, outer * sheet.pen / 2)
        sheet.radius[station] = abs(half) + outer * sheet.pen / 2


def _bundles(routes: Sequence[list[int]], places: Sequence[complex]) -> dict[tuple[int, int], list[int]]:
    """The routes over each section from left to right, for each way of facing along it."""
    users = defaultdict(list)
    for number, route in enumerate(routes):
        for pair in dict.fromkeys((min(pair), max(pair)) for pair in pairwise(route)):
            users[pair].append(number)
    bundles = {}
    for (here, there), numbers in users.items():
        order = sorted(numbers, key=cmp_to_key(partial(_compare, routes, places, here, there)))
        bundles[here, there], bundles[there, here] = order, order[::-1]
    return bundles


def _compare(
    routes: Sequence[list[int]], places: Sequence[complex], here: int, there: int, one: int, other: int
) -> int:
    """Negative if `one` keeps left, as it should if it turns further left where the two part."""
    if (here, there) not in pairwise(routes[min(one, other)]):  # so that a pair agrees all along its way
        return -_compare(routes, places, there, here, one, other)
    for start, step, sign in ((here, there, 1), (there, here, -1)):
        paths = [_onward(routes[number], start, step) for number in (one, other)]
        for (before, fork, first), second in zip(
            zip(paths[0], paths[0][1:], paths[0][2:], strict=False), paths[1][2:], strict=False
        ):
            if first != second:
                facing = np.conj(places[fork] - places[before])
                turns = [np.angle((places[after] - places[fork]) * facing) for after in (first, second)]
                return sign if turns[0] > turns[1] else -sign
    return one - other


def _onward(route: list[int], start: int, step: int) -> list[int]:
    facing = route if (start, step) in pairwise(route) else route[::-1]
    return facing[list(pairwise(facing)).index((start, step)) :]


def _lane_legs(
    number: int,
    route: list[int],
    bundles: Mapping[tuple[int, int], list[int]],
    places: Sequence[complex],
    lane: float,
) -> list[LaneLeg]:
    legs = []
    for here, there in pairwise(route):
        way, bundle = heading(places[here], places[there]), bundles[here, there]
        shift = 1j * way * lane * (bundle.index(number) - (len(bundle) - 1) / 2)
        legs.append((places[here] + shift, places[there] + shift, way))
    return legs


def _lane_points(legs: Sequence[LaneLeg]) -> Iterator[complex]:
    """Corners are mitred. A change of lane happens at a station, under its mark."""
    yield legs[0][0]
    for (_, end, way), (start, _, next_way) in pairwise(legs):
        turn = (way / next_way).imag
        overshoot = ((start - end) / next_way).imag / turn if abs(turn) > 0.3 else np.inf
        yield from [end + overshoot * way] if abs(overshoot) < WIDEST_BUNDLE / 2 else [end, start]
    yield legs[-1][1]
