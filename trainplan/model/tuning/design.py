"""A Taguchi design: the trials of an orthogonal array under every condition, and then the confirmation."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Self

from trainplan.model.runs.search_settings import (
    PAPER_GENERATIONS,
    SearchSettings,
    method_with,
    settings_of_others,
)
from trainplan.model.runs.sweep import DEFAULTS, RECOMMENDED, TAGUCHI, Point, Sweep, require_few_jobs
from trainplan.model.tuning.arrays import OrthogonalArray, choose_array, fitting_arrays
from trainplan.support.checked import SettingError


@dataclass(frozen=True)
class Design:
    sweep: Sweep
    array: OrthogonalArray

    @classmethod
    def of(cls, sweep: Sweep) -> Self:
        """Raises `SettingError` if the sweep has nothing to tune, or no array fits it."""
        _require_usable_factors(sweep)
        counts = [len(levels) for levels in sweep.factors.values()]
        conditions = math.prod(map(len, sweep.noise.values()))
        array = _array_for(counts, sweep.design)
        require_few_jobs(conditions * (len(array.levels) * len(sweep.seeds) + 2 * len(sweep.fresh_seeds)))
        return cls(sweep, array)

    def points(self) -> Iterator[Point]:
        """The recommended settings are not known yet, so their points have only a condition."""
        sweep, factors = self.sweep, self.sweep.factors
        for trial, row in enumerate(self.array.levels.tolist(), 1):
            settings = {name: factors[name][level] for name, level in zip(factors, row, strict=True)}
            yield from (replace(point, trial=trial) for point in self._in_every_condition(settings))
        if sweep.fresh_seeds:
            for confirms, settings in ((DEFAULTS, defaults_of(sweep)), (RECOMMENDED, {})):
                yield from (replace(point, confirms=confirms) for point in self._in_every_condition(settings))

    def _in_every_condition(self, settings: Mapping[str, Any]) -> Iterator[Point]:
        noise = self.sweep.noise
        for values in product(*noise.values()):
            yield self.sweep.point({**settings, **dict(zip(noise, values, strict=True))})


def defaults_of(sweep: Sweep) -> dict[str, Any]:
    """The default of each factor. None stands for no limit."""
    defaults = SearchSettings().model_dump(mode="json")
    if _methods(sweep) == ["paper"]:
        defaults["generations"] = PAPER_GENERATIONS
    return {name: defaults[name] for name in sweep.factors}


def _methods(sweep: Sweep) -> list[str]:
    given = sweep.grid.get("method", [sweep.fixed.get("method")])
    try:
        return [SearchSettings.parse({} if one is None else {"method": one}).method for one in given]
    except SettingError as error:
        raise SettingError(("vary" if "method" in sweep.grid else "set", "method"), str(error)) from None


def _require_usable_factors(sweep: Sweep) -> None:
    if not sweep.factors:
        raise SettingError(
            ("design",),
            "A design tunes search settings, and this sweep gives none of them two values. Add some, such as "
            "--set method=paper --vary crossover=0.5,0.9, or run the full grid with --design grid.",
        )
    methods = _methods(sweep)
    for name in sweep.factors:
        if name == "relief":
            raise SettingError(("vary", name), "relief changes no plan, so it cannot be tuned. Use --set.")
        if all(name in settings_of_others(method) for method in methods):
            raise SettingError(
                ("vary", name),
                f"The method {' or '.join(methods)} takes no notice of {name}, so there is nothing to tune. "
                f"Add --set method={method_with(name)}, or leave {name} out.",
            )


def _array_for(counts: Sequence[int], design: str) -> OrthogonalArray:
    if design == TAGUCHI:
        if len(counts) <= 2:
            require_few_jobs(math.prod(counts))
        if array := choose_array(counts):
            return array
        raise SettingError(
            ("vary",),
            f"No orthogonal array has room for settings with {', '.join(map(str, counts))} values. "
            "Give each at most 5, or run the full grid with --design grid.",
        )
    fitting = list(fitting_arrays(counts))
    if named := [array for array in fitting if array.name == design]:
        return max(named, key=lambda array: array.balanced)
    choices = dict.fromkeys([TAGUCHI, *(array.name for array in fitting)])
    raise SettingError(
        ("design",), f"There is no array {design} with room for these settings. Choose: {', '.join(choices)}."
    )
