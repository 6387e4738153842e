"""Runs, every plan that they scored, and named plans."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "runs",
        sa.Column(
            "id", sa.Integer(), sa.Identity(always=False), nullable=False, comment="The row's own number."
        ),
        sa.Column(
            "scenario_id", sa.Integer(), nullable=False, comment="The scenario version that it searched."
        ),
        sa.Column("method", sa.Text(), nullable=False, comment="The search method."),
        sa.Column("seed", sa.BigInteger(), nullable=False, comment="The random seed."),
        sa.Column(
            "settings",
            postgresql.JSONB(astext_type=sa.Text()),
            nullable=False,
            comment="Every other search setting, defaults included.",
        ),
        sa.Column(
            "program_version", sa.Text(), nullable=False, comment="The trainplan version that started it."
        ),
        sa.Column("save_as", sa.Text(), nullable=True, comment="The name to save its best plan under."),
        sa.Column(
            "status",
            sa.Text(),
            server_default="running",
            nullable=False,
            comment="What was last written. Ask run_status(runs), which also knows whether the process is alive.",
        ),
        sa.Column("error", sa.Text(), nullable=True, comment="Why it failed."),
        sa.Column(
            "owner", sa.Text(), nullable=True, comment="The process that took it last, and its machine."
        ),
        sa.Column(
            "owner_key",
            sa.BigInteger(),
            nullable=True,
            comment="The advisory lock that this process holds while it lives.",
        ),
        sa.Column(
            "stop_reason",
            sa.Text(),
            nullable=True,
            comment="Why it ended: converged, proved, generations, stall or time-limit.",
        ),
        sa.Column(
            "seconds",
            sa.Double(),
            server_default="0",
            nullable=False,
            comment="Time spent so far, over all resumptions.",
        ),
        sa.Column(
            "result_id", sa.Integer(), nullable=True, comment="Its best plan, scored again at the final gap."
        ),
        sa.Column(
            "lower_bound",
            sa.Double(),
            nullable=True,
            comment="No plan that keeps the rules has a lower fitness.",
        ),
        sa.Column(
            "relief",
            postgresql.JSONB(astext_type=sa.Text()),
            nullable=True,
            comment="Whether more trains cleared a crowded best plan: {cleared, impossible, extra_trains, plan}.",
        ),
        sa.Column("author", sa.Text(), nullable=False, comment="Who made it."),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            nullable=False,
            comment="When it was made.",
        ),
        sa.Column(
            "archived",
            sa.Boolean(),
            server_default=sa.text("false"),
            nullable=False,
            comment="Whether lists hide it.",
        ),
        sa.Column("finished_at", sa.DateTime(timezone=True), nullable=True, comment="When it ended."),
        sa.CheckConstraint("method IN ('hybrid', 'paper', 'exact')", name=op.f("runs_method")),
        sa.CheckConstraint(
            "status <> 'finished' OR result_id IS NOT NULL", name=op.f("runs_finished_has_result")
        ),
        sa.CheckConstraint(
            "status IN ('running', 'finished', 'interrupted', 'cancelled', 'failed')",
            name=op.f("runs_status"),
        ),
        sa.ForeignKeyConstraint(["result_id"], ["results.id"], name=op.f("runs_result_id_fkey")),
        sa.ForeignKeyConstraint(["scenario_id"], ["scenarios.id"], name=op.f("runs_scenario_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("runs_pkey")),
        comment="One search of one scenario.",
    )
    op.create_index(op.f("runs_result_id_idx"), "runs", ["result_id"], unique=False)
    op.create_index(op.f("runs_scenario_id_idx"), "runs", ["scenario_id"], unique=False)
    op.create_table(
        "generations",
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The row of runs that this belongs to."),
        sa.Column("generation", sa.Integer(), nullable=False, comment="Counts from 0, the starting plans."),
        sa.Column("evaluations", sa.Integer(), nullable=False, comment="Plans scored in this generation."),
        sa.Column(
            "best_fitness",
            sa.Double(),
            nullable=False,
            comment="The lowest fitness scored up to and including it.",
        ),
        sa.Column(
            "best_crowded_links", sa.Integer(), nullable=False, comment="The crowded links of that best plan."
        ),
        sa.Column(
            "mean_fitness",
            sa.Double(),
            nullable=False,
            comment="The mean fitness of the population that it left.",
        ),
        sa.Column("seconds", sa.Double(), nullable=False, comment="The run's time when it ended."),
        sa.CheckConstraint("generation >= 0 AND evaluations >= 0", name=op.f("generations_counts")),
        sa.ForeignKeyConstraint(
            ["run_id"], ["runs.id"], name=op.f("generations_run_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("run_id", "generation", name=op.f("generations_pkey")),
        comment="One step of a run, written in one transaction with its evaluations.",
    )
    op.create_table(
        "plans",
        sa.Column(
            "id", sa.Integer(), sa.Identity(always=False), nullable=False, comment="The row's own number."
        ),
        sa.Column(
            "name",
            sa.Text(),
            nullable=False,
            comment="What users call it. NAME alone means the newest version.",
        ),
        sa.Column(
            "version",
            sa.Integer(),
            nullable=False,
            comment="Counts up from 1 for each name: the 2 in NAME@2.",
        ),
        sa.Column("result_id", sa.Integer(), nullable=False, comment="The plan with its scores and flows."),
        sa.Column("run_id", sa.Integer(), nullable=True, comment="The run that found it, if any."),
        sa.Column(
            "content_hash",
            sa.Text(),
            nullable=False,
            comment="SHA-256 of the content, so that the same content makes no new version.",
        ),
        sa.Column("author", sa.Text(), nullable=False, comment="Who made it."),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            nullable=False,
            comment="When it was made.",
        ),
        sa.Column(
            "archived",
            sa.Boolean(),
            server_default=sa.text("false"),
            nullable=False,
            comment="Whether lists hide it.",
        ),
        sa.CheckConstraint("name <> '' AND strpos(name, '@') = 0", name=op.f("plans_name")),
        sa.CheckConstraint("version >= 1", name=op.f("plans_version")),
        sa.ForeignKeyConstraint(["result_id"], ["results.id"], name=op.f("plans_result_id_fkey")),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f("plans_run_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("plans_pkey")),
        sa.UniqueConstraint("name", "version", name=op.f("plans_name_version_key")),
        comment="A version of a plan saved under a name.",
    )
    op.create_index(op.f("plans_result_id_idx"), "plans", ["result_id"], unique=False)
    op.create_index(op.f("plans_run_id_idx"), "plans", ["run_id"], unique=False)
    op.create_table(
        "run_heartbeats",
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The row of runs that this belongs to."),
        sa.Column(
            "beat_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            nullable=False,
            comment="When, by the database's clock.",
        ),
        sa.ForeignKeyConstraint(
            ["run_id"], ["runs.id"], name=op.f("run_heartbeats_run_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("run_id", name=op.f("run_heartbeats_pkey")),
        comment="The last sign of life from a run's owner.",
    )
    op.create_table(
        "evaluations",
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The run that scored it."),
        sa.Column(
            "evaluation",
            sa.Integer(),
            nullable=False,
            comment="Numbers the run's plans in the order scored, from 1.",
        ),
        sa.Column("generation", sa.Integer(), nullable=False, comment="The generation that made it."),
        sa.Column(
            "first_parent",
            sa.Integer(),
            nullable=True,
            comment="The evaluation, in this run, that it was made from.",
        ),
        sa.Column("second_parent", sa.Integer(), nullable=True, comment="The other parent of a crossover."),
        sa.Column("train_km", sa.Double(), nullable=False, comment="Train-kilometres an hour."),
        sa.Column("running_cost", sa.Double(), nullable=False, comment="Cost of the train-kilometres."),
        sa.Column("fleet_cost", sa.Double(), nullable=False, comment="Cost of the trains in service."),
        sa.Column(
            "generalized_hours",
            sa.Double(),
            nullable=False,
            comment="The passengers' weighted time, which the equilibrium minimises.",
        ),
        sa.Column(
            "passenger_cost", sa.Double(), nullable=False, comment="generalized_hours at the value of time."
        ),
        sa.Column(
            "social_cost", sa.Double(), nullable=False, comment="running_cost + fleet_cost + passenger_cost."
        ),
        sa.Column(
            "penalty",
            sa.Double(),
            nullable=False,
            comment="What crowded links and unreachable trips add to the fitness.",
        ),
        sa.Column(
            "fitness",
            sa.Double(),
            nullable=False,
            comment="The weighted costs plus the penalty. Lower is better.",
        ),
        sa.Column(
            "max_load_factor",
            sa.Double(),
            nullable=False,
            comment="The largest flow / capacity on a ride link.",
        ),
        sa.Column(
            "overload",
            sa.Double(),
            nullable=False,
            comment="The sum of flow / capacity - 1 over the crowded links.",
        ),
        sa.Column(
            "gap", sa.Double(), nullable=False, comment="The relative gap at which the assignment stopped."
        ),
        sa.Column(
            "crowded_links", sa.Integer(), nullable=False, comment="Links whose flow exceeds their capacity."
        ),
        sa.Column("trains", sa.Integer(), nullable=False, comment="Trains in service."),
        sa.Column("modes", sa.Integer(), nullable=False, comment="Modes in service."),
        sa.Column("iterations", sa.Integer(), nullable=False, comment="Iterations of the assignment."),
        sa.Column(
            "converged",
            sa.Boolean(),
            nullable=False,
            comment="Whether the assignment reached the gap that was asked for.",
        ),
        sa.Column("plan", sa.Text(), nullable=False, comment="The plan as --plan takes it: mode=trains,..."),
        sa.Column("operator", sa.Text(), nullable=False, comment="The step of the search that made it."),
        sa.Column(
            "genes",
            sa.ARRAY(sa.SmallInteger()),
            nullable=False,
            comment="Trains for each mode, subscripted by modes.position.",
        ),
        sa.Column(
            "idle_modes",
            sa.ARRAY(sa.SmallInteger()),
            nullable=False,
            comment="The modes.position of each mode that runs with no rider.",
        ),
        sa.CheckConstraint(
            "first_parent < evaluation AND second_parent < evaluation",
            name=op.f("evaluations_parents_come_first"),
        ),
        sa.ForeignKeyConstraint(
            ["run_id", "generation"],
            ["generations.run_id", "generations.generation"],
            name=op.f("evaluations_run_id_generation_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("run_id", "evaluation", name=op.f("evaluations_pkey")),
        comment="A plan (chromosome) that a run scored. Each keeps the rules, and appears once in its run.",
    )
    op.create_index(
        op.f("evaluations_run_id_generation_idx"), "evaluations", ["run_id", "generation"], unique=False
    )
    op.create_table(
        "alternatives",
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The finished run."),
        sa.Column(
            "evaluation", sa.Integer(), nullable=False, comment="The plan, among the run's evaluations."
        ),
        sa.Column("train_km", sa.Double(), nullable=False, comment="Train-kilometres an hour."),
        sa.Column("running_cost", sa.Double(), nullable=False, comment="Cost of the train-kilometres."),
        sa.Column("fleet_cost", sa.Double(), nullable=False, comment="Cost of the trains in service."),
        sa.Column(
            "generalized_hours",
            sa.Double(),
            nullable=False,
            comment="The passengers' weighted time, which the equilibrium minimises.",
        ),
        sa.Column(
            "passenger_cost", sa.Double(), nullable=False, comment="generalized_hours at the value of time."
        ),
        sa.Column(
            "social_cost", sa.Double(), nullable=False, comment="running_cost + fleet_cost + passenger_cost."
        ),
        sa.Column(
            "penalty",
            sa.Double(),
            nullable=False,
            comment="What crowded links and unreachable trips add to the fitness.",
        ),
        sa.Column(
            "fitness",
            sa.Double(),
            nullable=False,
            comment="The weighted costs plus the penalty. Lower is better.",
        ),
        sa.Column(
            "max_load_factor",
            sa.Double(),
            nullable=False,
            comment="The largest flow / capacity on a ride link.",
        ),
        sa.Column(
            "overload",
            sa.Double(),
            nullable=False,
            comment="The sum of flow / capacity - 1 over the crowded links.",
        ),
        sa.Column(
            "gap", sa.Double(), nullable=False, comment="The relative gap at which the assignment stopped."
        ),
        sa.Column(
            "crowded_links", sa.Integer(), nullable=False, comment="Links whose flow exceeds their capacity."
        ),
        sa.Column("trains", sa.Integer(), nullable=False, comment="Trains in service."),
        sa.Column("modes", sa.Integer(), nullable=False, comment="Modes in service."),
        sa.Column("iterations", sa.Integer(), nullable=False, comment="Iterations of the assignment."),
        sa.Column(
            "converged",
            sa.Boolean(),
            nullable=False,
            comment="Whether the assignment reached the gap that was asked for.",
        ),
        sa.Column("plan", sa.Text(), nullable=False, comment="The plan as --plan takes it: mode=trains,..."),
        sa.Column(
            "best_for_modes",
            sa.Boolean(),
            nullable=False,
            comment="Whether it is the run's best plan with this number of modes.",
        ),
        sa.Column(
            "best_for_trains",
            sa.Boolean(),
            nullable=False,
            comment="Whether it is the run's best plan with this number of trains.",
        ),
        sa.Column(
            "efficient",
            sa.Boolean(),
            nullable=False,
            comment="Whether no plan of the run with as few crowded links beats it on both operator cost and hours.",
        ),
        sa.CheckConstraint(
            "best_for_modes OR best_for_trains OR efficient", name=op.f("alternatives_has_merit")
        ),
        sa.ForeignKeyConstraint(
            ["run_id", "evaluation"],
            ["evaluations.run_id", "evaluations.evaluation"],
            name=op.f("alternatives_run_id_evaluation_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("run_id", "evaluation", name=op.f("alternatives_pkey")),
        comment="The plans of a run that are worth choosing from, scored again at the final gap.",
    )
