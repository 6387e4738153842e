"""What is known of every scored plan, as the fields of a NumPy record. They are also the stored columns."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

SCORE = np.dtype(
    [
        ("fitness", "f8"),
        ("trains", "i4"),
        ("modes", "i4"),
        ("train_km", "f8"),
        ("running_cost", "f8"),
        ("fleet_cost", "f8"),
        ("generalized_hours", "f8"),
        ("passenger_cost", "f8"),
        ("social_cost", "f8"),
        ("penalty", "f8"),
        ("crowded_links", "i4"),
        ("overload", "f8"),
        ("max_load_factor", "f8"),
        ("gap", "f8"),
        ("iterations", "i4"),
        ("converged", "?"),
    ],
    align=True,
)
SCORE_FIELDS: tuple[str, ...] = SCORE.names or ()

Scores: TypeAlias = NDArray[np.void]
