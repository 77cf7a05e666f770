"""All that can be known of an assessment before sampling. `check` and `assess` both start here."""

from dataclasses import replace

from bayes_pva.broods import roster
from bayes_pva.broods.prepare import Prepared, prepare
from bayes_pva.errors import InputError
from bayes_pva.forecast import membership
from bayes_pva.forecast.plan import ONLY_IN_FORECASTS, Plan
from bayes_pva.inference.model import pooling
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.spec import Model


def prepare_assessment(records: Records, model: Model) -> Prepared:
    if model.forecast.fished_together:
        raise InputError(ONLY_IN_FORECASTS)
    prepared = prepare(records, model)
    if prepared.series:
        membership.check(model.forecast, prepared.series, roster.of(records))
    plans = [Plan(one, model.forecast) for one in prepared.series]
    notices = [notice for plan in plans for notice in plan.notices]
    notices += pooling.batches(prepared.series, model)[1]
    return replace(
        prepared,
        notices=list(dict.fromkeys(prepared.notices + notices)),
        assumptions=prepared.assumptions + [one for plan in plans for one in plan.assumptions],
    )
