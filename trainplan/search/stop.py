"""The user's limits on a run. They only cut its history short: no method ever sees them."""

import math
import time

from trainplan.model.runs.history import Generation
from trainplan.model.runs.search_settings import SearchSettings

RELIEF_SHARE = 0.25  # of a time limit: while the best plan is crowded, it is kept for finding extra trains


class Deadline:
    def __init__(self, limit_s: float | None, spent_s: float = 0.0) -> None:
        self.limit_s = limit_s
        self.restart_at(spent_s)

    def seconds(self) -> float:
        return time.monotonic() - self._started

    def passed(self, share: float = 1.0) -> bool:
        return self.limit_s is not None and self.seconds() >= share * self.limit_s

    def restart_at(self, spent_s: float) -> None:
        self._started = time.monotonic() - spent_s


class StopRule:
    def __init__(self, settings: SearchSettings, deadline: Deadline) -> None:
        self.settings, self.deadline = settings, deadline
        self._best_fitness, self._improved_at = float("inf"), 0

    def reason(self, generation: Generation, *, replayed: bool) -> str | None:
        """Why to stop after this generation, if at all. Call it once for each."""
        if generation.best_fitness < self._best_fitness:
            self._best_fitness, self._improved_at = generation.best_fitness, generation.number
        if generation.number == self.settings.last_generation:
            return "generations"
        if generation.number - self._improved_at == self.settings.stall:
            return "stall"
        if _plans_scored(generation) >= (self.settings.max_evaluations or math.inf):
            return "max-evaluations"
        share = 1 - RELIEF_SHARE * (self.settings.relief and generation.best_crowded_links > 0)
        return "time-limit" if self.deadline.passed(share) and not replayed else None

    def share_done(self, generation: Generation) -> float:
        spent_and_limits = (
            (generation.number, self.settings.last_generation),
            (_plans_scored(generation), self.settings.max_evaluations),
            (self.deadline.seconds(), self.deadline.limit_s),
        )
        return max(spent / limit if limit else 0.0 for spent, limit in spent_and_limits)


def _plans_scored(generation: Generation) -> int:
    return generation.first_row + len(generation.plans)
