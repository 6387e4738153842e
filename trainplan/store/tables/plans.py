"""Plans scored at the final gap, with their link flows, and the names that users give them."""

from typing import Any

from sqlalchemy import (
    ARRAY,
    REAL,
    Boolean,
    CheckConstraint,
    Column,
    Date,
    ForeignKeyConstraint,
    Integer,
    SmallInteger,
    Table,
    Text,
    UniqueConstraint,
)

from trainplan.store.tables.base import column, metadata, number, part_of, pin, serial_id, versioned_table


def score_columns() -> list[Column[Any]]:
    """What is known of every scored plan. Costs are per hour, in the currency of the fleets' costs."""
    return [
        number("train_km", "Train-kilometres an hour."),
        number("running_cost", "Cost of the train-kilometres."),
        number("fleet_cost", "Cost of the trains in service."),
        number("generalized_hours", "The passengers' weighted time, which the equilibrium minimises."),
        number("passenger_cost", "generalized_hours at the value of time."),
        number("social_cost", "running_cost + fleet_cost + passenger_cost."),
        number("penalty", "What crowded links and unreachable trips add to the fitness."),
        number("fitness", "The weighted costs plus the penalty. Lower is better."),
        number("max_load_factor", "The largest flow / capacity on a ride link."),
        number("overload", "The sum of flow / capacity - 1 over the crowded links."),
        number("gap", "The relative gap at which the assignment stopped."),
        column("crowded_links", Integer, "Links whose flow exceeds their capacity."),
        column("trains", Integer, "Trains in service."),
        column("modes", Integer, "Modes in service."),
        column("iterations", Integer, "Iterations of the assignment."),
        column("converged", Boolean, "Whether the assignment reached the gap that was asked for."),
        column("plan", Text, "The plan as --plan takes it: mode=trains,..."),
    ]


results = Table(
    "results",
    metadata,
    serial_id(),
    pin("scenario_id", "scenarios", "The scenario version that it was scored under."),
    *score_columns(),
    column("acceptable", Boolean, "Whether no link is crowded and no rider is stranded."),
    number("served_trips", "Trips an hour that reach their destination."),
    number("unreachable_trips", "Trips an hour with no route."),
    number("stranded_trips", "The unreachable trips that serving every open section would carry."),
    column("check_model", Text, "The other waiting model, under which the check_ columns were scored."),
    number("check_generalized_hours", "generalized_hours under check_model."),
    number("check_fitness", "fitness under check_model."),
    number("check_max_load_factor", "max_load_factor under check_model."),
    column("check_crowded_links", Integer, "crowded_links under check_model."),
    column("program_version", Text, "The trainplan version that scored it."),
    column("content_hash", Text, "SHA-256 of the plan, its scores and program_version."),
    UniqueConstraint("scenario_id", "content_hash"),
    CheckConstraint("stranded_trips BETWEEN 0 AND unreachable_trips", name="stranded_trips"),
    CheckConstraint("crowded_links >= 0 AND gap >= 0", name="scores"),
    comment="A plan scored at the scenario's final gap: a saved plan, or the outcome of a run.",
)

result_modes = Table(
    "result_modes",
    metadata,
    part_of("result_id", "results"),
    column("mode_id", Text, "The mode, in the scenario's catalog.", primary_key=True),
    column("trains", Integer, "Its trains, which are also its train-hours an hour."),
    number("cycle_min", "Minutes for a round trip, with dwells and turn-backs."),
    number("headway_min", "Minutes between its trains."),
    number("train_km", "Its train-kilometres an hour."),
    number("running_cost", "Its share of results.running_cost."),
    number("fleet_cost", "Its share of results.fleet_cost."),
    CheckConstraint("trains > 0", name="trains"),
    comment="A mode that a result runs.",
)

result_links = Table(
    "result_links",
    metadata,
    part_of("result_id", "results"),
    column("link", Integer, "Numbers the result's links.", primary_key=True),
    column("kind", Text, "What passengers do on it. 'wait' is a stop's shared wait under common-lines."),
    column("mode_id", Text, "The mode of a board, ride or alight link.", nullable=True),
    column("direction", SmallInteger, "0 along the mode's stop list, 1 on its way back.", nullable=True),
    column("sequence", Integer, "The place of stop_id in that direction, from 1.", nullable=True),
    column("stop_id", Text, "Where it is, or where a ride or transfer starts."),
    column("to_stop_id", Text, "Where a ride or transfer ends.", nullable=True),
    number("flow", "Persons an hour."),
    number("capacity", "Persons an hour; null if unlimited.", nullable=True),
    number("minutes", "The time that one passenger spends on it, crowding included, unweighted."),
    number("generalized_hours", "Its share of results.generalized_hours."),
    column("crowded", Boolean, "Whether the flow exceeds the share of the capacity that the rules allow."),
    column("passes", ARRAY(Text), "The stops that a ride passes without calling.", server_default="{}"),
    CheckConstraint(
        "kind IN ('access', 'egress', 'wait', 'board', 'ride', 'alight', 'transfer')", name="kind"
    ),
    CheckConstraint("flow >= 0 AND capacity > 0 AND direction IN (0, 1)", name="ranges"),
    comment="The equilibrium flow on one link of a result.",
)

result_violations = Table(
    "result_violations",
    metadata,
    part_of("result_id", "results"),
    column("position", Integer, "Numbers the result's violations, from 1.", primary_key=True),
    column("rule", Text, "The rule that is broken."),
    column(
        "subject",
        Text,
        "The fleet_id, mode_id or stop_id, or the section as 'A - B' ('A > B' for one way).",
        nullable=True,
    ),
    number("value", "The plan's units, trains, modes, tracks or headway in minutes.", nullable=True),
    number("bound", "What the rule allows.", nullable=True),
    column("message", Text, "The violation in a sentence."),
    CheckConstraint(
        "rule IN ('fleet', 'unserved', 'min_headway', 'max_headway', "
        "'max_modes', 'fixed', 'forbidden', 'closed', 'max_mode_headway', 'turnback')",
        name="rule",
    ),
    comment="A rule that a result breaks.",
)

result_trip_times = Table(
    "result_trip_times",
    metadata,
    part_of("result_id", "results"),
    column("origin", Integer, "The origin's stations.position.", primary_key=True),
    column(
        "minutes", ARRAY(REAL), "Weighted minutes to each station, by stations.position; null if no route."
    ),
    comment="The cost of the best route from one origin, at a result's equilibrium.",
)

# The next two may be filled in after their result, when a report first asks for them.
result_margins = Table(
    "result_margins",
    metadata,
    part_of("result_id", "results"),
    number(
        "demand_headroom",
        "The share by which all trips can grow before a link crowds. Negative if one has; null if none can.",
        nullable=True,
    ),
    CheckConstraint("demand_headroom >= -1", name="demand_headroom"),
    comment="How far a result is from crowding.",
)

result_dates = Table(
    "result_dates",
    metadata,
    part_of("result_id", "results"),
    column("date", Date, "A date that the scenario's demand is the mean of.", primary_key=True),
    number("trips", "That date's trips an hour between different stations, after scaling."),
    column("crowded_links", Integer, "Links that are crowded on that date."),
    number("max_load_factor", "That date's largest flow / capacity on a ride link."),
    CheckConstraint("trips >= 0 AND crowded_links >= 0 AND max_load_factor >= 0", name="ranges"),
    comment="A result's plan under the counts of one real date.",
)

plans = versioned_table(
    "plans",
    pin("result_id", "results", "The plan with its scores and flows."),
    pin("run_id", "runs", "The run that found it, if any.", nullable=True),
    comment="A version of a plan saved under a name.",
)

alternatives = Table(
    "alternatives",
    metadata,
    column("run_id", Integer, "The finished run.", primary_key=True),
    column("evaluation", Integer, "The plan, among the run's evaluations.", primary_key=True),
    *score_columns(),
    column("best_for_modes", Boolean, "Whether it is the run's best plan with this number of modes."),
    column("best_for_trains", Boolean, "Whether it is the run's best plan with this number of trains."),
    column(
        "efficient",
        Boolean,
        "Whether no plan of the run with as few crowded links beats it on both operator cost and hours.",
    ),
    column(
        "searched",
        Boolean,
        "Whether the run searched for the best plan of this size. If not, it is only the best seen.",
        server_default="false",
    ),
    ForeignKeyConstraint(
        ["run_id", "evaluation"], ["evaluations.run_id", "evaluations.evaluation"], ondelete="CASCADE"
    ),
    CheckConstraint("best_for_modes OR best_for_trains OR efficient", name="has_merit"),
    comment="The plans of a run that are worth choosing from, scored again at the final gap.",
)
