"""Every check."""

from trainplan.model.timetables.conflict import Conflict
from trainplan.model.timetables.timetable import Timetable
from trainplan.timetabling.checking.plan import plan_conflicts
from trainplan.timetabling.checking.track import track_conflicts
from trainplan.timetabling.checking.trains import train_conflicts


def find_conflicts(timetable: Timetable) -> list[Conflict]:
    """In order of time. Those of the whole day come first."""
    conflicts = [*track_conflicts(timetable), *train_conflicts(timetable), *plan_conflicts(timetable)]
    return sorted(conflicts, key=lambda conflict: conflict.time or "")
