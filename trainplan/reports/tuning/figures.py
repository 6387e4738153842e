"""The drawings of a design: main effects, shares of the variance, and the confirmation's runs."""

from collections.abc import Sequence

from trainplan.model.tuning.effects import Analysis
from trainplan.reports.document import Drawing, Key
from trainplan.reports.drawing import svg
from trainplan.reports.drawing.charts import HALF_WIDTH, Axis, Series, plot, stacked_bars
from trainplan.reports.language import Language
from trainplan.reports.sweep_report import by_outcome, setting_text
from trainplan.reports.tuning.finding import factor_title
from trainplan.reports.tuning.study import Study
from trainplan.support.table import Record

PALE = "#b9c4ce"


def main_effect(analysis: Analysis, name: str, say: Language) -> Drawing:
    """All factors share one scale, so that a small effect looks small."""
    ends = [
        analysis.mean + decibels + side * margin
        for one in analysis.effects.values()
        for decibels, margin in zip(one.decibels, one.margins or [0.0] * len(one.levels), strict=True)
        for side in (-1, 1)
    ]
    effect, title = analysis.effects[name], factor_title(name, say)
    x = Axis.of_names(title, [setting_text(level) for level in effect.levels])
    means = [(at, analysis.mean + decibels) for at, decibels in enumerate(effect.decibels)]
    intervals = [
        Series(say("chart.interval"), "line", PALE, [(at, mean - margin), (at, mean + margin)], 5)
        for (at, mean), margin in zip(means, effect.margins or (), strict=False)
    ]
    series = [
        *intervals,
        Series(
            say("chart.all_trials"), "dashed", svg.MUTED, [(x.low, analysis.mean), (x.high, analysis.mean)], 1
        ),
        Series("", "line", svg.ACCENT, means),
        Series(say("column.mean"), "dot", svg.ACCENT, means, 8),
        Series(say("word.recommended"), "ring", svg.GOOD, [means[effect.levels.index(effect.best)]], 8),
    ]
    drawing = plot(title, x, Axis.over(say("column.signal_to_noise"), ends), series, HALF_WIDTH)
    return drawing._replace(legend=[key for key in dict.fromkeys(drawing.legend) if key.text])


def variance_shares(sources: Sequence[Record], say: Language) -> Drawing:
    """`sources` are the rows of the table of the variance."""
    bars = [
        (
            source["source_name"],
            [noise := min(source["noise_share"] or 0, source["share"]), source["share"] - noise],
        )
        for source in sources
    ]
    measured = sources[0]["noise_share"] is not None
    layers = [(say("column.noise_share"), PALE), (say("chart.over_noise"), svg.ACCENT)]
    drawing = stacked_bars(say("table.variance"), bars, layers, ".0%")
    return drawing if measured else drawing._replace(legend=[Key("block", svg.ACCENT, say("column.share"))])


def confirmation_runs(study: Study, say: Language) -> Drawing:
    runs, places = [], []
    for at, side in enumerate(study.sides):
        own = study.runs_of(side)
        runs += own
        places += [at + 0.7 * ((order + 0.5) / len(own) - 0.5) for order in range(len(own))]
    typical = [(at, side["typical_fitness"]) for at, side in enumerate(study.sides.values())]
    series = [
        *by_outcome(runs, places, say),
        Series(say("column.typical_fitness"), "ring", svg.INK, typical, 6),
    ]
    x = Axis.of_names("", [say.word(side) for side in study.sides])
    y = Axis.over(say("column.fitness"), [run["fitness"] for run in runs])
    return plot(say("figure.confirmation"), x, y, series)
