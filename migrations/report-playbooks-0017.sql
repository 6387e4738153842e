CREATE VIEW report.playbooks AS
SELECT p.id AS playbook_id, p.name AS playbook, p.version AS playbook_version,
       NOT EXISTS (SELECT FROM playbooks later WHERE later.name = p.name AND later.version > p.version) AS newest,
       p.sweep_id, w.name AS sweep, w.version AS sweep_version,
       w.scenario_id, s.name AS scenario, s.version AS scenario_version, p.max_rules,
       situations.*, rules.*, checks.*, p.author, p.created_at, p.archived
FROM playbooks p
JOIN sweeps w ON w.id = p.sweep_id
JOIN scenarios s ON s.id = w.scenario_id
CROSS JOIN LATERAL (
    SELECT count(*) AS situations, bool_or(demand_is_estimate) AS demand_is_estimate
    FROM playbook_situations WHERE playbook_id = p.id) situations
CROSS JOIN LATERAL (
    SELECT count(*) AS rules, count(DISTINCT label) AS plans FROM playbook_rules WHERE playbook_id = p.id) rules
CROSS JOIN LATERAL (
    SELECT count(*) AS checks, avg(regret) AS mean_regret, max(regret) AS worst_regret,
           avg(regret) FILTER (WHERE best_acceptable) AS acceptable_regret
    FROM playbook_checks WHERE playbook_id = p.id) checks;
COMMENT ON VIEW report.playbooks IS 'Every version of every playbook, with its size and regret.';

CREATE VIEW report.playbook_conditions AS
SELECT c.playbook_id, p.name AS playbook, p.version AS playbook_version, c.setting, c.kind, c.easier, c.studied, c.usual
FROM playbook_conditions c
JOIN playbooks p ON p.id = c.playbook_id;
COMMENT ON VIEW report.playbook_conditions IS 'The settings that each playbook''s sweep varied.';

CREATE VIEW report.playbook_situations AS
SELECT s.playbook_id, p.name AS playbook, p.version AS playbook_version, s.position AS situation, s.scenario_id,
       s.choices, s.suspended, s.demand_is_estimate, s.demand_scale, s.total_trips, s.unreachable_trips, s.missed_share
FROM playbook_situations s
JOIN playbooks p ON p.id = s.playbook_id;
COMMENT ON VIEW report.playbook_situations IS 'Each closure, or other choice, that has its own list of rules.';

CREATE VIEW report.playbook_rules AS
SELECT r.playbook_id, p.name AS playbook, p.version AS playbook_version, r.position AS rule, r.situation, r.bounds,
       r.label, r.plan, r.acceptable
FROM playbook_rules r
JOIN playbooks p ON p.id = r.playbook_id;
COMMENT ON VIEW report.playbook_rules IS 'Every rule. The first of a situation''s rules that fits applies.';

CREATE VIEW report.playbook_modes AS
SELECT u.playbook_id, p.name AS playbook, p.version AS playbook_version, u.situation, u.label, u.mode_id,
       m.name AS mode, m.fleet_id, u.trains, u.headway_min
FROM playbook_modes u
JOIN playbooks p ON p.id = u.playbook_id
JOIN playbook_situations own ON (own.playbook_id, own.position) = (u.playbook_id, u.situation)
JOIN scenarios s ON s.id = own.scenario_id
JOIN modes m ON (m.catalog_id, m.mode_id) = (s.catalog_id, u.mode_id);
COMMENT ON VIEW report.playbook_modes IS 'Each mode of each plan that a playbook advises.';

CREATE VIEW report.playbook_edges AS
SELECT e.playbook_id, p.name AS playbook, p.version AS playbook_version, e.rule, e.conditions, e.fitness,
       e.max_load_factor, e.crowded_links, e.broken_rules
FROM playbook_edges e
JOIN playbooks p ON p.id = e.playbook_id;
COMMENT ON VIEW report.playbook_edges IS 'Each rule''s plan, scored at each corner of the rule''s bounds.';

CREATE VIEW report.playbook_checks AS
SELECT c.playbook_id, p.name AS playbook, p.version AS playbook_version, c.rule, c.conditions, c.unseen, c.fitness,
       c.acceptable, c.best_plan, c.best_fitness, c.best_acceptable, c.regret
FROM playbook_checks c
JOIN playbooks p ON p.id = c.playbook_id;
COMMENT ON VIEW report.playbook_checks IS 'A playbook''s advice against a new search, at conditions that it did not learn from.';

CREATE VIEW report.playbook_lost_trips AS
SELECT t.playbook_id, p.name AS playbook, p.version AS playbook_version, t.situation, t.station_id,
       origin.name AS station, t.to_station_id, destination.name AS to_station, t.trips_per_hour
FROM playbook_lost_trips t
JOIN playbooks p ON p.id = t.playbook_id
JOIN playbook_situations own ON (own.playbook_id, own.position) = (t.playbook_id, t.situation)
JOIN scenarios s ON s.id = own.scenario_id
JOIN stations origin ON (origin.network_id, origin.station_id) = (s.network_id, t.station_id)
JOIN stations destination ON (destination.network_id, destination.station_id) = (s.network_id, t.to_station_id);
COMMENT ON VIEW report.playbook_lost_trips IS 'The trips that the plans of a situation cannot carry, by pair of stations.';

CREATE VIEW report.playbook_mode_shares AS
SELECT m.playbook_id, p.name AS playbook, p.version AS playbook_version, m.mode_id, m.possible, m.used,
       m.fewest_trains, m.most_trains
FROM playbook_mode_shares m
JOIN playbooks p ON p.id = m.playbook_id;
COMMENT ON VIEW report.playbook_mode_shares IS 'How often each mode is in the best acceptable plan of a sweep''s conditions.';

CREATE VIEW report.playbook_bottlenecks AS
SELECT b.playbook_id, p.name AS playbook, p.version AS playbook_version, b.situation, b.kind, b.stop_id, b.to_stop_id,
       b.plans, b.lowest_demand, b.highest_demand
FROM playbook_bottlenecks b
JOIN playbooks p ON p.id = b.playbook_id;
COMMENT ON VIEW report.playbook_bottlenecks IS 'The links that crowd first in a sweep''s good plans, as demand grows.'
