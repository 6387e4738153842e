"""What a plan's name means under a scenario. Every command that takes a plan asks here."""

import logging
from collections.abc import Mapping, Sequence

from sqlalchemy import Connection

from trainplan.model.networks.catalog import Catalog
from trainplan.model.plans.plan import parse_plan, to_genes
from trainplan.store.plans.results import named_result, plan_table
from trainplan.store.scenarios import catalog_of, load_record
from trainplan.store.tables.plans import plans
from trainplan.store.versions import find_version
from trainplan.support.arrays import Genes
from trainplan.support.errors import NotFoundError, did_you_mean, some_of

log = logging.getLogger(__name__)


def find_plan(db: Connection, plan: str | Mapping[str, int], scenario_id: int, catalog: Catalog) -> Genes:
    """A plan given as a mapping, as text, or by the name of a saved plan or of one in the catalog."""
    if not isinstance(plan, str):
        return to_genes({str(mode_id): trains for mode_id, trains in plan.items()}, catalog)
    offered = to_genes(catalog.plans[plan], catalog) if plan in catalog.plans else None
    if saved := find_version(db, plans, plan):
        result = named_result(db, saved.id)
        if not gives_way(db, plan, result.scenario_id, [scenario_id]):
            genes = carry_over(db, plan, result.plan, result.scenario_id, catalog)
            if offered is not None and (genes != offered).any():
                log.info(f"'{plan}' is taken as the saved plan {saved}, not as the catalog's.")
            return genes
    if offered is not None:
        return offered
    if "=" in plan:
        return to_genes(parse_plan(plan), catalog)
    names = [*catalog.plans, *(row[0] for row in plan_table(db, archived=True).rows)]
    hint = did_you_mean(plan, names) or " Give a plan's name, or trains by mode: 1=18,8=16."
    raise NotFoundError(f"There is no plan '{plan}', saved or in the catalog.{hint}")


def gives_way(db: Connection, name: str, saved_under: int, scenario_ids: Sequence[int]) -> bool:
    """Each network may have an "operated": one that was saved on another gives way to the catalog's."""
    if not any(name in catalog_of(db, one).plans for one in scenario_ids):
        return False
    home, *networks = (load_record(db, one).pins.network.name for one in (saved_under, *scenario_ids))
    return home not in networks


def carry_over(db: Connection, name: str, stored_plan: str, scored_under: int, catalog: Catalog) -> Genes:
    """A result's plan in `catalog`, where its ids may mean other modes than in its own scenario."""
    plan = parse_plan(stored_plan)
    before, now = (
        {mode.mode_id: mode.pattern for mode in one.modes if mode.mode_id in plan}
        for one in (catalog_of(db, scored_under), catalog)
    )
    if changed := [mode_id for mode_id in now if now[mode_id] != before[mode_id]]:
        log.warning(
            f"'{name}' comes from a catalog in which these modes have other stops: {some_of(changed)}."
        )
    return to_genes(plan, catalog)
