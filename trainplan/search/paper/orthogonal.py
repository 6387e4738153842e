"""Two-level orthogonal arrays in Taguchi's order: L4, L8, L16 and so on."""

import numpy as np

from trainplan.support.arrays import Flags


def orthogonal_array(factors: int) -> Flags:
    """The smallest with enough columns. Any two of them show each pair of levels equally often."""
    bits = max(factors.bit_length(), 2)
    digits = (np.arange(2**bits)[:, None] >> np.arange(bits)) & 1
    return np.asarray(digits[:, ::-1] @ digits[1:].T % 2, bool)
