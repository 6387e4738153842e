CREATE VIEW report.timetables AS
SELECT t.id AS timetable_id, t.name AS timetable, t.version AS timetable_version,
       NOT EXISTS (SELECT FROM timetables later WHERE later.name = t.name AND later.version > t.version) AS newest,
       t.network_id, n.name AS network, n.version AS network_version, t.scenario_id, t.origin, t.source, t.rules,
       totals.*, t.author, t.created_at, t.archived
FROM timetables t
JOIN networks n ON n.id = t.network_id
CROSS JOIN LATERAL (
    SELECT count(mode_id) AS service_trips, count(*) - count(mode_id) AS empty_runs,
           coalesce(sum(km) FILTER (WHERE mode_id IS NOT NULL), 0) AS train_km,
           coalesce(sum(km) FILTER (WHERE mode_id IS NULL), 0) AS empty_km, count(DISTINCT block_id) AS blocks
    FROM timetable_trips WHERE timetable_id = t.id) totals;
COMMENT ON VIEW report.timetables IS 'Every version of every timetable, with its totals.';

CREATE VIEW report.timetable_trips AS
SELECT p.timetable_id, t.name AS timetable, t.version AS timetable_version, p.trip_id, p.block_id, p.mode_id,
       p.direction, p.fleet_id, p.units, p.stops[1] AS from_stop, p.stops[cardinality(p.stops)] AS to_stop,
       p.departures[1] AS departure_s, p.arrivals[cardinality(p.stops)] AS arrival_s,
       make_interval(secs => p.departures[1]) AS departure,
       make_interval(secs => p.arrivals[cardinality(p.stops)]) AS arrival,
       p.km, p.mode_id IS NOT NULL AS in_service, p.extra, p.from_depot, p.to_depot, p.stabled
FROM timetable_trips p
JOIN timetables t ON t.id = p.timetable_id;
COMMENT ON VIEW report.timetable_trips IS 'Every trip and empty run of every timetable.';

CREATE VIEW report.timetable_calls AS
SELECT p.timetable_id, t.name AS timetable, t.version AS timetable_version, p.trip_id, p.block_id, p.mode_id,
       p.direction, c.sequence::integer, c.stop_id, s.station_id, station.name AS station, c.calls,
       c.arrival_s, c.departure_s, make_interval(secs => c.arrival_s) AS arrival,
       make_interval(secs => c.departure_s) AS departure
FROM timetable_trips p
JOIN timetables t ON t.id = p.timetable_id
CROSS JOIN unnest(p.stops, p.calls, p.arrivals, p.departures)
     WITH ORDINALITY AS c (stop_id, calls, arrival_s, departure_s, sequence)
JOIN stops s ON (s.network_id, s.stop_id) = (t.network_id, c.stop_id)
JOIN stations station ON (station.network_id, station.station_id) = (s.network_id, s.station_id);
COMMENT ON VIEW report.timetable_calls IS 'Each trip at each stop on its way, also where it does not call.';

CREATE VIEW report.timetable_blocks AS
SELECT timetable_id, timetable, timetable_version, block_id, min(fleet_id) AS fleet_id, max(units) AS units,
       count(mode_id) AS service_trips, count(*) - count(mode_id) AS empty_runs,
       coalesce(sum(km) FILTER (WHERE in_service), 0) AS train_km,
       coalesce(sum(km) FILTER (WHERE NOT in_service), 0) AS empty_km,
       min(departure_s) AS departure_s, max(arrival_s) AS arrival_s, min(departure) AS departure,
       max(arrival) AS arrival, (array_agg(from_depot ORDER BY departure_s))[1] AS from_depot,
       (array_agg(to_depot ORDER BY departure_s DESC))[1] AS to_depot
FROM report.timetable_trips
GROUP BY timetable_id, timetable, timetable_version, block_id;
COMMENT ON VIEW report.timetable_blocks IS 'Each train''s day.';

CREATE VIEW report.simulations AS
SELECT m.id AS simulation_id, m.timetable_id, t.name AS timetable, t.version AS timetable_version, m.scenario_id,
       s.name AS scenario, s.version AS scenario_version, x.estimate AS demand_is_estimate, m.hours, m.trips,
       m.arrived, m.not_arrived, m.boardings, m.changes, m.waiting_hours, m.riding_hours, m.walking_hours,
       m.left_behind, m.max_load_factor, m.program_version
FROM simulations m
JOIN timetables t ON t.id = m.timetable_id
JOIN scenarios s ON s.id = m.scenario_id
JOIN matrices x ON x.id = s.matrix_id;
COMMENT ON VIEW report.simulations IS 'Every stored simulation of passengers on a timetable.';

CREATE VIEW report.timetable_loads AS
SELECT m.simulation_id, m.timetable_id, m.timetable, m.timetable_version, m.scenario, m.scenario_version,
       m.demand_is_estimate, l.trip_id, p.mode_id, p.direction, c.sequence, p.stops[c.sequence] AS stop_id,
       p.stops[c.sequence + 1] AS towards, p.departures[c.sequence] AS departure_s,
       make_interval(secs => p.departures[c.sequence]) AS departure, c.boardings, c.passengers,
       c.passengers * f.units / (f.capacity * p.units) AS load_factor, c.left_behind, c.waiting_hours
FROM report.simulations m
JOIN timetables t ON t.id = m.timetable_id
JOIN simulation_loads l ON l.simulation_id = m.simulation_id
JOIN timetable_trips p ON (p.timetable_id, p.trip_id) = (m.timetable_id, l.trip_id)
JOIN fleets f ON (f.network_id, f.fleet_id) = (t.network_id, p.fleet_id)
CROSS JOIN unnest(l.sequences, l.boardings, l.passengers, l.left_behind, l.waiting_hours)
     AS c (sequence, boardings, passengers, left_behind, waiting_hours);
COMMENT ON VIEW report.timetable_loads IS 'Each trip''s passengers as it leaves each call, in each simulation.';
