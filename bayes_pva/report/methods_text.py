"""The methods section, written from the settings that were used."""

from bayes_pva.curves import CURVES
from bayes_pva.data.prepare import ALL_YEARS
from bayes_pva.results import Results
from bayes_pva.spec import Forecasting

_CRITERIA = {
    "dic": "DIC, as the mean deviance plus half its variance",
    "waic": "WAIC",
    "loo": "PSIS-LOO",
}


def paragraphs(results: Results) -> list[str]:
    return [part(results) for part in (_data, _model, _sampling, _weights, _forecast)]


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
        text += (
            f"{'The fits use' if period == ALL_YEARS else f'The period {period} uses'} "
            f"{sum(map(len, own))} broods of {len(own)} population{'s' * (len(own) > 1)}, from "
            f"{min(years[0] for years in own)} to {max(years[-1] for years in own)}. "
        )
    return text + "The data notices list everything that was assumed, filled in or left out."


def _model(results: Results) -> str:
    fit = results.model.fit
    curves = "; ".join(f"{CURVES[name].label}, {CURVES[name].equation}" for name in fit.curves)
    psi = "estimated" if fit.psi == "estimate" else f"fixed at {fit.psi:g}"
    errors = "normal and independent, with sd σ"
    if fit.errors == "ar1":
        errors = "normal and AR(1), with autocorrelation ρ and yearly sd σ, exact across gaps"
    checks = results.tables["convergence"]
    pooled = checks["populations_in_fit"] > 1
    pooling = "Each population was fitted alone."
    if pooled.any():
        pooling = (
            "Populations of one ESU and species were partly pooled: ln a"
            f"{', atanh ρ' * (fit.errors == 'ar1')} and ln σ vary about a group median. The "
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
        f"to {settings.retries} times, with smaller steps and twice the iterations each time."
    )


def _weights(results: Results) -> str:
    settings = results.model.weights
    return (
        f"Weights. Each population's curves were compared by {_CRITERIA[settings.criterion]}. "
        f"Those less than {settings.max_delta:g} behind the best were kept, with weights in "
        "proportion to exp(−Δ/2). Persistence is the weighted mean over them."
    )


def _forecast(results: Results) -> str:
    settings = results.model.forecast
    carried = results.model.fit.errors == "ar1" and settings.errors == "fitted"
    errors = (
        "carry on the AR(1) process from the last brood"
        if carried
        else "are independent, with sd σ"
    )
    window = "the mean spawning age" if settings.window == "auto" else f"{settings.window} years"
    changes = "".join(
        f" {name.capitalize()} is multiplied by {value:g}."
        for name in ("productivity", "capacity", "survival")
        if (value := getattr(settings, name)) != 1
    )
    return (
        f"Forecast. For each population and curve, {settings.trajectories:,} trajectories of "
        f"{settings.years} years start from the last observed spawners, each with a joint "
        f"posterior draw. Errors {errors}. The harvest rate {_rate(settings, 'harvest_rate')}. "
        f"The hatchery fraction {_rate(settings, 'hatchery_fraction')}.{changes} A trajectory is "
        f"quasi-extinct if the running mean of wild spawners, over {window}, is below the QET in "
        "any window that ends in a forecast year. The Monte Carlo error covers both the finite "
        "number of trajectories and the finite posterior sample."
    )


def _rate(settings: Forecasting, name: str) -> str:
    value = getattr(settings, name)
    if isinstance(value, dict):
        unit = {"fish": "fish", "qet": "times the QET", "mean_recruits": "times mean recruits"}
        steps = ", ".join(f"{rate:g} from {run:g}" for run, rate in value.items())
        return f"follows the size of the run: {steps} {unit[settings.rule_unit]}, and 0 below that"
    if value == "recent":
        return (
            "is drawn each year from a beta distribution with the mean and variance of the last "
            f"{settings.recent_years} years with data"
        )
    return f"is fixed at {value:g}"
