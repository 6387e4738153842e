"""The rules that a plan must keep: fleet sizes, headways on each section, and the optional ones."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from trainplan.model.scenarios.scenario import Scenario
from trainplan.support.arrays import Genes

TOLERANCE = 1e-9  # relative; bounds are included, whatever the rounding


@dataclass(frozen=True)
class Violation:
    """A broken rule. `value` and `bound` count trains, modes or minutes of headway."""

    rule: str
    subject: str | None
    value: float | None
    bound: float | None
    message: str


class Rules:
    """A scenario's rules as arrays. Frequencies are trains an hour."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        settings, sections = scenario.settings.rules, scenario.network.sections
        modes = scenario.catalog.modes
        self.max_modes = settings.max_modes or len(modes)
        self.section_frequency = scenario.uses_section.T * scenario.frequency_per_train
        """Sections by modes: what one train adds."""
        # A section's own bound also moves the scenario's other bound out of its way.
        shortest = [
            row.min_headway_min or min(settings.min_headway_min, row.max_headway_min or np.inf)
            for row in sections
        ]
        longest = [
            row.max_headway_min or max(settings.max_headway_min, row.min_headway_min or 0) for row in sections
        ]
        self.most_frequency = 60 / np.array(shortest, float)
        self.least_frequency = np.where(scenario.section_closed, 0.0, 60 / np.array(longest, float))
        self.fleet_members = (scenario.mode_fleet == np.arange(len(scenario.fleets))[:, None]).astype(float)
        self.fleet_sizes = np.array([fleet.trains for fleet in scenario.fleets], float)
        self.crosses_closure = np.asarray((scenario.uses_section & scenario.section_closed).any(axis=1))
        self.barred = self.crosses_closure | [mode.mode_id in settings.forbidden for mode in modes]
        self.fixed = np.array([settings.fixed.get(mode.mode_id, -1) for mode in modes], np.int16)
        """A mode's fixed trains, or -1 where it is free."""

    def violations(self, genes: Genes) -> list[Violation]:
        return [
            *self._fleet_violations(genes),
            *self._section_violations(genes),
            *self._mode_violations(genes),
        ]

    def _fleet_violations(self, genes: Genes) -> Iterator[Violation]:
        for fleet, used in zip(self.scenario.fleets, (self.fleet_members @ genes).tolist(), strict=True):
            if used > fleet.trains:
                message = (
                    f"The plan uses {used:g} trains of fleet '{fleet.fleet_id}', which has {fleet.trains}."
                )
                yield Violation("fleet", fleet.fleet_id, used, fleet.trains, message)

    def _section_violations(self, genes: Genes) -> Iterator[Violation]:
        frequencies = (self.section_frequency @ genes).tolist()
        for index, section in enumerate(self.scenario.network.sections):
            label, frequency = section.label, frequencies[index]
            least, most = float(self.least_frequency[index]), float(self.most_frequency[index])
            if frequency == 0 < least:
                yield Violation("unserved", label, None, None, f"No train serves the section {label}.")
            elif not least * (1 - TOLERANCE) <= frequency <= most * (1 + TOLERANCE):
                rule, word, bound = (
                    ("max_headway", "longest", 60 / least)
                    if frequency < least
                    else ("min_headway", "shortest", 60 / most)
                )
                headway = 60 / frequency
                message = f"The headway on {label} is {headway:.2f} min; the {word} allowed is {bound:g}."
                yield Violation(rule, label, headway, bound, message)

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
