-- A run that holds a period's plans has the status of the day's run.
CREATE FUNCTION own_run_status(run runs) RETURNS text LANGUAGE sql STABLE
RETURN CASE
    WHEN (run).status <> 'running' THEN (run).status
    WHEN coalesce((SELECT beat_at FROM run_heartbeats WHERE run_id = (run).id), (run).created_at)
         < statement_timestamp() - interval '10 seconds' THEN 'interrupted'
    WHEN (run).owner_key IS NULL OR EXISTS (SELECT FROM run_sessions(run)) THEN 'running'
    ELSE 'interrupted'
END;
COMMENT ON FUNCTION own_run_status IS 'run_status for a run that has no leader.';

CREATE OR REPLACE FUNCTION run_status(run runs) RETURNS text LANGUAGE sql STABLE
RETURN CASE
    WHEN (run).leader_id IS NULL THEN own_run_status(run)
    ELSE (SELECT own_run_status(leader) FROM runs leader WHERE leader.id = (run).leader_id)
END;

CREATE VIEW report.days AS
SELECT d.id AS day_id, d.name AS day, d.version AS day_version,
       NOT EXISTS (SELECT FROM days later WHERE later.name = d.name AND later.version > d.version) AS newest,
       d.scenario_id, s.name AS scenario, s.version AS scenario_version, d.hours,
       stated.periods, stated.max_periods, stated.max_modes, stated.change_cost, stated.max_train_km,
       stated.standby, stated.cost_per_day, stated.set AS changes_for_all,
       (SELECT name || '@' || version FROM days WHERE id = d.parent_id) AS parent,
       d.message, d.author, d.created_at, d.archived
FROM days d
JOIN scenarios s ON s.id = d.scenario_id
CROSS JOIN jsonb_to_record(d.settings) AS stated (
    periods jsonb, max_periods bigint, max_modes bigint, change_cost float8, max_train_km jsonb,
    standby jsonb, cost_per_day jsonb, set jsonb);
COMMENT ON VIEW report.days IS 'Every version of every day, with its limits as columns.';

CREATE VIEW report.day_results AS
SELECT r.id AS day_result_id, r.day_id, d.name AS day, d.version AS day_version,
       ARRAY(SELECT reference
             FROM day_plans p, unnest(ARRAY[p.name, p.name || '@' || p.version]) AS reference
             WHERE p.day_result_id = r.id
               AND (reference <> p.name OR p.version = (SELECT max(version) FROM day_plans WHERE name = p.name))
             ORDER BY p.id, reference) AS saved_as,
       r.fitness, r.acceptable,
       ARRAY(SELECT hour FROM day_result_hours WHERE day_result_id = r.id AND crowded_links > 0
             ORDER BY array_position(d.hours, hour)) AS crowded_hours,
       periods.broken_rules
           + (SELECT count(*)::integer FROM day_result_violations WHERE day_result_id = r.id) AS broken_rules,
       r.modes, r.changes,
       (SELECT sum(trains)::integer FROM day_result_fleets WHERE day_result_id = r.id) AS trains,
       r.train_km, periods.train_hours, r.running_cost, r.fleet_cost,
       r.running_cost + r.fleet_cost AS operator_cost, r.passenger_cost, r.social_cost,
       r.change_cost, r.ownership_cost, r.penalty, r.generalized_hours, r.served_trips,
       periods.demand_is_estimate
FROM day_results r
JOIN days d ON d.id = r.day_id
CROSS JOIN LATERAL (
    SELECT sum(own.broken_rules)::integer AS broken_rules,
           sum(own.trains * cardinality(p.hours))::float8 AS train_hours,
           bool_or(own.demand_is_estimate) AS demand_is_estimate
    FROM day_result_periods p JOIN report.results own USING (result_id)
    WHERE p.day_result_id = r.id
) periods;
COMMENT ON VIEW report.day_results IS
    'Every plan for a whole day that was scored at the final gap. Its costs and flows are those of the day.';

CREATE VIEW report.day_plans AS
SELECT p.name, p.version,
       NOT EXISTS (SELECT FROM day_plans later WHERE later.name = p.name AND later.version > p.version) AS newest,
       r.*, p.run_id, p.author, p.created_at, p.archived
FROM day_plans p
JOIN report.day_results r USING (day_result_id);
COMMENT ON VIEW report.day_plans IS 'Every version of every saved day plan, with the figures of its day.';

CREATE VIEW report.day_periods AS
SELECT d.day_result_id, d.day, d.day_version, d.saved_as, p.period, p.name, p.hours,
       r.result_id, r.scenario_id, r.scenario, r.scenario_version, r.plan, r.fitness, r.acceptable, r.broken_rules,
       r.modes, r.trains, r.units, r.train_km, r.operator_cost, r.passenger_cost, r.social_cost,
       r.generalized_hours, r.passenger_hours, r.mean_trip_min, r.served_trips,
       r.crowded_links, r.max_load_factor, r.demand_headroom
FROM report.day_results d
JOIN day_result_periods p USING (day_result_id)
JOIN report.results r USING (result_id);
COMMENT ON VIEW report.day_periods IS
    'Each period of a day''s plan, with the figures of one mean hour. Its result_id opens the views of a plan.';

CREATE VIEW report.day_modes AS
SELECT d.day_result_id, d.day, d.day_version, d.saved_as, p.period, p.name, p.hours,
       m.mode_number, m.mode_id, m.mode, m.fleet_id, m.trains, m.units, m.headway_min,
       m.train_km * cardinality(p.hours) AS train_km, m.max_load_factor
FROM report.day_results d
JOIN day_result_periods p USING (day_result_id)
JOIN report.plan_modes m USING (result_id);
COMMENT ON VIEW report.day_modes IS 'Each mode in each period of a day''s plan. The train-km add up to the day''s.';

CREATE VIEW report.day_hours AS
SELECT d.day_result_id, d.day, d.day_version, d.saved_as, h.hour,
       array_position(own.hours, h.hour) AS hour_number, h.period, p.name,
       h.trips AS trips_per_hour, r.trains, r.train_km, h.crowded_links, h.max_load_factor
FROM report.day_results d
JOIN days own ON own.id = d.day_id
JOIN day_result_hours h USING (day_result_id)
JOIN day_result_periods p USING (day_result_id, period)
JOIN results r ON r.id = p.result_id;
COMMENT ON VIEW report.day_hours IS 'Each hour of a day on its own counts, under the plan of its period.';

CREATE VIEW report.day_fleets AS
SELECT d.day_result_id, d.day, d.day_version, d.saved_as, f.fleet_id, f.trains,
       coalesce((own.settings -> 'standby' ->> f.fleet_id)::integer, 0) AS standby_trains,
       f.train_km, (own.settings -> 'max_train_km' ->> f.fleet_id)::float8 AS train_km_budget, f.ownership_cost
FROM report.day_results d
JOIN days own ON own.id = d.day_id
JOIN day_result_fleets f USING (day_result_id);
COMMENT ON VIEW report.day_fleets IS 'What a day''s plan takes of each fleet.';

CREATE VIEW report.day_broken_rules AS
SELECT d.day_result_id, d.day, d.day_version, d.saved_as, broken.*
FROM report.day_results d
CROSS JOIN LATERAL (
    SELECT NULL::integer AS period, position AS rule_number, rule, subject, value, bound, message
    FROM day_result_violations WHERE day_result_id = d.day_result_id
    UNION ALL
    SELECT p.period, v.position, v.rule, v.subject, v.value, v.bound, v.message
    FROM day_result_periods p JOIN result_violations v USING (result_id) WHERE p.day_result_id = d.day_result_id
) broken;
COMMENT ON VIEW report.day_broken_rules IS
    'The rules that a day''s plan breaks. A limit of the whole day has no period.';

CREATE VIEW report.day_runs AS
SELECT runs.id AS run_id, runs.day_id, d.name AS day, d.version AS day_version, runs.seed,
       run_status(runs) AS status, runs.stop_reason,
       ARRAY(SELECT id FROM runs led WHERE led.leader_id = runs.id ORDER BY id) AS period_run_ids,
       (SELECT coalesce(sum(evaluations), 0)::integer FROM generations JOIN runs led ON led.id = run_id
        WHERE led.leader_id = runs.id) AS evaluations,
       runs.seconds, runs.day_result_id, r.fitness, runs.lower_bound,
       coalesce(1 - runs.lower_bound / nullif(r.fitness, 0), 0 * r.fitness) AS bound_gap,
       runs.settings, runs.author, runs.created_at, runs.finished_at, runs.archived
FROM runs
JOIN days d ON d.id = runs.day_id
LEFT JOIN day_results r ON r.id = runs.day_result_id;
COMMENT ON VIEW report.day_runs IS 'Every search of a day. report.evaluations has the plans of its periods'' runs.';

CREATE VIEW report.day_options AS
SELECT o.run_id, d.name AS day, d.version AS day_version, o.point, o.purpose, o.plans, o.train_km,
       o.generalized_hours, o.operator_cost, o.fitness, o.trains, o.crowded_links, o.least_trains
FROM day_options o
JOIN runs ON runs.id = o.run_id
JOIN days d ON d.id = runs.day_id;
COMMENT ON VIEW report.day_options IS
    'The whole-day plans of a trade-off run: passenger time against train-km, and the fewest trains.';
