"""Every plan that a run has scored. No plan is assigned twice, and a resumed run assigns none again."""

import numpy as np

from trainplan.assignment.frank_wolfe import Precision
from trainplan.assignment.scorer import Scorer
from trainplan.model.plans.cost import Outcomes
from trainplan.model.runs.history import Generation, Scored
from trainplan.search.batch import Batch, row_keys
from trainplan.search.bounds.cuts import Cuts
from trainplan.search.sizes import BestBySize
from trainplan.support.arrays import Flags, Floats, Genes, Ints
from trainplan.support.errors import ConflictError

SETTLED_OVERLOAD = 0.003  # at the final gap, another method would not clear this much
CLOSE_LOOKS_AT_ONCE = 4  # fixed, since the history must not depend on the number of threads


class ReplayError(ConflictError):
    """The search asks for other plans than those that it had stored."""


class EvaluationCache:
    """Plans are known by their row, in the order scored.

    A search is a function of its seed and the scores, so it resumes by starting again with `recorded`,
    the plans that it had stored, as the answers to its first questions.
    """

    def __init__(
        self, scorer: Scorer, precision: Precision, recorded: Scored | None = None, cuts: Cuts | None = None
    ) -> None:
        """`cuts` show that a plan is crowded on the ruled dates, without assigning any of them."""
        self._cuts = cuts if scorer.scenario.ruled_dates else None
        self.scorer = scorer
        self.precision = precision
        self.plans = recorded or Scored.blank(0, len(scorer.scenario.catalog.modes))
        """Only the first `count` rows are in use."""
        self.count = 0
        self.best = -1
        self.best_fitness = np.inf
        self._recorded = len(self.plans)
        self._rows: dict[bytes, int] = {}
        self._best_by_size = BestBySize()
        self._generation = 0
        self._operators: list[str] = []
        self._parents: list[tuple[int, int]] = []

    def knows(self, genes: Genes) -> bool:
        return genes.tobytes() in self._rows

    def score(self, batch: Batch) -> Ints:
        """The row of each plan, after scoring those that are new."""
        keys = row_keys(batch.genes)
        rows = np.array([self._rows.setdefault(key, len(self._rows)) for key in keys], np.int64)
        distinct, first = np.unique(rows, return_index=True)
        if len(self._rows) > self.count:
            self._add(batch.only(first[distinct >= self.count]))
        return rows

    def close_generation(self, population: Ints) -> Generation:
        first_row = self.count - len(self._operators)
        members = population if len(population) else [self.best]
        generation = Generation(
            number=self._generation,
            first_row=first_row,
            plans=self.plans[first_row : self.count],
            operators=self._operators,
            parents=self._parents,
            best_fitness=self.best_fitness,
            best_crowded_links=int(self.plans.scores["crowded_links"][self.best]),
            mean_fitness=float(self.plans.scores["fitness"][members].mean()),
        )
        self._generation, self._operators, self._parents = self._generation + 1, [], []
        return generation

    def _add(self, batch: Batch) -> None:
        rows = slice(self.count, self.count + len(batch.genes))
        if rows.start < self._recorded:
            if not np.array_equal(self.plans.genes[rows], batch.genes):
                raise ReplayError(
                    "This installation does not repeat the run's stored history, so it cannot continue it. "
                    "Use the trainplan version that started it, or start a new run from its best plan."
                )
        else:
            if rows.stop > len(self.plans):
                held, self.plans = self.plans, Scored.blank(2 * rows.stop, batch.genes.shape[1])
                self.plans[: len(held)] = held
            self.plans[rows] = self._assign(batch.genes)
        self.count = rows.stop
        self._best_by_size.note(self.plans.scores[rows])
        self._operators += batch.operators
        self._parents += map(tuple, batch.parents.tolist())
        fittest = rows.start + int(self.plans.scores["fitness"][rows].argmin())
        if self.plans.scores["fitness"][fittest] < self.best_fitness:
            self.best, self.best_fitness = fittest, float(self.plans.scores["fitness"][fittest])

    def _look_as_closely_as_needed(self, genes: Genes, to_beat: Floats) -> tuple[Outcomes, Flags]:
        """A plan that could be the best for its size, and is near a limit, goes on to the final gap."""
        scorer, costs, final_gap = self.scorer, self.scorer.costs, self.scorer.final_precision.gap
        room = to_beat - (genes * costs.fitness_per_train).sum(axis=1)
        room -= costs.unreachable_penalty
        cutoff = room / costs.fitness_per_hour if costs.fitness_per_hour else np.where(room > 0, np.inf, -1.0)
        outcomes, idle = scorer.assign(genes, self.precision._replace(close_gap=final_gap), cutoff)
        settled = (outcomes["gap"] <= final_gap) & (outcomes["overload"] > SETTLED_OVERLOAD)
        outcomes["clearly_crowded_links"][settled] = outcomes["crowded_links"][settled]
        return outcomes, idle

    def _assign(self, genes: Genes) -> Scored:
        scorer, best, to_beat = self.scorer, self.best_fitness, self._best_by_size.to_beat(genes)
        if self.precision == scorer.search_precision:
            outcomes, idle = self._look_as_closely_as_needed(genes, to_beat)
        else:
            outcomes, idle = scorer.assign(genes, self.precision)
        if self._cuts:
            for name in ("crowded_links", "clearly_crowded_links"):
                outcomes[name] = np.maximum(outcomes[name], self._cuts.least_crowded_links(genes))
            outcomes["overload"] = np.maximum(outcomes["overload"], self._cuts.least_overload(genes))
        scored = scorer.price(genes, outcomes, idle, self.precision, to_beat)
        if self.precision != scorer.search_precision:
            return scored
        # Loads settle more slowly than costs, and a search would exploit that. So any plan that could be
        # the best so far is taken to the final gap before its score counts.
        at_best = scored.scores["fitness"] - scorer.costs.doubt(outcomes)
        contenders = np.argsort(at_best, kind="stable")
        while len(contenders := contenders[at_best[contenders] < best]):
            chosen, contenders = np.split(contenders, [CLOSE_LOOKS_AT_ONCE])
            scored[chosen] = scorer.score(genes[chosen], scorer.final_precision, best)
            best = min(best, scored.scores["fitness"][chosen].min())
        return scored
