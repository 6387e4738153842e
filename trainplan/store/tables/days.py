"""Service days, and plans for them."""

from sqlalchemy import ARRAY, Boolean, CheckConstraint, Integer, SmallInteger, Table, Text, UniqueConstraint
from sqlalchemy.dialects.postgresql import JSONB

from trainplan.store.tables.base import column, metadata, number, part_of, pin, serial_id, versioned_table

HOURS_OF_A_DAY = "cardinality(hours) > 0 AND 0 <= ALL (hours) AND 23 >= ALL (hours)"

days = versioned_table(
    "days",
    pin("scenario_id", "scenarios", "The base scenario, which each period changes."),
    column(
        "settings", JSONB, "The limits and periods, as in the TOML file. One that is absent has its default."
    ),
    column("hours", ARRAY(SmallInteger), "Its hours, in the order of service. 8 is 08:00 to 08:59."),
    pin("parent_id", "days", "The day version that it was made from.", nullable=True),
    column("message", Text, "Why it was made.", nullable=True),
    CheckConstraint(HOURS_OF_A_DAY, name="hours"),
    comment="A version of a service day: a scenario in periods, with limits on the whole.",
)

day_scenarios = Table(
    "day_scenarios",
    metadata,
    part_of("day_id", "days"),
    column("hours", ARRAY(SmallInteger), "Hours that follow one another.", primary_key=True),
    pin("scenario_id", "scenarios", "The day's settings on the mean demand of those hours."),
    CheckConstraint(HOURS_OF_A_DAY, name="hours"),
    comment="The scenario for each hour and period of a day. A period that a run chooses is added then.",
)

day_results = Table(
    "day_results",
    metadata,
    serial_id(),
    pin("day_id", "days", "The day version that it was scored under."),
    number("fitness", "Each period's fitness times its hours, plus change_cost and ownership_cost."),
    column("acceptable", Boolean, "Whether every period's plan is acceptable on its mean demand."),
    column("modes", Integer, "Different modes over the day."),
    column("changes", Integer, "How often a mode starts or stops between periods."),
    number("change_cost", "Cost of those changes."),
    number("ownership_cost", "The fleets' cost_per_day for the most trains that any period uses."),
    number("train_km", "Train-kilometres in the day."),
    number("running_cost", "Cost of the train-kilometres."),
    number("fleet_cost", "Cost of the train-hours."),
    number("generalized_hours", "The passengers' weighted time in the day."),
    number("passenger_cost", "generalized_hours at the value of time."),
    number("social_cost", "running_cost + fleet_cost + passenger_cost."),
    number("penalty", "What crowded links and unreachable trips add to the fitness."),
    number("served_trips", "Trips in the day that reach their destination."),
    column("content_hash", Text, "SHA-256 of its periods' hours and results."),
    UniqueConstraint("day_id", "content_hash"),
    CheckConstraint("modes >= 0 AND changes >= 0 AND train_km >= 0", name="ranges"),
    comment="A plan for a whole day, scored at the final gap.",
)

day_result_periods = Table(
    "day_result_periods",
    metadata,
    part_of("day_result_id", "day_results"),
    column("period", Integer, "Numbers the periods in the order of service, from 1.", primary_key=True),
    column("name", Text, "The period's name."),
    column("hours", ARRAY(SmallInteger), "Its hours, in the order of service."),
    pin("result_id", "results", "Its plan, scored for one mean hour."),
    CheckConstraint(HOURS_OF_A_DAY, name="hours"),
    comment="One period of a day's plan.",
)

day_result_hours = Table(
    "day_result_hours",
    metadata,
    part_of("day_result_id", "day_results"),
    column("hour", SmallInteger, "8 is 08:00 to 08:59.", primary_key=True),
    column("period", Integer, "The period that it belongs to."),
    number("trips", "The hour's own trips between different stations."),
    column("crowded_links", Integer, "Links that the period's plan leaves crowded in this hour."),
    number("max_load_factor", "The hour's largest flow / capacity on a ride link."),
    CheckConstraint("hour BETWEEN 0 AND 23 AND trips >= 0 AND crowded_links >= 0", name="ranges"),
    comment="One hour on its own counts, under the plan of its period.",
)

day_result_fleets = Table(
    "day_result_fleets",
    metadata,
    part_of("day_result_id", "day_results"),
    column("fleet_id", Text, "The fleet.", primary_key=True),
    column("trains", Integer, "The most that any period uses, as full trains."),
    number("train_km", "Its train-kilometres in the day."),
    number("ownership_cost", "Its share of day_results.ownership_cost."),
    CheckConstraint("trains >= 0 AND train_km >= 0 AND ownership_cost >= 0", name="ranges"),
    comment="What a day's plan takes of one fleet.",
)

day_result_violations = Table(
    "day_result_violations",
    metadata,
    part_of("day_result_id", "day_results"),
    column("position", Integer, "Numbers the broken limits, from 1.", primary_key=True),
    column("rule", Text, "The limit that is broken."),
    column("subject", Text, "The fleet_id, if it is a fleet's limit.", nullable=True),
    number("value", "The plan's train-km or modes."),
    number("bound", "What the limit allows."),
    column("message", Text, "The broken limit in a sentence."),
    CheckConstraint("rule IN ('max_train_km', 'max_modes')", name="rule"),
    comment="A limit of the whole day that a plan breaks. Its periods may break rules of their own.",
)

day_plans = versioned_table(
    "day_plans",
    pin("day_result_id", "day_results", "The plan with its scores."),
    pin("run_id", "runs", "The run that found it, if any.", nullable=True),
    comment="A version of a day's plan saved under a name.",
)

day_options = Table(
    "day_options",
    metadata,
    part_of("run_id", "runs"),
    column(
        "point",
        Integer,
        "Numbers the run's options from 1, the curve's by rising train-km.",
        primary_key=True,
    ),
    column("purpose", Text, "curve: passenger time against train-km. fewest_trains: the fewest uncrowded."),
    column("plans", ARRAY(Text), "The plan of each period of the run's own day result."),
    number("train_km", "Train-kilometres in the day."),
    number("generalized_hours", "The passengers' weighted time in the day."),
    number("operator_cost", "Cost of the train-kilometres and train-hours."),
    number("fitness", "The day's fitness."),
    column("trains", Integer, "The most full trains that any period uses, added over the fleets."),
    column("crowded_links", Integer, "Crowded links, added over the periods."),
    column("least_trains", Integer, "For fewest_trains: no uncrowded plan has fewer.", nullable=True),
    CheckConstraint("purpose IN ('curve', 'fewest_trains')", name="purpose"),
    comment="A whole-day plan that a trade-off run offers.",
)
