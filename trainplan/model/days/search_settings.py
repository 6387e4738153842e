"""How to search a day. These belong to a run, not to its day."""

from typing import Annotated

from pydantic import Field, PositiveFloat

from trainplan.support.checked import Checked

DAY_METHOD = "day"


class DaySearchSettings(Checked):
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    effort: Annotated[float, Field(ge=0, le=1000)] = 1.0
    """Scales how long it goes on without finding a better plan."""
    time_limit: PositiveFloat | None = None
    """Seconds."""
    points: Annotated[int, Field(ge=2, le=50)] | None = None
    """Of the trade-off curve, if one is wanted."""
