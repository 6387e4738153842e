"""Sweeps: named grids of runs."""

from sqlalchemy import ARRAY, BigInteger, CheckConstraint, Integer, Table, Text
from sqlalchemy.dialects.postgresql import JSONB

from trainplan.store.tables.base import column, metadata, part_of, pin, versioned_table

sweeps = versioned_table(
    "sweeps",
    pin("scenario_id", "scenarios", "The scenario version that its changes apply to."),
    column("fixed", JSONB, "The settings that it changes for every job, by dotted name."),
    column("varied", ARRAY(Text), "The dotted names of the swept settings, in the order given."),
    column("grid", JSONB, "The list of values of each swept setting, by dotted name."),
    column("seeds", ARRAY(BigInteger), "The seeds that each point of the grid is run with."),
    column(
        "design", Text, "grid, taguchi, or the orthogonal array that was asked for.", server_default="grid"
    ),
    column("orthogonal_array", Text, "The array of a design, such as L18, or full.", nullable=True),
    column("factors", ARRAY(Text), "The swept settings that a design tunes.", nullable=True),
    column("confirm", Integer, "The number of fresh seeds in a design's confirmation.", nullable=True),
    CheckConstraint(
        "num_nonnulls(orthogonal_array, factors, confirm) = CASE design WHEN 'grid' THEN 0 ELSE 3 END "
        "AND confirm >= 0",
        name="design",
    ),
    comment="A version of a grid of runs.",
)

sweep_jobs = Table(
    "sweep_jobs",
    metadata,
    part_of("sweep_id", "sweeps"),
    column("position", Integer, "Numbers the sweep's jobs, from 1.", primary_key=True),
    column("point", Integer, "Numbers the grid's points, from 1. Jobs of one point differ only in seed."),
    column("swept", JSONB, "The value of each swept setting at that point, by dotted name."),
    column("seed", BigInteger, "The random seed."),
    pin("scenario_id", "scenarios", "The sweep's scenario with this point's changes."),
    column(
        "search",
        JSONB(none_as_null=True),
        "Every search setting, with the method and the seed. Empty until trials have recommended them.",
        nullable=True,
    ),
    pin("run_id", "runs", "Its run, once started. Versions of one sweep share runs.", nullable=True),
    column("failures", Integer, "Failed tries since the sweep was last started.", server_default="0"),
    column("given_up", Text, "failed or cancelled, if so. Ask job_status(sweep_jobs).", nullable=True),
    column("error", Text, "Why its last try failed.", nullable=True),
    column("trial", Integer, "Its row in a design's orthogonal array, from 1.", nullable=True),
    column("confirms", Text, "In a design's confirmation: defaults or recommended.", nullable=True),
    CheckConstraint(
        "trial >= 1 AND confirms IN ('defaults', 'recommended') AND num_nonnulls(trial, confirms) <= 1",
        name="part",
    ),
    CheckConstraint(
        "search IS NOT NULL OR confirms IS NOT DISTINCT FROM 'recommended' AND run_id IS NULL", name="search"
    ),
    CheckConstraint("position >= 1 AND point >= 1 AND failures >= 0", name="counts"),
    CheckConstraint("given_up = 'cancelled' OR given_up = 'failed' AND error IS NOT NULL", name="given_up"),
    comment="One point of a sweep's grid with one seed.",
)
