-- Scenarios, and plans scored in full. A breakdown is LATERAL so that asking for one plan reads one plan.

CREATE VIEW report.scenarios AS
SELECT s.id AS scenario_id, s.name AS scenario, s.version AS scenario_version,
       NOT EXISTS (SELECT FROM scenarios later WHERE later.name = s.name AND later.version > s.version) AS newest,
       n.name AS network, n.version AS network_version, c.name AS catalog, c.version AS catalog_version,
       d.name AS dataset, d.version AS dataset_version, m.estimate AS demand_is_estimate,
       (m.trips + m.same_station + m.dropped) * demand.scale AS total_trips,
       m.same_station * demand.scale AS same_station_trips, m.dropped * demand.scale AS dropped_trips,
       demand.scale AS demand_scale, demand.hours AS demand_hours, demand.days AS demand_days,
       demand.dates AS demand_dates, demand.exclude_dates AS demand_exclude_dates,
       demand.calendar AS demand_calendar, demand.outside AS demand_outside,
       fleet.fleet_trains, fleet.fleet, operation.*,
       rules.min_headway_min, rules.max_headway_min, rules.max_modes,
       rules.fixed AS fixed_modes, rules.forbidden AS forbidden_modes, rules.closed_sections,
       objective.preset,
       coalesce(objective.running_weight, 1) AS running_weight,
       coalesce(objective.fleet_weight, CASE objective.preset
           WHEN 'operating' THEN 0 WHEN 'published' THEN 1 / 60::float8 ELSE 1 END) AS fleet_weight,
       coalesce(objective.passenger_weight, CASE objective.preset
           WHEN 'social' THEN 1 WHEN 'published' THEN 1 / 3600::float8 ELSE 0 END) AS passenger_weight,
       objective.value_of_time_per_min, objective.crowding_penalty, objective.unreachable_penalty,
       assignment.*,
       (SELECT r.id FROM results r
        WHERE r.scenario_id = s.id
          AND (EXISTS (SELECT FROM runs WHERE result_id = r.id AND NOT archived)
               OR EXISTS (SELECT FROM plans WHERE result_id = r.id AND NOT archived))
        ORDER BY EXISTS (SELECT FROM result_violations WHERE result_id = r.id), r.fitness, r.id
        LIMIT 1) AS best_result_id,
       (SELECT name || '@' || version FROM scenarios WHERE id = s.parent_id) AS parent,
       s.message, s.author, s.created_at, s.archived
FROM scenarios s
JOIN networks n ON n.id = s.network_id
JOIN catalogs c ON c.id = s.catalog_id
JOIN matrices m ON m.id = s.matrix_id
JOIN od_datasets d ON d.id = m.od_dataset_id
CROSS JOIN jsonb_to_record(s.settings -> 'demand') AS demand (
    scale float8, hours integer[], days text[], dates text[], exclude_dates text[], calendar text, outside text)
CROSS JOIN jsonb_to_record(s.settings -> 'operation') AS operation (dwell_s float8, turnback_s float8)
CROSS JOIN jsonb_to_record(s.settings -> 'rules') AS rules (
    min_headway_min float8, max_headway_min float8, max_modes bigint,
    fixed jsonb, forbidden text[], closed_sections jsonb)
CROSS JOIN jsonb_to_record(s.settings -> 'objective') AS objective (
    preset text, running_weight float8, fleet_weight float8, passenger_weight float8,
    value_of_time_per_min float8, crowding_penalty float8, unreachable_penalty float8)
CROSS JOIN jsonb_to_record(s.settings -> 'assignment') AS assignment (
    model text, gap float8, max_iterations bigint, final_gap float8, final_max_iterations bigint,
    congestion_factor float8, congestion_power float8, wait_share float8, alight_s float8, transfer_s float8,
    platform_m2_per_person float8, walkway_persons_per_m_min float8, access_weight float8, wait_weight float8,
    ride_weight float8, alight_weight float8, transfer_weight float8)
CROSS JOIN LATERAL (
    SELECT sum(size)::integer AS fleet_trains, jsonb_object_agg(fleet_id, size) AS fleet
    FROM fleets, coalesce((s.settings -> 'fleet' ->> fleet_id)::integer, trains) AS size
    WHERE network_id = s.network_id
) fleet;
COMMENT ON VIEW report.scenarios IS 'Every version of every scenario, with its inputs and its settings as columns.';

CREATE VIEW report.results AS
SELECT r.id AS result_id, r.scenario_id, s.name AS scenario, s.version AS scenario_version,
       ARRAY(SELECT reference
             FROM plans p, unnest(ARRAY[p.name, p.name || '@' || p.version]) AS reference
             WHERE p.result_id = r.id
               AND (reference <> p.name OR p.version = (SELECT max(version) FROM plans WHERE name = p.name))
             ORDER BY p.id, reference) AS saved_as,
       r.plan, r.fitness, r.acceptable,
       (SELECT count(*)::integer FROM result_violations WHERE result_id = r.id) AS broken_rules,
       r.modes, r.trains, r.train_km, r.running_cost, r.fleet_cost, r.running_cost + r.fleet_cost AS operator_cost,
       r.passenger_cost, r.social_cost, r.penalty, r.generalized_hours,
       (SELECT sum(flow * minutes) / 60 FROM result_links WHERE result_id = r.id) AS passenger_hours,
       (SELECT sum(flow * minutes) FROM result_links WHERE result_id = r.id)
           / nullif(r.served_trips, 0) AS mean_trip_min,
       (SELECT greatest(sum(flow) - r.served_trips, 0) FROM result_links
        WHERE result_id = r.id AND kind = 'board') AS transfers,
       r.crowded_links, r.overload, r.max_load_factor,
       r.served_trips, r.unreachable_trips, r.stranded_trips, m.estimate AS demand_is_estimate,
       s.settings -> 'assignment' ->> 'model' AS model, r.gap, r.iterations, r.converged,
       r.check_model, r.check_fitness, r.check_generalized_hours, r.check_max_load_factor, r.check_crowded_links,
       r.program_version
FROM results r
JOIN scenarios s ON s.id = r.scenario_id
JOIN matrices m ON m.id = s.matrix_id;
COMMENT ON VIEW report.results IS
    'Every plan scored at the final gap, named or not. The breakdowns of a plan carry its result_id.';

CREATE VIEW report.plans AS
SELECT p.name, p.version,
       NOT EXISTS (SELECT FROM plans later WHERE later.name = p.name AND later.version > p.version) AS newest,
       r.*, p.run_id, p.author, p.created_at, p.archived
FROM plans p
JOIN report.results r USING (result_id);
COMMENT ON VIEW report.plans IS 'Every version of every saved plan, with its figures.';

CREATE VIEW report.stops AS
SELECT p.network_id, n.name AS network, n.version AS network_version, p.position AS stop_number, p.stop_id,
       t.station_id, t.name AS station, t.name_en AS station_en, t.lat, t.lon
FROM stops p
JOIN stations t USING (network_id, station_id)
JOIN networks n ON n.id = p.network_id;
COMMENT ON VIEW report.stops IS 'Every stop (platform) of every network version, with its station.';

CREATE VIEW report.plan_modes AS
SELECT r.result_id, r.scenario, r.scenario_version, r.saved_as,
       m.position AS mode_number, u.mode_id, m.name AS mode, m.fleet_id, u.trains, u.headway_min, u.cycle_min,
       u.train_km, u.trains::float8 AS train_hours, u.running_cost, u.fleet_cost, riders.*
FROM report.results r
JOIN scenarios s ON s.id = r.scenario_id
JOIN result_modes u USING (result_id)
JOIN modes m ON (m.catalog_id, m.mode_id) = (s.catalog_id, u.mode_id)
CROSS JOIN LATERAL (
    SELECT sum(flow) FILTER (WHERE kind = 'board') AS boardings_per_hour,
           max(flow / capacity) FILTER (WHERE kind = 'ride') AS max_load_factor
    FROM result_links WHERE result_id = u.result_id AND mode_id = u.mode_id
) riders;
COMMENT ON VIEW report.plan_modes IS
    'The modes that a plan runs. Trains, train-km and costs add up to those of report.results.';

CREATE VIEW report.links AS
SELECT r.result_id, r.scenario, r.scenario_version, r.saved_as,
       l.link, l.kind, l.mode_id,
       (SELECT name FROM modes WHERE catalog_id = s.catalog_id AND mode_id = l.mode_id) AS mode,
       l.direction, l.sequence, l.stop_id, here.station, here.station_en,
       l.to_stop_id, there.station AS to_station, there.station_en AS to_station_en,
       l.flow AS passengers_per_hour, l.capacity AS capacity_per_hour, l.flow / l.capacity AS load_factor,
       l.crowded, l.minutes, l.flow * l.minutes / 60 AS passenger_hours, l.generalized_hours
FROM report.results r
JOIN scenarios s ON s.id = r.scenario_id
JOIN result_links l USING (result_id)
LEFT JOIN report.stops here ON (here.network_id, here.stop_id) = (s.network_id, l.stop_id)
LEFT JOIN report.stops there ON (there.network_id, there.stop_id) = (s.network_id, l.to_stop_id);
COMMENT ON VIEW report.links IS
    'Every link of a plan with its flow. Those of kind ride, by sequence, are a mode''s load profile.';

CREATE VIEW report.crowded_links AS
SELECT result_id, scenario, scenario_version, saved_as, link, kind, mode_id, mode, direction,
       stop_id, station, station_en, to_stop_id, to_station, to_station_en,
       passengers_per_hour, capacity_per_hour, load_factor
FROM report.links
WHERE crowded;
COMMENT ON VIEW report.crowded_links IS
    'The links whose flow exceeds their capacity: a row for each that report.results counts.';

CREATE VIEW report.section_loads AS
SELECT r.result_id, r.scenario, r.scenario_version, r.saved_as,
       way.section_number, way.direction, way.stop_id, here.station, here.station_en,
       way.to_stop_id, there.station AS to_station, there.station_en AS to_station_en, way.km,
       way.mode_ids, way.trains_per_hour, 60 / nullif(way.trains_per_hour, 0) AS headway_min,
       way.passengers_per_hour, way.capacity_per_hour,
       way.passengers_per_hour / nullif(way.capacity_per_hour, 0) AS load_factor,
       way.max_load_factor, way.crowded_links,
       way.passengers_per_hour * way.km AS passenger_km, way.passenger_hours
FROM report.results r
JOIN scenarios s ON s.id = r.scenario_id
CROSS JOIN LATERAL (
    SELECT c.position AS section_number, ends.direction, ends.stop_id, ends.to_stop_id, c.km,
           array_remove(array_agg(l.mode_id ORDER BY l.link), NULL) AS mode_ids,
           coalesce(sum(60 / u.headway_min), 0) AS trains_per_hour,
           coalesce(sum(l.flow), 0) AS passengers_per_hour,
           coalesce(sum(l.capacity), 0) AS capacity_per_hour,
           max(l.flow / l.capacity) AS max_load_factor,
           count(*) FILTER (WHERE l.crowded)::integer AS crowded_links,
           coalesce(sum(l.flow * l.minutes) / 60, 0) AS passenger_hours
    FROM sections c
    CROSS JOIN LATERAL (VALUES (0, c.from_stop, c.to_stop), (1, c.to_stop, c.from_stop))
        AS ends (direction, stop_id, to_stop_id)
    LEFT JOIN result_links l
        ON (l.result_id, l.kind, l.stop_id, l.to_stop_id) = (r.result_id, 'ride', ends.stop_id, ends.to_stop_id)
    LEFT JOIN result_modes u ON (u.result_id, u.mode_id) = (r.result_id, l.mode_id)
    WHERE c.network_id = s.network_id
    GROUP BY 1, 2, 3, 4, 5
) way
LEFT JOIN report.stops here ON (here.network_id, here.stop_id) = (s.network_id, way.stop_id)
LEFT JOIN report.stops there ON (there.network_id, there.stop_id) = (s.network_id, way.to_stop_id);
COMMENT ON VIEW report.section_loads IS
    'A plan''s service and load on each section in each direction, all modes together. Unserved ones too.';

CREATE VIEW report.platform_loads AS
SELECT r.result_id, r.scenario, r.scenario_version, r.saved_as,
       p.stop_number, used.stop_id, p.station, p.station_en,
       used.entries_per_hour, used.exits_per_hour, used.boardings_per_hour, used.alightings_per_hour,
       used.max_load_factor, used.crowded_links
FROM report.results r
JOIN scenarios s ON s.id = r.scenario_id
CROSS JOIN LATERAL (
    SELECT stop_id,
           coalesce(sum(flow) FILTER (WHERE kind = 'access'), 0) AS entries_per_hour,
           coalesce(sum(flow) FILTER (WHERE kind = 'egress'), 0) AS exits_per_hour,
           coalesce(sum(flow) FILTER (WHERE kind = 'board'), 0) AS boardings_per_hour,
           coalesce(sum(flow) FILTER (WHERE kind = 'alight'), 0) AS alightings_per_hour,
           max(flow / capacity) AS max_load_factor,
           count(*) FILTER (WHERE crowded)::integer AS crowded_links
    FROM result_links
    WHERE result_id = r.result_id AND kind <> 'ride'
    GROUP BY stop_id
) used
LEFT JOIN report.stops p ON (p.network_id, p.stop_id) = (s.network_id, used.stop_id);
COMMENT ON VIEW report.platform_loads IS
    'A plan''s use of each stop. Its crowded links and those of report.section_loads add up to the plan''s.';

CREATE VIEW report.passenger_time AS
SELECT r.result_id, r.scenario, r.scenario_version, r.saved_as, a.activity,
       spent.passenger_hours, spent.passenger_hours * 60 / nullif(r.served_trips, 0) AS mean_trip_min,
       spent.generalized_hours
FROM report.results r
CROSS JOIN (VALUES ('waiting', '{wait,board}'::text[]), ('riding', '{ride}'), ('transferring', '{transfer}'),
                   ('alighting', '{alight}'), ('access', '{access,egress}')) AS a (activity, kinds)
CROSS JOIN LATERAL (
    SELECT coalesce(sum(flow * minutes) / 60, 0) AS passenger_hours,
           coalesce(sum(generalized_hours), 0) AS generalized_hours
    FROM result_links WHERE result_id = r.result_id AND kind = ANY (a.kinds)
) spent;
COMMENT ON VIEW report.passenger_time IS
    'What a plan''s passengers spend their time on. Each figure adds up to that of report.results.';

CREATE VIEW report.broken_rules AS
SELECT r.result_id, r.scenario, r.scenario_version, r.saved_as,
       v.position AS rule_number, v.rule, v.subject, v.value, v.bound, v.message
FROM report.results r
JOIN result_violations v USING (result_id);
COMMENT ON VIEW report.broken_rules IS 'The rules that a plan breaks.';

CREATE VIEW report.trip_times AS
SELECT r.result_id, r.scenario, r.scenario_version, r.saved_as,
       here.station_id, here.name AS station, here.name_en AS station_en,
       cell.to_station_id, cell.to_station, cell.to_station_en,
       cell.trips * (s.settings -> 'demand' ->> 'scale')::float8 AS trips_per_hour,
       cell.minutes::float8 AS generalized_min
FROM report.results r
JOIN scenarios s ON s.id = r.scenario_id
CROSS JOIN LATERAL (
    SELECT array_agg(station_id ORDER BY position) AS ids, array_agg(name ORDER BY position) AS names,
           array_agg(name_en ORDER BY position) AS names_en
    FROM stations WHERE network_id = s.network_id
) listed
JOIN result_trip_times t USING (result_id)
JOIN matrix_rows m ON (m.matrix_id, m.origin) = (s.matrix_id, t.origin)
JOIN stations here ON (here.network_id, here.position) = (s.network_id, t.origin)
CROSS JOIN unnest(listed.ids, listed.names, listed.names_en, m.trips, t.minutes)
    AS cell (to_station_id, to_station, to_station_en, trips, minutes)
WHERE cell.trips > 0;
COMMENT ON VIEW report.trip_times IS
    'Each pair of stations with demand, and its best route under a plan. The trips add up to served plus unreachable.';
