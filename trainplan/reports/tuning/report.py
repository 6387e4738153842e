"""`report sweep`, for a sweep with a design."""

from dataclasses import asdict

from trainplan.model.runs.sweep import DEFAULTS, RECOMMENDED
from trainplan.model.tuning.arrays import FULL_GRID
from trainplan.reports.document import Document, Highlight, Section, Tone
from trainplan.reports.language import Language, number
from trainplan.reports.tuning.blocks import effects_blocks, recommendation_blocks, trials_blocks
from trainplan.reports.tuning.finding import cautions, finding
from trainplan.reports.tuning.study import Study

TONES: dict[str, Tone] = {"better": "good", "worse": "bad"}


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
            Section(say("section.recommendation"), recommendation_blocks(study, say)),
            Section(say("section.effects"), effects_blocks(study, say)),
            Section(say("section.trials"), trials_blocks(study, say)),
        ],
    )


def _highlights(study: Study, say: Language) -> list[Highlight]:
    if (outcome := study.confirmation) is None:
        return []
    change = Highlight(
        say("tuning.change"),
        number(-outcome.gain, f"+.{study.gain_digits}%"),
        say("tuning.interval", low=-outcome.most_gain, high=-outcome.least_gain, digits=study.gain_digits),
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
