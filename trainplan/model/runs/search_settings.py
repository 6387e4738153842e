"""How to search. These belong to a run, not to its scenario."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from trainplan.support.checked import Checked
from trainplan.support.identity import LATER

Method: TypeAlias = Literal["hybrid", "paper", "exact"]
Rate: TypeAlias = Annotated[float, Field(ge=0, le=1)]

PAPER_GENERATIONS = 200
RELIEF_METHOD = "relief"
"""That of the run which holds another run's search for extra trains."""
_OWN_SETTINGS = {"hybrid": {"effort"}, "paper": {"parents", "offspring", "crossover", "mutation"}}


def settings_of_others(method: str) -> set[str]:
    """The settings that `method` takes no notice of."""
    return {name for owner, names in _OWN_SETTINGS.items() if owner != method for name in names}


def method_with(setting: str) -> str:
    """The one whose own setting it is."""
    return next(owner for owner, names in _OWN_SETTINGS.items() if setting in names)


class SearchSettings(Checked):
    method: Method = "hybrid"
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    generations: NonNegativeInt | None = None
    """The last generation; the starting plans are generation 0."""
    stall: PositiveInt | None = None
    """Stop after this many generations without a better plan."""
    time_limit: PositiveFloat | None = None
    """Seconds."""
    max_evaluations: Annotated[PositiveInt | None, LATER] = None
    """Stop after the generation in which this many plans have been scored."""
    start_from: tuple[str, ...] = ()
    relief: bool = True
    """If the best plan is crowded, find how many more trains clear it."""
    effort: Annotated[float, Field(gt=0, le=1000)] = 1.0
    """Scales how long `hybrid` goes on without finding a better plan."""
    parents: Annotated[int, Field(ge=2, le=100_000)] = 50
    offspring: Annotated[int, Field(ge=1, le=100_000)] = 100
    crossover: Rate = 0.9
    mutation: Rate = 0.2

    def unused(self) -> list[str]:
        """The settings that were given but belong to another method."""
        return sorted(self.model_fields_set & settings_of_others(self.method))

    @property
    def last_generation(self) -> int | None:
        return PAPER_GENERATIONS if self.generations is None and self.method == "paper" else self.generations
