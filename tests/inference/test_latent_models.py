"""The shared year effect and the state-space form."""

import sys

import arviz as az
import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, counts, populations, problems
from sampled_populations import population
from scipy import stats

import bayes_pva as pva
from bayes_pva.forecast.preflight import prepare_assessment
from bayes_pva.inference.model import shared_years, state_space
from bayes_pva.inference.sampling.compiler import kernel
from bayes_pva.inference.sampling.fitting import Task
from bayes_pva.settings.model_files import load_model

pytestmark = pytest.mark.slow

RICKER = QUICK | {"fit.curves": "ricker", "sampling.retries": 0}


def task(frame, name):
    model = load_model(name)
    whole = Task("ricker", tuple(prepare_assessment(pva.read(frame), model).series))
    return whole.structure(model), whole.data(model)


def test_the_year_levels_have_the_dense_ar1_density_after_their_change_of_variables():
    _, data = task(populations(5, years=12), "shared-years")
    differences = []
    for rho, sigma, seed in ((0.7, 0.5, 1), (-0.3, 1.2, 2), (0.1, 0.2, 3)):

        def values(raw, rho=rho, sigma=sigma):
            free = {"year_raw": raw, "year_rho": rho, "year_sigma": sigma}
            return free | shared_years.effects(np, free, data)

        def level(raw):
            return values(raw)["year_effect"] + values(raw)["year_mean"]

        raw = np.random.default_rng(seed).normal(0, 0.3, 9)
        jacobian = np.linalg.slogdet([level(step) for step in np.eye(9)])[1]
        covariance = sigma**2 / (1 - rho**2) * rho ** abs(np.subtract.outer(range(9), range(9)))
        dense = stats.multivariate_normal(np.zeros(9), covariance).logpdf(level(raw))
        differences.append(shared_years.log_density(np, values(raw), data) - dense - jacobian)
    assert np.ptp(differences) < 1e-9


def test_the_compiled_state_space_density_by_hand():
    frame = populations(1, years=14, ages={3: 1.0}).drop(index=6)
    frame.loc[9, "wild"], frame.loc[2, "cv"] = 0, 0.1
    structure, data = task(frame, "state-space")
    scale = (frame["wild"] / (1 - frame["harvest_rate"])).mean()
    hatchery = np.insert(frame["hatchery"].to_numpy(), 6, frame["hatchery"][[4, 5, 7]].mean())

    def expected(x):
        a, k, sigma, cv = np.exp(x[[0, 1, 2, 5]])
        psi, half = 1 / (1 + np.exp(-x[3:5]))
        rho, units = 2 * half - 1, (cv / 0.3) ** (data.anchor_power * data.state_anchored)
        position = data.state_origin + data.state_step * units * x[6:]
        state = np.log(np.log1p(np.exp(position)))
        units = units / (1 + np.exp(-position)) / np.exp(state)
        escapement = 1 - np.insert(
            frame["harvest_rate"].to_numpy(), 6, frame["harvest_rate"][[4, 5, 7]].mean()
        )
        wild = np.exp(state) * escapement
        spawners = (wild + psi * hatchery / scale)[:11]
        mean = np.log(a * spawners) - a * spawners / (np.e * k)
        total = stats.multivariate_normal(
            mean, sigma**2 / (1 - rho**2) * rho ** abs(np.subtract.outer(range(11), range(11)))
        ).logpdf(state[3:])
        for year, count in frame["wild"].items():
            sd = np.sqrt(np.log1p((0.1 if year == 2 else cv) ** 2))
            limit = frame["wild"][frame["wild"] > 0].min()
            z = np.log((count or limit) / scale / wild[year]) / sd
            total += (
                stats.norm.logpdf(z) - np.log(sd) if count else stats.logistic.logcdf(1.702 * z)
            )
        total += (
            stats.norm.logpdf(state[:3], 0, 1.5).sum()
            + np.log(units).sum()
            + stats.norm.logpdf(x[5], np.log(0.3), 0.25)
        )
        largest = (frame["wild"] / (1 - frame["harvest_rate"])).max() / scale
        total += stats.halfnorm.logpdf(np.exp(state[6]), 0, largest)  # The uncounted run.
        total += (
            stats.halfnorm.logpdf(a, 0, 5)
            + stats.halfnorm.logpdf(sigma, 0, 1.5)
            + stats.norm.logpdf(x[1], 0.5, 1.5)
        )
        return total + np.log(a * sigma * psi * (1 - psi)) + 2 * np.log(half * (1 - half))

    points = np.random.default_rng(1).normal(0, 0.4, (4, 6 + data.sizes()["states"]))
    assert np.ptp([kernel.kernel(structure)(x, data)[0] - expected(x) for x in points]) < 2e-3


@pytest.fixture(scope="module")
def together():
    level = np.random.default_rng(1).normal(0, 0.6, 40)
    for year in range(1, 40):
        level[year] += 0.5 * level[year - 1]
    frame = populations(6, years=40, sigma=0.25, rho=0, offset=level)
    frame["stratum"] = np.repeat(["North", "South"], 120)
    return level[:37], pva.assess(frame, "shared-years", settings=RICKER, qet=250, progress=False)


def test_the_shared_year_effect_is_recovered(together):
    level, result = together
    posterior = result.fits["ricker"].posterior
    found = posterior["year_effect"].mean(("chain", "draw")).to_numpy().ravel()
    assert np.std(found - (level - level.mean())) < 0.15
    assert float(posterior["sigma"].mean()) == pytest.approx(0.25, rel=0.15)


def test_populations_that_share_their_years_fail_together(together, tmp_path):
    result = together[1]
    alone, joint = (
        result.persistence["persistence"],
        result.joint.set_index(["scope", "at_least"])["probability"],
    )
    whole = joint["all assessed populations"]
    # The expected number of survivors is the sum of the chances of at least 1, 2, ... of them.
    assert whole.sum() == pytest.approx(alone.sum())
    assert alone.prod() + 0.1 < whole[6] < alone.min()
    assert joint["every assessed stratum", 3] == whole[6]
    assert joint["every assessed stratum", 1] <= min(joint["stratum North", 1], whole[2])
    loaded = pva.load(result.save(tmp_path / "shared"))
    pd.testing.assert_frame_equal(loaded.forecast().joint.drop(columns="scenario"), result.joint)
    assert "persist together" in (tmp_path / "shared" / "report.html").read_text("utf-8")


def test_with_almost_exact_counts_the_state_space_model_is_the_ordinary_one(pair):
    settings = QUICK | {
        "weights.criterion": "equal",
        "fit.curves": "ricker",
        "forecast.trajectories": 8000,
    }
    latent = pva.assess(
        populations(2).assign(cv=0.02), "state-space", settings=settings, qet=150, progress=False
    )
    both = latent.parameters.merge(pair.parameters, on=["population", "curve", "parameter"])
    assert ((both["median_x"] - both["median_y"]).abs() < 0.25 * both["sd_y"]).all()
    ordinary = pair.persistence_by_curve.query("curve == 'ricker' and qet == 150")["persistence"]
    np.testing.assert_allclose(latent.persistence["persistence"], ordinary, atol=0.03)


def test_missing_years_and_zeros_need_no_filling_in(tmp_path):
    ages = {3: 0.2, 4: 0.5, 5: 0.3}
    truth, frame = (populations(1, years=50, ages=ages, count_cv=cv) for cv in (0, 0.3))
    frame.loc[20, "wild"] = 0
    gone = [5, 6, 14, 23, 30, 31, 37, 41, 44, 48]
    result = pva.assess(frame.drop(index=gone), "state-space", settings=RICKER, progress=False)
    assert not result.notices["message"].str.contains("small number|not fitted|missing count").any()
    posterior = result._results.posteriors["Creek 00", "all"]["ricker"]
    lower, upper = np.quantile(
        posterior.true_spawners() * posterior.series.scale, [0.025, 0.975], axis=1
    )
    assert truth["wild"].between(lower, upper)[gone].sum() >= 8
    loaded = pva.load(result.save(tmp_path / "latent"))
    pd.testing.assert_frame_equal(
        loaded.forecast().abundance.drop(columns="scenario"), result.abundance
    )
    assert "conditional on the latent recruits" in (tmp_path / "latent" / "report.html").read_text(
        "utf-8"
    )


def test_arviz_summarises_a_fit_with_every_kind_of_variable():
    settings = {"sampling.draws": 100, "sampling.tune": 100, "sampling.retries": 0}
    settings |= {"fit.shared_years": True, "fit.pooling": "partial"}
    frame = populations(3, years=14)
    result = pva.assess(frame, "state-space", settings=RICKER | settings, progress=False)
    fit = result.fits["ricker"]
    means = az.summary(fit, kind="stats", round_to="none")["mean"]
    last = fit["posterior"]["log_recruits"][..., -1]
    label = f"log_recruits[Creek 02, {frame['year'].max() - 3}]"
    assert means[label] == pytest.approx(float(last.mean()), rel=1e-4)
    assert "productivity_group[all populations]" in means


def test_small_samples_of_age_and_origin_widen_the_intervals_until_they_cover_the_truth(tmp_path):
    frames, truths = zip(*(population(i, sample=8) for i in range(2)), strict=True)
    covered, settings = {}, RICKER | {"data.min_age_sample": 1, "sampling.draws": 300}
    for samples in (False, True):
        changes = settings | {"fit.samples": samples}
        result = pva.assess(pd.concat(frames), "state-space", settings=changes, progress=False)
        views = [own["ricker"] for own in result._results.posteriors.values()]
        wild = np.vstack([one.true_spawners() * one.series.scale for one in views])
        lower, upper = np.quantile(wild, [0.05, 0.95], axis=1)
        covered[samples] = np.mean((lower < np.hstack(truths)) & (np.hstack(truths) < upper))
    assert covered[False] < 0.7
    assert covered[True] > 0.78
    loaded = pva.load(result.save(tmp_path / "samples", report=False))
    pd.testing.assert_frame_equal(
        loaded.forecast().abundance.drop(columns="scenario"), result.abundance
    )


def test_the_likelihood_of_the_age_samples_is_multinomial():
    structure, data = task(population(1, years=14, sample=20)[0], "state-space")
    sizes, gaps = data.sizes(), []
    for seed in range(3):
        random = np.random.default_rng(seed)
        state, z = random.normal(0, 0.5, sizes["states"]), random.normal(size=sizes["returns"])
        values = {"state": state}
        values |= state_space.with_samples(np, values, z, np.full(sizes["samples"], 0.2), data)
        returns = (values["spawning_share"] * np.exp(state)[data.return_state]).reshape(14, 3)
        aged = data.return_aged.reshape(14, 3).round()
        right = stats.multinomial.logpmf(aged, 20, returns / returns.sum(axis=1, keepdims=True))
        gaps.append(state_space.age_samples(np, values, data).sum() - right.sum())
        whole = np.bincount(data.return_state, values["spawning_share"])[2:-2]
        np.testing.assert_allclose(whole, 1, rtol=1e-6)
    assert structure.samples
    assert np.ptp(gaps) < 1e-6


def test_a_brood_table_cannot_be_put_in_state_space_form():
    assert "calendar year" in problems(counts(recruits=5), "state-space", call=pva.assess)


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "kept"), [("shared-years", 1), ("state-space", 1), ("state-space", 0.8)]
)
@pytest.mark.parametrize("name", ["coho", "snake"])
def test_both_models_converge_on_both_real_data_sets(shared, name, model, kept):
    from validation import real

    table = real(name, shared).table.groupby("population").sample(frac=kept, random_state=1)
    result = pva.assess(table, model, progress=False)
    fits = result.convergence.drop(columns="population").drop_duplicates()
    print(f"\n{name}, {model}, {kept:.0%} of years\n{fits.to_string()}", file=sys.stderr)
    assert result.convergence["r_hat"].max() <= 1.01
    assert result.convergence["ess_bulk"].min() >= 400
    assert not result.convergence["divergences"].any()


def test_shared_years_with_ragged_strata_and_too_few_populations():
    frame = populations(4, years=20).drop(index=range(65, 80))
    frame["stratum"] = frame["population"].map(
        {"Creek 00": "North", "Creek 01": "South", "Creek 02": "", "Creek 03": "South"}
    )
    alone = pva.assess(frame, "shared-years", settings=RICKER, qet=250, progress=False)
    assert alone.persistence["cautions"].str.contains("no shared years").sum() == 3
    assert alone.notices["message"].str.contains("fit.pooling=partial").sum() == 3
    assert list(alone.persistence["stratum"]) == ["North", "South", "", "South"]

    settings = RICKER | {"fit.pooling": "partial"}
    result = pva.assess(frame, "shared-years", settings=settings, qet=250, progress=False)
    joint = result.joint.query("at_least == 1").set_index("scope")["probability"]
    assert list(joint.index[2:]) == ["stratum North", "stratum South"]
    assert joint["every assessed stratum"] >= joint["stratum North"] + joint["stratum South"] - 1
    assert result.notices.query("message.str.contains('no stratum')")["population"].item() == (
        "Creek 02"
    )
    assert "Stratum North" in repr(result.forecast(harvest_rate=0.1))
