"""A playbook's conditions, places and plans, in the reader's words."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sqlalchemy import Connection

from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Network
from trainplan.model.playbooks.conditions import DEMAND, FLEET, Condition, Values
from trainplan.model.playbooks.playbook import PlanMode, Playbook
from trainplan.model.runs.sweep import CLOSED
from trainplan.model.scenarios.setting_text import value_text
from trainplan.reports.language import Language
from trainplan.store.networks.catalogs import load_catalog
from trainplan.store.networks.networks import load_network
from trainplan.store.report_views import inputs_of


class Wording:
    """It knows the stations and modes of the given `situations` only."""

    def __init__(self, db: Connection, playbook: Playbook, situations: Iterable[int], say: Language) -> None:
        self.playbook, self.say = playbook, say
        inputs = {one: inputs_of(db, playbook.situations[one - 1].scenario_id) for one in situations}
        networks = {one: load_network(db, one) for one in {network for network, _ in inputs.values()}}
        catalogs = {one: load_catalog(db, one) for one in {catalog for _, catalog in inputs.values()}}
        self.networks: dict[int, Network] = {one: networks[ids[0]] for one, ids in inputs.items()}
        self.catalogs: dict[int, Catalog] = {one: catalogs[ids[1]] for one, ids in inputs.items()}
        self._several_fleets = any(len(network.fleets) > 1 for network in networks.values())

    def station(self, situation: int, station_id: str) -> str:
        network = self.networks[situation]
        return self.say.name_of(network.stations[network.station_index[station_id]])

    def stop(self, situation: int, stop_id: str) -> str:
        return self.station(situation, self.networks[situation].station_at(stop_id).station_id)

    def mode(self, situation: int, mode_id: str) -> str:
        """Its ends, after its id unless that only repeats them, and what sets it apart from a plain mode."""
        catalog, network = self.catalogs[situation], self.networks[situation]
        mode = catalog.modes[catalog.mode_index[mode_id]]
        route = " – ".join(self.stop(situation, stop) for stop in mode.turns_at) or mode.name
        full = network.fleets[network.fleet_index[mode.fleet_id]].units
        marks = [self.say("playbook.via", stop=self.stop(situation, via)) for via in _via(mode, catalog)]
        marks += [self.say("map.loop")] * mode.loop
        marks += [self.say("map.passes", count=len(mode.passes))] * bool(mode.passes)
        marks += [self.say("map.units", units=mode.units, full_units=full)] * (0 < (mode.units or 0) < full)
        title = route if mode_id == "-".join(mode.turns_at) else f"[{mode_id}] {route}"
        return self.say("playbook.comma").join([title, *marks])

    def service(self, mode: PlanMode) -> str:
        title = self.mode(mode.situation, mode.mode_id)
        return self.say("playbook.service", mode=title, trains=mode.trains, headway=mode.headway_min)

    def track(self, situation: int, sections: Iterable[Sequence[str]]) -> list[str]:
        """Each unbranched stretch of these sections by its ends, and its middle if it has a bypass."""
        network = self.networks[situation]
        ordered = [network.sections[at] for at in sorted(network.section_index[a, b] for a, b in sections)]
        texts = []
        for path in _stretches([(section.from_stop, section.to_stop) for section in ordered]):
            middle = [path[len(path) // 2]] if len(path) > 2 and _has_bypass(network, path) else []
            texts.append(" – ".join(self.stop(situation, stop) for stop in (path[0], *middle, path[-1])))
        return texts

    def situation(self, number: int) -> str:
        """Empty if the playbook has no condition that is a choice."""
        say, parts = self.say, []
        for condition in self.playbook.choices:
            values = [choice[condition.setting] for choice in self.playbook.situations[number - 1].choices]
            if condition.setting == CLOSED:
                parts.append(self._closures(number, values, condition.usual))
            else:
                texts = dict.fromkeys(map(value_text, values))
                parts.append(f"{condition.setting} = {say('playbook.or').join(texts)}")
        return say("playbook.semicolon").join(parts)

    def _closures(self, situation: int, values: Sequence[list[list[str]]], usual: list[list[str]]) -> str:
        say = self.say
        always = usual if all(pair in value for value in values for pair in usual) else []
        extra = list(
            {repr(value): [pair for pair in value if pair not in always] for value in values}.values()
        )
        if not any(extra):
            return say("playbook.as_usual" if always else "playbook.nothing_closed")
        if len(extra) > 1 and all(len(sections) == 1 for sections in extra):
            track = self.track(situation, [section for [section] in extra])
            return say("playbook.closed_within", track=say("playbook.or").join(track))
        alternatives = (say.listed(self.track(situation, sections)) for sections in extra)
        return say("playbook.closed", track=say("playbook.or").join(alternatives))

    def when(self, number: int) -> str:
        """A rule's conditions, without those that hold throughout the study."""
        rule, parts = self.playbook.rules[number - 1], []
        for condition in self.playbook.numbers:
            low, high = (rule.bounds[condition.setting][end] for end in ("min", "max"))
            if low > condition.low and high < condition.high:
                parts.append(self.range(condition, low, high))
            elif low > condition.low or high < condition.high:
                relation, value = ("min", low) if low > condition.low else ("max", high)
                parts.append(self.bound(condition.setting, relation, value))
        first = number == min(self.playbook.rules_of(rule.situation))
        if not parts:
            return self.say("playbook.always" if first else "playbook.otherwise")
        text = self.all_of(parts)
        return text if rule.acceptable or first else self.say("playbook.otherwise_if", when=text)

    def all_of(self, parts: Iterable[str]) -> str:
        return self.say("playbook.and").join(parts)

    def bound(self, setting: str, relation: str, value: Any) -> str:
        """`relation` is min, max, above, below or at."""
        amount = self.say(f"relation.{relation}", value=self.value(setting, value))
        return self._about(setting, amount)

    def range(self, condition: Condition, low: Any, high: Any) -> str:
        if low == high:
            return self.bound(condition.setting, "at", low)
        ends = {"low": self.value(condition.setting, low), "high": self.value(condition.setting, high)}
        return self._about(condition.setting, self.say("relation.between", **ends))

    def at(self, values: Values) -> str:
        return self.all_of(self.bound(setting, "at", value) for setting, value in values.items())

    def _about(self, setting: str, amount: str) -> str:
        text = self.say(f"about.{self._subject(setting)}", amount=amount, name=setting.removeprefix(FLEET))
        # Chinese has a space before a number, but none between two words.
        return text if self.say.english or amount[:1].isascii() else text.replace(f" {amount}", amount)

    def heading(self, setting: str) -> str:
        return self.say(f"heading.{self._subject(setting)}", name=setting.removeprefix(FLEET))

    def _subject(self, setting: str) -> str:
        if setting.startswith(FLEET):
            return "fleet" if self._several_fleets else "trains"
        return "demand" if setting == DEMAND else "setting"

    @staticmethod
    def value(setting: str, value: Any) -> str:
        return f"{100 * value:.10g}%" if setting == DEMAND else value_text(value)


def _via(mode: Mode, catalog: Catalog) -> list[str]:
    """A stop that tells it from another mode between the same ends, if there is one. Ends are best known."""
    twins = [one for one in catalog.modes if one != mode and set(one.turns_at) == set(mode.turns_at) != set()]
    elsewhere = [set(one.stops) for one in twins if set(one.stops) != set(mode.stops)]
    own = [stop for stop in mode.stops if elsewhere and not any(stop in stops for stops in elsewhere)]
    ends = {stop for one in catalog.modes for stop in one.turns_at}
    return sorted(own, key=lambda stop: stop not in ends)[:1]


def _stretches(sections: Sequence[tuple[str, str]]) -> Iterator[list[str]]:
    """The stops of each, in order."""
    meeting, left = Counter(stop for section in sections for stop in section), list(sections)
    while left:
        path = list(left.pop(0))
        for _ in range(2):
            while meeting[path[-1]] == 2 and (onward := [one for one in left if path[-1] in one]):
                left.remove(onward[0])
                path += [stop for stop in onward[0] if stop != path[-1]]
            path.reverse()
        yield path


def _has_bypass(network: Network, path: Sequence[str]) -> bool:
    reached, others = {path[0]}, [pair for pair in network.track_index if not set(pair) & set(path[1:-1])]
    while onward := {there for here, there in others if here in reached} - reached:
        reached |= onward
    return path[-1] in reached
