"""A plan as people write it (`1=18,8=16`), as a mapping, and as genes."""

import re
from collections.abc import Mapping
from numbers import Integral

import numpy as np

from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.network import MAX_TRAINS
from trainplan.support.arrays import Genes
from trainplan.support.errors import InputError, did_you_mean


def parse_plan(text: str) -> dict[str, int]:
    plan: dict[str, int] = {}
    for part in filter(None, map(str.strip, text.split(","))):
        match = re.fullmatch(r"([^=]*[^=\s])\s*=\s*(\d{1,9})", part)
        if not match:
            raise InputError(
                f"Cannot read '{part}' in the plan. Write MODE=TRAINS with whole numbers: 1=18,8=16."
            )
        if match[1] in plan:
            raise InputError(f"The plan names mode '{match[1]}' twice.")
        plan[match[1]] = int(match[2])
    return plan


def plan_text(plan: Mapping[str, int]) -> str:
    return ",".join([f"{mode_id}={trains}" for mode_id, trains in plan.items()])


def to_genes(plan: Mapping[str, int], catalog: Catalog) -> Genes:
    genes = np.zeros(len(catalog.modes), np.int16)
    for mode_id, trains in plan.items():
        if mode_id not in catalog.mode_index:
            hint = did_you_mean(str(mode_id), catalog.mode_index)
            raise InputError(f"The plan names mode {mode_id!r}, which the catalog does not have.{hint}")
        if not isinstance(trains, Integral) or not 0 <= trains <= MAX_TRAINS:
            raise InputError(
                f"Mode '{mode_id}' needs a whole number of trains, 0 to {MAX_TRAINS:,}, not {trains}."
            )
        genes[catalog.mode_index[mode_id]] = trains
    return genes


def from_genes(genes: Genes, catalog: Catalog) -> dict[str, int]:
    """The used modes and their trains, in catalog order."""
    return {
        mode.mode_id: trains for mode, trains in zip(catalog.modes, genes.tolist(), strict=True) if trains
    }


def genes_text(genes: Genes, catalog: Catalog) -> str:
    """The one text that a plan is stored under."""
    return plan_text(from_genes(genes, catalog))
