"""Compares named management options, from a stored assessment."""

from bayes_pva.assessment import Assessment, PathLike, load
from bayes_pva.broods import roster
from bayes_pva.forecast import membership, time_estimate
from bayes_pva.forecast.groups import group_rule
from bayes_pva.forecast.plan import Plan
from bayes_pva.forecast.questions import option_files
from bayes_pva.forecast.questions.option_files import OptionSource
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.studies.options import runs, tables
from bayes_pva.studies.study import Study
from bayes_pva.support.notices import Notice

_FORECASTS_OF_AN_OPTION = 3


def options(assessment: Assessment | PathLike, options: OptionSource) -> Study:
    """Compare management options by catch and risk, with no refit.

    The assessment's own future is always among them, as the option ``today``.

    Parameters
    ----------
    assessment
        An assessment, or the folder that one is stored in.
    options
        A file with a table ``[options.NAME]`` of forecast settings for each option, or a dict of
        the same. A dict may also be of the options alone, by name.

    Returns
    -------
    Study
        Its tables are `options`, for each population; `groups`, for each ESU; `futures` and
        `group_futures`, which cross the options with drift and a decline; `option_assumptions`;
        and `assumptions`.

    Examples
    --------
    >>> result = pva.assess("klamath", qet=20_000)
    >>> pva.options(result, {"fixed": {"harvest_rate": 0.5}, "rule": {"harvest_rate": "klamath"}})
    """
    result = assessment if isinstance(assessment, Assessment) else load(assessment)
    results = result._results
    everyone, series = roster.of(results.records), results.series

    def check(settings: Forecasting, today: Forecasting) -> None:
        membership.check(settings, series, everyone)
        for places in membership.units(series, [settings]).values():
            own = [series[n] for n in places]
            plans = [Plan(one, membership.own(settings, one, today), today) for one in own]
            group_rule(plans, [range(len(plans))])

    choices = option_files.read(options, results.model, check)
    fits = len(series) * len(results.groups) * _FORECASTS_OF_AN_OPTION
    time_estimate.announce_forecasts(fits, [option.settings for option in choices.options])
    found = runs.of_choices(result._fitted, choices, results.seed)
    made, notices = tables.of_runs(found, choices, results, everyone)
    facts = {"model": results.model, "choices": choices, "correlations": found.correlations}
    facts["members"] = {unit: [series[n].key for n in own] for unit, own in found.units.items()}
    told = set(results.notices)
    new_notices = [notice for notice in notices if notice not in told]
    if told:
        new_notices.append(Notice("The assessment's own notices hold here too: see its report."))
    return Study("options", made, facts, new_notices, results.records, results.seed)
