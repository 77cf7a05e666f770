"""The stated Monte Carlo error is the scatter over seeds, and no result jumps with the seed."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from forecasting import posterior
from helpers import ROOT, populations, prepared
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.special import expit

import bayes_pva as pva
from bayes_pva.forecast.fitted import NEAR_CUT, gather
from bayes_pva.inference.summaries import comparison, weighting
from bayes_pva.settings.model_files import as_plain, load_model, restore
from bayes_pva.support import batches

SERIES = prepared(populations(1)).series[0]
CURVES, DRAWS = ("ricker", "beverton_holt"), 4000
COUNTS = np.random.default_rng(0).normal(size=(25, 1))


def chain(random, carry):
    """Standard normal draws, each of which keeps the share `carry` of the one before."""
    return lfilter([np.sqrt(1 - carry**2)], [1, -carry], random.normal(size=DRAWS + 100))[100:]


def log_likelihood(draws):
    """Of a normal mean, whose posterior these draws stand for."""
    return -0.5 * (COUNTS - COUNTS.mean() - draws / 5) ** 2


def fitted(deltas, noise, model="default", old=False):
    """As `gather` makes it from an assessment's tables, or from those of release 0.2.0."""
    model, deltas = load_model(model), np.array(deltas) - min(deltas)
    views = {
        curve: replace(posterior(SERIES, curve, {"sigma": 1}, 2), model=model, known_noise=own)
        for curve, own in zip(CURVES, noise, strict=True)
    }
    rule = "drop" if old else model.weights.beyond_max
    table = pd.DataFrame({"population": SERIES.population, "period": "all", "curve": CURVES})
    table = table.assign(delta=deltas, weight=weighting.weights(deltas, 3, rule == "fade"))
    table = table.assign(converged=True, parameter="productivity", prior_driven=False)
    table = table if old else table.assign(beyond_max=rule)
    tables = dict.fromkeys(("comparison", "convergence", "parameters"), table)
    return gather({SERIES.key: views}, tables)[0]


@given(st.lists(st.floats(0, 30), min_size=2, max_size=5), st.floats(0.5, 10), st.floats(0, 0.01))
def test_a_small_change_in_a_score_makes_a_small_change_in_the_weights(scores, most, step):
    before = weighting.weights(scores, most)
    after = weighting.weights([scores[0] + step, *scores[1:]], most)
    assert abs(after - before).max() <= step * (0.5 + 1.5 / most) + 1e-12
    assert after[0] <= before[0] + 1e-12
    assert before.sum() == pytest.approx(1)


def test_a_curve_keeps_its_whole_weight_to_the_limit_and_has_none_at_twice_that():
    assert weighting.weights([10, 13], 3)[1] == pytest.approx(expit(-1.5))
    assert weighting.weights([10, 16], 3)[1] == 0
    assert weighting.weights([10, 30], np.inf)[1] == pytest.approx(expit(-10))
    assert list(weighting.weights([61.1, 64.1], 3, fade=False)) == [1, 0]


@pytest.mark.parametrize("criterion", weighting.FROM_DRAWS)
def test_a_scores_stated_noise_is_its_scatter_over_slow_chains(criterion):
    random, scores, errors = np.random.default_rng(1), [], []
    for _ in range(40):
        values = log_likelihood(chain(random, 0.7))[:8]
        scores.append(comparison.criteria(values, criterion == "loo")[criterion])
        errors.append(weighting.score_noise(values, criterion).std())
    assert 0.7 < np.std(scores) / np.mean(errors) < 1.4


@pytest.mark.slow
@pytest.mark.parametrize("gap", [0, 3, 4.5])
@pytest.mark.parametrize("shift", [0, 3])
def test_the_stated_error_of_a_weighted_chance_is_its_scatter(gap, shift):
    """With a `shift`, the curves disagree, and most of the error comes from their weights."""
    random, found = np.random.default_rng(1), []
    batch = batches.of_draw(np.arange(DRAWS), DRAWS)
    for _ in range(50):
        scores, noise, counts = [], [], {}
        for curve, level, behind in zip(CURVES, (0, shift), (0, gap), strict=True):
            draws = chain(random, 0.8)
            values = log_likelihood(1.5 * draws)[:10]
            scores.append(comparison.criteria(values, False)["waic"] + behind)
            noise.append(weighting.score_noise(values, "waic"))
            passed = random.binomial(50, expit(level - 1.5 + 0.2 * draws))
            counts[curve] = np.bincount(batch, passed)[:, None], 50 * np.bincount(batch)[:, None]
        found.append(np.ravel(fitted(scores, noise).averaged(counts)))
    chances, errors = np.transpose(found)
    assert 0.7 < chances.std() / errors.mean() < 1.4


@pytest.mark.parametrize(("model", "old"), [("odfw-coho", False), ("default", True)])
def test_where_a_curve_is_dropped_a_result_near_the_cut_says_so_and_counts_the_jump(model, old):
    noise = np.random.default_rng(1).normal(0, 0.3, (2, batches.COUNT))
    sizes = np.full((batches.COUNT, 1), 1000)
    counts = dict(zip(CURVES, [(0.9 * sizes, sizes), (0.1 * sizes, sizes)], strict=True))
    for gap, near in ((0.5, False), (2.8, True), (3.2, True), (5.5, False)):
        one = fitted([0, gap], noise, model, old)
        assert any(NEAR_CUT in caution for caution in one.cautions) == near
        assert not near or one.averaged(counts)[1] > 0.05
    assert not fitted([0, 3], noise).cautions


def test_model_files_of_earlier_releases_fade_unless_they_are_odfws(write):
    for name, rule in (("default", "fade"), ("odfw-coho", "drop")):
        stored = as_plain(load_model(name))
        del stored["weights"]["beyond_max"]
        assert restore(stored, "stored").weights.beyond_max == rule
        lines = (ROOT / "models" / f"{name}.toml").read_text("utf-8").splitlines()
        copy = write("\n".join(x for x in lines if "beyond_max" not in x), "copy.toml")
        assert load_model(copy).weights.beyond_max == rule


@pytest.mark.slow
def test_sixes_alone_does_not_jump_between_two_seeds(shared):
    sixes = pva.read(shared / "oregon_coast_coho.csv", where={"population": "Sixes"})
    options = {"settings": {"checks.refits": False}, "progress": False}
    one, other = (pva.assess(sixes, seed=seed, **options) for seed in (28, 38))
    (row,) = pva.diff(one, other).persistence.itertuples()
    assert abs(row.change) < 0.06  # It was 0.11, with a stated error of 0.006.
    assert abs(row.change) < 3 * row.mc_se
