"""`report sweep`, for a sweep with a design."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial

from trainplan.model.runs.sweep import DEFAULTS, RECOMMENDED
from trainplan.model.tuning.arrays import FULL_GRID
from trainplan.model.tuning.design import defaults_of
from trainplan.model.tuning.effects import Analysis, Source
from trainplan.reports.columns import listing
from trainplan.reports.document import Column, Document, Figure, Gallery, Highlight, Listing, Section, Tone
from trainplan.reports.language import Language, number
from trainplan.reports.sweep_report import setting_cells
from trainplan.reports.tuning import figures
from trainplan.reports.tuning.finding import cautions, factor_title, finding
from trainplan.reports.tuning.study import Study
from trainplan.support.table import Record

VERDICTS = {True: "beyond-noise", False: "within-noise", None: None}
TONES: dict[str, Tone] = {"better": "good", "worse": "bad"}
AS_TYPED = ".10g"


def tuning_document(study: Study, say: Language) -> Document:
    analysis, confirmation, sweep = study.analysis, study.confirmation, study.sweep
    return Document(
        kind="tuning",
        say=say,
        scope="tuning",
        title=say("tuning.title", name=str(study.version)),
        subtitle=say(
            "tuning.subtitle",
            array=say("tuning.full_grid")
            if study.array == FULL_GRID
            else say("tuning.array", name=study.array),
            trials=len(study.trials),
            conditions=study.trials[0]["jobs"] // len(sweep.seeds),
            seeds=len(sweep.seeds),
            scenario=say.listed(sweep.grid.get("scenario", [sweep.scenario])),
        ),
        finding=list(finding(study, say)),
        warnings=list(cautions(study, say)),
        demand_is_estimate=any(run["demand_is_estimate"] for run in study.runs),
        highlights=_highlights(study, say),
        facts={
            "sweep": str(study.version),
            "orthogonal_array": study.array,
            "jobs": len(study.runs),
            "finished_runs": sum(run["status"] == "finished" for run in study.runs),
            "recommended": analysis.recommended if analysis and not analysis.all_alike else None,
            "confirmation": asdict(confirmation) if confirmation else None,
        },
        sections=[
            Section(say("section.recommendation"), _recommendation(study, say)),
            Section(say("section.effects"), _effects(study, say)),
            Section(say("section.trials"), _trials(study, say)),
        ],
    )


def _highlights(study: Study, say: Language) -> list[Highlight]:
    if (outcome := study.confirmation) is None:
        return []
    change = Highlight(
        say("tuning.change"),
        number(-outcome.gain, "+.1%"),
        say("tuning.interval", low=-outcome.most_gain, high=-outcome.least_gain),
        TONES.get(outcome.verdict, ""),
    )
    tuned, defaults = study.sides[RECOMMENDED], study.sides[DEFAULTS]
    return [
        change,
        *(
            Highlight(
                say(f"column.{key}"),
                format(tuned[key], style),
                say("tuning.by_default", value=format(defaults[key], style)),
            )
            for key, style in (
                ("typical_fitness", ",.0f"),
                ("success_rate", ".0%"),
                ("mean_evaluations", ",.0f"),
            )
        ),
    ]


def _recommendation(study: Study, say: Language) -> list[Listing | Figure]:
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
            "effect_range verdict",
        ),
        listing(
            say,
            "confirmation",
            sides,
            "confirms finished_runs success_rate typical_fitness ~worst_fitness ~mean_evaluations",
            "~predicted signal_to_noise",
        ),
        *[drawn] * bool(sides),
    ]


def _effects(study: Study, say: Language) -> list[Listing | Gallery]:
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
    figures_shown = "~trials signal_to_noise effect margin ~success_rate mean_evaluations"
    return [
        Gallery(plots, say("note.main_effects") if plots else ""),
        variance,
        listing(say, "effects", levels, "setting", *_values(say, "level"), figures_shown),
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


def _trials(study: Study, say: Language) -> list[Listing]:
    factors = [Column(name, name, AS_TYPED) for name in study.sweep.factors]
    trials = [trial | setting_cells(trial["settings"]) for trial in study.trials]
    failed = [run for run in study.runs if run["status"] == "failed"]
    outcome = "-finished_runs ~success_rate ~typical_fitness ~mean_evaluations signal_to_noise"
    return [
        listing(say, "trials", trials, "trial", *factors, outcome),
        listing(say, "failed_jobs", failed, "job trial seed error"),
    ]


def _values(say: Language, keys: str) -> Sequence[Column]:
    return [Column(key, say(f"column.{key}"), AS_TYPED) for key in keys.split()]
