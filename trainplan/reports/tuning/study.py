"""All that is known of a sweep with a design, finished or not."""

import math
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from sqlalchemy import Connection

from trainplan.model.runs.sweep import DEFAULTS, RECOMMENDED, Sweep
from trainplan.model.tuning.confirmation import Confirmation
from trainplan.model.tuning.effects import ROUNDING, Analysis, Experiment
from trainplan.store.report_views import view_rows
from trainplan.store.tables.sweeps import sweeps
from trainplan.store.versions import Version, version_row
from trainplan.support.table import Record

MOST_DECIMALS = 5


@dataclass(frozen=True)
class Study:
    version: Version
    sweep: Sweep
    array: str
    runs: Sequence[Record]
    trials: Sequence[Record]
    sides: dict[str, Record]
    """Those of the confirmation, like trials."""
    levels: Sequence[Record]

    @classmethod
    def read(cls, db: Connection, version: Version, sweep: Sweep) -> Self:
        groups = view_rows(db, "tuning_trials", "trial, confirms", sweep_id=version.id)
        return cls(
            version,
            sweep,
            version_row(db, sweeps, version.id).orthogonal_array,
            runs=view_rows(db, "tuning_runs", "job", sweep_id=version.id),
            trials=[group for group in groups if group["trial"]],
            sides={group["confirms"]: group for group in groups if group["confirms"]},
            levels=view_rows(db, "tuning_effects", sweep_id=version.id),
        )

    @property
    def command(self) -> str:
        """It runs what is missing, and takes more options."""
        return f"trainplan sweep {shlex.quote(str(self.version))}"

    @property
    def decibel_digits(self) -> int:
        ratios = [trial["signal_to_noise"] or 0 for trial in self.trials]
        return _decimals(max(ratios) - min(ratios), least=2)

    @property
    def gain_digits(self) -> int:
        """Of a percentage."""
        ends = (self.confirmation.least_gain, self.confirmation.most_gain) if self.confirmation else (0,)
        return _decimals(100 * max(map(abs, ends)), least=1)

    def runs_of(self, confirms: str | None) -> list[Record]:
        """Those of one side of the confirmation, or with None those of the trials."""
        return [run for run in self.runs if run["confirms"] == confirms]

    @cached_property
    def analysis(self) -> Analysis | None:
        """None until every trial has finished, since an array with holes is not orthogonal."""
        if any(trial["signal_to_noise"] is None for trial in self.trials):
            return None
        return Experiment.of(self.sweep.factors, self.runs_of(None)).analyse()

    @cached_property
    def confirmation(self) -> Confirmation | None:
        if not self.sides or any(run["relative_fitness"] is None for run in self.runs):
            return None
        shape = (-1, len(self.sweep.fresh_seeds))
        defaults, recommended = (
            np.reshape([run["relative_fitness"] for run in self.runs_of(side)], shape)
            for side in (DEFAULTS, RECOMMENDED)
        )
        return Confirmation.of(defaults, recommended)


def _decimals(size: float, *, least: int) -> int:
    """Enough for two digits of `size`. Runs of a good search differ by hundredths of a percent."""
    return min(max(1 - math.floor(math.log10(size)), least), MOST_DECIMALS) if size > ROUNDING else least
