"""The views that users query and that the reports read."""

from pathlib import Path

from alembic import op
from sqlalchemy import text

revision = "0009"
down_revision = "0008"

# A column's comment is the first found: under VIEW.COLUMN here, under COLUMN here, or on one of these tables.
SOURCES = (
    "results",
    "result_modes",
    "result_links",
    "result_violations",
    "evaluations",
    "generations",
    "alternatives",
    "runs",
    "sweep_jobs",
    "stations",
)
SETTINGS = {
    "demand_scale": "What the OD counts are multiplied by.",
    "demand_hours": "The hours that the demand is the mean of; empty for all.",
    "demand_days": "The kinds of day and days of the week that it is the mean of; empty for all.",
    "demand_dates": "The ranges of dates that it is the mean of; empty for all.",
    "demand_exclude_dates": "The ranges of dates left out.",
    "demand_calendar": "The country, or the user's own calendar, that tells workdays from offdays.",
    "demand_outside": "error or drop: what becomes of labels that match no station.",
    "fleet_trains": "Trains available, in all fleets.",
    "fleet": "Trains available, by fleet_id.",
    "dwell_s": "Seconds that a train stands at a stop.",
    "turnback_s": "Seconds that a train takes to turn.",
    "min_headway_min": "The shortest headway in minutes, where a section has none of its own.",
    "max_headway_min": "The longest headway in minutes, where a section has none of its own.",
    "max_modes": "The most modes that a plan may run; null for any number.",
    "fixed_modes": "The trains of each mode that is fixed, by mode_id.",
    "forbidden_modes": "The modes that may not run.",
    "closed_sections": "The pairs of stops between which no train may run.",
    "preset": "The objective's preset.",
    "running_weight": "The weight of running_cost in the fitness: the scenario's own, else the preset's.",
    "fleet_weight": "The weight of fleet_cost, likewise.",
    "passenger_weight": "The weight of passenger_cost, likewise.",
    "value_of_time_per_min": "The cost of one passenger's generalized minute.",
    "crowding_penalty": "What each crowded link adds to the fitness.",
    "unreachable_penalty": "What each trip that no plan can carry adds to the fitness.",
    "model": "The waiting model: per-mode or common-lines.",
    "scenarios.gap": "The relative gap to which a search assigns passengers.",
    "max_iterations": "The most iterations of an assignment in a search.",
    "final_gap": "The relative gap for a plan that is reported or saved.",
    "final_max_iterations": "The most iterations for such a plan.",
    "congestion_factor": "The share by which a link is slower at capacity.",
    "congestion_power": "The power of flow / capacity in a link's time.",
    "wait_share": "The share of a headway that a passenger waits.",
    "alight_s": "Seconds to leave a train.",
    "transfer_s": "Seconds between two stops of a station that have no stated walk.",
    "platform_m2_per_person": "Square metres that one person takes on a platform.",
    "walkway_persons_per_m_min": "Persons a minute through a metre of walkway.",
    "access_weight": "The weight of a minute between entrance and platform.",
    "wait_weight": "The weight of a minute of waiting.",
    "ride_weight": "The weight of a minute on a train.",
    "alight_weight": "The weight of a minute of alighting.",
    "transfer_weight": "The weight of a minute of walking between stops.",
}
NAMES = {
    "scenario_id": "The scenario version's number in report.scenarios.",
    "scenario": "The scenario's name.",
    "scenario_version": "Its version.",
    "newest": "Whether this is the newest version of its name.",
    "network_id": "The network version's number.",
    "network": "The network's name.",
    "network_version": "Its version.",
    "catalog": "The catalog's name.",
    "catalog_version": "Its version.",
    "dataset": "The name of the OD data set.",
    "dataset_version": "Its version.",
    "parent": "The scenario that it was made from, as NAME@N.",
    "scenarios.message": "Why it was made.",
    "best_result_id": "Its best run outcome or saved plan: the lowest fitness, preferring plans that keep the rules.",
    "result_id": "The scored plan's number in report.results.",
    "saved_as": "Each NAME and NAME@N that means this plan. Filter with 'best' = ANY (saved_as).",
    "name": "The saved plan's name.",
    "version": "Its version.",
    "run_id": "The run's number.",
    "plans.run_id": "The run that found it, if any.",
    "program_version": "The trainplan version that made it.",
    "stop_number": "The stop's place in the network's file, from 1.",
    "stops.stop_id": "The stop's id in its network.",
    "platform_loads.stop_id": "The stop's id in its network.",
    "station": "The name of the station where it is, or starts.",
    "station_en": "That station's English name, if it has one.",
    "to_station_id": "The id of the station where it ends.",
    "to_station": "The name of the station where it ends.",
    "to_station_en": "That station's English name, if it has one.",
    "mode_number": "The mode's place in its catalog, from 1.",
    "mode": "The mode's name.",
    "fleet_id": "The fleet whose trains the mode uses.",
    "section_number": "The section's place in the network's file, from 1.",
    "section_loads.direction": "0 as the network lists the section, 1 the other way.",
    "mode_ids": "The modes that run over it.",
    "rule_number": "Numbers the plan's broken rules, from 1.",
    "activity": "waiting, riding, transferring (on foot), alighting, or access (between entrance and platform).",
    "sweep_id": "The sweep version's number.",
    "sweep": "The sweep's name.",
    "sweep_version": "Its version.",
    "job": "Numbers the sweep's jobs, from 1.",
}
FIGURES = {
    "demand_is_estimate": "Whether the demand is modelled rather than observed.",
    "total_trips": "Trips an hour after scaling: served, unreachable, same-station and dropped.",
    "same_station_trips": "Trips an hour that start and end at one station.",
    "dropped_trips": "Trips an hour with a label that matches no station.",
    "broken_rules": "Rules that the plan breaks.",
    "running_cost": "Cost an hour of the train-kilometres.",
    "fleet_cost": "Cost an hour of the trains in service.",
    "operator_cost": "running_cost + fleet_cost, an hour.",
    "passenger_cost": "generalized_hours at the value of time, an hour.",
    "generalized_hours": "The weighted hours of one hour's passengers, which the equilibrium minimises.",
    "passenger_hours": "The hours that one hour's passengers really spend: unweighted, crowding included.",
    "mean_trip_min": "passenger_hours as minutes for each served trip.",
    "transfers": "Changes of train an hour: the boardings beyond one for each served trip.",
    "train_hours": "Train-hours an hour.",
    "km": "The section's length in kilometres.",
    "trains_per_hour": "Trains an hour in this direction.",
    "section_loads.headway_min": "Minutes between trains of any mode; null if there are none.",
    "passengers_per_hour": "Persons an hour.",
    "capacity_per_hour": "Persons an hour that it can take; null if unlimited.",
    "load_factor": "passengers_per_hour / capacity_per_hour.",
    "section_loads.max_load_factor": "The load factor of its fullest mode.",
    "platform_loads.max_load_factor": "The largest flow / capacity among its boarding, alighting and walkway links.",
    "passenger_km": "Passenger-kilometres an hour.",
    "entries_per_hour": "Trips an hour that start here.",
    "exits_per_hour": "Trips an hour that end here.",
    "boardings_per_hour": "Persons an hour who board.",
    "alightings_per_hour": "Persons an hour who alight.",
    "trips_per_hour": "Trips an hour, after scaling.",
    "generalized_min": "Weighted minutes by the best route, crowding included; null if there is no route.",
}
PROGRESS = {
    "runs.status": "running, finished, interrupted, cancelled or failed.",
    "sweep_results.status": "pending, running, finished, cancelled or failed.",
    "runs.fitness": "That of its best plan; until it finishes, the lowest so far at the search's gap.",
    "generations.generation": "Counts from 0, the starting plans.",
    "generations.evaluations": "Plans scored in this generation.",
    "generations.seconds": "The run's time when this generation ended.",
    "generations": "The number of its last generation. The starting plans are generation 0.",
    "evaluations": "Plans that the run has scored.",
    "evaluations_so_far": "Plans scored up to and including this generation.",
    "seconds": "The run's time, over all resumptions.",
    "first_acceptable_generation": "The first generation whose best plan had no crowded link at the search's gap.",
    "best_generation": "The generation that made the best plan.",
    "bound_gap": "(fitness - lower_bound) / fitness: the most by which any plan could be better.",
    "scope": "Which jobs: sweep (all), point (one point of the grid) or setting (one value of one setting).",
    "sweep_statistics.swept": "The swept values that those jobs share, by dotted name.",
    "among": "Which of their runs lowest to variation cover: acceptable or finished.",
    "measure": "The column of report.sweep_results that lowest to variation describe.",
    "jobs": "Jobs in the scope.",
    "finished_runs": "Those that have finished.",
    "acceptable_runs": "Those whose best plan is acceptable.",
    "success_rate": "acceptable_runs / finished_runs.",
    "lowest": "The measure's lowest value.",
    "highest": "Its highest value.",
    "mean": "Its mean.",
    "deviation": "Its sample standard deviation.",
    "variation": "deviation / mean.",
}
COLUMNS = text("""
    SELECT v.relname, a.attname,
           (SELECT col_description(source.attrelid, source.attnum)
            FROM unnest(CAST(:sources AS regclass[])) WITH ORDINALITY AS listed (id, place)
            JOIN pg_attribute source ON source.attrelid = listed.id AND source.attname = a.attname
            ORDER BY place LIMIT 1)
    FROM pg_class v JOIN pg_attribute a ON a.attrelid = v.oid
    WHERE v.relnamespace = CAST('report' AS regnamespace) AND v.relkind = 'v'
""")


def _execute(statements: str) -> None:
    op.execute(statements.replace(":", r"\:"))  # a bare colon would start a parameter


def upgrade() -> None:
    op.execute("CREATE SCHEMA IF NOT EXISTS report")
    op.execute("COMMENT ON SCHEMA report IS 'Views for people to query. Costs and flows are per hour.'")
    for part in ("plans", "runs"):
        _execute((Path(__file__).parents[1] / f"report-{part}-0009.sql").read_text("utf-8"))
    meanings, statements = SETTINGS | NAMES | FIGURES | PROGRESS, []
    for view, column, inherited in op.get_bind().execute(COLUMNS, {"sources": list(SOURCES)}):
        if comment := meanings.get(f"{view}.{column}") or meanings.get(column) or inherited:
            statements.append(f'COMMENT ON COLUMN report."{view}"."{column}" IS $${comment}$$')
    _execute(";".join(statements))
