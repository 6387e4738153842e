"""Integer programs over a plan's genes, solved by HiGHS. Limits count nodes, not seconds, so runs repeat."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp
from scipy.sparse import csr_array, vstack

from trainplan.search.constraints import Constraints
from trainplan.search.mute import muted_stdout
from trainplan.support.arrays import Floats, Genes

_INFEASIBLE = 2


@dataclass(frozen=True, eq=False)
class Answer:
    values: Floats | None
    """The best solution found, if any: the genes, then the other variables."""
    floor: float
    """No solution costs less. Infinite when there is none."""


class Program:
    """Minimises a cost over plans that meet `constraints`. More variables and rows can be added."""

    def __init__(self, constraints: Constraints, cost_per_train: Floats) -> None:
        self.modes = len(cost_per_train)
        self._cost = np.array(cost_per_train, float)
        self._lower, self._upper = constraints.lower.astype(float), constraints.upper.astype(float)
        self._whole = np.ones(self.modes, bool)
        self._rows: list[csr_array] = []
        self._least, self._most = np.empty(0), np.empty(0)
        self.add_rows({0: constraints.weight.T}, constraints.least, constraints.most)
        few_modes = constraints.max_modes < np.count_nonzero(constraints.upper)
        no_thin_modes = (constraints.least_running > 1).any()
        if few_modes or no_thin_modes:
            used, identity = self.add_variables(np.zeros(self.modes), 0, 1, whole=True), np.eye(self.modes)
            self.add_rows({0: identity, used: -identity * constraints.upper}, -np.inf, 0)
            if few_modes:
                self.add_rows({used: np.ones((1, self.modes))}, 0, constraints.max_modes)
            if no_thin_modes:
                self.add_rows({0: identity, used: -identity * constraints.least_running}, 0, np.inf)

    def add_variables(self, cost: Floats, lower: float, upper: float, *, whole: bool = False) -> int:
        """Returns the position of the first."""
        first = len(self._cost)
        self._cost = np.append(self._cost, cost)
        self._lower = np.append(self._lower, np.full(len(cost), lower))
        self._upper = np.append(self._upper, np.full(len(cost), upper))
        self._whole = np.append(self._whole, np.full(len(cost), whole))
        return first

    def add_rows(self, blocks: dict[int, Floats], least: Floats | float, most: Floats | float) -> None:
        """`blocks` holds the rows' weights, each under the position of its first variable."""
        count = len(next(iter(blocks.values())))
        rows = np.zeros((count, len(self._cost)))
        for first, block in blocks.items():
            rows[:, first : first + block.shape[1]] = block
        self._rows.append(csr_array(rows))
        self._least = np.append(self._least, np.broadcast_to(least, count))
        self._most = np.append(self._most, np.broadcast_to(most, count))

    def solve(self, *, nodes: int | None, gap: float = 0.0) -> Answer:
        """With `nodes` 0, trains may be fractions. With None, it goes on until it is sure."""
        for rows in self._rows:
            rows.resize(rows.shape[0], len(self._cost))
        scale = np.abs(self._cost).max() or 1.0
        with muted_stdout():
            result = milp(
                self._cost / scale,
                integrality=self._whole & (nodes != 0),
                bounds=Bounds(self._lower, self._upper),
                constraints=LinearConstraint(vstack(self._rows), self._least, self._most),
                options={"mip_rel_gap": gap, "node_limit": nodes or None},
            )
        return answer_of(result, relaxed=nodes == 0, scale=scale)

    def plan(self, *, nodes: int | None, gap: float = 0.0) -> Genes | None:
        values = self.solve(nodes=nodes, gap=gap).values
        return None if values is None else np.rint(values[: self.modes]).astype(np.int16)


def answer_of(result: OptimizeResult, *, relaxed: bool, scale: float = 1.0) -> Answer:
    if result.status == _INFEASIBLE:
        return Answer(None, np.inf)
    floor = result.fun if relaxed else result.mip_dual_bound
    return Answer(result.x, -np.inf if floor is None else floor * scale)
