"""What a rating needs to know of a population besides its risk: its place and its size."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayes_pva.broods import lines, roster
from bayes_pva.broods.counts import Counts, counts_of
from bayes_pva.broods.prepare import ALL_YEARS
from bayes_pva.ratings.populations import Rated
from bayes_pva.reading.log import Log
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.schemes import Abundance, Scheme
from bayes_pva.settings.spec import Model, Period


def described(
    scheme: Scheme, rated: Sequence[Rated], records: Records, model: Model
) -> list[Rated]:
    """`rated` with their places, lines and abundance, and then those that a filter left out."""
    everyone = roster.of(records)
    counts = {one.key: one for one in counts_of(records, model.data, Log())}
    found = []
    for one in rated:
        member = everyone.members[one.population]
        one = replace(one, stratum=member.stratum, group=member.esu)
        period, line = lines.period_and_line(one.period, ALL_YEARS)
        if own := counts.get((one.population, line or ALL_YEARS)):
            one = replace(one, line=own.line)
            if scheme.abundance:
                last_year = model.periods.get(period, Period()).last
                one = replace(
                    one,
                    abundance=_recent_mean(own, scheme.abundance.years, last_year),
                    minimum_abundance=_minimum(own, scheme.abundance),
                )
        found.append(one)
    periods = dict.fromkeys(lines.period_and_line(one.period, ALL_YEARS)[0] for one in rated)
    return found + [
        Rated(member.population, period, member.stratum, member.esu, None, filtered=True)
        for member in everyone.filtered
        for period in periods
    ]


def _recent_mean(counts: Counts, years: int, last_year: int) -> float | None:
    """The geometric mean of wild spawners. A zero counts as one fish, so that it still tells."""
    wild = counts.by_year(counts.settled_wild).loc[:last_year].dropna()
    if wild.empty:
        return None
    recent = wild.loc[wild.index[-1] - years + 1 :]
    return float(np.exp(np.log(recent.where(recent > 0, 1)).mean()))


def _minimum(counts: Counts, rule: Abundance) -> float | None:
    given = counts.population.column("minimum_abundance")
    return rule.minimum if np.isnan(given).all() else float(np.nanmax(given))
