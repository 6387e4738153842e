"""A grid of settings and seeds, and the points that it spans."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count, islice, product
from typing import Annotated, Any, Self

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
SCENARIO = "scenario"
"""A design may vary it, to try its settings on several stored scenarios."""
GRID, TAGUCHI = "grid", "taguchi"
DEFAULTS, RECOMMENDED = "defaults", "recommended"
"""What a design's confirmation compares."""
CONFIRMATION_SEEDS, FIRST_FRESH_SEED = 10, 1001


@dataclass(frozen=True)
class Point:
    swept: dict[str, Any]
    scenario_changes: dict[str, Any]
    search_changes: dict[str, Any]
    scenario: str | None = None
    """In place of the sweep's own."""
    trial: int | None = None
    confirms: str | None = None

    def search(self, seed: int) -> SearchSettings:
        return SearchSettings.parse(self.search_changes | {"seed": seed})


class Sweep(Checked):
    """Search settings go by their plain names, and scenario settings by their dotted ones."""

    scenario: str
    seeds: tuple[int, ...] = (1,)
    set: dict[str, Any] = Field(default_factory=dict)
    vary: dict[str, Any] = Field(default_factory=dict)
    design: str = GRID
    """Or taguchi, or the name of an orthogonal array."""
    confirm: Annotated[int, Field(ge=0, le=MAX_JOBS)] | None = None
    """The number of fresh seeds on which a design's recommendation is tried."""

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

    @field_validator("design")
    @classmethod
    def _know_design(cls, design: str) -> str:
        if not re.fullmatch(rf"{GRID}|{TAGUCHI}|l[0-9]+", design.lower()):
            raise ValueError(f"give {GRID}, {TAGUCHI} or an orthogonal array such as L27, not {design!r}")
        return design.lower() if design.isalpha() else design.upper()

    @model_validator(mode="after")
    def _check_confirmation(self) -> Self:
        if self.confirm and self.design == GRID:
            raise SettingError(("confirm",), f"Only a design has a confirmation. Add --design {TAGUCHI}.")
        if self.confirm == 1:
            raise SettingError(("confirm",), "One seed confirms nothing. Give 2 or more, or 0 for none.")
        return self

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
                if (group, name) != ("vary", SCENARIO):
                    _require_setting((group, name))
        if self.design == GRID:
            if SCENARIO in self.grid:
                raise SettingError(("vary", SCENARIO), f"To vary the scenario, add --design {TAGUCHI}.")
            require_few_jobs(len(self.seeds) * math.prod(map(len, self.grid.values())))
        return self

    @property
    def fixed(self) -> dict[str, Any]:
        return _plain(self.set)

    @property
    def grid(self) -> dict[str, list[Any]]:
        grid = _plain(self.vary)
        return grid | {CLOSED: [EACH]} if grid.get(CLOSED) == EACH else grid

    @property
    def factors(self) -> dict[str, list[Any]]:
        """The search settings that a design tunes."""
        searched = {name: values for name, values in self.grid.items() if name in SearchSettings.model_fields}
        return {name: values for name, values in searched.items() if len(values) > 1}

    @property
    def noise(self) -> dict[str, list[Any]]:
        """The other varied settings. Each combination of them is a condition, which every trial meets."""
        return {name: values for name, values in self.grid.items() if name not in self.factors}

    @property
    def fresh_seeds(self) -> list[int]:
        """Those of a design's confirmation. They start high, so that more seeds in the trials keep them."""
        wanted = CONFIRMATION_SEEDS if self.confirm is None else self.confirm
        used = set(self.seeds)
        fresh = (seed for seed in count(FIRST_FRESH_SEED) if seed not in used)
        return [] if self.design == GRID else list(islice(fresh, wanted))

    @classmethod
    def combine(cls, values: Mapping[str, Any], options: Mapping[str, Any]) -> Self:
        """Each setting in `options` replaces whatever `values` set or varied under its name."""
        groups = {group: _plain(options.get(group, {})) for group in ("set", "vary")}
        if str(options.get("design")).lower() == GRID:
            values = {**values, "confirm": None}
        base = cls.parse({**values, **{key: options[key] for key in options if key not in groups}})
        fixed = {name: value for name, value in base.fixed.items() if name not in groups["vary"]}
        grid = {name: listed for name, listed in base.grid.items() if name not in groups["set"]}
        return cls.parse(base.model_dump() | {"set": fixed | groups["set"], "vary": grid | groups["vary"]})

    def points(self) -> Iterator[Point]:
        """Those of the full grid. The last setting varies fastest."""
        grid = self.grid
        return (self.point(dict(zip(grid, values, strict=True))) for values in product(*grid.values()))

    def point(self, swept: dict[str, Any]) -> Point:
        changes = self.fixed | swept
        changes.pop(SHORT_TURNS, None)
        scenario = changes.pop(SCENARIO, None)
        search = {name: changes.pop(name) for name in SearchSettings.model_fields if name in changes}
        given = {name: value for name, value in search.items() if value is not None}
        return Point(swept, changes, given, scenario)


def require_few_jobs(jobs: int) -> None:
    if jobs > MAX_JOBS:
        raise SettingError(("vary",), f"The sweep has {jobs:,} jobs, and the limit is {MAX_JOBS:,}.")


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
