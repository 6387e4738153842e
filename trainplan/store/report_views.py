"""Reading the views of the schema `report`."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, text

from trainplan.store.database.connection import transaction
from trainplan.support.table import Record
from trainplan.support.version import PROGRAM_VERSION

# Grouping the two sides, unlike joining them, is quick whatever the planner guesses of their sizes.
_TRIP_CHANGES = """
    WITH pairs AS MATERIALIZED (
        SELECT station_id, to_station_id, max(trips) AS trips, max(before_min) AS before_min,
               max(after_min) AS after_min
        FROM (SELECT station_id, to_station_id, NULL::float8 AS trips, generalized_min AS before_min,
                     NULL::float8 AS after_min
              FROM report.trip_times WHERE result_id = :baseline
              UNION ALL
              SELECT station_id, to_station_id, trips_per_hour, NULL, generalized_min
              FROM report.trip_times WHERE result_id = :other) sides
        GROUP BY 1, 2 HAVING count(*) = 2
    ), changes AS (
        SELECT *, coalesce(after_min, 1e9) - coalesce(before_min, 1e9) AS change FROM pairs
    )
    SELECT station_id, to_station_id, trips AS trips_per_hour, before_min, after_min,
           after_min - before_min AS change_min, trips * (after_min - before_min) / 60 AS change_hours,
           change < 0 AS gains, shares.*
    FROM (SELECT coalesce(sum(trips) FILTER (WHERE change <= -:noticed) / sum(trips), 0) AS better_share,
                 coalesce(sum(trips) FILTER (WHERE change >= :noticed) / sum(trips), 0) AS worse_share
          FROM changes) shares
    LEFT JOIN (
        (SELECT * FROM changes WHERE change < -0.05 ORDER BY trips * change, 1, 2 LIMIT :most)
        UNION ALL
        (SELECT * FROM changes WHERE change > 0.05 ORDER BY trips * change DESC, 1, 2 LIMIT :most)
    ) largest ON true
    ORDER BY trips * abs(change) DESC, 1, 2
"""
_CLOUD = """
    WITH scored AS MATERIALIZED (
        SELECT operator_cost AS x, generalized_hours AS y, crowded_links = 0 AS acceptable
        FROM report.evaluations WHERE run_id = :run {only}
    )
    SELECT acceptable, avg(x), avg(y)
    FROM scored, (SELECT min(x) AS x0, max(x) + 1 AS x1, min(y) AS y0, max(y) + 1 AS y1 FROM scored) edges
    GROUP BY acceptable, width_bucket(x, x0, x1, 330), width_bucket(ln(y + 1), ln(y0 + 1), ln(y1 + 1), 130)
    ORDER BY 1, 2, 3
"""


@contextmanager
def snapshot() -> Iterator[Connection]:
    """One moment's data, so that a report of a live run agrees with itself."""
    with transaction() as db:
        db.execute(text("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"))
        # Compiling a query would take longer than running it, and a large network has many pairs to group.
        db.execute(text("SET LOCAL jit = off; SET LOCAL work_mem = '64MB'"))
        yield db


def view_rows(db: Connection, view: str, order: str = "1", **equal_to: object) -> list[Record]:
    conditions = " AND ".join(f"{name} = :{name}" for name in equal_to)
    return _records(db, f"SELECT * FROM report.{view} WHERE {conditions} ORDER BY {order}", equal_to)


def view_row(db: Connection, view: str, **equal_to: object) -> Record:
    [row] = view_rows(db, view, "1", **equal_to)
    return row


def trip_changes(db: Connection, baseline: int, other: int, *, most: int, noticed_min: float) -> list[Record]:
    """The pairs of stations that gain and lose most, where a route lost or won outweighs all else.

    Every row has the shares of trips that are `noticed_min` better and worse. With no pair to list,
    one row has only those.
    """
    values = {"baseline": baseline, "other": other, "most": most, "noticed": noticed_min}
    return _records(db, _TRIP_CHANGES, values)


def plan_cloud(db: Connection, run_id: int, evaluations: int, stride: int) -> list[tuple[bool, float, float]]:
    """Whether acceptable, operator cost and passenger time. Plans that a chart would merge give one point."""
    only = "AND evaluation = ANY (ARRAY(SELECT generate_series(1, :last + 0, :stride + 0)))" * (stride > 1)
    values = {"run": run_id, "last": evaluations, "stride": stride}
    return [(row[0], row[1], row[2]) for row in db.execute(text(_CLOUD.format(only=only)), values)]


def stored_result(db: Connection, scenario_id: int, plan: str) -> int | None:
    """A result that scoring this plan again would only repeat."""
    query = "SELECT min(id) FROM results WHERE (scenario_id, plan, program_version) = (:id, :plan, :version)"
    found: int | None = db.scalar(text(query), {"id": scenario_id, "plan": plan, "version": PROGRAM_VERSION})
    return found


def scenarios_offering(db: Connection, plan: str) -> list[Record]:
    """The newest scenario versions whose catalog came with this plan, but none that a sweep made."""
    query = """
        SELECT v.scenario_id, v.scenario FROM report.scenarios v JOIN scenarios s ON s.id = v.scenario_id
        WHERE v.newest AND NOT v.archived
          AND EXISTS (SELECT FROM catalog_plans WHERE catalog_id = s.catalog_id AND plan = :plan)
          AND NOT EXISTS (SELECT FROM sweep_jobs j JOIN sweeps w ON w.id = j.sweep_id
                          WHERE j.scenario_id = s.id AND w.scenario_id <> s.id AND s.name LIKE '%/%')
        ORDER BY v.scenario
    """
    return _records(db, query, {"plan": plan})


def plan_names(db: Connection) -> list[str]:
    """Those of saved plans, plans in catalogs, and scenarios."""
    query = "SELECT name FROM plans UNION SELECT plan FROM catalog_plans UNION SELECT name FROM scenarios"
    return list(db.scalars(text(query)))


def inputs_of(db: Connection, scenario_id: int) -> tuple[int, int]:
    """The ids of a scenario's network and catalog."""
    row = db.execute(
        text("SELECT network_id, catalog_id FROM scenarios WHERE id = :id"), {"id": scenario_id}
    ).one()
    return row.network_id, row.catalog_id


def _records(db: Connection, query: str, values: Record) -> list[Record]:
    result = db.execute(text(query), values)
    keys = tuple(result.keys())
    return [dict(zip(keys, row, strict=True)) for row in result.all()]
