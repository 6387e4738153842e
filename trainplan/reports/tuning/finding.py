"""What a design shows, in sentences, and what to run where it cannot tell."""

import shlex
from collections.abc import Iterable, Iterator
from dataclasses import asdict

from trainplan.model.tuning.effects import Analysis
from trainplan.reports.language import Language, phrases
from trainplan.reports.sweep_report import setting_text
from trainplan.reports.tuning.study import Study

ENOUGH_SEEDS = 5
UNEQUAL_WORK = 1.15
"""The most plans scored at one value of a setting, over the fewest at another, that calls for a warning."""


def factor_title(name: str, say: Language) -> str:
    return say(f"factor.{name}") if f"factor.{name}" in phrases() else name


def finding(study: Study, say: Language) -> Iterator[str]:
    analysis = study.analysis
    if analysis is None:
        yield from _unfinished(study, say)
        return
    if analysis.all_alike:
        yield say("tuning.all_alike", command=study.command, fewer=max(_fewest_plans(study) // 4, 1))
    else:
        chosen = analysis.recommended.items()
        settings = say.listed(f"{factor_title(name, say)} = {setting_text(value)}" for name, value in chosen)
        yield say("tuning.recommended", settings=settings)
        yield from _confirmation(study, say)
        yield from _effects(study, analysis, say)
    if limit := study.sweep.fixed.get("max_evaluations"):
        counts = [run["evaluations"] for run in study.runs_of(None)]
        reached = sum(count >= int(limit) for count in counts)
        yield say("tuning.limit", limit=int(limit), reached=reached, runs=len(counts))


def cautions(study: Study, say: Language) -> Iterator[str]:
    if (analysis := study.analysis) is None or analysis.all_alike:
        return
    if analysis.rest and analysis.rest.beyond_noise:
        yield say("tuning.interactions", share=analysis.rest.share)
    sweep = study.sweep
    if "max_evaluations" in sweep.factors or "time_limit" in sweep.fixed | sweep.grid:
        return  # the cost is then measured in another way, or is what is being tried
    work = {
        name: [level["mean_evaluations"] for level in study.levels if level["setting"] == name]
        for name in sweep.factors
    }
    if unequal := [name for name, counts in work.items() if max(counts) > UNEQUAL_WORK * min(counts)]:
        fewest = _fewest_plans(study)
        # If all reached the limit, it is so low that the last generation overshoots it by a large share.
        limit = 4 * fewest if fewest >= int(sweep.fixed.get("max_evaluations") or fewest + 1) else fewest
        yield say("tuning.unequal", settings=_listed(unequal, say), command=study.command, limit=limit)


def _fewest_plans(study: Study) -> int:
    return int(min(trial["mean_evaluations"] for trial in study.trials))


def _listed(names: Iterable[str], say: Language) -> str:
    return say.listed(factor_title(name, say) for name in names)


def _unfinished(study: Study, say: Language) -> Iterator[str]:
    statuses = [run["status"] for run in study.runs]
    what = "tuning.unconfirmed" if study.analysis else "tuning.unfinished"
    yield say(what, finished=statuses.count("finished"), jobs=len(statuses), command=study.command)
    if "failed" in statuses:
        show = f"trainplan sweep show {shlex.quote(str(study.version))}"
        yield say("tuning.failed", failed=statuses.count("failed"), command=show)


def _confirmation(study: Study, say: Language) -> Iterator[str]:
    if not study.sides:
        yield say("tuning.no_confirmation", command=study.command)
    elif (outcome := study.confirmation) is None:
        yield from _unfinished(study, say)
    else:
        seeds = len(study.sweep.fresh_seeds)
        losses = {"loss": -outcome.gain, "least_loss": -outcome.most_gain, "most_loss": -outcome.least_gain}
        values = asdict(outcome) | losses | {"seeds": seeds, "more": 4 * seeds, "command": study.command}
        yield say(f"confirmed.{outcome.verdict}", **values, digits=study.gain_digits)


def _effects(study: Study, analysis: Analysis, say: Language) -> Iterator[str]:
    seeds = len(study.sweep.seeds)
    more = {"command": study.command, "more": max(2 * seeds, ENOUGH_SEEDS)}
    if seeds == 1:
        yield say("tuning.one_seed", **more)
        return
    sources = {name: effect.source for name, effect in analysis.effects.items()}
    real = [name for name, source in sources.items() if source.beyond_noise]
    if real:
        yield say("tuning.real", settings=_listed(real, say), share=sum(sources[name].share for name in real))
    if doubtful := [name for name in sources if name not in real]:
        yield say("tuning.doubtful", settings=_listed(doubtful, say))
        if seeds < ENOUGH_SEEDS or not real:
            yield say("tuning.more_seeds", seeds=seeds, **more)
