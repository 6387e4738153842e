"""A plan beside its baseline, as the rows and drawings of the editor."""

import math
from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from trainplan.model.plans.plan import parse_plan
from trainplan.model.plans.trial import load_of
from trainplan.reports.document import Drawing
from trainplan.reports.drawing.live_map import LiveMap
from trainplan.reports.drawing.service_map import Line, mode_colours
from trainplan.reports.plan_parts import rule_sentence
from trainplan.support.arrays import Floats
from trainplan.support.errors import InputError
from trainplan.support.table import Record
from trainplan.web.templating import figure
from trainplan.web.words import Words
from trainplan.workflows.plans.editing import Desk

FIGURES = (
    *("social_cost", "operator_cost", "passenger_cost", "mean_trip_min", "waiting_min"),
    *("train_km", "trains", "max_load_factor"),
)
NEITHER_GOOD_NOR_BAD = ("train_km", "trains")
SCALE_STEP = 1.2
MOST_RULES, MOST_SECTIONS, MOST_STATIONS = 6, 5, 6


class EditorView:
    def __init__(self, desk: Desk, plan: str, baseline: str, live_map: LiveMap, say: Words) -> None:
        self.desk, self.plan, self.live_map, self.say = desk, plan, live_map, say
        self.now, self.before = desk.trial(plan), desk.trial(baseline)
        self.scenario, self.diagram = desk.scenario, live_map.diagram
        self.crowded_above = desk.scenario.settings.rules.max_load_factor
        # A mode that is taken down to no trains keeps its row and its colour.
        [self.colours] = mode_colours([list(self.before.modes | parse_plan(plan))])

    def modes(self) -> Iterator[Record]:
        catalog = self.scenario.catalog
        for index in sorted(catalog.mode_index[mode_id] for mode_id in self.colours):
            mode = catalog.modes[index]
            now, before = (trial.modes.get(mode.mode_id, {"trains": 0}) for trial in (self.now, self.before))
            yield now | {
                "index": index,
                "mode_id": mode.mode_id,
                "title": self.say.mode(self.scenario.network, mode),
                "colour": self.colours[mode.mode_id],
                "change": now["trains"] - before["trains"],
            }

    def fleets(self) -> Iterator[Record]:
        """In full trains, of which a short one is a part."""
        for fleet in self.scenario.fleets:
            own = [row for row in self.now.modes.values() if row["fleet_id"] == fleet.fleet_id]
            used = sum(row["trains"] * row["units"] for row in own) / fleet.units
            yield {"fleet_id": fleet.fleet_id, "used": used, "trains": fleet.trains}

    def figures(self) -> Iterator[Record]:
        """Leaving passengers without a route saves nothing, so then no change counts as good or bad."""
        comparable = self.now.figures["unreachable_trips"] == self.before.figures["unreachable_trips"]
        for key in FIGURES:
            now, before = self.now.figures[key], self.before.figures[key]
            as_share = key.endswith(("_cost", "_km")) and before
            change = figure(now / before - 1, ".2%", "+") if as_share else figure(now - before, key, "+")
            change = change if as_share else change.replace("%", " pp")
            moved = change[0] in "+−"
            judged = moved and comparable and key not in NEITHER_GOOD_NOR_BAD
            yield {
                "key": key,
                "now": figure(now, key),
                "before": figure(before, key),
                "change": change if moved else "",
                "tone": ("good" if now < before else "bad") if judged else "",
            }

    def broken_rules(self) -> tuple[list[tuple[str, int]], int]:
        """Sentences, each with how many more sections it holds for; and how many rules are left out."""
        alike: dict[object, list[Record]] = {}
        for broken in self.now.violations:
            by_section = broken.rule in ("min_headway", "max_headway", "unserved")
            key = (broken.rule, round(broken.value or 0, 2), broken.bound) if by_section else broken
            alike.setdefault(key, []).append(asdict(broken))
        groups = list(alike.values())
        shown = [(rule_sentence(own[0], self.diagram, self.say), len(own) - 1) for own in groups[:MOST_RULES]]
        return shown, sum(map(len, groups[MOST_RULES:]))

    def fullest(self) -> list[Record]:
        tracks = self.now.tracks
        order = sorted(range(len(tracks)), key=lambda track: -tracks[track]["max_load_factor"])
        return [self._track(track) for track in order[:MOST_SECTIONS] if tracks[track]["max_load_factor"]]

    def platforms(self) -> list[Record]:
        rows = sorted(self.now.crowded_platforms, key=lambda row: -row["max_load_factor"])[:MOST_SECTIONS]
        return [row | {"name": self.diagram.name_at(row["stop_id"])} for row in rows]

    def drawing(self, layer: str) -> Drawing:
        now, title = self.now, self.say("figure.service_map" if layer == "modes" else "figure.load_map")
        if layer == "loads":
            # The scale moves in steps, so that most edits change a band's width only where its flow changes.
            flows = ("capacity_per_hour", "passengers_per_hour")
            widest = max(row[key] for row in now.tracks for key in flows)
            widest = SCALE_STEP ** math.ceil(math.log(max(widest, 1), SCALE_STEP))
            return self.live_map.of_loads(now.tracks, now.crowded_platforms, widest, title)
        modes = self.scenario.catalog.modes
        lines = [
            Line(row["title"], modes[row["index"]], row["colour"], row)
            for row in self.modes()
            if row["trains"]
        ]
        return self.live_map.of_modes(lines, now.tracks, title)

    def section(self, section: int, way: int | None, *, with_riders: bool) -> Record:
        """Without a `way`, the fuller direction."""
        if section >= len(self.scenario.network.sections):
            raise InputError(f"The network has no section {section}.")
        ways = [self._track(2 * section + back) for back in (0, 1)]
        chosen = max(ways, key=lambda row: row["max_load_factor"]) if way is None else ways[way]
        track = 2 * section + chosen["way"]
        modes = {row["mode_id"]: row for row in self.modes()}
        rides = [
            modes[ride.mode_id] | {"flow": ride.flow, "load": load_of(ride), "crowded": ride.crowded}
            for ride in self.now.rides[track]
        ]
        found = chosen | {"ways": ways, "rides": rides, "before": self.before.tracks[track], "riders": None}
        if with_riders:
            trips = self.desk.riders(self.plan, track)
            origins, destinations = trips.sum(axis=1), trips.sum(axis=0)
            found["riders"] = {"origins": self._largest(origins), "destinations": self._largest(destinations)}
            found["discs"] = Drawing(self.live_map.discs(origins), self.live_map.width)
        return found

    def _track(self, track: int) -> Record:
        row = self.now.tracks[track]
        here, there = (self.diagram.name_at(row[key]) for key in ("stop_id", "to_stop_id"))
        return row | {"section": track // 2, "way": track % 2, "here": here, "there": there}

    def _largest(self, trips: Floats) -> list[tuple[str, float, float]]:
        """Stations with their trips and share, then all the others together."""
        total, order = float(trips.sum()), np.argsort(-trips, kind="stable")
        rows = [(self.diagram.names[station], float(trips[station])) for station in order[:MOST_STATIONS]]
        rows.append((self.say("editor.other_stations"), float(trips[order[MOST_STATIONS:]].sum())))
        return [(name, count, count / total) for name, count in rows if count >= 0.5]
