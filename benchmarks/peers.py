"""Other ways to assign the same links. Set-up is done first; each returns the work to be timed."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.sparse import csr_array
from scipy.sparse.csgraph import floyd_warshall

from trainplan.assignment.detail import score_in_full
from trainplan.model.scenarios.scenario import Scenario
from trainplan.support.arrays import Floats, Genes

NO_TIME = 1e-7  # the peers need times above 0
NO_LIMIT = 1e12


@dataclass(frozen=True)
class LinkTable:
    """Nodes count from 0: the stations as origins, then as destinations, then the rest."""

    links: pd.DataFrame
    cells: Floats

    @classmethod
    def of(cls, scenario: Scenario, genes: Genes) -> "LinkTable":
        settings, network = scenario.settings.assignment, scenario.network
        free = score_in_full(
            scenario.changed(assignment={"congestion_factor": 0, "model": "per-mode"}), genes
        )
        home = {stop.stop_id: stop.station_id for stop in network.stops}
        ends = [(way, station.station_id) for way in ("from", "to") for station in network.stations]
        nodes: dict[object, int] = {name: number for number, name in enumerate(ends)}
        rows = []
        for link in free.links:
            aboard, onward = ((link.mode_id, link.direction, (link.sequence or 0) + step) for step in (0, 1))
            tail, head, weight = {
                "access": (("from", home[link.stop_id]), link.stop_id, settings.access_weight),
                "egress": (link.stop_id, ("to", home[link.stop_id]), settings.access_weight),
                "transfer": (link.stop_id, link.to_stop_id, settings.transfer_weight),
                "board": (link.stop_id, aboard, settings.wait_weight),
                "ride": (aboard, onward, settings.ride_weight),
                "alight": (aboard, link.stop_id, settings.alight_weight),
            }[link.kind]
            numbers = [nodes.setdefault(node, len(nodes)) for node in (tail, head)]
            rows.append(
                (
                    *numbers,
                    max(weight * link.minutes, NO_TIME),
                    link.capacity or NO_LIMIT,
                    link.kind,
                    link.mode_id,
                )
            )
        return cls(
            pd.DataFrame(rows, columns=["tail", "head", "time", "capacity", "kind", "mode"]),
            scenario.demand.cells,
        )

    def column(self, name: str) -> Floats:
        return self.links[name].to_numpy(float)

    def hours(self, flow: Floats) -> float:
        return float(flow @ (self.column("time") * (1 + 0.03 * (flow / self.column("capacity")) ** 4))) / 60


def aequilibrae_equilibrium(table: LinkTable, gap: float) -> Callable[[], Floats]:
    """Bi-conjugate Frank-Wolfe. The work can be run once."""
    from aequilibrae.matrix import AequilibraeMatrix
    from aequilibrae.paths import Graph, TrafficAssignment, TrafficClass

    zones, links = len(table.cells), table.links
    centroids = np.arange(1, zones + 1)
    # One centroid serves as both ends, and the peer keeps trips from passing through it.
    a_node, b_node = (
        np.where(links[end] // zones == 1, links[end] - zones, links[end]) + 1 for end in ("tail", "head")
    )
    graph = Graph()
    graph.network = links[["time", "capacity"]].assign(
        link_id=links.index + 1, a_node=a_node, b_node=b_node, direction=1
    )
    with warnings.catch_warnings(action="ignore"):
        graph.prepare_graph(centroids)
    graph.set_graph("time")
    graph.set_blocked_centroid_flows(True)
    matrix = AequilibraeMatrix()
    matrix.create_empty(zones=zones, matrix_names=["trips"], memory_only=True)
    matrix.index[:] = centroids
    matrix.matrix["trips"][:] = table.cells
    matrix.computational_view(["trips"])
    riders, assignment = TrafficClass("riders", graph, matrix), TrafficAssignment()
    assignment.set_classes([riders])
    assignment.set_vdf("BPR")
    assignment.set_vdf_parameters({"alpha": 0.15, "beta": 4.0})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("time")
    assignment.set_cores(1)
    assignment.set_algorithm("bfw")
    assignment.max_iter, assignment.rgap_target = 10_000, gap

    def work() -> Floats:
        assignment.execute(log_specification=False)
        return np.asarray(riders.results.get_load_results()["trips_tot"].reindex(links.index + 1).fillna(0))

    return work


def aequilibrae_strategies(table: LinkTable) -> Callable[[], Floats]:
    """One uncongested loading by optimal strategies."""
    from aequilibrae.paths.public_transport import HyperpathGenerating

    zones, links = len(table.cells), table.links
    boards = links["kind"] == "board"
    # The peer waits 1 / total frequency, so a board link's weighted wait becomes its frequency.
    edges = links.assign(
        trav_time=links["time"].mask(boards, NO_TIME), freq=(1 / links["time"]).where(boards, np.inf)
    )
    peer = HyperpathGenerating(
        edges,
        o_vert_ids=np.arange(zones),
        d_vert_ids=zones + np.arange(zones),
        nodes_to_indices=np.arange(links[["tail", "head"]].to_numpy().max() + 1),
    )
    origins, destinations = np.nonzero(table.cells)
    trips = (
        origins.astype(np.uint32),
        (zones + destinations).astype(np.uint32),
        table.cells[origins, destinations],
    )

    def work() -> Floats:
        peer.assign(*trips, threads=1)
        return np.asarray(peer._edges["volume"])

    return work


def floyd_frank_wolfe(table: LinkTable, iterations: int) -> Callable[[], Floats]:
    """The paper's way: Floyd's shortest paths for every all-or-nothing loading."""
    tail, head, free, capacity = (
        *table.links[["tail", "head"]].to_numpy().T,
        table.column("time"),
        table.column("capacity"),
    )
    nodes = max(tail.max(), head.max()) + 1
    link_between = np.zeros((nodes, nodes), int)
    link_between[tail, head] = np.arange(len(tail))

    def cost(flow: Floats) -> Floats:
        return np.asarray(free * (1 + 0.15 * (flow / capacity) ** 4))

    def load(costs: Floats) -> Floats:
        _, previous = floyd_warshall(
            csr_array((costs, (tail, head)), shape=(nodes, nodes)), return_predecessors=True
        )
        origin, at = np.nonzero(table.cells)
        trips, at, flow = table.cells[origin, at], at + len(table.cells), np.zeros(len(tail))
        while len(at):
            before = previous[origin, at]
            flow += np.bincount(link_between[before, at], trips, len(tail))
            origin, at, trips = (values[before != origin] for values in (origin, before, trips))
        return flow

    def slope(step: float, flow: Floats, direction: Floats) -> float:
        return float(cost(flow + step * direction) @ direction)

    def work() -> Floats:
        flow = load(free)
        for _ in range(iterations - 1):
            line = (flow, load(cost(flow)) - flow)
            flow = flow + line[1] * (1 if slope(1, *line) <= 0 else brentq(slope, 0, 1, line))
        return flow

    return work
