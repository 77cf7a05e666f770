"""The methods section, written from the settings that were used."""

import math

import pandas as pd

from bayes_pva.broods.prepare import ALL_YEARS
from bayes_pva.forecast import wording
from bayes_pva.forecast.fitted import WITH_DRIFT, faded
from bayes_pva.forecast.plan import SOURCES
from bayes_pva.report.document import sentence
from bayes_pva.risk import twenty_years
from bayes_pva.settings.forecasting import CovariateFuture, Forecasting
from bayes_pva.settings.spec import Model
from bayes_pva.storage.results import Results

_CRITERIA = {
    "dic": "DIC, as the mean deviance plus half its variance",
    "waic": "WAIC",
    "loo": "PSIS-LOO",
    "hindcast": "the deviance of their hindcasts of log wild spawners",
}


LIMITS_OF_RISK = (
    "The 20-year risk rests mainly on how far other salmon populations have fallen from their "
    "recent numbers. It takes no account of a planned change in harvest or hatcheries, and the "
    "populations behind it are those that people went on counting."
)


def paragraphs(results: Results) -> list[str]:
    parts = (_data, _model, _options, _sampling, _weights, _forecast)
    texts = [part(results) for part in parts]
    if twenty_years.RISK in results.tables["persistence"]:
        texts.append(tested_risk(fitted=True))
    return [text for text in texts if text]


def tested_risk(fitted: bool) -> str:
    text = (
        "The 20-year risk. It starts from what became of real salmon series, counted by DFO, "
        "ADF&G, the Pacific Salmon Foundation and CDFW: the lowest running mean of the next 20 "
        "years, as a share of the recent level. That distribution is applied to each population's "
        "own recent mean of wild spawners, with a recent boom partly discounted."
    )
    if not fitted:
        return text
    return (
        f"{text} Where a fitted forecast with drift is gloomier, the risk moves "
        f"{twenty_years.MODEL_WEIGHT:.0%} of the way to it."
    )


def conditional(model: Model) -> str:
    """What the criteria mean where they are conditional on latent values."""
    if model.fit.state_space:
        return (
            "These criteria are conditional on the latent recruits: they measure how well a count "
            "is predicted when its brood is already estimated from the same data. The states "
            "absorb most of a curve's misfit, so the criteria say little about which curve "
            "forecasts better. Equal or hindcast weights are safer."
        )
    if model.fit.shared_years:
        return (
            "For populations fitted together, these criteria are conditional on the shared year "
            "effects: they measure how well a "
            "brood is predicted when the other populations' broods of that year are known."
        )
    return ""


def parameters_with_drift(model: Model) -> str:
    """Which year's productivity and capacity the tables give."""
    if not model.fit.drift:
        return ""
    when = "of the first fitted brood" if model.fit.drift_memory == 1 else "of the long run"
    return f"Productivity and capacity are those {when}, and both have since drifted."


def _drift(model: Model) -> str:
    memory = model.fit.drift_memory
    return "a random walk" if memory == 1 else f"a slow AR(1) term (autocorrelation {memory:g})"


def _options(results: Results) -> str:
    model, parts = results.model, []
    for name, covariate in model.covariates.items():
        lag = f" {covariate.lag:+}" if covariate.lag else ""
        value = f"{name} in the brood year{lag}"
        if covariate.log:
            value = f"the log of {value}"
        future = SOURCES[model.forecast.covariates.get(name, CovariateFuture()).source]
        centred = ", centred" if covariate.centre else ""
        role = f"Recruits are multiplied by exp(c x), where x is {value}{centred}."
        if name == model.fit.marine_survival:
            role = f"Marine survival is {value}."
        parts.append(f"{role} Its future values {future}.")
    if "joint" in results.tables:
        parts.append(
            "The populations of a group share a year effect on ln R, which is itself AR(1). "
            "Productivity and capacity are those at its mean over the fitted years, and the "
            "forecast draws one course of it for all the populations."
        )
    if model.fit.drift:
        parts.append(
            f"Productivity drifts, and capacity with it: ln R also has {_drift(model)} with yearly "
            f"sd τ, which a Kalman filter integrates out. "
            f"{parameters_with_drift(model)}"
        )
    if model.data.zeros == "below_detection":
        parts.append(
            "A brood with no recruits says only that they were under a limit of detection."
        )
    if model.fit.state_space:
        parts.append(
            "The model is in state-space form. Each brood's recruits are unknown, and counts of "
            "wild spawners have log-normal error, with the CV given in the data or else estimated. "
            "A zero count says only that spawners were below the smallest count. The forecast "
            "starts from the latent state."
        )
        if "assumptions" in results.tables:  # Earlier releases had a looser prior.
            parts.append(
                "A brood that returns mostly in years with no count has a prior that keeps it "
                "from being far above the largest counted run."
            )
        sampled = any(one.has_samples for one in results.series)
        parts.append(
            "Where sample sizes are given, ages and hatchery fractions are estimated too."
            if sampled
            else "Harvest, hatchery spawners and ages are taken as known."
        )
    return " ".join(["Options.", *parts]) if parts else ""


def _data(results: Results) -> str:
    records, series = results.records, results.series
    text = f"Data. The source is {records.title}, read as: {records.layout}. "
    if not records.is_brood_table:
        text += (
            "Each year's run is its wild spawners, with any broodstock take, divided by one less "
            "the harvest rate. A brood's recruits are the parts of later runs that are of its age. "
        )
    for period in dict.fromkeys(one.period for one in series):
        own = [one.brood_years for one in series if one.period == period]
        populations = "populations" if len(own) > 1 else "population"
        text += (
            f"{'The fits use' if period == ALL_YEARS else f'The period {period} uses'} "
            f"{sum(map(len, own))} broods of {len(own)} {populations}, from "
            f"{min(years[0] for years in own)} to {max(years[-1] for years in own)}. "
        )
    return text + "The data notices list everything that was filled in or left out."


def _model(results: Results) -> str:
    fit = results.model.fit
    curves = "; ".join(
        f"{results.model.curve(name).label}, {results.model.curve(name).equation}"
        for name in fit.curves
    )
    psi = "estimated" if fit.psi == "estimate" else f"fixed at {fit.psi:g}"
    errors = "normal and independent, with sd σ"
    if fit.errors == "ar1":
        errors = "normal and AR(1), with autocorrelation ρ and yearly sd σ, exact across gaps"
    checks = results.tables["convergence"]
    pooled = checks["populations_in_fit"] > 1
    pooling = "Each population was fitted alone."
    if pooled.any() and fit.pooling == "none":
        pooling = "Each population has parameters of its own."
    elif pooled.any():
        rho = ", atanh ρ" if fit.errors == "ar1" else ""
        pooling = (
            "Populations of one ESU and species were partly pooled: ln a"
            f"{rho} and ln σ vary about a group median. The "
            "effects on ln a follow a reversed Gumbel distribution, whose long lower tail leaves "
            "room for a failing population; the others are normal."
        )
        if alone := list(checks.loc[~pooled, "population"].unique()):
            pooling += f" These were fitted alone: {'; '.join(alone)}."
    return (
        f"Model. The curves are: {curves}. Productivity a is the most recruits per spawner, and "
        "capacity K the most recruits. Effective spawners are S = W + Ψ H, for W wild and H "
        f"hatchery fish, with Ψ {psi}. Errors in ln R are {errors}. {pooling}"
    )


def _sampling(results: Results) -> str:
    settings = results.model.sampling
    return (
        f"Sampling. The models were built in PyMC and sampled by nutpie's NUTS: {settings.chains} "
        f"chains of {settings.draws:,} draws after {settings.tune:,} tuning steps, with a target "
        f"acceptance of {settings.target_accept:g}. A fit that failed its checks was retried up "
        f"to {settings.retries} times, doubling the iterations, with smaller steps if it had "
        "diverged."
    )


def _weights(results: Results) -> str:
    settings = results.model.weights
    if settings.criterion == "equal":
        return "Weights. Persistence is the plain mean over the curves."
    caveat = "" if settings.criterion == "hindcast" else conditional(results.model)
    return (
        f"Weights. Each population's curves were compared by {_CRITERIA[settings.criterion]}. "
        f"Their weights are in proportion to exp(−Δ/2), with Δ the distance from the best score. "
        f"{far_behind(results)}Persistence is the weighted mean over them. {caveat}"
    )


def far_behind(results: Results) -> str:
    """What becomes of a curve that scores badly, with a space after it."""
    most = results.model.weights.max_delta
    if math.isinf(most):
        return ""
    if faded(results.tables["comparison"]):
        return f"Beyond a Δ of {most:g} a curve fades out, to no weight at {2 * most:g}. "
    return f"A curve with a Δ of {most:g} or more has no weight. "


def as_forecast(results: Results) -> Forecasting:
    """The forecast's settings as they acted. Release 0.1.0 drew hatchery fractions from a beta."""
    settings = results.model.forecast
    if WITH_DRIFT in results.tables["persistence"]:
        return settings
    return settings.model_copy(update={"hatchery_draws": "beta"})


def _forecast(results: Results) -> str:
    settings = as_forecast(results)
    carried = results.model.fit.errors == "ar1" and settings.errors == "fitted"
    errors = (
        "carry on the AR(1) process from the last brood"
        if carried
        else "are independent, with sd σ"
    )
    window = "the mean spawning age" if settings.window == "auto" else f"{settings.window} years"
    rule = f"the running mean of wild spawners, over {window}, is below the QET in any window"
    if settings.quasi_extinction == "each_year":
        rule = f"wild spawners are at or below the QET in each year of any window, of {window},"
    drift = ""
    if WITH_DRIFT in results.tables["persistence"]:
        drift = (
            " Broods that have begun to return are drawn given the fish counted so far, and each "
            "brood returns at the ages of one of the population's past broods."
        )
        if not results.model.fit.drift:
            drift += (
                f" With drift, which moves productivity and capacity alike, ln R also has "
                f"{_drift(results.model)} that starts from 0, with a yearly sd drawn from "
                f"{results.model.priors.drift_sd}."
            )
    changes = "".join(f" {sentence(clause)}" for clause in _changes(settings))
    if failure := settings.reproductive_failure:
        changes += f" Spawners fewer than {failure:.0%} of the QET leave no recruits."
    return (
        f"Forecast. For each population and curve, {settings.trajectories:,} trajectories of "
        f"{settings.years} years start from the last observed spawners, each with a joint "
        f"posterior draw. Errors {errors}.{drift} The harvest rate "
        f"{wording.harvest(settings)}. The {_hatchery(settings)}.{changes} A trajectory is "
        f"quasi-extinct if {rule} that ends in a forecast year. The Monte Carlo error covers both "
        "the finite number of trajectories and the finite posterior sample."
    )


def surviving(settings: Forecasting, windows: pd.Series) -> str:
    """What a population that persists does, as a clause. `windows` are the populations' own."""
    lengths = windows.dropna().unique()
    threshold = "the quasi-extinction threshold (QET)"
    if settings.quasi_extinction == "each_year":
        run = f"{lengths[0]} years running" if len(lengths) == 1 else "a generation running"
        return f"wild spawners are never at or below {threshold} for {run}"
    window = f"{lengths[0]}-year" if len(lengths) == 1 else "generation-long"
    return f"the {window} mean of wild spawners never falls below {threshold}"


def scenario(settings: Forecasting) -> str:
    """A sentence on how the forecast's future differs from the fitted years, if it does."""
    parts = []
    if not isinstance(settings.harvest_rate, str):
        parts.append(f"the harvest rate {wording.harvest(settings)}")
    if (settings.hatchery_fraction, settings.hatchery_spawners) != ("recent", "fraction"):
        parts.append(f"the {_hatchery(settings)}")
    if not isinstance(settings.broodstock_rate, str):
        parts.append(f"a share of {settings.broodstock_rate:g} is taken for broodstock")
    parts += other_changes(settings)
    return f"In this forecast, {'; '.join(parts)}." if parts else ""


def other_changes(settings: Forecasting) -> list[str]:
    """A clause for each change to the future, but those to harvest, hatchery and broodstock."""
    return _changes(settings) + [
        f"future values of {name} {SOURCES[future.source]}"
        for name, future in settings.covariates.items()
        if future.source in ("trend", "series") and not future.paths
    ]


def _changes(settings: Forecasting) -> list[str]:
    return [
        f"{name} is multiplied by {value:g}"
        for name in ("productivity", "capacity", "survival")
        if (value := getattr(settings, name)) != 1
    ] + wording.extras(settings)


def _hatchery(settings: Forecasting) -> str:
    if not isinstance(settings.hatchery_spawners, str):
        return f"number of hatchery spawners is fixed at {settings.hatchery_spawners:,g}"
    if settings.hatchery_fraction == "recent" and settings.hatchery_draws == "ratios":
        return (
            f"ratio of hatchery to wild spawners is drawn each year from the last "
            f"{settings.recent_years} years with data, weighted by their wild spawners"
        )
    return f"hatchery fraction {_fraction(settings)}"


def _fraction(settings: Forecasting) -> str:
    if settings.hatchery_fraction == "recent":
        return (
            "is drawn each year from a beta distribution with the mean and variance of the last "
            f"{settings.recent_years} years with data"
        )
    return f"is fixed at {settings.hatchery_fraction:g}"
