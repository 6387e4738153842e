-- Sweeps with a design. Replacing a view keeps its grants, and the views that users have built on it.

CREATE OR REPLACE VIEW report.sweep_results AS
SELECT w.id AS sweep_id, w.name AS sweep, w.version AS sweep_version,
       j.position AS job, j.point, j.swept, j.seed, job_status(j) AS status,
       j.scenario_id, s.name AS scenario, s.version AS scenario_version, j.search ->> 'method' AS method,
       j.run_id, r.result_id, r.plan, CASE WHEN r.result_id IS NOT NULL THEN r.fitness END AS fitness,
       r.acceptable, r.crowded_links, r.modes, r.trains, r.train_km, r.operator_cost, r.social_cost,
       r.generalized_hours, r.max_load_factor, r.first_acceptable_generation, r.best_generation,
       r.evaluations, r.seconds, m.estimate AS demand_is_estimate, j.error, j.trial, j.confirms
FROM sweeps w
JOIN sweep_jobs j ON j.sweep_id = w.id
JOIN scenarios s ON s.id = j.scenario_id
JOIN matrices m ON m.id = s.matrix_id
LEFT JOIN LATERAL (SELECT * FROM report.runs WHERE run_id = j.run_id LIMIT 1) r ON true;

CREATE OR REPLACE VIEW report.sweep_statistics AS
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
WHERE job.confirms IS NULL
GROUP BY 1, 2, 3, 4, 5, 6, 7;

CREATE VIEW report.tuning_runs AS
SELECT sweep_id, sweep, sweep_version, job, trial, confirms,
       (SELECT jsonb_object_agg(key, value) FROM jsonb_each(swept) WHERE key = ANY (w.factors)) AS settings,
       swept - w.factors AS condition, seed, status, run_id, fitness,
       counted / min(counted) FILTER (WHERE trial IS NOT NULL) OVER (PARTITION BY sweep_id, job.scenario_id)
           AS relative_fitness,
       acceptable, evaluations, seconds, demand_is_estimate, error
FROM report.sweep_results job
JOIN sweeps w ON w.id = sweep_id
CROSS JOIN LATERAL (SELECT CASE WHEN fitness < 1 THEN 1 ELSE fitness END AS counted) positive
WHERE w.design <> 'grid';
COMMENT ON VIEW report.tuning_runs IS 'Every job of a sweep with a design: those of its trials and its confirmation.';

CREATE VIEW report.tuning_trials AS
SELECT sweep_id, sweep, sweep_version, trial, confirms,
       (array_agg(settings) FILTER (WHERE settings IS NOT NULL))[1] AS settings,
       count(*)::integer AS jobs, count(fitness)::integer AS finished_runs,
       avg(acceptable::integer)::float8 AS success_rate,
       exp(avg(ln(greatest(fitness, 1))) FILTER (WHERE fitness IS NOT NULL)) AS typical_fitness,
       max(fitness) AS worst_fitness,
       (avg(evaluations) FILTER (WHERE fitness IS NOT NULL))::float8 AS mean_evaluations,
       CASE WHEN count(relative_fitness) = count(*) THEN 0 - 10 * log(avg(relative_fitness ^ 2)) END
           AS signal_to_noise
FROM report.tuning_runs
GROUP BY 1, 2, 3, 4, 5;
COMMENT ON VIEW report.tuning_trials IS
    'Each trial of a design, and each side of its confirmation, over all its conditions and seeds.';

CREATE VIEW report.tuning_effects AS
SELECT sweep_id, sweep, sweep_version, factor.key AS setting, factor.value AS level, count(*)::integer AS trials,
       avg(signal_to_noise) AS signal_to_noise, avg(signal_to_noise - mean) AS effect,
       avg(success_rate) AS success_rate, avg(mean_evaluations) AS mean_evaluations
FROM (
    SELECT *, avg(signal_to_noise) OVER whole AS mean, bool_and(finished_runs = jobs) OVER whole AS complete
    FROM report.tuning_trials WHERE trial IS NOT NULL WINDOW whole AS (PARTITION BY sweep_id)
) trials
CROSS JOIN jsonb_each(settings) factor
WHERE complete
GROUP BY 1, 2, 3, 4, 5;
COMMENT ON VIEW report.tuning_effects IS
    'The main effect of each value of each tuned setting. A design is here once all its trials have finished.';
