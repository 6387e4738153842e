"""The lines of a LinTim data set, which are lists of edges."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from trainplan.formats.networks.drafts import Draft
from trainplan.formats.networks.lines import OPERATED, Line, Observed
from trainplan.formats.networks.paths import Corridors, from_any_start, is_ring, one_way_parts
from trainplan.formats.reader.bundle import Bundle
from trainplan.formats.reader.lintim_files import read_rows
from trainplan.model.networks.candidates import Route, either_way
from trainplan.model.networks.network import Section
from trainplan.support.errors import InputError

SAME_LENGTH = 0.01


@dataclass(frozen=True)
class Edge:
    section: Section
    place: str

    @property
    def ends(self) -> frozenset[str]:
        return frozenset((self.section.from_stop, self.section.to_stop))


def add_lines(
    draft: Draft, bundle: Bundle, edges: dict[int, Edge], period_min: float, *, directed: bool
) -> set[frozenset[str]]:
    """The pool's lines and the concept's. Returns the edges that only skip the stops of other edges."""
    listed = _read_lines(bundle, edges)
    groups: dict[tuple[Route, ...], list[tuple[Line, int]]] = defaultdict(list)
    for line in listed:
        for shaped, ways in _shaped(line, directed=directed):
            key = from_any_start(shaped.stops) if shaped.loop else either_way(shaped.stops)
            groups[tuple(sorted(shaped.paths)) if shaped.stops_back else (key,)].append((shaped, ways))
    lines = [_merged(same, 60 / period_min) for same in groups.values()]
    lines = _join_ways_back(lines, edges) if directed else lines
    sections = {edge.ends: edge.section for edge in edges.values()}
    corridors = Corridors(path for line in lines for path in line.paths)
    draft.lines = [_on_shared_track(line, corridors, sections) for line in lines]
    if any(line.frequency for line in draft.lines):
        draft.assume(f"The plan '{OPERATED}' is the line concept")
    before, after = ({frozenset(hop) for line in each for hop in line.hops} for each in (lines, draft.lines))
    return before - after


def _shaped(line: Line, *, directed: bool) -> Iterator[tuple[Line, int]]:
    """The line as modes, each with the number of its ways that the list runs through."""
    parts = [line.stops[part] for part in one_way_parts(line.stops)]
    if len(parts) == 2 and line.stops[0] == line.stops[-1]:
        yield replace(line, stops=parts[0], stops_back=() if parts[1] == parts[0][::-1] else parts[1]), 2
    elif len(parts) == 1 and is_ring(line.stops):
        yield replace(line, loop=True), 1
        if not directed:
            yield replace(line, line_id=f"{line.line_id}-back", stops=line.stops[::-1], loop=True), 1
    else:
        yield line, 1


def _merged(same: list[tuple[Line, int]], periods_an_hour: float) -> Line:
    """Two lines that mirror each other are the directions of one mode."""
    first = same[0][0]
    directions = 1 if first.loop else len({line.stops for line, ways in same if ways == 1})
    frequency = (
        sum(line.frequency / (directions if ways == 1 else 1) for line, ways in same) * periods_an_hour
    )
    observed = (Observed(first.line_id, frequency * len(first.paths), None),) if frequency else ()
    return replace(first, frequency=frequency, observed=observed)


def _join_ways_back(lines: list[Line], edges: dict[int, Edge]) -> list[Line]:
    """A line whose mirror has no edges comes back as another line between the same ends."""
    hops = {(edge.section.from_stop, edge.section.to_stop) for edge in edges.values()}
    joined: list[Line] = []
    for line in lines:
        for index, out in enumerate(joined):
            plain = not (out.loop or out.stops_back or line.stops_back)
            swapped = (out.stops[0], out.stops[-1]) == (line.stops[-1], line.stops[0])
            if plain and swapped and not hops >= out.hops | line.hops:
                frequency = (out.frequency + line.frequency) / 2
                observed = (Observed(out.line_id, 2 * frequency, None),) if frequency else ()
                joined[index] = replace(out, stops_back=line.stops, frequency=frequency, observed=observed)
                break
        else:
            joined.append(line)
    return joined


def _on_shared_track(line: Line, corridors: Corridors, sections: dict[frozenset[str], Section]) -> Line:
    """An edge as long as a row of others, and no slower, is an express over them."""

    def follows(way: Route) -> bool:
        direct, steps = (
            sections[frozenset((way[0], way[-1]))],
            [sections[frozenset(hop)] for hop in pairwise(way)],
        )
        as_long = abs(sum(step.km for step in steps) - direct.km) <= SAME_LENGTH * direct.km
        return as_long and direct.run_s <= sum(step.run_s for step in steps)

    path = corridors.path(line.stops, follows)
    if path == line.stops or line.stops_back:
        return line
    legs_s = tuple(tuple(sections[frozenset(hop)].run_s for hop in pairwise(calls)) for calls in line.paths)
    return replace(
        line, stops=path, passes=tuple(stop for stop in path if stop not in line.stops), legs_s=legs_s
    )


def _read_lines(bundle: Bundle, edges: dict[int, Edge]) -> list[Line]:
    lines = {}
    for title, more in (("Pool.giv", {}), ("Line-Concept.lin", {"frequency": float})):
        member = bundle.find(title)
        rows = read_rows(member.source, line_id=int, edge_order=int, edge_id=int, **more) if member else ()
        steps: dict[int, dict[int, Edge]] = defaultdict(dict)
        frequencies: dict[int, float] = {}
        for place, line_id, order, edge_id, *stated in rows:
            frequency = sum(stated)
            if edge_id not in edges:
                raise InputError(f"{place}: edge_id {edge_id} is not in Edge.giv.")
            if order in steps[line_id]:
                raise InputError(f"{place}: line {line_id} has edge_order {order} twice.")
            if frequencies.setdefault(line_id, frequency) != frequency or frequency < 0:
                raise InputError(f"{place}: line {line_id} needs one frequency, 0 or more, on all its edges.")
            steps[line_id][order] = Edge(edges[edge_id].section, place)
        for line_id, own in steps.items():
            path = [own[order] for order in sorted(own)]
            lines[line_id] = Line(str(line_id), None, _stops_along(path), path[0].place, frequencies[line_id])
    return list(lines.values())


def _stops_along(path: list[Edge]) -> Route:
    ends = [(edge.section.from_stop, edge.section.to_stop) for edge in path]
    stops = list(ends[0][::-1] if ends[1:] and ends[0][1] not in ends[1] else ends[0])
    for edge, (left, right) in zip(path[1:], ends[1:], strict=True):
        if stops[-1] not in (left, right):
            raise InputError(
                f"{edge.place}: the line has reached stop {stops[-1]}, which this edge does not touch."
            )
        stops.append(right if stops[-1] == left else left)
    return tuple(stops)
