"""The tables and figures of each section of a design's report."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial

from trainplan.model.tuning.design import defaults_of
from trainplan.model.tuning.effects import Analysis, Source
from trainplan.reports.columns import column, listing
from trainplan.reports.document import Column, Figure, Gallery, Listing
from trainplan.reports.language import Language
from trainplan.reports.sweep_report import setting_cells
from trainplan.reports.tuning import figures
from trainplan.reports.tuning.finding import factor_title
from trainplan.reports.tuning.study import Study
from trainplan.support.table import Record

VERDICTS = {True: "beyond-noise", False: "within-noise", None: None}
AS_TYPED = ".10g"


def recommendation_blocks(study: Study, say: Language) -> list[Listing | Figure]:
    analysis, defaults = study.analysis, defaults_of(study.sweep)
    settings, sides = [], []
    if analysis and not analysis.all_alike:
        settings = [
            setting_cells({"default": defaults[name], "recommended": effect.best})
            | {"setting": name, "effect_range": max(effect.decibels) - min(effect.decibels)}
            | _source(effect.source)
            for name, effect in analysis.effects.items()
        ]
    if analysis and study.confirmation:
        sides = [side | {"predicted": analysis.predicted(side["settings"])} for side in study.sides.values()]
    drawn = Figure("confirmation", say("figure.confirmation"), partial(figures.confirmation_runs, study, say))
    return [
        listing(
            say,
            "recommendation",
            settings,
            "setting",
            *_values(say, "default recommended"),
            *_decibels(study, say, "effect_range"),
            "verdict",
        ),
        listing(
            say,
            "confirmation",
            sides,
            "confirms finished_runs success_rate typical_fitness ~worst_fitness ~mean_evaluations",
            *_decibels(study, say, "~predicted signal_to_noise"),
        ),
        *[drawn] * bool(sides),
    ]


def effects_blocks(study: Study, say: Language) -> list[Listing | Gallery]:
    analysis = study.analysis
    levels, sources = (_levels(study, analysis), _sources(analysis, say)) if analysis else ([], [])
    plots = []
    if analysis and not analysis.all_alike:
        plots = [
            Figure("effect", factor_title(name, say), partial(figures.main_effect, analysis, name, say))
            for name in analysis.effects
        ]
        plots.append(
            Figure("variance", say("figure.variance"), partial(figures.variance_shares, sources, say))
        )
    variance = listing(
        say, "variance", sources, "-source source_name ~freedom share noise_share p_value verdict"
    )
    if analysis and analysis.rest is None:
        variance = replace(variance, note=variance.note + say("space") + say("note.saturated"))
    figures_shown: list[str | Column] = [
        "~trials",
        *_decibels(study, say, "signal_to_noise effect margin"),
        "~success_rate mean_evaluations",
    ]
    return [
        Gallery(plots, say("note.main_effects") if plots else ""),
        variance,
        listing(say, "effects", levels, "setting", *_values(say, "level"), *figures_shown),
    ]


def _levels(study: Study, analysis: Analysis) -> list[Record]:
    rows = []
    for name, effect in analysis.effects.items():
        stored = [row for row in study.levels if row["setting"] == name]
        for row in sorted(stored, key=lambda row: effect.levels.index(row["level"])):
            margin = effect.margins and effect.margins[effect.levels.index(row["level"])]
            rows.append(row | setting_cells({"level": row["level"]}) | {"margin": margin})
    return rows


def _sources(analysis: Analysis, say: Language) -> list[Record]:
    rows = [
        _source(effect.source) | {"source": name, "source_name": factor_title(name, say)}
        for name, effect in analysis.effects.items()
    ]
    if analysis.rest:
        rows.append(
            _source(analysis.rest) | {"source": "unexplained", "source_name": say.word("unexplained")}
        )
    return rows


def _source(source: Source) -> Record:
    return asdict(source) | {"verdict": VERDICTS[source.beyond_noise]}


def trials_blocks(study: Study, say: Language) -> list[Listing]:
    factors = [Column(name, name, AS_TYPED) for name in study.sweep.factors]
    trials = [trial | setting_cells(trial["settings"]) for trial in study.trials]
    failed = [run for run in study.runs if run["status"] == "failed"]
    outcome = "-finished_runs ~success_rate ~typical_fitness ~mean_evaluations"
    return [
        listing(say, "trials", trials, "trial", *factors, outcome, *_decibels(study, say, "signal_to_noise")),
        listing(say, "failed_jobs", failed, "job trial seed error"),
    ]


def _decibels(study: Study, say: Language, specs: str) -> Sequence[Column]:
    style = f".{study.decibel_digits}f"
    return [replace(column(say, spec), style="+" * (spec == "effect") + style) for spec in specs.split()]


def _values(say: Language, keys: str) -> Sequence[Column]:
    return [Column(key, say(f"column.{key}"), AS_TYPED) for key in keys.split()]
