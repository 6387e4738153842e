"""A grid of settings and seeds, and the points that it spans."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from trainplan.model.runs.search_settings import SearchSettings
from trainplan.model.scenarios.definition import ScenarioDefinition, plain_settings
from trainplan.support.checked import Checked, SettingError
from trainplan.support.errors import did_you_mean

MAX_JOBS = 10_000
CLOSED = "rules.closed_sections"
EACH = "each"
"""As the value of `CLOSED`: each section in turn."""
SHORT_TURNS = "short_turns"
"""A setting of the sweep itself: whether modes are cut back to the turn-back sites around a closure."""


@dataclass(frozen=True)
class Point:
    swept: dict[str, Any]
    scenario_changes: dict[str, Any]
    search_changes: dict[str, Any]

    def search(self, seed: int) -> SearchSettings:
        return SearchSettings.parse(self.search_changes | {"seed": seed})


class Sweep(Checked):
    """Search settings go by their plain names, and scenario settings by their dotted ones."""

    scenario: str
    seeds: tuple[int, ...] = (1,)
    set: dict[str, Any] = Field(default_factory=dict)
    vary: dict[str, Any] = Field(default_factory=dict)

    @field_validator("set", "vary", mode="before")
    @classmethod
    def _refuse_booleans_as_numbers(cls, value: object, info: ValidationInfo) -> object:
        """Leaves that to the settings that these groups name, some of which are true or false."""
        return value

    @field_validator("seeds", mode="before")
    @classmethod
    def _count_from_one(cls, seeds: object) -> object:
        if type(seeds) is not int:
            return seeds
        if not 1 <= seeds <= MAX_JOBS:
            raise ValueError(f"give a count from 1 to {MAX_JOBS:,}, or a list of seeds")
        return range(1, seeds + 1)

    @model_validator(mode="after")
    def _check_grid(self) -> Self:
        _require_distinct(("seeds",), self.seeds)
        for name, values in self.grid.items():
            _require_distinct(("vary", name), values)
            if name in self.fixed:
                raise SettingError(("vary", name), f"The setting '{name}' is both set and varied.")
        if SHORT_TURNS in self.grid or not isinstance(self.fixed.get(SHORT_TURNS), bool | None):
            raise SettingError(("set", SHORT_TURNS), f"Set {SHORT_TURNS} to true or false, for every job.")
        for group, names in (("set", self.fixed), ("vary", self.grid)):
            for name in (name for name in names if name != SHORT_TURNS):
                _require_setting((group, name))
        jobs = len(self.seeds) * math.prod(map(len, self.grid.values()))
        if jobs > MAX_JOBS:
            raise SettingError(("vary",), f"The sweep has {jobs:,} jobs, and the limit is {MAX_JOBS:,}.")
        return self

    @property
    def fixed(self) -> dict[str, Any]:
        return _plain(self.set)

    @property
    def grid(self) -> dict[str, list[Any]]:
        grid = _plain(self.vary)
        return grid | {CLOSED: [EACH]} if grid.get(CLOSED) == EACH else grid

    @classmethod
    def combine(cls, values: Mapping[str, Any], options: Mapping[str, Any]) -> Self:
        """Each setting in `options` replaces whatever `values` set or varied under its name."""
        groups = {group: _plain(options.get(group, {})) for group in ("set", "vary")}
        base = cls.parse({**values, **{key: options[key] for key in options if key not in groups}})
        fixed = {name: value for name, value in base.fixed.items() if name not in groups["vary"]}
        grid = {name: listed for name, listed in base.grid.items() if name not in groups["set"]}
        return cls.parse(base.model_dump() | {"set": fixed | groups["set"], "vary": grid | groups["vary"]})

    def points(self) -> Iterator[Point]:
        """The last setting varies fastest."""
        grid, fixed = self.grid, self.fixed
        for values in product(*grid.values()):
            swept = dict(zip(grid, values, strict=True))
            changes = fixed | swept
            changes.pop(SHORT_TURNS, None)
            search = {name: changes.pop(name) for name in SearchSettings.model_fields if name in changes}
            yield Point(swept, changes, {name: value for name, value in search.items() if value is not None})


def _plain(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {name.removeprefix("search."): value for name, value in plain_settings(settings).items()}


def _require_distinct(key: tuple[str, ...], values: Any) -> None:
    if not isinstance(values, list | tuple) or not values:
        raise SettingError(key, f"Bad setting '{key[-1]}': give a list of one or more values.")
    if repeated := [value for index, value in enumerate(values[:MAX_JOBS]) if values.index(value) < index]:
        raise SettingError(key, f"Bad setting '{key[-1]}': the value {repeated[0]} is listed twice.")


def _require_setting(key: tuple[str, str]) -> None:
    """A scenario checks the rest of a dotted name."""
    name = key[1]
    if name == "seed":
        raise SettingError(key, "Give a sweep's seeds with `seeds` or --seeds.")
    if (
        name not in SearchSettings.model_fields
        and name.partition(".")[0] not in ScenarioDefinition.model_fields
    ):
        known = [*SearchSettings.dotted_names(), *ScenarioDefinition.dotted_names()]
        misplaced = [one for one in known if one.endswith(f".{name}")]
        hint = f" Did you mean '{misplaced[0]}'?" if misplaced else did_you_mean(name, known)
        raise SettingError(key, f"Unknown setting '{name}'.{hint}")
