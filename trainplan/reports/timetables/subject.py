"""A timetable with all that a report knows of it, and its figures as rows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trainplan.model.timetables.clock import HOUR_S, clock, clock_minute
from trainplan.model.timetables.conflict import Conflict
from trainplan.model.timetables.fleet_use import trains_needed
from trainplan.model.timetables.simulation import Load, Simulation
from trainplan.model.timetables.timetable import Timetable, Trip
from trainplan.support.arrays import Floats, Ints
from trainplan.support.table import Record

PASSENGER_FIGURES = ("not_arrived", "waiting_hours", "riding_hours", "left_behind", "max_load_factor")


@dataclass(frozen=True, eq=False)
class Subject:
    name: str
    row: Record
    """Of report.timetables."""
    timetable: Timetable
    conflicts: Sequence[Conflict]
    simulation: Simulation | None

    @cached_property
    def figures(self) -> Record:
        own = {key: self.row[key] for key in ("service_trips", "train_km", "empty_km")}
        own |= {"trains": sum(trains_needed(self.timetable).values()), "conflicts": len(self.conflicts)}
        if self.simulation:
            found = self.simulation.figures
            own |= {key: getattr(found, key) for key in PASSENGER_FIGURES}
            own |= {"passenger_trips": found.trips, "mean_trip_min": found.mean_trip_min}
            own["boarding_wait_min"] = 60 * found.waiting_hours / found.boardings if found.boardings else None
        return {"name": self.name} | own

    @cached_property
    def loads(self) -> dict[tuple[str, int], Load]:
        """By trip and place."""
        return (
            {(one.trip_id, one.sequence - 1): one for one in self.simulation.loads} if self.simulation else {}
        )

    @cached_property
    def _departures(self) -> Floats:
        """A row for each: its time, boardings, waiting hours and those left behind."""
        trips = {trip.trip_id: trip for trip in self.timetable.trips}
        rows = [
            (trips[trip_id].departures[place], load.boardings, load.waiting_hours, load.left_behind)
            for (trip_id, place), load in self.loads.items()
        ]
        return np.array(rows, float).reshape(-1, 4)

    def between(self, start_s: int, end_s: int) -> Record:
        """Passengers count when their train leaves."""
        times_s = self._departures[:, 0]
        boardings, waiting, left = (
            self._departures[(start_s <= times_s) & (times_s < end_s), 1:].sum(axis=0).tolist()
        )
        wait_min = 60 * waiting / boardings if boardings >= 1 else None
        return {
            "boardings": boardings,
            "waiting_hours": waiting,
            "boarding_wait_min": wait_min,
            "left_behind": left,
        }

    @cached_property
    def _spells(self) -> Ints:
        """When trains come on to the running lines, in order, and likewise when they leave."""
        spells = [(trip.start_s, trip.end_s) for trip in self.timetable.trips]
        spells += [(before.end_s, after.start_s) for before, after in self.timetable.connections()]
        return np.sort(np.array(spells), axis=0).T

    def trains_out(self, times_s: Ints) -> Ints:
        """On the running lines at each of these times: moving, or turning between trips."""
        starts, ends = self._spells
        return np.searchsorted(starts, times_s, "right") - np.searchsorted(ends, times_s, "right")

    @cached_property
    def hours(self) -> range:
        """In which a train runs."""
        trips = self.timetable.trips
        return range(
            min(one.start_s for one in trips) // HOUR_S, max(one.end_s for one in trips) // HOUR_S + 1
        )

    def hour_row(self, hour: int) -> Record:
        start_s, end_s = hour * HOUR_S, (hour + 1) * HOUR_S
        most = int(self.trains_out(np.arange(start_s, end_s, 30)).max())
        return {"from_time": clock_minute(start_s), "most_trains_running": most} | self.between(
            start_s, end_s
        )

    def fleet_rows(self) -> Iterator[Record]:
        timetable = self.timetable
        for fleet_id, trains in trains_needed(timetable).items():
            own = [trip for trip in timetable.trips if trip.fleet_id == fleet_id]
            loads = [
                load
                for trip in own
                for at in trip.call_places
                if (load := self.loads.get((trip.trip_id, at)))
            ]
            yield {
                "name": self.name,
                "fleet_id": fleet_id,
                "trains": trains,
                "trains_allowed": timetable.trains_allowed(fleet_id),
                "service_trips": sum(trip.in_service for trip in own),
                "train_km": sum(trip.km(timetable.network) for trip in own if trip.in_service),
                "empty_km": sum(trip.km(timetable.network) for trip in own if not trip.in_service),
                "waiting_hours": sum(load.waiting_hours for load in loads),
                "left_behind": sum(load.left_behind for load in loads),
            }

    def first_and_last(self) -> dict[tuple[str, str], tuple[str, str]]:
        """The departures, by stop and next stop, in the network's order."""
        times, index = defaultdict(list), self.timetable.network.stop_index
        for trip in self.timetable.service_trips:
            for place in trip.call_places[:-1]:
                times[trip.stops[place], trip.stops[place + 1]].append(trip.departures[place])
        tracks = sorted(times, key=lambda track: (index[track[0]], index[track[1]]))
        return {track: (clock_minute(min(times[track])), clock_minute(max(times[track]))) for track in tracks}

    def places(self, stop_id: str, to_stop_id: str) -> Record:
        here, there = map(self.timetable.network.station_at, (stop_id, to_stop_id))
        names = {
            "station": here.name,
            "station_en": here.name_en,
            "to_station": there.name,
            "to_station_en": there.name_en,
        }
        return {"stop_id": stop_id, "to_stop_id": to_stop_id} | names

    def trip_row(self, trip: Trip) -> Record:
        times = {"from_time": clock(trip.start_s), "to_time": clock(trip.end_s)}
        return (
            {"trip_id": trip.trip_id, "mode_id": trip.mode_id}
            | self.places(trip.stops[0], trip.stops[-1])
            | times
        )
