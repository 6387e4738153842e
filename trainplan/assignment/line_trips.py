"""One line by itself, with the riders that it has in some plan's equilibrium.

A *line* here is a set of modes. Its riders are counted from the stop where they join it to the stop where
they leave it. Assigning only those is far quicker than assigning the network, and is exact for as long as
nobody changes their route between lines.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trainplan.assignment.frank_wolfe import Precision
from trainplan.assignment.graph import RIDE, Graph, Layout, watching, with_demand
from trainplan.assignment.jit import compiled, entry_point
from trainplan.assignment.kernel import OUTCOME, Workspace, assign_plans, make_workspace
from trainplan.assignment.lanes import WIDTH, allocate, groups, load, spread, store, where
from trainplan.assignment.loading import enter
from trainplan.assignment.routes import Routes, find_routes
from trainplan.assignment.scorer import Scorer, assign_plan
from trainplan.assignment.simplicial import MOST_KEPT
from trainplan.model.plans.cost import Outcomes
from trainplan.support.arrays import Floats, Genes, Ints

NO_LINE = -1
TOLL_MIN = 4.0  # about what a change of trains costs


class LineAssigner:
    """For one thread."""

    def __init__(self, layout: Layout, precision: Precision) -> None:
        self._layout, self._precision, self._workspace = layout, precision, make_workspace(layout)

    def assign(self, services: Genes) -> Outcomes:
        """Each service holds the genes of the line's modes."""
        services = np.ascontiguousarray(services, np.int16)
        outcomes, idle = np.zeros(len(services), OUTCOME), np.zeros(services.shape, bool)
        no_cutoff = np.full(len(services), np.inf)
        assign_plans(self._layout, self._workspace, services, self._precision, no_cutoff, outcomes, idle)
        return outcomes

    def leg_loads(self) -> Floats:
        """The riders on each leg that the last service runs, in the order of the service table."""
        return np.array(self._workspace.flows.flow[self._layout.first_leg_link + RIDE :: 3])


class _Tracing(NamedTuple):
    line_of_mode: Ints
    place: Ints
    """Lines by stops: the row and column of `trips`."""
    trips: Floats
    next_stop: Floats
    next_line: Floats
    """These two by stop, in lanes: where its passengers go next, and on which line."""


class LineTrips:
    def __init__(self, scorer: Scorer, modes_by_line: Sequence[Ints]) -> None:
        self._scorer, layout = scorer, scorer.layout
        self._line_of_mode = np.full(len(layout.cycle_min), NO_LINE)
        self._place = np.zeros((len(modes_by_line), layout.stops), np.int64)
        self._layouts: list[Layout] = []
        self._places: list[slice] = []
        for line, modes in enumerate(modes_by_line):
            alone, stops = _line_alone(layout, modes)
            self._line_of_mode[modes] = line
            first = sum(one.stops for one in self._layouts)
            self._place[line, stops] = first + np.arange(len(stops))
            self._places.append(slice(first, first + len(stops)))
            self._layouts.append(alone)

    def layouts(self, plan: Genes) -> list[Layout]:
        """Each line's, with its riders under this plan.

        If the plan is crowded, each also watches the riders whom a toll on the most crowded line would send
        to it, or take from it. Making their trips a minute better does what a minute of that toll would. So
        a change of `watched_minutes` foretells the change of that line's overload.
        """
        scorer, layout = self._scorer, self._scorer.layout
        precision = Precision(scorer.final_precision.gap, MOST_KEPT - 1, simplicial=True)
        ways = int(np.diff(layout.mode_first_way)[plan > 0].sum())
        riders, diverted = self._tracing(), self._tracing()
        with scorer.workspace() as workspace:
            assign_plan(layout, workspace, plan, precision)
            links = WIDTH * groups(layout.first_leg_link + 3 * int(workspace.graph.line_start[ways]))
            for slot in np.flatnonzero(workspace.blend.share):
                prices = workspace.blend.prices[slot * links : (slot + 1) * links]
                _count_riders(layout, workspace, ways, prices, workspace.blend.share[slot], riders)
            crowded_line, crowded = self._most_crowded(workspace, ways)
            if len(crowded):
                tolled = workspace.flows.cost.copy()
                tolled[crowded] += TOLL_MIN / len(crowded)
                share = workspace.graph.per_capacity[crowded].mean() * len(crowded) / TOLL_MIN
                _count_riders(layout, workspace, ways, tolled, share, diverted)
                _count_riders(layout, workspace, ways, workspace.flows.cost, -share, diverted)
        layouts = []
        for line, (alone, own) in enumerate(zip(self._layouts, self._places, strict=True)):
            alone = with_demand(alone, riders.trips[own, own])
            layouts.append(
                watching(alone, diverted.trips[own, own]) if crowded_line not in (line, NO_LINE) else alone
            )
        return layouts

    def _tracing(self) -> _Tracing:
        places, stops = self._places[-1].stop, self._scorer.layout.stops
        return _Tracing(
            self._line_of_mode, self._place, np.zeros((places, places)), allocate(stops), allocate(stops)
        )

    def _most_crowded(self, workspace: Workspace, ways: int) -> tuple[int, Ints]:
        """That line, and its crowded links."""
        layout, graph = self._scorer.layout, workspace.graph
        links = layout.first_leg_link + np.arange(3 * int(graph.line_start[ways]))
        fullness = workspace.flows.flow[links] * graph.per_capacity[links] / layout.crowded_above
        line = self._line_of_mode[graph.line_mode[:ways]].repeat(3 * np.diff(graph.line_start[: ways + 1]))
        if fullness.max(initial=0) <= 1:
            return NO_LINE, links[:0]
        worst = int(line[fullness.argmax()])
        return worst, links[(line == worst) & (fullness > 1)]


def _line_alone(layout: Layout, modes: Ints) -> tuple[Layout, Ints]:
    """A layout in which each of the line's stops is a station, with no walks. Also gives those stops."""
    ways = np.concatenate([np.arange(*layout.mode_first_way[mode : mode + 2]) for mode in modes])
    legs = np.concatenate([np.arange(*layout.way_first_leg[way : way + 2]) for way in ways])
    stops = np.union1d(layout.leg_from[legs], layout.leg_to[legs]).astype(np.int64)
    alone = layout._replace(
        stations=len(stops),
        stops=len(stops),
        first_walk_link=3 * len(stops),
        first_leg_link=3 * len(stops),
        stop_station=np.arange(len(stops), dtype=np.uint32),
        access_min=np.zeros(len(stops)),
        walkway_capacity=np.full(len(stops), np.inf),
        platform_persons=layout.platform_persons[stops],
        walk_from=np.zeros(0, np.uint32),
        walk_to=np.zeros(0, np.uint32),
        walk_min=np.zeros(0),
        mode_first_way=np.cumsum([0, *np.diff(layout.mode_first_way)[modes]]).astype(np.uint32),
        way_first_leg=np.cumsum([0, *np.diff(layout.way_first_leg)[ways]]).astype(np.uint32),
        way_is_loop=layout.way_is_loop[ways],
        way_revisits=layout.way_revisits[ways],
        leg_from=np.searchsorted(stops, layout.leg_from[legs]).astype(np.uint32),
        leg_to=np.searchsorted(stops, layout.leg_to[legs]).astype(np.uint32),
        leg_ride_min=layout.leg_ride_min[legs],
        cycle_min=layout.cycle_min[modes],
        train_capacity=layout.train_capacity[modes],
    )
    return alone, stops


@entry_point
def _count_riders(
    layout: Layout, workspace: Workspace, lines: int, prices: Floats, share: float, tracing: _Tracing
) -> None:
    """Add a share of all trips, on their cheapest routes at these prices."""
    graph, routes, crowd, flows, _ = workspace
    for block in range((layout.stations + WIDTH - 1) // WIDTH):
        find_routes(layout, graph, lines, prices, block, routes)
        enter(layout, prices, block, routes, crowd, flows.cheapest)
        _find_next_stops(layout, graph, lines, routes, tracing)
        for cell in range(layout.stations * WIDTH):
            persons = share * layout.demand[block * layout.stations * WIDTH + cell]
            if persons and crowd.entrance[cell] >= 0:
                _follow(tracing, int(crowd.entrance[cell]), cell % WIDTH, persons)


@compiled
def _find_next_stops(layout: Layout, graph: Graph, lines: int, routes: Routes, tracing: _Tracing) -> None:
    """Where several trains are attractive, one of them stands for all."""
    for stop in range(layout.stops):
        store(tracing.next_stop, stop, -1.0)
        store(tracing.next_line, stop, NO_LINE)
    for walk in range(len(layout.walk_from)):
        stop = layout.walk_from[walk]
        walks = load(routes.choice, stop) == layout.first_walk_link + walk
        store(tracing.next_stop, stop, where(walks, layout.walk_to[walk], load(tracing.next_stop, stop)))
    for way in range(lines):
        start, end = np.int64(graph.line_start[way]), np.int64(graph.line_start[way + 1])
        line, exit_stop = tracing.line_of_mode[graph.line_mode[way]], spread(-1.0)
        for back in range((end - start) * (1 + layout.way_is_loop[graph.line_way[way]])):
            leg = end - 1 - back % (end - start)
            stop, boards = graph.leg_from[leg], int(routes.boards[leg])
            exit_stop = where(int(routes.alights[leg]), graph.leg_to[leg], exit_stop)
            store(tracing.next_stop, stop, where(boards, exit_stop, load(tracing.next_stop, stop)))
            store(tracing.next_line, stop, where(boards, line, load(tracing.next_line, stop)))


@compiled
def _follow(tracing: _Tracing, stop: int, lane: int, persons: float) -> None:
    line, joined = NO_LINE, stop
    for _ in range(len(tracing.next_stop) // WIDTH + 1):
        next_line = int(tracing.next_line[stop * WIDTH + lane])
        if next_line != line:
            if line != NO_LINE:
                tracing.trips[tracing.place[line, joined], tracing.place[line, stop]] += persons
            line, joined = next_line, stop
        stop = int(tracing.next_stop[stop * WIDTH + lane])
        if stop < 0:
            return
