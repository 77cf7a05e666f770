"""All that can be known of an assessment before sampling. `check` and `assess` both start here."""

from dataclasses import replace

from bayes_pva.broods.prepare import Prepared, prepare
from bayes_pva.forecast.plan import Plan
from bayes_pva.inference.model import pooling
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.spec import Model


def prepare_assessment(records: Records, model: Model) -> Prepared:
    prepared = prepare(records, model)
    notices = [notice for one in prepared.series for notice in Plan(one, model.forecast).notices]
    notices += pooling.batches(prepared.series, model)[1]
    return replace(prepared, notices=list(dict.fromkeys(prepared.notices + notices)))
