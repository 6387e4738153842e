"""Plans scored at the final gap, with their link flows."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "results",
        sa.Column(
            "id", sa.Integer(), sa.Identity(always=False), nullable=False, comment="The row's own number."
        ),
        sa.Column(
            "scenario_id",
            sa.Integer(),
            nullable=False,
            comment="The scenario version that it was scored under.",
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
            "acceptable",
            sa.Boolean(),
            nullable=False,
            comment="Whether no link is crowded and no rider is stranded.",
        ),
        sa.Column(
            "served_trips", sa.Double(), nullable=False, comment="Trips an hour that reach their destination."
        ),
        sa.Column("unreachable_trips", sa.Double(), nullable=False, comment="Trips an hour with no route."),
        sa.Column(
            "stranded_trips",
            sa.Double(),
            nullable=False,
            comment="The unreachable trips that serving every open section would carry.",
        ),
        sa.Column(
            "check_model",
            sa.Text(),
            nullable=False,
            comment="The other waiting model, under which the check_ columns were scored.",
        ),
        sa.Column(
            "check_generalized_hours",
            sa.Double(),
            nullable=False,
            comment="generalized_hours under check_model.",
        ),
        sa.Column("check_fitness", sa.Double(), nullable=False, comment="fitness under check_model."),
        sa.Column(
            "check_max_load_factor", sa.Double(), nullable=False, comment="max_load_factor under check_model."
        ),
        sa.Column(
            "check_crowded_links", sa.Integer(), nullable=False, comment="crowded_links under check_model."
        ),
        sa.Column(
            "program_version", sa.Text(), nullable=False, comment="The trainplan version that scored it."
        ),
        sa.Column(
            "content_hash",
            sa.Text(),
            nullable=False,
            comment="SHA-256 of the plan, its scores and program_version.",
        ),
        sa.CheckConstraint("crowded_links >= 0 AND gap >= 0", name=op.f("results_scores")),
        sa.CheckConstraint(
            "stranded_trips BETWEEN 0 AND unreachable_trips", name=op.f("results_stranded_trips")
        ),
        sa.ForeignKeyConstraint(["scenario_id"], ["scenarios.id"], name=op.f("results_scenario_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("results_pkey")),
        sa.UniqueConstraint("scenario_id", "content_hash", name=op.f("results_scenario_id_content_hash_key")),
        comment="A plan scored at the scenario's final gap: a saved plan, or the outcome of a run.",
    )
    op.create_index(op.f("results_scenario_id_idx"), "results", ["scenario_id"], unique=False)
    op.create_table(
        "result_links",
        sa.Column(
            "result_id", sa.Integer(), nullable=False, comment="The row of results that this belongs to."
        ),
        sa.Column("link", sa.Integer(), nullable=False, comment="Numbers the result's links."),
        sa.Column(
            "kind",
            sa.Text(),
            nullable=False,
            comment="What passengers do on it. 'wait' is a stop's shared wait under common-lines.",
        ),
        sa.Column("mode_id", sa.Text(), nullable=True, comment="The mode of a board, ride or alight link."),
        sa.Column(
            "direction",
            sa.SmallInteger(),
            nullable=True,
            comment="0 along the mode's stop list, 1 against it.",
        ),
        sa.Column(
            "sequence", sa.Integer(), nullable=True, comment="The place of stop_id in that direction, from 1."
        ),
        sa.Column(
            "stop_id", sa.Text(), nullable=False, comment="Where it is, or where a ride or transfer starts."
        ),
        sa.Column("to_stop_id", sa.Text(), nullable=True, comment="Where a ride or transfer ends."),
        sa.Column("flow", sa.Double(), nullable=False, comment="Persons an hour."),
        sa.Column("capacity", sa.Double(), nullable=True, comment="Persons an hour; null if unlimited."),
        sa.Column(
            "minutes",
            sa.Double(),
            nullable=False,
            comment="The time that one passenger spends on it, crowding included, unweighted.",
        ),
        sa.Column(
            "generalized_hours",
            sa.Double(),
            nullable=False,
            comment="Its share of results.generalized_hours.",
        ),
        sa.Column("crowded", sa.Boolean(), nullable=False, comment="Whether the flow exceeds the capacity."),
        sa.CheckConstraint(
            "kind IN ('access', 'egress', 'wait', 'board', 'ride', 'alight', 'transfer')",
            name=op.f("result_links_kind"),
        ),
        sa.CheckConstraint(
            "flow >= 0 AND capacity > 0 AND direction IN (0, 1)", name=op.f("result_links_ranges")
        ),
        sa.ForeignKeyConstraint(
            ["result_id"], ["results.id"], name=op.f("result_links_result_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("result_id", "link", name=op.f("result_links_pkey")),
        comment="The equilibrium flow on one link of a result.",
    )
    op.create_table(
        "result_modes",
        sa.Column(
            "result_id", sa.Integer(), nullable=False, comment="The row of results that this belongs to."
        ),
        sa.Column("mode_id", sa.Text(), nullable=False, comment="The mode, in the scenario's catalog."),
        sa.Column(
            "trains",
            sa.Integer(),
            nullable=False,
            comment="Its trains, which are also its train-hours an hour.",
        ),
        sa.Column(
            "cycle_min",
            sa.Double(),
            nullable=False,
            comment="Minutes for a round trip, with dwells and turn-backs.",
        ),
        sa.Column("headway_min", sa.Double(), nullable=False, comment="Minutes between its trains."),
        sa.Column("train_km", sa.Double(), nullable=False, comment="Its train-kilometres an hour."),
        sa.Column("running_cost", sa.Double(), nullable=False, comment="Its share of results.running_cost."),
        sa.Column("fleet_cost", sa.Double(), nullable=False, comment="Its share of results.fleet_cost."),
        sa.CheckConstraint("trains > 0", name=op.f("result_modes_trains")),
        sa.ForeignKeyConstraint(
            ["result_id"], ["results.id"], name=op.f("result_modes_result_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("result_id", "mode_id", name=op.f("result_modes_pkey")),
        comment="A mode that a result runs.",
    )
    op.create_table(
        "result_trip_times",
        sa.Column(
            "result_id", sa.Integer(), nullable=False, comment="The row of results that this belongs to."
        ),
        sa.Column("origin", sa.Integer(), nullable=False, comment="The origin's stations.position."),
        sa.Column(
            "minutes",
            sa.ARRAY(sa.REAL()),
            nullable=False,
            comment="Weighted minutes to each station, by stations.position; null if no route.",
        ),
        sa.ForeignKeyConstraint(
            ["result_id"], ["results.id"], name=op.f("result_trip_times_result_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("result_id", "origin", name=op.f("result_trip_times_pkey")),
        comment="The cost of the best route from one origin, at a result's equilibrium.",
    )
    op.create_table(
        "result_violations",
        sa.Column(
            "result_id", sa.Integer(), nullable=False, comment="The row of results that this belongs to."
        ),
        sa.Column(
            "position", sa.Integer(), nullable=False, comment="Numbers the result's violations, from 1."
        ),
        sa.Column("rule", sa.Text(), nullable=False, comment="The rule that is broken."),
        sa.Column(
            "subject",
            sa.Text(),
            nullable=True,
            comment="The fleet_id, the mode_id, or the section as 'from_stop - to_stop'.",
        ),
        sa.Column(
            "value", sa.Double(), nullable=True, comment="The plan's trains, modes or headway in minutes."
        ),
        sa.Column("bound", sa.Double(), nullable=True, comment="What the rule allows."),
        sa.Column("message", sa.Text(), nullable=False, comment="The violation in a sentence."),
        sa.CheckConstraint(
            "rule IN ('fleet', 'unserved', 'min_headway', 'max_headway', 'max_modes', 'fixed', 'forbidden', 'closed')",
            name=op.f("result_violations_rule"),
        ),
        sa.ForeignKeyConstraint(
            ["result_id"], ["results.id"], name=op.f("result_violations_result_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("result_id", "position", name=op.f("result_violations_pkey")),
        comment="A rule that a result breaks.",
    )
