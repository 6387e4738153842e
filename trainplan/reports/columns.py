"""How each figure is headed and written, the same in every table that has it."""

from collections.abc import Sequence
from dataclasses import replace

from trainplan.reports.document import Column, Listing
from trainplan.reports.language import Language, phrases
from trainplan.support.table import Record

_KEYS_BY_STYLE = {
    "word": """
        kind activity status stop_reason acceptable model among measure purpose confirms verdict
        best_acceptable searched
    """,
    "d": """
        run_id job seed evaluation generation generations first_acceptable_generation best_generation
        point hour situation rule_number trial trials freedom
    """,
    ",.0f": """
        fitness best_fitness mean_fitness lower_bound deviation modes trains train_hours crowded_links penalty
        best_crowded_links broken_rules running_cost fleet_cost operator_cost passenger_cost social_cost
        generalized_hours passenger_hours transfers total_trips served_trips same_station_trips dropped_trips
        unreachable_trips passengers_per_hour capacity_per_hour forward_passengers_per_hour
        backward_passengers_per_hour entries_per_hour exits_per_hour boardings_per_hour alightings_per_hour
        evaluations evaluations_so_far finished_runs acceptable_runs units tracks changes change_cost
        ownership_cost crowded_hour_count standby_trains train_km_budget days conflicts passenger_trips
        not_arrived boardings waiting_hours riding_hours left_behind full_trains service_trips
        trains_allowed most_trains_running typical_fitness worst_fitness mean_evaluations
        lost_trips used_in possible_in fewest_trains most_trains good_plans trains_used
    """,
    ",.1f": """
        train_km trips_per_hour seconds mean_trains mean_modes before_min after_min turns_per_hour empty_km
    """,
    ",.2f": """
        headway_min forward_headway_min backward_headway_min cycle_min mean_trip_min waiting_min riding_min km
        tracks_needed boarding_wait_min baseline_wait_min promised_wait_min
    """,
    ".3f": "p_value",
    "parts": "service no_service",
    "+,.1f": "change_min change_hours",
    "+.1%": "demand_headroom above_promise",
    ".2%": "regret",
    ".0%": """
        demand_scale lost_share used_share lowest_demand highest_demand success_rate share noise_share
    """,
    ".1%": "bound_gap variation better_share worse_share forward_max_load_factor backward_max_load_factor",
    "load": "load_factor max_load_factor forward_load_factor backward_load_factor",
}
STYLES = {key: style for style, keys in _KEYS_BY_STYLE.items() for key in keys.split()}
_ASIDES = {
    "station": "station_en",
    "to_station": "to_station_en",
    "forward_load_factor": "forward_max_load_factor",
    "backward_load_factor": "backward_max_load_factor",
}


def column(say: Language, spec: str) -> Column:
    """`spec` is a key: with ~ before it for a column that is wide, and - for one that is hidden."""
    key = spec.lstrip("~-")
    made = Column(key, say(f"column.{key}"), STYLES.get(key, "text"), spec[0] == "~", spec[0] == "-")
    if aside := _ASIDES.get(key):
        unwanted = aside.endswith("_en") and not say.english
        return replace(made, aside=column(say, f"-{aside}" if unwanted else f"~{aside}"))
    return made


def listing(
    say: Language,
    key: str,
    rows: Sequence[Record],
    *specs: str | Column,
    total: Record | None = None,
    across: bool = False,
    small: bool = False,
) -> Listing:
    """Its title and any note are the phrases under its key. A text in `specs` may name several columns."""
    columns: list[Column] = []
    for spec in specs:
        columns += [spec] if isinstance(spec, Column) else [column(say, one) for one in spec.split()]
    note = say(f"note.{key}") if f"note.{key}" in phrases() else ""
    return Listing(key, say(f"table.{key}"), columns, rows, note, total, across, small)
