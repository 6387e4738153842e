"""Trying plans one after another under a scenario that stays in memory. Nothing is stored."""

from contextlib import suppress
from datetime import datetime
from functools import lru_cache

from trainplan.assignment.riders import riders_of
from trainplan.assignment.trials import Trials
from trainplan.model.plans.plan import genes_text, parse_plan, plan_text, to_genes
from trainplan.model.plans.trial import Trial
from trainplan.model.scenarios.scenario import Scenario
from trainplan.store.database.connection import transaction
from trainplan.store.plans.results import plan_table, result_plan
from trainplan.store.report_views import view_row
from trainplan.store.scenarios import load_record, load_scenario
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.versions import Version, resolve, version_row
from trainplan.support.arrays import Floats
from trainplan.support.errors import InputError
from trainplan.workflows.plans.names import find_plan

SCENARIOS_KEPT, TRIALS_KEPT = 16, 64


class Desk:
    """One scenario version, ready to score. Plans are given as text, such as "1=18,8=16"."""

    def __init__(self, version: Version, scenario: Scenario) -> None:
        self.version, self.scenario, self._trials = version, scenario, Trials(scenario)

    def trial(self, plan: str) -> Trial:
        return _trial(self._trials, self.tidy(plan))

    def riders(self, plan: str, track: int) -> Floats:
        """The passengers an hour on one direction of a section, by origin and destination station."""
        return riders_of(self.trial(plan), track)

    def tidy(self, plan: str) -> str:
        return genes_text(to_genes(parse_plan(plan), self.scenario.catalog), self.scenario.catalog)

    def plan_meant(self, plan: str | None) -> str:
        """By name or as text. With None, the scenario's best, else the first that its catalog has."""
        catalog = self.scenario.catalog
        with transaction() as db:
            if plan is not None:
                return plan and genes_text(find_plan(db, plan, self.version.id, catalog), catalog)
            if best := view_row(db, "scenarios", scenario_id=self.version.id)["best_result_id"]:
                return result_plan(db, best)
        return next(iter(self.known_plans().values()), "")

    def known_plans(self) -> dict[str, str]:
        """By name: the catalog's plans, then the newest saved ones of this network that fit the catalog."""
        known = {name: self.tidy(plan_text(plan)) for name, plan in self.scenario.catalog.plans.items()}
        with transaction() as db:
            network = load_record(db, self.version.id).pins.network.name
            newest = {row["name"]: row for row in plan_table(db, archived=False).records()}
            homes = {
                home: load_record(db, resolve(db, scenarios, home).id).pins.network.name
                for home in {row["scenario"] for row in newest.values()}
            }
        for name, row in newest.items():
            if homes[row["scenario"]] == network:
                with suppress(InputError):
                    known[name] = self.tidy(row["plan"])
        return known


def open_desk(scenario: str) -> Desk:
    with transaction() as db:
        version = resolve(db, scenarios, scenario)
        created_at = version_row(db, scenarios, version.id).created_at
    return _desk(version, created_at)


@lru_cache(SCENARIOS_KEPT)
def _desk(version: Version, _created_at: datetime) -> Desk:
    """A version never changes, but a restore can give its id to another."""
    with transaction() as db:
        return Desk(version, load_scenario(db, version.id))


@lru_cache(TRIALS_KEPT)
def _trial(trials: Trials, plan: str) -> Trial:
    return trials.of(to_genes(parse_plan(plan), trials.scenario.catalog))
