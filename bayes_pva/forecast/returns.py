"""The ages at which a series' broods return, and what the open broods' returns so far imply."""

from typing import NamedTuple

import numpy as np

from bayes_pva.broods.series import Series
from bayes_pva.forecast.engine.noise import TABLE
from bayes_pva.support.arrays import Floats, Mask

FEWEST_BROODS = 5
"""With fewer complete broods than this, the scatter in age at return is unknown."""
# Leaves every age a little, so that the fish still to come always have an age to return at.
_TYPICAL_SHARE = 0.001
# Even a brood that lacks only a rare age is not known better than it was counted.
_LEAST_SD = 0.02


class Counted(NamedTuple):
    """One value for each open brood. The fields are those of `inputs.Returned`."""

    log_recruits: Floats
    """NaN where nothing is known."""
    sd: Floats
    fish: Floats
    uncounted: Mask
    least_to_come: Floats


def brood_shares(series: Series) -> Floats:
    """The share of each age in each fitted brood that is whole: broods by ages."""
    if not series.yearly.returns.size:
        return np.empty((0, len(series.ages)))
    complete = series.brood_years[series.recruits > 0]
    returns = np.nan_to_num(series.yearly.returns[np.isin(series.years, complete)])
    returns = returns[returns.sum(axis=1) > 0]
    return np.asarray(returns / returns.sum(axis=1, keepdims=True))


def share_table(series: Series) -> Floats:
    """Ages by equally likely values: the series' own broods, or else its mean shares."""
    typical, own = np.array(list(series.ages.values())), brood_shares(series)
    if len(typical) == 1 or len(own) < FEWEST_BROODS or np.ptp(own, axis=0).max() < 1e-3:
        return typical[:, None]
    own = own + _TYPICAL_SHARE * (typical - own)
    return own[np.arange(TABLE) % len(own)].T


def nothing_counted(series: Series) -> Counted:
    oldest = max(series.ages)
    return Counted(
        np.full(oldest, np.nan),
        np.zeros(oldest),
        np.zeros(oldest),
        np.ones((oldest, len(series.ages)), bool),
        np.ones(oldest),
    )


def counted_so_far(series: Series) -> Counted:
    """A complete brood is known exactly. A part of one is scaled up as in the complete broods."""
    oldest, shares = max(series.ages), brood_shares(series)
    found = nothing_counted(series)
    for i, year in enumerate(series.years[-1] + np.arange(1 - oldest, 1)):
        fitted = np.flatnonzero((series.brood_years == year) & (series.recruits > 0))
        if len(fitted):
            half = 0.5 if series.censored[fitted[0]] else 1.0
            found.log_recruits[i] = np.log(series.scaled(half * series.recruits[fitted[0]]))
        elif year in series.years and len(shares) >= FEWEST_BROODS:
            returns = series.yearly.returns[year - series.years[0]]
            counted = ~np.isnan(returns) & (year + np.array(list(series.ages)) <= series.years[-1])
            _scale_up(found, i, series, returns, counted, shares[:, counted].sum(axis=1))
    return found


def _scale_up(
    found: Counted, i: int, series: Series, returns: Floats, counted: Mask, parts: Floats
) -> None:
    """`parts` are the shares of the complete broods that came at the `counted` ages."""
    fish = returns[counted].sum()
    # At an age that is often absent, a count says next to nothing of the brood.
    if np.mean(parts > 0) < 0.75 or (fish == 0 and not parts.all()):
        return
    logs = np.log(np.maximum(parts, parts[parts > 0].min() / 2))
    if fish == 0:
        past = np.nansum(series.yearly.returns[:, counted], axis=1)
        smallest = past[past > 0].min() / 2
    else:
        smallest = fish
    found.log_recruits[i] = np.log(series.scaled(smallest)) - logs.mean()
    found.sd[i] = max(logs.std(ddof=1) * np.sqrt(1 + 1 / len(logs)), _LEAST_SD)
    found.fish[i] = series.scaled(fish)
    found.uncounted[i] = ~counted
    found.least_to_come[i] = max(1 - parts.max(), 0)
