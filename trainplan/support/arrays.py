"""Names for the array types that layers pass to each other."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Genes: TypeAlias = NDArray[np.int16]
"""Trains for each mode in catalog order: one plan, or a row for each of many."""
