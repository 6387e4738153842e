"""LinTim's OD.giv."""

import re
from dataclasses import replace

from trainplan.formats.od.long import read_long
from trainplan.formats.reader.lintim_files import as_table
from trainplan.formats.reader.sources import Source
from trainplan.model.demand.counts import CountsTable


def is_lintim_od(source: Source) -> bool:
    """By name, since Pool.giv has three whole numbers a line too."""
    return bool(re.search(r"(?<![a-z])od(?![a-z]).*\.giv$", source.file_name.casefold()))


def read_lintim_od(source: Source) -> CountsTable:
    """OD.giv, labelled by stop ids, which are the station ids of the imported network."""
    header = as_table(source, ["origin", "destination", "trips"], exactly=True)
    with read_long(header, source.file_name, sum_repeats=False, advance=lambda _: None) as table:
        return replace(table, counts=list(table.counts))
