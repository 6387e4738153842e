"""Run times from a feed's stop times. A scenario adds its own dwell, which must not count twice."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, median

from trainplan.formats.networks.drafts import Draft
from trainplan.formats.networks.gtfs.patterns import Run
from trainplan.formats.networks.import_options import ImportOptions
from trainplan.formats.networks.lines import OPERATION


@dataclass(frozen=True)
class Timing:
    inside_s: float | None
    """The dwell inside each time between stops. With None, each call's own dwell is accounted for."""

    def legs(self, run: Run) -> Iterator[tuple[tuple[str, str], float]]:
        """Each hop, with its run time."""
        extra = [0.0, *((dwell_s - OPERATION.dwell_s) / 2 for dwell_s in _dwells(run)), 0.0]
        for place, (here, there) in enumerate(pairwise(run.calls)):
            change_s = extra[place] + extra[place + 1] if self.inside_s is None else -self.inside_s
            yield (run.stops[place], run.stops[place + 1]), there.arrival_s - here.departure_s + change_s


def _dwells(run: Run) -> list[float]:
    return [call.departure_s - call.arrival_s for call in run.calls[1:-1]]


def choose_timing(draft: Draft, runs_by_pattern: list[list[Run]], options: ImportOptions) -> Timing:
    """The plain reading, if it keeps every pattern's time from end to end to within one dwell."""
    if options.dwell_s is not None:
        return Timing(options.dwell_s)
    dwells = [dwell_s for runs in runs_by_pattern for run in runs for dwell_s in _dwells(run)]
    inside_s = OPERATION.dwell_s if dwells and not median(dwells) else 0.0

    def lost_s(run: Run) -> float:
        return sum(_dwells(run)) - OPERATION.dwell_s * (len(run.calls) - 2) + inside_s * (len(run.calls) - 1)

    if any(abs(fmean(map(lost_s, runs))) > OPERATION.dwell_s for runs in runs_by_pattern):
        draft.assume(
            f"Scenarios add a dwell of {OPERATION.dwell_s:g} s at each stop. Where the feed's dwell differs, "
            "the run times make up for it, so that trips keep their time from end to end",
            "dwell_s",
        )
        return Timing(None)
    if inside_s:
        draft.assume(
            f"The feed shows no dwell, so {inside_s:g} s of each time between stops is dwell, "
            "which scenarios add back",
            "dwell_s",
        )
    elif dwells:
        draft.note_dwell(median(dwells))
    return Timing(inside_s)
