"""The listings as pandas tables. Commands print the plain ones, and so start sooner."""

import pandas as pd

from trainplan.workflows.days import history as day_history
from trainplan.workflows.demand import datasets
from trainplan.workflows.networks import details as network_details
from trainplan.workflows.plans import alternatives, plans
from trainplan.workflows.playbooks import details as playbook_details
from trainplan.workflows.runs import runs
from trainplan.workflows.scenarios import history as scenario_history
from trainplan.workflows.sweeps import status as sweep_status
from trainplan.workflows.timetables import details as timetable_details


def list_networks(*, archived: bool = False) -> pd.DataFrame:
    """The stored networks, with a row for each version. `archived` also lists the archived ones."""
    return network_details.network_listing(archived=archived).to_pandas()


def list_catalogs(*, archived: bool = False) -> pd.DataFrame:
    """The stored catalogs, with a row for each version. `archived` also lists the archived ones."""
    return network_details.catalog_listing(archived=archived).to_pandas()


def list_od(*, archived: bool = False) -> pd.DataFrame:
    """The stored OD data sets, with a row for each version. `archived` also lists the archived ones."""
    return datasets.od_listing(archived=archived).to_pandas()


def list_scenarios(*, archived: bool = False) -> pd.DataFrame:
    """The stored scenarios, with a row for each version. `archived` also lists the archived ones."""
    return scenario_history.scenario_listing(archived=archived).to_pandas()


def list_plans(*, archived: bool = False) -> pd.DataFrame:
    """The saved plans, with a row for each version. `archived` also lists the archived ones."""
    return plans.plan_listing(archived=archived).to_pandas()


def list_timetables(*, archived: bool = False) -> pd.DataFrame:
    """The stored timetables, with a row for each version. `archived` also lists the archived ones."""
    return timetable_details.timetable_listing(archived=archived).to_pandas()


def list_runs(*, scenario: str | None = None, archived: bool = False) -> pd.DataFrame:
    """The runs, oldest first. `archived` also lists the archived ones.

    `scenario` keeps only the runs of one scenario: NAME for all its versions, or NAME@N for one.
    """
    return runs.run_listing(scenario=scenario, archived=archived).to_pandas()


def list_sweeps(*, archived: bool = False) -> pd.DataFrame:
    """The stored sweeps, with a row for each version. `archived` also lists the archived ones."""
    return sweep_status.sweep_listing(archived=archived).to_pandas()


def list_playbooks(*, archived: bool = False) -> pd.DataFrame:
    """The stored playbooks, with a row for each version. `archived` also lists the archived ones."""
    return playbook_details.playbook_listing(archived=archived).to_pandas()


def list_alternatives(run_id: int) -> pd.DataFrame:
    """The plans of the finished run `run_id` that are worth choosing from.

    They are the best for a number of modes or of trains, and the best trade-offs between the operator's cost
    and the passengers' time.
    """
    return alternatives.alternative_listing(run_id).to_pandas()


def log_scenario(scenario: str) -> pd.DataFrame:
    """The versions that led to `scenario`, newest first, with what each one changed."""
    return scenario_history.scenario_log(scenario).to_pandas()


def diff_scenarios(before: str, after: str) -> pd.DataFrame:
    """The settings and inputs that differ between the scenario `before` and the scenario `after`."""
    return scenario_history.scenario_diff(before, after).to_pandas()


def list_days(*, archived: bool = False) -> pd.DataFrame:
    """The stored days, with a row for each version. `archived` also lists the archived ones."""
    return day_history.day_listing(archived=archived).to_pandas()


def list_day_plans(*, archived: bool = False) -> pd.DataFrame:
    """The saved day plans, with a row for each version. `archived` also lists the archived ones."""
    return day_history.day_plan_listing(archived=archived).to_pandas()


def diff_days(before: str, after: str) -> pd.DataFrame:
    """What differs from the day `before` to the day `after`, and between their base scenarios."""
    return day_history.day_diff(before, after).to_pandas()
