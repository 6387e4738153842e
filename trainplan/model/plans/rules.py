"""The rules that a plan must keep: fleet sizes, headways, turn-back tracks, and the optional ones."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from trainplan.model.networks.network import MAX_TRAINS
from trainplan.model.plans.headways import headway_bounds
from trainplan.model.scenarios.scenario import Scenario
from trainplan.support.arrays import Floats, Genes

TOLERANCE = 1e-9  # relative; bounds are included, whatever the rounding
RARE_HEADWAY_MIN = 20  # a mode that runs less often gets a warning, unless the scenario has a bound


@dataclass(frozen=True)
class Violation:
    """A broken rule. `value` and `bound` count units, modes, tracks or minutes of headway."""

    rule: str
    subject: str | None
    value: float | None
    bound: float | None
    message: str


class Rules:
    """A scenario's rules as arrays. Frequencies are trains an hour."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        settings, services, modes = scenario.settings.rules, scenario.services, scenario.catalog.modes
        self.max_modes = settings.max_modes or len(modes)
        self.headways = list(headway_bounds(scenario))
        self.counted_frequency = (
            np.array([bound.runs for bound in self.headways]) * services.frequency_per_train
        )
        """Headway bounds by modes: what one train adds."""
        self.least_frequency = np.array([bound.least_frequency for bound in self.headways])
        self.most_frequency = np.array([bound.most_frequency for bound in self.headways])
        self.fleet_members = (services.fleet == np.arange(len(scenario.fleets))[:, None]).astype(float)
        """Fleets by modes."""
        self.fleet_units = self.fleet_members * services.units
        self.units_available = np.array([fleet.trains * fleet.units for fleet in scenario.fleets], float)
        self.turnback_tracks = np.array([site.tracks for site in scenario.network.turnbacks], float)
        self.longest_mode_headway = _longest_mode_headways(scenario)
        least_trains = np.ceil(services.cycle_min / self.longest_mode_headway * (1 - TOLERANCE))
        self.least_trains = np.clip(least_trains, 1, MAX_TRAINS + 1).astype(np.int16)
        """Of a mode that runs at all."""
        self.crosses_closure = np.asarray((services.uses_section & scenario.section_closed).any(axis=1))
        self.barred = self.crosses_closure | [mode.mode_id in settings.forbidden for mode in modes]
        self.fixed = np.array([settings.fixed.get(mode.mode_id, -1) for mode in modes], np.int16)
        """A mode's fixed trains, or -1 where it is free."""

    def violations(self, genes: Genes) -> list[Violation]:
        return [
            *self._fleet_violations(genes),
            *self._headway_violations(genes),
            *self._turnback_violations(genes),
            *self._mode_violations(genes),
        ]

    def _fleet_violations(self, genes: Genes) -> Iterator[Violation]:
        for fleet, used in zip(self.scenario.fleets, (self.fleet_units @ genes).tolist(), strict=True):
            if used > (available := fleet.trains * fleet.units):
                message = f"The plan uses {fleet.shortage(used)}."
                yield Violation("fleet", fleet.fleet_id, used, available, message)

    def _headway_violations(self, genes: Genes) -> Iterator[Violation]:
        for bound, frequency in zip(self.headways, (self.counted_frequency @ genes).tolist(), strict=True):
            label, least, most = bound.place.label, bound.least_frequency, bound.most_frequency
            if frequency == 0 < least:
                yield Violation("unserved", label, None, None, f"No train serves the section {label}.")
            elif not least * (1 - TOLERANCE) <= frequency <= most * (1 + TOLERANCE):
                rule, word, limit = (
                    ("max_headway", "longest", 60 / least)
                    if frequency < least
                    else ("min_headway", "shortest", 60 / most)
                )
                headway = 60 / frequency
                message = f"The headway on {label} is {headway:.2f} min; the {word} allowed is {limit:g}."
                yield Violation(rule, label, headway, limit, message)

    def _turnback_violations(self, genes: Genes) -> Iterator[Violation]:
        busy = (genes @ self.scenario.services.turnback_tracks).tolist()
        for site, tracks in zip(self.scenario.network.turnbacks, busy, strict=True):
            if tracks > site.tracks * (1 + TOLERANCE):
                message = (
                    f"The trains that turn at {site.stop_id} need {tracks:.2f} tracks; it has {site.tracks}."
                )
                yield Violation("turnback", site.stop_id, tracks, site.tracks, message)

    def _mode_violations(self, genes: Genes) -> Iterator[Violation]:
        if (used := int(np.count_nonzero(genes))) > self.max_modes:
            message = f"The plan runs {used} modes; the most allowed is {self.max_modes}."
            yield Violation("max_modes", None, used, self.max_modes, message)
        for index, mode in enumerate(self.scenario.catalog.modes):
            trains, fixed, name = int(genes[index]), int(self.fixed[index]), f"Mode '{mode.mode_id}'"
            if fixed >= 0 and trains != fixed:
                message = f"{name} has {trains} trains but is fixed at {fixed}."
                yield Violation("fixed", mode.mode_id, trains, fixed, message)
            if trains and self.crosses_closure[index]:
                yield Violation("closed", mode.mode_id, trains, 0, f"{name} runs over a closed section.")
            elif trains and self.barred[index]:
                yield Violation("forbidden", mode.mode_id, trains, 0, f"{name} is forbidden.")
            if 0 < trains < self.least_trains[index]:
                headway = float(self.scenario.services.cycle_min[index]) / trains
                limit = float(self.longest_mode_headway[index])
                message = f"{name} runs every {headway:.2f} min; the longest allowed for a mode is {limit:g}."
                yield Violation("max_mode_headway", mode.mode_id, headway, limit, message)


def _longest_mode_headways(scenario: Scenario) -> Floats:
    """The scenario's bound, unless all of a mode's sections have a longer one of their own."""
    own = np.array([section.max_headway_min or 0.0 for section in scenario.network.sections])
    strictest = np.where(scenario.services.uses_section, own, np.inf).min(axis=1)
    return np.asarray(np.maximum(scenario.settings.rules.max_mode_headway_min or np.inf, strictest))
