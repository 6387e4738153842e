"""What the report says of synthetic runs with a planted outcome."""

import numpy as np
import pytest

from trainplan.model.runs.sweep import Sweep
from trainplan.model.tuning.design import Design
from trainplan.reports.language import Language
from trainplan.reports.tuning.finding import cautions, finding
from trainplan.reports.tuning.study import Study
from trainplan.store.versions import Version

SWEEP = Sweep(
    scenario="peak",
    design="L9",
    seeds=6,
    set={"method": "paper", "time_limit": 5},
    vary={"parents": [20, 50, 80], "mutation": [0.2, 0.5, 0.8]},
)


def study(in_trials, recommended, scatter=0.02):
    """`in_trials` gives the relative fitness for some settings. The defaults confirm at 2."""
    rng, runs = np.random.default_rng(1), []
    for point in Design.of(SWEEP).points():
        mean = in_trials(**point.swept) if point.trial else {"defaults": 2}.get(point.confirms, recommended)
        known = {
            "trial": point.trial,
            "confirms": point.confirms,
            "settings": point.swept,
            "status": "finished",
        }
        for seed in SWEEP.seeds if point.trial else SWEEP.fresh_seeds:
            runs.append(known | {"seed": seed, "relative_fitness": mean * rng.lognormal(0, scatter)})
    sides = {"defaults": {}, "recommended": {}}
    return Study(Version(1, "tune", 1), SWEEP, "L9", runs, [{"signal_to_noise": -1}], sides, [])


def said(outcome, lang="en"):
    return " ".join([*finding(outcome, Language(lang)), *cautions(outcome, Language(lang))])


def more_parents(parents, mutation):
    return 3 - parents / 50


@pytest.mark.parametrize(
    ("recommended", "english", "chinese"),
    [
        (1.5, "The gain is confirmed. On 10 fresh seeds, the typical fitness is 2", "改善已獲確認"),
        (2.5, "Keep the defaults. On 10 fresh seeds, the typical fitness is 2", "請維持預設值"),
        (2, "To narrow that interval, run: trainplan sweep tune@1 --confirm 40", "未能確認有所改善"),
    ],
)
def test_the_confirmation_has_the_last_word(recommended, english, chinese):
    outcome = study(more_parents, recommended)
    assert "recommend parents = 80" in said(outcome)
    assert "values of parents are beyond the noise" in said(outcome)
    assert "values of mutation are within the noise" in said(outcome)
    assert "interact" not in said(outcome)
    assert english in said(outcome)
    assert chinese in said(outcome, "zh-TW")


def test_pure_noise_is_called_so_and_asks_for_seeds():
    text = said(study(lambda **_: 2, 2))
    assert "parents and mutation are within the noise" in text
    assert "run: trainplan sweep tune@1 --seeds 12" in text


def test_settings_that_interact_are_warned_of():
    assert "The settings interact" in said(
        study(lambda parents, mutation: 2 - (parents == 100 * mutation), 2)
    )


def test_a_small_gain_is_not_rounded_away():
    assert "0.030% lower" in said(study(more_parents, 2 * (1 - 0.0003), scatter=1e-7))
