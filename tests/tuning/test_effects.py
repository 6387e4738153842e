"""Planted effects are found in synthetic runs, and noise is not taken for one."""

import numpy as np
import pytest
from scipy import stats

from trainplan.model.tuning.arrays import choose_array
from trainplan.model.tuning.confirmation import Confirmation
from trainplan.model.tuning.effects import Experiment, signal_to_noise

NONE = {name: [0, 0, 0] for name in "abcde"}


def experiment(planted, noise):
    """`planted` has the decibels of each level. `noise` gives, for the array, those of every run."""
    levels = choose_array([len(decibels) for decibels in planted.values()]).levels
    signal = sum(
        np.array(decibels)[column] for decibels, column in zip(planted.values(), levels.T, strict=True)
    )
    factors = {name: list(range(len(decibels))) for name, decibels in planted.items()}
    return Experiment(factors, levels, 10 ** (-(signal[:, None, None] + noise(levels)) / 20))


def scatter(rng, decibels, seeds=8):
    return lambda levels: rng.normal(0, decibels, (len(levels), 2, seeds))


def found(analysis):
    return {name for name, effect in analysis.effects.items() if effect.source.beyond_noise}


def test_the_ratio_is_taguchis_smaller_is_better():
    assert signal_to_noise(np.array([[[1, 1]], [[2, 2]], [[1, 3]]])) == pytest.approx(
        [0, -6.0206, -6.9897], 1e-4
    )


def test_without_noise_effects_and_shares_are_exact_even_with_a_repeated_level():
    planted = {"a": [0, 4, 0], "b": [1, -1, 1, -1], "c": [0, 0, 0], "d": [0, 0, 0, 0]}
    analysis = experiment(planted, lambda levels: np.zeros((len(levels), 1, 2))).analyse()
    # Half the trials have the first level of a, so its variance is 3 and that of b is 1.
    assert analysis.effects["a"].decibels == pytest.approx([-1, 3, -1])
    assert [effect.source.share for effect in analysis.effects.values()] == pytest.approx([0.75, 0.25, 0, 0])
    assert found(analysis) == {"a", "b"}
    assert (analysis.rest.freedom, analysis.rest.beyond_noise) == (5, False)
    assert analysis.predicted(analysis.recommended) == pytest.approx(5)
    assert analysis.predicted(analysis.recommended | {"a": 7}) is None


def test_planted_effects_are_recovered_from_noisy_runs():
    planted = {"a": [-2, 0, 2], "b": [1, -1], "c": [0, 0, 0], "d": [-1, 2, -1], "e": [0, 0, 0]}
    analysis = experiment(planted, scatter(np.random.default_rng(1), 1.5)).analyse()
    assert found(analysis) == {"a", "b", "d"}
    assert [analysis.recommended[name] for name in "abd"] == [2, 0, 1]
    for name, effect in analysis.effects.items():
        assert effect.decibels == pytest.approx(planted[name], abs=0.4)
    shares = [effect.source.share for effect in analysis.effects.values()]
    assert shares == pytest.approx(np.array([8 / 3, 1, 0, 2, 0]) / (17 / 3), abs=0.06)
    assert sum(shares) + analysis.rest.share == pytest.approx(1)


def test_of_two_levels_with_one_mean_the_steady_one_wins():
    swings = np.array([[[1.0, 3.0] * 4], [[2.0] * 8]])
    assert Experiment({"a": ["wild", "steady"]}, np.array([[0], [1]]), swings).analyse().recommended == {
        "a": "steady"
    }


def shared_start(rng):
    """As when a seed and the number of parents fix the starting plans of several trials."""
    return lambda levels: rng.normal(0, 2, (3, 1, 8))[levels[:, 0]] + scatter(rng, 0.5)(levels)


def crowding(rng):
    """Mostly the best plan, and now and then one with many crowded links."""
    return lambda levels: -20 * np.log10(1 + 4 * rng.geometric(0.5, (len(levels), 2, 8)) - 4)


@pytest.mark.parametrize("noise", [lambda rng: scatter(rng, 2, seeds=3), shared_start, crowding])
def test_noise_passes_for_an_effect_at_most_once_in_twenty(noise):
    template, draw = experiment(NONE, lambda _: 0), noise(np.random.default_rng(0))
    analyses = [
        Experiment(template.factors, template.levels, 10 ** (-draw(template.levels) / 20)).analyse()
        for _ in range(300)
    ]
    assert np.mean([bool(found(analysis)) for analysis in analyses]) <= 0.05
    assert np.mean([analysis.rest.beyond_noise for analysis in analyses]) <= 0.05
    first = [analysis.effects["a"] for analysis in analyses]
    assert 0.92 < np.mean([np.abs(one.decibels) < one.margins for one in first]) < 0.98


def test_an_interaction_is_left_unexplained():
    def noise(levels):
        together = 4.0 * (levels[:, 0] == levels[:, 1])
        return together[:, None, None] + scatter(np.random.default_rng(2), 1)(levels)

    assert experiment(NONE, noise).analyse().rest.beyond_noise


def test_what_cannot_be_known_is_not_claimed():
    filled = {name: [0, 1, 2] for name in "abcd"}
    analysis = experiment(filled, scatter(np.random.default_rng(3), 1, seeds=1)).analyse()
    assert analysis.rest is None
    assert {(one.margins, one.source.p_value) for one in analysis.effects.values()} == {(None, None)}
    alike = experiment(NONE, lambda levels: np.tile([0.0, -3.0], (len(levels), 1, 1))).analyse()
    assert alike.all_alike
    assert not found(alike)


@pytest.mark.parametrize(("ratio", "verdict"), [(0.8, "better"), (1.25, "worse"), (1, "within-noise")])
def test_a_confirmation_is_a_paired_test_of_the_planted_gain(ratio, verdict):
    rng = np.random.default_rng(4)
    luck = np.array([[1], [1000]]) * rng.lognormal(0, 1, 20)  # far more than the gain, but shared
    defaults, recommended = (luck * rng.lognormal(0, 0.1, (2, 20)) * one for one in (1, ratio))
    outcome = Confirmation.of(defaults, recommended)
    assert (outcome.verdict, outcome.gain) == (verdict, pytest.approx(1 - ratio, abs=0.05))
    interval = stats.ttest_rel(
        *(np.log(one).mean(axis=0) for one in (recommended, defaults))
    ).confidence_interval()
    assert [outcome.most_gain, outcome.least_gain] == pytest.approx(1 - np.exp(interval))
    assert Confirmation.of(defaults, defaults).verdict == "same"
