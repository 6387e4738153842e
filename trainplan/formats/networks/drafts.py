"""A network as another format gives it, with what its reader had to assume."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from trainplan.formats.networks.geography import distance_km
from trainplan.formats.networks.import_options import flag
from trainplan.formats.networks.lines import OPERATION, Line, Observed
from trainplan.formats.networks.origins import Origins
from trainplan.model.demand.counts import CountsTable
from trainplan.model.networks.network import Section, Station, Stop, Transfer

USUAL_SPEED_KMH = 40
SHORTEST_KM = 0.01


@dataclass(frozen=True)
class Track:
    """A section whose length may not be known."""

    from_stop: str
    to_stop: str
    km: float | None
    run_s: float
    place: str


@dataclass
class Draft:
    origins: Origins
    stations: list[Station] = field(default_factory=list)
    stops: list[Stop] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    transfers: list[Transfer] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    left_out: list[Observed] = field(default_factory=list)
    """The trips of the chosen hour which no line stands for."""
    passing: set[str] = field(default_factory=set)
    """The stops at which one train overtakes another."""
    stated: dict[str, float] = field(default_factory=dict)
    """Those of `completion.DEFAULTS` that the files give."""
    really_runs: bool = True
    """Whether the lines' frequencies are an operator's, and so show how many trains it has."""
    hour: int | None = None
    """That of the plan in operation."""
    counts: CountsTable | None = None
    assumptions: list[str] = field(default_factory=list)

    def add(self, table: str, entry: Station | Stop | Section | Transfer, place: str) -> None:
        getattr(self, table).append(entry)
        self.origins.places[table].append(place)

    def add_sections(self, tracks: Iterable[Track]) -> None:
        """Call after adding the stops, whose positions stand in for missing lengths."""
        at = {one.station_id: (one.lat, one.lon) for one in self.stations if one.lat and one.lon}
        points = {stop.stop_id: at[stop.station_id] for stop in self.stops if stop.station_id in at}
        guesses: Counter[str] = Counter()
        for track in tracks:
            km = track.km
            if km is None and track.from_stop in points and track.to_stop in points:
                km = max(distance_km(points[track.from_stop], points[track.to_stop]), SHORTEST_KM)
                guesses["is the straight line between its stations"] += 1
            elif km is None:
                km = max(track.run_s / 3600 * USUAL_SPEED_KMH, SHORTEST_KM)
                guesses[f"is its run time at {USUAL_SPEED_KMH} km/h"] += 1
            self.add(
                "sections", Section(track.from_stop, track.to_stop, round(km, 4), track.run_s), track.place
            )
        for guess, count in guesses.items():
            self.assume(f"For {count} of {len(self.sections)} sections no length is given, so it {guess}")

    def assume(self, sentence: str, option: str | None = None) -> None:
        self.assumptions.append(f"{sentence} ({flag(option)})." if option else f"{sentence}.")

    def note_dwell(self, dwell_s: float) -> None:
        if abs(dwell_s - OPERATION.dwell_s) >= 5:
            self.assume(
                f"Trains dwell {OPERATION.dwell_s:g} s at a stop, as in any scenario. "
                f"For the files' {dwell_s:.0f} s, set operation.dwell_s in the scenario"
            )
