"""Finding the *lines*: the sets of modes that share track with no other mode."""

import numpy as np

from trainplan.model.scenarios.reach import components
from trainplan.model.scenarios.services import ServiceTable
from trainplan.support.arrays import Flags, Ints


def line_of_each(uses: Flags) -> Ints:
    """A number for each mode. `uses` is modes by pieces of track."""
    return components(len(uses), np.argwhere(uses.astype(float) @ uses.T))


def lines_among(services: ServiceTable, modes: Ints) -> list[Ints]:
    """The modes of each line, as if the catalog had no others."""
    line = line_of_each(services.uses_section[modes])
    return [modes[line == one] for one in np.unique(line)]
