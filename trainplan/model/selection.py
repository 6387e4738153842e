"""Which counts of an OD data set make the matrix."""

from typing import Literal

from trainplan.model.checked import Checked


class Selection(Checked):
    outside: Literal["error", "drop"] = "error"
