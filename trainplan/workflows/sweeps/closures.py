"""Sweeps over closed sections: each one in turn, with the short modes that it calls for."""

import logging
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection

from trainplan.model.networks.closures import cut_back
from trainplan.model.runs.sweep import CLOSED, EACH, SHORT_TURNS, Point, Sweep
from trainplan.model.scenarios.scenario import Scenario
from trainplan.store.database.housekeeping import set_archived
from trainplan.store.networks.catalogs import save_catalog
from trainplan.store.scenarios import ScenarioRecord
from trainplan.store.versions import MAX_NAME_LENGTH, content_hash
from trainplan.support.checked import SettingError
from trainplan.workflows.scenarios.scenarios import pin_changes

log = logging.getLogger(__name__)


def with_each_closure(db: Connection, base: ScenarioRecord, sweep: Sweep) -> Sweep:
    """Spells out `each`: first the scenario as it is, then with each open section closed as well."""
    if sweep.grid.get(CLOSED) != [EACH]:
        return sweep
    if "network" in sweep.grid:
        raise SettingError(("vary", CLOSED), "To close each section in turn, keep to one network.")
    inputs = {name: value for name, value in sweep.fixed.items() if name in ("network", "catalog")}
    _, scenario = pin_changes(db, base, inputs)
    already = [list(pair) for pair in scenario.settings.rules.closed_sections]
    sections = zip(scenario.network.sections, scenario.section_closed, strict=True)
    closures = [[*already, [one.from_stop, one.to_stop]] for one, closed in sections if not closed]
    spelt = {"set": {SHORT_TURNS: True} | sweep.fixed, "vary": sweep.grid | {CLOSED: [already, *closures]}}
    return Sweep.parse(sweep.model_dump() | spelt)


class ShortTurns:
    """Gives the points of one sweep their short modes. Closures that suspend the same track share a point."""

    def __init__(self, db: Connection, base: ScenarioRecord, name: str, sweep: Sweep) -> None:
        self._db, self._base, self._name = db, base, name
        self._wanted = sweep.fixed.get(SHORT_TURNS)
        self._varied = CLOSED in sweep.grid
        self._first: dict[str, Point] = {}
        self._told = False

    def apply(self, point: Point) -> tuple[Point, Point]:
        """The point after which its scenario is named, and the point with the changes that make it."""
        if not (self._varied if self._wanted is None else self._wanted):
            return point, point
        pins, scenario = pin_changes(self._db, self._base, point.scenario_changes)
        network, rules = scenario.network, scenario.settings.rules
        if not scenario.section_closed.any() or not (self._wanted or self._needed(scenario)):
            return point, point
        closed = scenario.section_closed.nonzero()[0].tolist()
        cut = cut_back(network, scenario.catalog, closed, rules.forbidden)
        suspended = [network.sections[index] for index in sorted(cut.suspended)]
        changes: dict[str, Any] = {CLOSED: [[one.from_stop, one.to_stop] for one in suspended]}
        changes |= {f"rules.fixed.{mode_id}": None for mode_id in rules.fixed if mode_id in cut.stopped}
        if cut.catalog != scenario.catalog:
            digest = content_hash([str(pins.network), str(pins.catalog), changes[CLOSED], rules.forbidden])
            name = f"{self._name}/closed {suspended[0].label}".replace("@", " ")[: MAX_NAME_LENGTH - 9]
            catalog = save_catalog(self._db, f"{name}~{digest[:8]}", cut.catalog, pins.network.id)
            if catalog.created:
                set_archived(self._db, "catalog", [catalog.id], True)
            changes["catalog"] = str(catalog)
        changed = replace(point, scenario_changes=point.scenario_changes | changes)
        return self._first.setdefault(content_hash(changed.scenario_changes), point), changed

    def _needed(self, scenario: Scenario) -> bool:
        """Whether the closure leaves an open section without a mode, so that the job could only fail."""
        uses, closed = scenario.services.uses_section, scenario.section_closed
        served = uses[~(uses & closed).any(axis=1)].any(axis=0)
        needed = bool((uses.any(axis=0) & ~served & ~closed).any())
        if needed and not self._told:
            self._told = True
            log.info("Where a closure leaves track without a mode, trains turn at the nearest site.")
        return needed
