"""LinTim's OD.giv."""

import re
from dataclasses import replace

from trainplan.formats.od.long import read_long
from trainplan.formats.od.long_layout import LongLayout
from trainplan.formats.od.options import OdOptions
from trainplan.formats.reader.lintim_files import as_table
from trainplan.formats.reader.sources import Source
from trainplan.model.demand.counts import CountsTable


def is_lintim_od(source: Source) -> bool:
    """By name, since Pool.giv has three whole numbers a line too."""
    return bool(re.search(r"(?<![a-z])od(?![a-z]).*\.giv$", source.file_name.casefold()))


def lintim_layout(source: Source) -> LongLayout:
    return LongLayout(as_table(source, ["origin", "destination", "trips"], exactly=True))


def read_lintim_od(source: Source) -> CountsTable:
    """OD.giv, labelled by stop ids, which are the station ids of the imported network."""
    with read_long(lintim_layout(source), source.file_name, OdOptions(), lambda _: None) as table:
        return replace(table, counts=list(table.counts))
