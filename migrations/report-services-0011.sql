-- An express's ride covers several sections. It counts as crowded on the first, and its hours are shared out.
CREATE OR REPLACE VIEW report.section_loads AS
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
           coalesce(sum(l.trains_per_hour), 0) AS trains_per_hour,
           coalesce(sum(l.flow), 0) AS passengers_per_hour,
           coalesce(sum(l.capacity), 0) AS capacity_per_hour,
           max(l.flow / l.capacity) AS max_load_factor,
           count(*) FILTER (WHERE l.crowded)::integer AS crowded_links,
           coalesce(sum(l.flow * l.minutes) / 60, 0) AS passenger_hours
    FROM sections c
    CROSS JOIN LATERAL (VALUES (0, c.from_stop, c.to_stop), (1, c.to_stop, c.from_stop))
        AS ends (direction, stop_id, to_stop_id)
    LEFT JOIN (
        SELECT ride.link, ride.mode_id, step.stop_id, step.to_stop_id, 60 / u.headway_min AS trains_per_hour,
               ride.flow, ride.capacity, ride.crowded AND step.place = 1 AS crowded,
               ride.minutes / (cardinality(ride.passes) + 1) AS minutes
        FROM result_links ride
        JOIN result_modes u USING (result_id, mode_id)
        CROSS JOIN unnest(ride.stop_id || ride.passes, ride.passes || ride.to_stop_id)
            WITH ORDINALITY AS step (stop_id, to_stop_id, place)
        WHERE ride.result_id = r.result_id AND ride.kind = 'ride'
        OFFSET 0  -- read once for the plan, not once for each section
    ) l ON (l.stop_id, l.to_stop_id) = (ends.stop_id, ends.to_stop_id)
    WHERE c.network_id = s.network_id
    GROUP BY 1, 2, 3, 4, 5
) way
LEFT JOIN report.stops here ON (here.network_id, here.stop_id) = (s.network_id, way.stop_id)
LEFT JOIN report.stops there ON (there.network_id, there.stop_id) = (s.network_id, way.to_stop_id);

CREATE VIEW report.turnback_loads AS
SELECT r.result_id, r.scenario, r.scenario_version, r.saved_as, p.stop_number, p.stop_id, p.station, p.station_en,
       t.tracks, turns.turns_per_hour,
       turns.turns_per_hour * coalesce(t.turnback_s, (s.settings -> 'operation' ->> 'turnback_s')::float8) / 3600
           AS tracks_needed
FROM report.results r
JOIN scenarios s ON s.id = r.scenario_id
JOIN turnbacks t USING (network_id)
JOIN report.stops p USING (network_id, stop_id)
CROSS JOIN LATERAL (
    SELECT coalesce(sum(60 / u.headway_min), 0) AS turns_per_hour
    FROM result_links l
    JOIN result_modes u USING (result_id, mode_id)
    JOIN modes m ON (m.catalog_id, m.mode_id) = (s.catalog_id, l.mode_id)
    WHERE (l.result_id, l.kind, l.sequence, l.stop_id) = (r.result_id, 'board', 1, t.stop_id) AND NOT m.loop
) turns;
COMMENT ON VIEW report.turnback_loads IS 'A plan''s use of each listed turn-back site.';

CREATE VIEW report.plan_dates AS
SELECT r.result_id, r.scenario, r.scenario_version, r.saved_as,
       d.date, d.trips AS trips_per_hour, d.crowded_links, d.max_load_factor
FROM report.results r
JOIN result_dates d USING (result_id);
COMMENT ON VIEW report.plan_dates IS
    'A plan on each real date behind its demand: under rules.uncrowded_days, or after --each-day.';

COMMENT ON VIEW report.crowded_links IS
    'The crowded links of the mean hour. report.results counts these, or more under rules.uncrowded_days.';
