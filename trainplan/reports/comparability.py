"""Whether plans were scored under like scenarios, so that their fitness can be compared."""

from collections.abc import Iterator

from trainplan.model.scenarios.differences import value_differences
from trainplan.reports.scored_plan import reference
from trainplan.support.table import Record

# The columns of report.scenarios that a plan's fitness depends on, by what they describe.
SCORING = {
    "network": ("network",),
    "catalog": ("catalog",),
    "demand": (
        *("dataset", "demand_scale", "demand_hours", "demand_days"),
        *("demand_dates", "demand_exclude_dates", "demand_calendar"),
    ),
    "objective": (
        *("running_weight", "fleet_weight", "passenger_weight"),
        *("value_of_time_per_min", "crowding_penalty", "unreachable_penalty"),
    ),
    "crowding": ("max_load_factor", "uncrowded_days"),
    "operation": ("dwell_s", "turnback_s"),
    "assignment": (
        *("model", "congestion_factor", "congestion_power", "wait_share", "alight_s", "transfer_s"),
        *("platform_m2_per_person", "walkway_persons_per_m_min"),
        *("access_weight", "wait_weight", "ride_weight", "alight_weight", "transfer_weight"),
    ),
}
# These only limit which plans may be chosen.
LIMITING = {
    "fleet": ("fleet",),
    "rules": (
        "min_headway_min",
        "max_headway_min",
        "max_mode_headway_min",
        "max_modes",
        "fixed_modes",
        "forbidden_modes",
        "closed_sections",
    ),
}


def differences(baseline: Record, other: Record) -> Iterator[Record]:
    """Between two rows of report.scenarios."""
    for group, settings in (SCORING | LIMITING).items():
        for setting in settings:
            before, after = (
                reference(side, setting) if f"{setting}_version" in side else side[setting]
                for side in (baseline, other)
            )
            for name, old, new in value_differences({setting: before}, {setting: after}):
                yield {"group": group, "setting": name, "baseline_value": old, "own_value": new}
