-- Runs and sweeps. Only report.evaluations reads more than a few rows of a run's evaluations.

CREATE VIEW report.generations AS
SELECT run_id, generation, evaluations,
       (sum(evaluations) OVER (PARTITION BY run_id ORDER BY generation))::integer AS evaluations_so_far,
       best_fitness, best_crowded_links, mean_fitness, seconds
FROM generations;
COMMENT ON VIEW report.generations IS 'A run''s progress. The evaluations add up to those of report.runs.';

CREATE VIEW report.evaluations AS
SELECT e.run_id, s.name AS scenario, s.version AS scenario_version, e.evaluation, e.generation, e.plan,
       e.fitness, e.crowded_links, e.modes, e.trains, e.train_km,
       e.running_cost, e.fleet_cost, e.running_cost + e.fleet_cost AS operator_cost,
       e.passenger_cost, e.social_cost, e.penalty, e.generalized_hours, e.overload, e.max_load_factor,
       e.gap, e.iterations, e.converged, e.operator, e.first_parent, e.second_parent, e.genes
FROM evaluations e
LEFT JOIN runs r ON r.id = e.run_id  -- LEFT, so that a query that needs no scenario skips both joins
LEFT JOIN scenarios s ON s.id = r.scenario_id;
COMMENT ON VIEW report.evaluations IS
    'Every plan that a run scored, at the search''s gap. Its figures may differ a little from those at the final gap.';

CREATE VIEW report.alternatives AS
SELECT a.run_id, s.name AS scenario, s.version AS scenario_version, a.evaluation, a.plan,
       a.best_for_modes, a.best_for_trains, a.efficient, a.fitness, a.crowded_links, a.modes, a.trains, a.train_km,
       a.running_cost, a.fleet_cost, a.running_cost + a.fleet_cost AS operator_cost,
       a.passenger_cost, a.social_cost, a.penalty, a.generalized_hours, a.max_load_factor
FROM alternatives a
JOIN runs r ON r.id = a.run_id
JOIN scenarios s ON s.id = r.scenario_id;
COMMENT ON VIEW report.alternatives IS 'The plans of a finished run that are worth choosing from, at the final gap.';

CREATE VIEW report.runs AS
SELECT runs.id AS run_id, runs.scenario_id, s.name AS scenario, s.version AS scenario_version,
       runs.method, runs.seed, run_status(runs) AS status, runs.stop_reason,
       steps.generations, steps.evaluations, greatest(runs.seconds, steps.seconds) AS seconds,
       steps.first_acceptable_generation,
       coalesce((SELECT e.generation FROM alternatives a JOIN evaluations e USING (run_id, evaluation)
                 WHERE a.run_id = runs.id AND a.plan = r.plan LIMIT 1),
                (SELECT generation FROM generations WHERE run_id = runs.id
                 ORDER BY best_fitness, generation LIMIT 1)) AS best_generation,
       runs.result_id, r.plan, coalesce(r.fitness, steps.best_fitness) AS fitness, r.acceptable, r.crowded_links,
       r.modes, r.trains, r.train_km, r.operator_cost, r.social_cost, r.generalized_hours, r.max_load_factor,
       runs.lower_bound, coalesce(1 - runs.lower_bound / nullif(r.fitness, 0), 0 * r.fitness) AS bound_gap,
       runs.relief, m.estimate AS demand_is_estimate, runs.settings, runs.error, runs.program_version,
       runs.author, runs.created_at, runs.finished_at, runs.archived
FROM runs
JOIN scenarios s ON s.id = runs.scenario_id
JOIN matrices m ON m.id = s.matrix_id
LEFT JOIN report.results r ON r.result_id = runs.result_id
CROSS JOIN LATERAL (
    SELECT max(generation) AS generations, coalesce(sum(evaluations), 0)::integer AS evaluations,
           max(seconds) AS seconds, min(best_fitness) AS best_fitness,
           min(generation) FILTER (WHERE best_crowded_links = 0) AS first_acceptable_generation
    FROM generations WHERE run_id = runs.id
) steps;
COMMENT ON VIEW report.runs IS 'Every run, with its progress and, once it has finished, its best plan.';

CREATE VIEW report.sweep_results AS
SELECT w.id AS sweep_id, w.name AS sweep, w.version AS sweep_version,
       j.position AS job, j.point, j.swept, j.seed, job_status(j) AS status,
       j.scenario_id, s.name AS scenario, s.version AS scenario_version, j.search ->> 'method' AS method,
       j.run_id, r.result_id, r.plan, CASE WHEN r.result_id IS NOT NULL THEN r.fitness END AS fitness,
       r.acceptable, r.crowded_links, r.modes, r.trains, r.train_km, r.operator_cost, r.social_cost,
       r.generalized_hours, r.max_load_factor, r.first_acceptable_generation, r.best_generation,
       r.evaluations, r.seconds, m.estimate AS demand_is_estimate, j.error
FROM sweeps w
JOIN sweep_jobs j ON j.sweep_id = w.id
JOIN scenarios s ON s.id = j.scenario_id
JOIN matrices m ON m.id = s.matrix_id
LEFT JOIN LATERAL (SELECT * FROM report.runs WHERE run_id = j.run_id LIMIT 1) r ON true;
COMMENT ON VIEW report.sweep_results IS 'Every job of every sweep version, with its run''s outcome.';

CREATE VIEW report.sweep_statistics AS
SELECT sweep_id, sweep, sweep_version, part.scope, part.swept, pool.among, figure.measure,
       count(*)::integer AS jobs, count(fitness)::integer AS finished_runs,
       count(*) FILTER (WHERE acceptable)::integer AS acceptable_runs,
       avg(acceptable::integer)::float8 AS success_rate,
       min(counted) AS lowest, max(counted) AS highest, avg(counted) AS mean, stddev_samp(counted) AS deviation,
       stddev_samp(counted) / nullif(avg(counted), 0) AS variation
FROM report.sweep_results job
CROSS JOIN LATERAL (
    VALUES ('sweep', '{}'::jsonb), ('point', job.swept)
    UNION ALL SELECT 'setting', jsonb_build_object(key, value) FROM jsonb_each(job.swept)
) part (scope, swept)
CROSS JOIN LATERAL (VALUES ('acceptable', acceptable), ('finished', fitness IS NOT NULL)) pool (among, included)
CROSS JOIN LATERAL (
    VALUES ('fitness', fitness), ('trains', trains), ('modes', modes), ('train_km', train_km),
           ('generalized_hours', generalized_hours), ('first_acceptable_generation', first_acceptable_generation),
           ('best_generation', best_generation)
) figure (measure, amount)
CROSS JOIN LATERAL (SELECT CASE WHEN pool.included THEN figure.amount END AS counted) chosen
GROUP BY 1, 2, 3, 4, 5, 6, 7;
COMMENT ON VIEW report.sweep_statistics IS
    'Mean, deviation and variation of each measure: for a whole sweep, each point, and each value of a swept setting.';
