"""Reading OD counts without a database."""

import numpy as np

from trainplan.formats.od.files import OdOptions, read_od
from trainplan.formats.reader.sources import Source, as_source


def tables_of(content, **options):
    data = content.encode() if isinstance(content, str) else content
    source = Source.of_bytes("od.csv", data) if isinstance(data, bytes) else as_source(data)
    return read_od(source, OdOptions(**options), lambda share: None)


def read(content, **options):
    """Trips by whichever of date, hour and day type there are, origin and destination."""
    return {
        (
            *(part for part in period if part is not None),
            counts.origins[row],
            counts.destinations[column],
        ): trips
        for table in tables_of(content, **options)
        for period, counts in zip(table.periods, table.counts, strict=True)
        for (row, column), trips in np.ndenumerate(counts.cells)
        if trips
    }
