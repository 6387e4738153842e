"""Runs of a search, and every plan that they scored."""

from sqlalchemy import (
    ARRAY,
    BigInteger,
    CheckConstraint,
    DateTime,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    SmallInteger,
    Table,
    Text,
    func,
)
from sqlalchemy.dialects.postgresql import JSONB

from trainplan.store.tables.base import authorship, column, metadata, number, part_of, pin, serial_id
from trainplan.store.tables.plans import score_columns

runs = Table(
    "runs",
    metadata,
    serial_id(),
    pin("scenario_id", "scenarios", "The scenario version that it searched."),
    column("method", Text, "The search method."),
    column("seed", BigInteger, "The random seed."),
    column("settings", JSONB, "Every other search setting, defaults included."),
    column("program_version", Text, "The trainplan version that started it."),
    column("save_as", Text, "The name to save its best plan under.", nullable=True),
    column(
        "status",
        Text,
        "What was last written. Ask run_status(runs), which also knows whether the process is alive.",
        server_default="running",
    ),
    column("error", Text, "Why it failed.", nullable=True),
    column("owner", Text, "The process that took it last, and its machine.", nullable=True),
    column(
        "owner_key", BigInteger, "The advisory lock that this process holds while it lives.", nullable=True
    ),
    column(
        "stop_reason",
        Text,
        "Why it ended: converged, proved, generations, stall, time-limit or max-evaluations.",
        nullable=True,
    ),
    number("seconds", "Time spent so far, over all resumptions.", server_default="0"),
    pin("result_id", "results", "Its best plan, scored again at the final gap.", nullable=True),
    number("lower_bound", "No plan that keeps the rules has a lower fitness.", nullable=True),
    column(
        "relief",
        JSONB,
        "Whether more trains cleared a crowded best plan: {cleared, impossible, extra_trains, plan}.",
        nullable=True,
    ),
    pin("day_id", "days", "The day version that it searched, on the base scenario_id.", nullable=True),
    pin("day_result_id", "day_results", "A day's best plan, in place of result_id.", nullable=True),
    column(
        "leader_id",
        Integer,
        "The run for which this one holds the plans of a period, or with extra trains. It has that status.",
        ForeignKey("runs.id", ondelete="CASCADE"),
        index=True,
        nullable=True,
    ),
    *authorship(),
    column("finished_at", DateTime(timezone=True), "When it ended.", nullable=True),
    CheckConstraint("method IN ('hybrid', 'paper', 'exact', 'day', 'relief')", name="method"),
    CheckConstraint(
        "(method IN ('day', 'relief'))::integer = num_nonnulls(day_id, leader_id) "
        "AND (method = 'day' OR day_id IS NULL)",
        name="day",
    ),
    CheckConstraint("status IN ('running', 'finished', 'interrupted', 'cancelled', 'failed')", name="status"),
    CheckConstraint(
        "status <> 'finished' OR num_nonnulls(result_id, day_result_id) = 1", name="finished_has_result"
    ),
    comment="One search of a scenario, or of a day.",
)

# Apart from runs, so that a beat never waits for a generation that is being written.
run_heartbeats = Table(
    "run_heartbeats",
    metadata,
    part_of("run_id", "runs"),
    column("beat_at", DateTime(timezone=True), "When, by the database's clock.", server_default=func.now()),
    comment="The last sign of life from a run's owner.",
)

generations = Table(
    "generations",
    metadata,
    part_of("run_id", "runs"),
    column("generation", Integer, "Counts from 0, the starting plans.", primary_key=True),
    column("evaluations", Integer, "Plans scored in this generation."),
    number("best_fitness", "The lowest fitness scored up to and including it."),
    column("best_crowded_links", Integer, "The crowded links of that best plan."),
    number("mean_fitness", "The mean fitness of the population that it left."),
    number("seconds", "The run's time when it ended."),
    CheckConstraint("generation >= 0 AND evaluations >= 0", name="counts"),
    comment="One step of a run, written in one transaction with its evaluations.",
)

evaluations = Table(
    "evaluations",
    metadata,
    column("run_id", Integer, "The run that scored it.", primary_key=True),
    column("evaluation", Integer, "Numbers the run's plans in the order scored, from 1.", primary_key=True),
    column("generation", Integer, "The generation that made it."),
    column("first_parent", Integer, "The evaluation, in this run, that it was made from.", nullable=True),
    column("second_parent", Integer, "The other parent of a crossover.", nullable=True),
    *score_columns(),
    column("operator", Text, "The step of the search that made it."),
    column("genes", ARRAY(SmallInteger), "Trains for each mode, subscripted by modes.position."),
    column("idle_modes", ARRAY(SmallInteger), "The modes.position of each mode that runs with no rider."),
    ForeignKeyConstraint(
        ["run_id", "generation"], ["generations.run_id", "generations.generation"], ondelete="CASCADE"
    ),
    Index(None, "run_id", "generation"),  # else deleting a run reads all its plans for each generation
    CheckConstraint("first_parent < evaluation AND second_parent < evaluation", name="parents_come_first"),
    comment="A plan (chromosome) that a run scored. Each keeps the rules, and appears once in its run.",
)
