"""Playbooks: rules learnt from a sweep, and the evidence for them."""

from pathlib import Path

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0017"
down_revision = "0016"


PARTS = (
    "conditions",
    "situations",
    "rules",
    "modes",
    "edges",
    "checks",
    "lost_trips",
    "mode_shares",
    "bottlenecks",
)
TRIGGERS = [
    "unedited BEFORE UPDATE ON playbooks FOR EACH ROW EXECUTE FUNCTION guard_columns('archived')",
    "kept BEFORE TRUNCATE ON playbooks EXECUTE FUNCTION guard_statement()",
    *(
        f"kept BEFORE UPDATE OR DELETE OR TRUNCATE ON playbook_{part} EXECUTE FUNCTION guard_statement()"
        for part in PARTS
    ),
    *(
        f"complete AFTER INSERT ON playbook_{part} REFERENCING NEW TABLE AS added "
        "EXECUTE FUNCTION guard_added_parts('playbooks', 'playbook_id')"
        for part in PARTS
    ),
]
# For the views' columns that their own table lacks. The others take the table's comment.
MEANINGS = {
    "playbook": "The playbook's name.",
    "playbook_version": "Its version.",
    "playbook_id": "The playbook version's number in report.playbooks.",
    "newest": "Whether it is the newest version of its name.",
    "sweep": "The sweep's name.",
    "sweep_version": "Its version.",
    "scenario_id": "The scenario version that the sweep started from.",
    "scenario": "That scenario's name.",
    "scenario_version": "Its version.",
    "demand_is_estimate": "Whether any of its demand is an estimate, not observed counts.",
    "situations": "Its situations, such as closures.",
    "rules": "Its rules, in all situations.",
    "plans": "The different plans that they advise.",
    "checks": "The conditions at which its regret was measured.",
    "acceptable_regret": "The mean regret at those of them where an acceptable plan is known.",
    "mean_regret": "The mean share by which its advice is worse there than the best known plan.",
    "worst_regret": "The largest such share.",
    "situation": "Numbers the playbook's situations, from 1.",
    "rule": "Numbers the playbook's rules, from 1.",
    "mode": "The mode's name.",
    "fleet_id": "The mode's fleet.",
    "station": "The name of the station where the trips start.",
    "to_station": "The name of the station where they end.",
}
COLUMNS = sa.text("""
    SELECT own.attname, col_description(source.attrelid, source.attnum)
    FROM pg_attribute own
    LEFT JOIN pg_attribute source ON (source.attrelid, source.attname) = (CAST(:name AS regclass), own.attname)
    WHERE own.attrelid = CAST('report.' || :view AS regclass)
""")


def upgrade() -> None:
    _create_tables()
    for trigger in TRIGGERS:
        op.execute(f"CREATE TRIGGER {trigger}")
    op.execute((Path(__file__).parents[1] / "report-playbooks-0017.sql").read_text("utf-8"))
    statements = []
    for view in ("playbooks", *(f"playbook_{part}" for part in PARTS)):
        for name, inherited in op.get_bind().execute(COLUMNS, {"name": view, "view": view}):
            comment = MEANINGS[name] if name == "playbook_id" else inherited or MEANINGS[name]
            statements.append(f'COMMENT ON COLUMN report.{view}."{name}" IS $${comment}$$')
    op.execute(";".join(statements))


def _create_tables() -> None:
    op.create_table(
        "playbooks",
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
        sa.Column("sweep_id", sa.Integer(), nullable=False, comment="The sweep version that it learnt from."),
        sa.Column(
            "definition",
            postgresql.JSONB(astext_type=sa.Text()),
            nullable=False,
            comment="The sweep's scenario, with the settings that were the same in every job.",
        ),
        sa.Column(
            "max_rules",
            sa.Integer(),
            nullable=False,
            comment="The most rules that were asked for, in each situation.",
        ),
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
        sa.CheckConstraint("name <> '' AND strpos(name, '@') = 0", name=op.f("playbooks_name")),
        sa.CheckConstraint("max_rules >= 1", name=op.f("playbooks_max_rules")),
        sa.CheckConstraint("version >= 1", name=op.f("playbooks_version")),
        sa.ForeignKeyConstraint(["sweep_id"], ["sweeps.id"], name=op.f("playbooks_sweep_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("playbooks_pkey")),
        sa.UniqueConstraint("name", "version", name=op.f("playbooks_name_version_key")),
        comment="A version of a playbook: a few plans, and rules that say when to run each.",
    )
    op.create_index(op.f("playbooks_sweep_id_idx"), "playbooks", ["sweep_id"], unique=False)
    op.create_table(
        "playbook_conditions",
        sa.Column(
            "playbook_id", sa.Integer(), nullable=False, comment="The row of playbooks that this belongs to."
        ),
        sa.Column(
            "position", sa.Integer(), nullable=False, comment="Numbers the playbook's conditions, from 1."
        ),
        sa.Column("setting", sa.Text(), nullable=False, comment="The dotted name of a scenario setting."),
        sa.Column("kind", sa.Text(), nullable=False, comment="number, count (a whole number) or choice."),
        sa.Column(
            "easier",
            sa.Text(),
            nullable=True,
            comment="lower or higher: a plan that suits one value suits those this way too.",
        ),
        sa.Column(
            "studied",
            postgresql.JSONB(astext_type=sa.Text()),
            nullable=False,
            comment="The list of its values in the sweep.",
        ),
        sa.Column(
            "usual",
            postgresql.JSONB(astext_type=sa.Text()),
            nullable=False,
            comment="Its value in the sweep's scenario.",
        ),
        sa.CheckConstraint(
            "kind IN ('number', 'count', 'choice') AND easier IN ('lower', 'higher')",
            name=op.f("playbook_conditions_kind"),
        ),
        sa.ForeignKeyConstraint(
            ["playbook_id"],
            ["playbooks.id"],
            name=op.f("playbook_conditions_playbook_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("playbook_id", "position", name=op.f("playbook_conditions_pkey")),
        comment="A setting that the playbook's sweep varied.",
    )
    op.create_table(
        "playbook_mode_shares",
        sa.Column(
            "playbook_id", sa.Integer(), nullable=False, comment="The row of playbooks that this belongs to."
        ),
        sa.Column(
            "position",
            sa.Integer(),
            nullable=False,
            comment="Numbers the playbook's catalog's modes, from 1.",
        ),
        sa.Column("mode_id", sa.Text(), nullable=False, comment="A mode that every situation's catalog has."),
        sa.Column(
            "possible",
            sa.Integer(),
            nullable=False,
            comment="The sweep's conditions with an acceptable plan at which it may run.",
        ),
        sa.Column(
            "used", sa.Integer(), nullable=False, comment="Those at which the best acceptable plan runs it."
        ),
        sa.Column(
            "fewest_trains",
            sa.Integer(),
            nullable=True,
            comment="The fewest trains that it has in those plans.",
        ),
        sa.Column("most_trains", sa.Integer(), nullable=True, comment="The most."),
        sa.CheckConstraint(
            "used BETWEEN 0 AND possible AND fewest_trains <= most_trains",
            name=op.f("playbook_mode_shares_counts"),
        ),
        sa.ForeignKeyConstraint(
            ["playbook_id"],
            ["playbooks.id"],
            name=op.f("playbook_mode_shares_playbook_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("playbook_id", "position", name=op.f("playbook_mode_shares_pkey")),
        comment="How often a mode is in the best acceptable plan.",
    )
    op.create_table(
        "playbook_situations",
        sa.Column(
            "playbook_id", sa.Integer(), nullable=False, comment="The row of playbooks that this belongs to."
        ),
        sa.Column(
            "position", sa.Integer(), nullable=False, comment="Numbers the playbook's situations, from 1."
        ),
        sa.Column(
            "scenario_id",
            sa.Integer(),
            nullable=False,
            comment="The sweep's scenario for it that is nearest to the usual conditions.",
        ),
        sa.Column(
            "choices",
            postgresql.JSONB(astext_type=sa.Text()),
            nullable=False,
            comment="A list of the values, by dotted name, that lead to it.",
        ),
        sa.Column(
            "suspended",
            postgresql.JSONB(astext_type=sa.Text()),
            nullable=False,
            comment="The sections that have no trains, as pairs of stop ids.",
        ),
        sa.Column(
            "demand_is_estimate",
            sa.Boolean(),
            nullable=False,
            comment="Whether its demand is an estimate, not observed counts.",
        ),
        sa.Column(
            "demand_scale",
            sa.Double(),
            nullable=False,
            comment="The demand.scale at which its trips are counted.",
        ),
        sa.Column(
            "total_trips", sa.Double(), nullable=False, comment="Trips an hour between different stations."
        ),
        sa.Column(
            "unreachable_trips", sa.Double(), nullable=False, comment="Those of them that no plan can carry."
        ),
        sa.Column(
            "missed_share",
            sa.Double(),
            nullable=False,
            comment="The share of its conditions with a known acceptable plan that no rule gives.",
        ),
        sa.CheckConstraint(
            "demand_scale > 0 AND least(total_trips, unreachable_trips) >= 0 AND missed_share BETWEEN 0 AND 1",
            name=op.f("playbook_situations_ranges"),
        ),
        sa.ForeignKeyConstraint(
            ["playbook_id"],
            ["playbooks.id"],
            name=op.f("playbook_situations_playbook_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["scenario_id"], ["scenarios.id"], name=op.f("playbook_situations_scenario_id_fkey")
        ),
        sa.PrimaryKeyConstraint("playbook_id", "position", name=op.f("playbook_situations_pkey")),
        comment="One value of each condition that is a choice, such as a closure. It has its own rules.",
    )
    op.create_index(
        op.f("playbook_situations_scenario_id_idx"), "playbook_situations", ["scenario_id"], unique=False
    )
    op.create_table(
        "playbook_bottlenecks",
        sa.Column(
            "playbook_id", sa.Integer(), nullable=False, comment="The row of playbooks that this belongs to."
        ),
        sa.Column(
            "position", sa.Integer(), nullable=False, comment="Numbers the playbook's bottlenecks, from 1."
        ),
        sa.Column(
            "situation", sa.Integer(), nullable=False, comment="The first situation in which it was found."
        ),
        sa.Column(
            "kind",
            sa.Text(),
            nullable=False,
            comment="The kind of link: ride, board, alight, access or egress.",
        ),
        sa.Column("stop_id", sa.Text(), nullable=False, comment="Its stop, or where a ride starts."),
        sa.Column("to_stop_id", sa.Text(), nullable=True, comment="Where a ride ends."),
        sa.Column(
            "plans",
            sa.Integer(),
            nullable=False,
            comment="The good plans in which it is the first link to crowd.",
        ),
        sa.Column(
            "lowest_demand",
            sa.Double(),
            nullable=False,
            comment="The lowest demand.scale at which one of them fills it.",
        ),
        sa.Column("highest_demand", sa.Double(), nullable=False, comment="The highest."),
        sa.CheckConstraint(
            "plans >= 1 AND lowest_demand <= highest_demand", name=op.f("playbook_bottlenecks_counts")
        ),
        sa.ForeignKeyConstraint(
            ["playbook_id", "situation"],
            ["playbook_situations.playbook_id", "playbook_situations.position"],
            name=op.f("playbook_bottlenecks_playbook_id_situation_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["playbook_id"],
            ["playbooks.id"],
            name=op.f("playbook_bottlenecks_playbook_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("playbook_id", "position", name=op.f("playbook_bottlenecks_pkey")),
        comment="A link that crowds first, as demand grows, in some of the sweep's best acceptable plans.",
    )
    op.create_table(
        "playbook_lost_trips",
        sa.Column(
            "playbook_id", sa.Integer(), nullable=False, comment="The row of playbooks that this belongs to."
        ),
        sa.Column(
            "position",
            sa.Integer(),
            nullable=False,
            comment="Numbers the playbook's pairs of stations, from 1.",
        ),
        sa.Column(
            "situation",
            sa.Integer(),
            nullable=False,
            comment="The situation that cuts the two stations apart.",
        ),
        sa.Column("station_id", sa.Text(), nullable=False, comment="Where the trips start."),
        sa.Column("to_station_id", sa.Text(), nullable=False, comment="Where they end."),
        sa.Column("trips_per_hour", sa.Double(), nullable=False, comment="At the situation's demand_scale."),
        sa.CheckConstraint("trips_per_hour > 0", name=op.f("playbook_lost_trips_trips")),
        sa.ForeignKeyConstraint(
            ["playbook_id", "situation"],
            ["playbook_situations.playbook_id", "playbook_situations.position"],
            name=op.f("playbook_lost_trips_playbook_id_situation_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["playbook_id"],
            ["playbooks.id"],
            name=op.f("playbook_lost_trips_playbook_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("playbook_id", "position", name=op.f("playbook_lost_trips_pkey")),
        comment="Trips that no plan of a situation can carry.",
    )
    op.create_table(
        "playbook_modes",
        sa.Column(
            "playbook_id", sa.Integer(), nullable=False, comment="The row of playbooks that this belongs to."
        ),
        sa.Column(
            "position", sa.Integer(), nullable=False, comment="Numbers the playbook's plans' modes, from 1."
        ),
        sa.Column(
            "situation", sa.Integer(), nullable=False, comment="The situation in which the plan is advised."
        ),
        sa.Column("label", sa.Text(), nullable=False, comment="The letter of the plan."),
        sa.Column(
            "mode_id",
            sa.Text(),
            nullable=False,
            comment="The mode, in the catalog of the situation's scenario.",
        ),
        sa.Column("trains", sa.Integer(), nullable=False, comment="Its trains."),
        sa.Column(
            "headway_min",
            sa.Double(),
            nullable=False,
            comment="Minutes between them, in the situation's scenario.",
        ),
        sa.CheckConstraint("trains >= 1 AND headway_min > 0", name=op.f("playbook_modes_ranges")),
        sa.ForeignKeyConstraint(
            ["playbook_id", "situation"],
            ["playbook_situations.playbook_id", "playbook_situations.position"],
            name=op.f("playbook_modes_playbook_id_situation_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["playbook_id"],
            ["playbooks.id"],
            name=op.f("playbook_modes_playbook_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("playbook_id", "position", name=op.f("playbook_modes_pkey")),
        comment="One mode of a playbook's plan.",
    )
    op.create_table(
        "playbook_rules",
        sa.Column(
            "playbook_id", sa.Integer(), nullable=False, comment="The row of playbooks that this belongs to."
        ),
        sa.Column("position", sa.Integer(), nullable=False, comment="Numbers the playbook's rules, from 1."),
        sa.Column("situation", sa.Integer(), nullable=False, comment="The situation in which it applies."),
        sa.Column(
            "bounds",
            postgresql.JSONB(astext_type=sa.Text()),
            nullable=False,
            comment="The min and max, both included, of each condition that is a number.",
        ),
        sa.Column("label", sa.Text(), nullable=True, comment="The letter of its plan."),
        sa.Column(
            "plan",
            sa.Text(),
            nullable=True,
            comment="Trains by mode. Null if no plan is known to keep the rules.",
        ),
        sa.Column(
            "acceptable",
            sa.Boolean(),
            nullable=False,
            comment="Whether its plan is uncrowded within all of its bounds.",
        ),
        sa.CheckConstraint(
            "(label IS NULL) = (plan IS NULL) AND (plan IS NOT NULL OR NOT acceptable)",
            name=op.f("playbook_rules_plan"),
        ),
        sa.ForeignKeyConstraint(
            ["playbook_id", "situation"],
            ["playbook_situations.playbook_id", "playbook_situations.position"],
            name=op.f("playbook_rules_playbook_id_situation_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["playbook_id"],
            ["playbooks.id"],
            name=op.f("playbook_rules_playbook_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("playbook_id", "position", name=op.f("playbook_rules_pkey")),
        comment="A rule. The first of a situation's rules that fits applies.",
    )
    op.create_table(
        "playbook_checks",
        sa.Column(
            "playbook_id", sa.Integer(), nullable=False, comment="The row of playbooks that this belongs to."
        ),
        sa.Column("position", sa.Integer(), nullable=False, comment="Numbers the playbook's checks, from 1."),
        sa.Column("rule", sa.Integer(), nullable=False, comment="The rule that applies."),
        sa.Column(
            "conditions",
            postgresql.JSONB(astext_type=sa.Text()),
            nullable=False,
            comment="The conditions that are numbers, by dotted name.",
        ),
        sa.Column(
            "unseen",
            sa.Boolean(),
            nullable=False,
            comment="Whether the sweep had no job at these conditions.",
        ),
        sa.Column(
            "fitness",
            sa.Double(),
            nullable=True,
            comment="Of the advised plan. Null if there is none that keeps the rules.",
        ),
        sa.Column(
            "acceptable",
            sa.Boolean(),
            nullable=False,
            comment="Whether the advised plan is acceptable there.",
        ),
        sa.Column(
            "best_plan", sa.Text(), nullable=True, comment="The best of all known plans and a new search."
        ),
        sa.Column("best_fitness", sa.Double(), nullable=True, comment="Its fitness."),
        sa.Column("best_acceptable", sa.Boolean(), nullable=False, comment="Whether it is acceptable."),
        sa.Column(
            "regret", sa.Double(), nullable=True, comment="The share by which the advice is worse than it."
        ),
        sa.CheckConstraint(
            "num_nulls(best_plan, best_fitness, regret) IN (0, 3) AND regret >= 0",
            name=op.f("playbook_checks_regret"),
        ),
        sa.ForeignKeyConstraint(
            ["playbook_id", "rule"],
            ["playbook_rules.playbook_id", "playbook_rules.position"],
            name=op.f("playbook_checks_playbook_id_rule_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["playbook_id"],
            ["playbooks.id"],
            name=op.f("playbook_checks_playbook_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("playbook_id", "position", name=op.f("playbook_checks_pkey")),
        comment="The playbook's advice at some conditions, against a search made after the rules were chosen.",
    )
    op.create_table(
        "playbook_edges",
        sa.Column(
            "playbook_id", sa.Integer(), nullable=False, comment="The row of playbooks that this belongs to."
        ),
        sa.Column("position", sa.Integer(), nullable=False, comment="Numbers the playbook's edges, from 1."),
        sa.Column("rule", sa.Integer(), nullable=False, comment="The rule whose plan is scored."),
        sa.Column(
            "conditions",
            postgresql.JSONB(astext_type=sa.Text()),
            nullable=False,
            comment="A corner of the rule's bounds, by dotted name.",
        ),
        sa.Column("fitness", sa.Double(), nullable=False, comment="The plan's fitness there."),
        sa.Column(
            "max_load_factor",
            sa.Double(),
            nullable=False,
            comment="The highest load of its trains there, as a share of capacity.",
        ),
        sa.Column("crowded_links", sa.Integer(), nullable=False, comment="Its crowded links there."),
        sa.Column(
            "broken_rules",
            sa.Integer(),
            nullable=False,
            comment="The scenario's rules that it breaks there: always none.",
        ),
        sa.CheckConstraint(
            "crowded_links >= 0 AND broken_rules = 0", name=op.f("playbook_edges_keeps_rules")
        ),
        sa.ForeignKeyConstraint(
            ["playbook_id", "rule"],
            ["playbook_rules.playbook_id", "playbook_rules.position"],
            name=op.f("playbook_edges_playbook_id_rule_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["playbook_id"],
            ["playbooks.id"],
            name=op.f("playbook_edges_playbook_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("playbook_id", "position", name=op.f("playbook_edges_pkey")),
        comment="A rule's plan, scored at the final gap at one corner of the rule's bounds.",
    )
