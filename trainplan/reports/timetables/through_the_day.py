"""Charts of waiting and of trains through the day."""

from collections.abc import Callable, Sequence

import numpy as np

from trainplan.model.timetables.clock import HOUR_S, clock_minute
from trainplan.reports.document import Drawing
from trainplan.reports.drawing import svg
from trainplan.reports.drawing.charts import HALF_WIDTH, Axis, Series, plot
from trainplan.reports.language import Language
from trainplan.reports.timetables.subject import Subject

Points = list[tuple[float, float]]
WAITING_STEP_S = 1200


def waiting_chart(subjects: Sequence[Subject], hours: Sequence[int], say: Language) -> Drawing:
    def points(subject: Subject) -> Points:
        starts_s = (
            start for hour in hours for start in range(hour * HOUR_S, (hour + 1) * HOUR_S, WAITING_STEP_S)
        )
        waits = ((start_s, subject.between(start_s, start_s + WAITING_STEP_S)) for start_s in starts_s)
        return [
            (start_s + WAITING_STEP_S / 2, wait)
            for start_s, row in waits
            if (wait := row["boarding_wait_min"])
        ]

    return _chart(subjects, say("figure.timetable_waiting"), say("column.boarding_wait_min"), points, say)


def trains_chart(subjects: Sequence[Subject], say: Language) -> Drawing:
    def points(subject: Subject) -> Points:
        times_s = np.arange(subject.hours.start * HOUR_S, subject.hours.stop * HOUR_S + 1, 120)
        return list(zip(times_s.tolist(), subject.trains_out(times_s).tolist(), strict=True))

    return _chart(subjects, say("figure.timetable_trains"), say("column.trains"), points, say)


def _chart(
    subjects: Sequence[Subject], title: str, measure: str, points: Callable[[Subject], Points], say: Language
) -> Drawing:
    series = [Series(subjects[0].name, "line", svg.ACCENT, points(subjects[0]))]
    series += [Series(one.name, "dashed", "#b3661a", points(one), 1.6) for one in subjects[1:]]
    first, last = min(one.hours.start for one in subjects), max(one.hours.stop for one in subjects)
    step = (last - first) // 8 + 1
    ticks = [
        (hour * HOUR_S, clock_minute(hour * HOUR_S)) for hour in range(first, last + 1) if hour % step == 0
    ]
    highest = max((value for one in series for _, value in one.points), default=1)
    x, y = (
        Axis(say("timetable.time"), first * HOUR_S, last * HOUR_S, ticks),
        Axis.over(measure, [0, highest], whole=True),
    )
    return plot(title, x, y, series[::-1], HALF_WIDTH)
