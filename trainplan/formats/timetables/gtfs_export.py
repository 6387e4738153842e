"""A timetable as a GTFS feed, with every trip that carries passengers, and its train as block_id."""

from collections import defaultdict
from itertools import accumulate, pairwise

from trainplan.formats.networks.gtfs.export import (
    METRO,
    WALK_TAKES_TIME,
    FeedDetails,
    Rows,
    Tables,
    feed_files,
)
from trainplan.model.networks.network import Network
from trainplan.model.timetables.clock import clock
from trainplan.model.timetables.timetable import Timetable, Trip

AGENCY_ID = SERVICE_ID = "timetable"


def timetable_feed(timetable: Timetable, details: FeedDetails) -> dict[str, bytes | None]:
    network, trips = timetable.network, timetable.service_trips
    served = {trip.stops[place] for trip in trips for place in trip.call_places}
    walks = [walk for walk in network.transfers if {walk.from_stop, walk.to_stop} <= served]
    tables: Tables = {
        "stops": (
            "stop_id stop_name stop_lat stop_lon location_type parent_station",
            _stops(network, served),
        ),
        "routes": (
            "route_id agency_id route_short_name route_long_name route_type",
            [(mode.mode_id, AGENCY_ID, mode.mode_id, mode.name, METRO) for mode in timetable.modes],
        ),
        "trips": (
            "trip_id route_id service_id direction_id trip_headsign block_id",
            [
                (
                    one.trip_id,
                    one.mode_id,
                    SERVICE_ID,
                    one.direction,
                    network.station_at(one.stops[-1]).name,
                    one.block_id,
                )
                for one in trips
            ],
        ),
        "stop_times": (
            "trip_id arrival_time departure_time stop_id stop_sequence timepoint shape_dist_traveled",
            (row for trip in trips for row in _stop_times(network, trip)),
        ),
        "transfers": (
            "from_stop_id to_stop_id transfer_type min_transfer_time",
            [
                (*ends, WALK_TAKES_TIME, round(walk.walk_s))
                for walk in walks
                for ends in ((walk.from_stop, walk.to_stop), (walk.to_stop, walk.from_stop))
            ],
        ),
    }
    return feed_files(AGENCY_ID, details, tables)


def _stops(network: Network, served: set[str]) -> Rows:
    """Stops keep their ids. Stations share that list of ids, so one that clashes gets an underscore."""
    stops_at, taken = defaultdict(list), {*network.station_index, *network.stop_index}
    for stop in network.stops:
        if stop.stop_id in served:
            stops_at[stop.station_id].append(stop.stop_id)
    for station in network.stations:
        own, parent = stops_at[station.station_id], station.station_id
        place = (station.name, f"{station.lat or 0:.7f}", f"{station.lon or 0:.7f}")
        if own == [parent]:
            yield parent, *place, 0, ""
        elif own:
            while station.station_id in served and parent in taken:
                parent += "_"
            taken.add(parent)
            yield parent, *place, 1, ""
            yield from ((stop_id, *place, 0, parent) for stop_id in own)


def _stop_times(network: Network, trip: Trip) -> Rows:
    km = [
        0.0,
        *accumulate(network.sections[network.section_index[track]].km for track in pairwise(trip.stops)),
    ]
    for sequence, place in enumerate(trip.call_places, 1):
        times = (clock(trip.arrivals[place]), clock(trip.departures[place]))
        yield trip.trip_id, *times, trip.stops[place], sequence, 1, f"{km[place]:.4f}"
