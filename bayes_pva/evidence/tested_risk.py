"""The fits' part in an assessment's 20-year risk."""

from collections.abc import Sequence

from bayes_pva.broods.series import Key
from bayes_pva.evidence import past
from bayes_pva.forecast.fitted import Fitted
from bayes_pva.forecast.projection import project
from bayes_pva.risk.record import HORIZON
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.settings.spec import Model


def forecast_of(model: Model) -> Forecasting:
    """The forecast that was back-tested: with drift, and with no what-if."""
    changes = {"years": HORIZON, "drift": True, "errors": "fitted"}
    return past.without_scenario(model).forecast.model_copy(update=changes)


def modelled(fitted: Sequence[Fitted], model: Model, seed: int) -> dict[Key, float]:
    settings = forecast_of(model)
    projections = project([(one, settings) for one in fitted], seed, False)
    return {one.plan.series.key: 1 - one.persistence()[0] for one in projections}
