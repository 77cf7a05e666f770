"""Ford's (2002) loss of fitness to hatchery fish: the assumed genetics, and their past course."""

import numpy as np

from bayes_pva.broods.annual import nearby, ratio
from bayes_pva.broods.series import Series
from bayes_pva.forecast.engine.inputs import Ancestry, ByDraw, ByYear, Genetics
from bayes_pva.forecast.futures.remarks import Remarks
from bayes_pva.settings.forecasting import Fitness, Forecasting

ASSUMED = "its fitness rests on assumed genetics"


def pnob(settings: Forecasting) -> float:
    """The wild share of the broodstock, which stays as it was unless it is set."""
    past = settings.fitness.past_pnob if settings.fitness else 0.0
    return past if settings.pnob is None else settings.pnob


def remark(series: Series, settings: Forecasting, remarks: Remarks) -> None:
    if settings.fitness is None:
        return
    remarks.cautions.append(ASSUMED)
    genes = ", ".join(f"{name} {value:g}" for name, value in settings.fitness)
    remarks.state("genetics", genes, "default" if settings.fitness == Fitness() else "setting")
    given = settings.pnob is not None or settings.fitness.past_pnob
    remarks.state("pnob", f"{pnob(settings):g}", "setting" if given else "default")
    if not given and (
        series.rates.broodstock.any() or settings.broodstock_rate not in ("auto", "recent", 0)
    ):
        remarks.cautions.append("wild broodstock is taken, but pNOB is not given, and counts as 0")


def genetics(fitness: Fitness, wild_broodstock: ByYear, has_fish: ByYear) -> Genetics:
    """A hatchery's stock begins to change in the first year that it `has_fish` in the river."""
    variance = fitness.selection_variance + fitness.trait_variance
    begun = np.cumsum(has_fish) > 0
    return Genetics(
        response=fitness.heritability * fitness.trait_variance / variance,
        hatchery_optimum=(fitness.hatchery_optimum - fitness.wild_optimum) * begun,
        steepness=1 / (2 * variance),
        log_floor=np.log(fitness.floor),
        pnob=wild_broodstock,
    )


def ancestry(series: Series, fitness: Fitness, psi: ByDraw) -> Ancestry:
    """The traits start at the wild optimum, and follow the population's own hatchery fractions."""
    fractions = _past_fractions(series, fitness.earlier_generations)
    genes, oldest = genetics(fitness, fitness.past_pnob, fractions > 0), max(series.ages)
    kept, wild_broodstock = 1 - genes.response, fitness.past_pnob
    wild, reared = [np.zeros(len(psi))] * oldest, [np.zeros(len(psi))] * oldest
    for fraction, optimum in zip(fractions, genes.hatchery_optimum, strict=True):
        strays = psi * fraction / np.maximum(psi * fraction + 1 - fraction, 1e-12)
        from_river, from_hatchery = (
            sum(share * broods[-age] for age, share in series.ages.items())
            for broods in (wild, reared)
        )
        mixed = wild_broodstock * from_river + (1 - wild_broodstock) * from_hatchery
        wild = [*wild[1:], kept * ((1 - strays) * from_river + strays * from_hatchery)]
        reared = [*reared[1:], kept * mixed + genes.response * optimum]
    traits = np.array(wild)
    own = series.has_fish(series.years[-1] + np.arange(1 - oldest, 1))
    logs = np.maximum(-genes.steepness * traits[own] ** 2, genes.log_floor)
    return Ancestry(traits, np.array(reared), logs.mean(axis=0, keepdims=True))


def _past_fractions(series: Series, earlier_generations: int) -> ByYear:
    fractions = ratio(series.yearly.hatchery, series.yearly.wild + series.yearly.hatchery)
    if np.isnan(fractions).all():
        return np.zeros(len(fractions))
    fractions = nearby(fractions)
    first = fractions[: series.generation].mean()
    return np.r_[np.full(earlier_generations * series.generation, first), fractions]
