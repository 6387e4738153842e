"""Playbooks: rules learnt from a sweep, and the evidence for them."""

from sqlalchemy import Boolean, CheckConstraint, Column, ForeignKeyConstraint, Integer, Table, Text
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.schema import SchemaItem

from trainplan.store.tables.base import column, metadata, number, part_of, pin, versioned_table

playbooks = versioned_table(
    "playbooks",
    pin("sweep_id", "sweeps", "The sweep version that it learnt from."),
    column("definition", JSONB, "The sweep's scenario, with the settings that were the same in every job."),
    column("max_rules", Integer, "The most rules that were asked for, in each situation."),
    CheckConstraint("max_rules >= 1", name="max_rules"),
    comment="A version of a playbook: a few plans, and rules that say when to run each.",
)


def _part(name: str, numbered: str, *items: SchemaItem, comment: str) -> Table:
    position = column("position", Integer, f"Numbers the playbook's {numbered}, from 1.", primary_key=True)
    owner = part_of("playbook_id", "playbooks")
    return Table(f"playbook_{name}", metadata, owner, position, *items, comment=comment)


def _of(part: str, comment: str) -> tuple[Column[int], ForeignKeyConstraint]:
    targets = [f"playbook_{part}s.playbook_id", f"playbook_{part}s.position"]
    key = ForeignKeyConstraint(["playbook_id", part], targets, ondelete="CASCADE")
    return column(part, Integer, comment), key


playbook_conditions = _part(
    "conditions",
    "conditions",
    column("setting", Text, "The dotted name of a scenario setting."),
    column("kind", Text, "number, count (a whole number) or choice."),
    column(
        "easier",
        Text,
        "lower or higher: a plan that suits one value suits those this way too.",
        nullable=True,
    ),
    column("studied", JSONB, "The list of its values in the sweep."),
    column("usual", JSONB, "Its value in the sweep's scenario."),
    CheckConstraint("kind IN ('number', 'count', 'choice') AND easier IN ('lower', 'higher')", name="kind"),
    comment="A setting that the playbook's sweep varied.",
)

playbook_situations = _part(
    "situations",
    "situations",
    pin("scenario_id", "scenarios", "The sweep's scenario for it that is nearest to the usual conditions."),
    column("choices", JSONB, "A list of the values, by dotted name, that lead to it."),
    column("suspended", JSONB, "The sections that have no trains, as pairs of stop ids."),
    column("demand_is_estimate", Boolean, "Whether its demand is an estimate, not observed counts."),
    number("demand_scale", "The demand.scale at which its trips are counted."),
    number("total_trips", "Trips an hour between different stations."),
    number("unreachable_trips", "Those of them that no plan can carry."),
    number("missed_share", "The share of its conditions with a known acceptable plan that no rule gives."),
    CheckConstraint(
        "demand_scale > 0 AND least(total_trips, unreachable_trips) >= 0 AND missed_share BETWEEN 0 AND 1",
        name="ranges",
    ),
    comment="One value of each condition that is a choice, such as a closure. It has its own rules.",
)

playbook_rules = _part(
    "rules",
    "rules",
    *_of("situation", "The situation in which it applies."),
    column("bounds", JSONB, "The min and max, both included, of each condition that is a number."),
    column("label", Text, "The letter of its plan.", nullable=True),
    column("plan", Text, "Trains by mode. Null if no plan is known to keep the rules.", nullable=True),
    column("acceptable", Boolean, "Whether its plan is uncrowded within all of its bounds."),
    CheckConstraint("(label IS NULL) = (plan IS NULL) AND (plan IS NOT NULL OR NOT acceptable)", name="plan"),
    comment="A rule. The first of a situation's rules that fits applies.",
)

playbook_modes = _part(
    "modes",
    "plans' modes",
    *_of("situation", "The situation in which the plan is advised."),
    column("label", Text, "The letter of the plan."),
    column("mode_id", Text, "The mode, in the catalog of the situation's scenario."),
    column("trains", Integer, "Its trains."),
    number("headway_min", "Minutes between them, in the situation's scenario."),
    CheckConstraint("trains >= 1 AND headway_min > 0", name="ranges"),
    comment="One mode of a playbook's plan.",
)

playbook_edges = _part(
    "edges",
    "edges",
    *_of("rule", "The rule whose plan is scored."),
    column("conditions", JSONB, "A corner of the rule's bounds, by dotted name."),
    number("fitness", "The plan's fitness there."),
    number("max_load_factor", "The highest load of its trains there, as a share of capacity."),
    column("crowded_links", Integer, "Its crowded links there."),
    column("broken_rules", Integer, "The scenario's rules that it breaks there: always none."),
    CheckConstraint("crowded_links >= 0 AND broken_rules = 0", name="keeps_rules"),
    comment="A rule's plan, scored at the final gap at one corner of the rule's bounds.",
)

playbook_checks = _part(
    "checks",
    "checks",
    *_of("rule", "The rule that applies."),
    column("conditions", JSONB, "The conditions that are numbers, by dotted name."),
    column("unseen", Boolean, "Whether the sweep had no job at these conditions."),
    number("fitness", "Of the advised plan. Null if there is none that keeps the rules.", nullable=True),
    column("acceptable", Boolean, "Whether the advised plan is acceptable there."),
    column("best_plan", Text, "The best of all known plans and a new search.", nullable=True),
    number("best_fitness", "Its fitness.", nullable=True),
    column("best_acceptable", Boolean, "Whether it is acceptable."),
    number("regret", "The share by which the advice is worse than it.", nullable=True),
    CheckConstraint("num_nulls(best_plan, best_fitness, regret) IN (0, 3) AND regret >= 0", name="regret"),
    comment="The playbook's advice at some conditions, against a search made after the rules were chosen.",
)

playbook_lost_trips = _part(
    "lost_trips",
    "pairs of stations",
    *_of("situation", "The situation that cuts the two stations apart."),
    column("station_id", Text, "Where the trips start."),
    column("to_station_id", Text, "Where they end."),
    number("trips_per_hour", "At the situation's demand_scale."),
    CheckConstraint("trips_per_hour > 0", name="trips"),
    comment="Trips that no plan of a situation can carry.",
)

playbook_mode_shares = _part(
    "mode_shares",
    "catalog's modes",
    column("mode_id", Text, "A mode that every situation's catalog has."),
    column("possible", Integer, "The sweep's conditions with an acceptable plan at which it may run."),
    column("used", Integer, "Those at which the best acceptable plan runs it."),
    column("fewest_trains", Integer, "The fewest trains that it has in those plans.", nullable=True),
    column("most_trains", Integer, "The most.", nullable=True),
    CheckConstraint("used BETWEEN 0 AND possible AND fewest_trains <= most_trains", name="counts"),
    comment="How often a mode is in the best acceptable plan.",
)

playbook_bottlenecks = _part(
    "bottlenecks",
    "bottlenecks",
    *_of("situation", "The first situation in which it was found."),
    column("kind", Text, "The kind of link: ride, board, alight, access or egress."),
    column("stop_id", Text, "Its stop, or where a ride starts."),
    column("to_stop_id", Text, "Where a ride ends.", nullable=True),
    column("plans", Integer, "The good plans in which it is the first link to crowd."),
    number("lowest_demand", "The lowest demand.scale at which one of them fills it."),
    number("highest_demand", "The highest."),
    CheckConstraint("plans >= 1 AND lowest_demand <= highest_demand", name="counts"),
    comment="A link that crowds first, as demand grows, in some of the sweep's best acceptable plans.",
)
