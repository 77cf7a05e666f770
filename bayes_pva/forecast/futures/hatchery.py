"""A population's future hatchery: its fish in the river, and the wild broodstock it takes."""

import numpy as np

from bayes_pva.broods.annual import MOST_HATCHERY, ratio
from bayes_pva.broods.series import Series
from bayes_pva.forecast.futures import rates
from bayes_pva.forecast.futures.remarks import Remarks
from bayes_pva.settings.forecasting import Forecasting
from bayes_pva.support.arrays import Floats

_MOSTLY, _FEW = 0.5, 0.05


class Hatchery:
    def __init__(self, series: Series, settings: Forecasting, remarks: Remarks) -> None:
        self._series, self._settings, self._remarks = series, settings, remarks
        fish = settings.hatchery_spawners
        self.fish = None if isinstance(fish, str) else fish
        """Each year's hatchery spawners, if they come whatever the wild run."""
        if self.fish is None:
            self.per_wild = self._per_wild()
            mean, known = self.per_wild.mean(), len(series.rates.hatchery)
            remarks.assume(
                "hatchery_fraction", mean / (1 + mean), settings.hatchery_fraction, known
            )
        else:
            self.per_wild, wild = np.zeros(1), np.nanmean(self._recent(series.yearly.wild))
            self._caution(self.fish / (self.fish + wild) if self.fish else 0.0)
            remarks.assume("hatchery_spawners", self.fish, self.fish)
        self.has_fish = bool(self.fish or self.per_wild.any())
        self.broodstock = self._broodstock_rate()
        remarks.assume(
            "broodstock_rate", self.broodstock, settings.broodstock_rate, self.broodstock
        )

    def _broodstock_rate(self) -> float:
        settings, note = self._settings, self._remarks.note
        setting, taken = settings.broodstock_rate, self._recent(self._series.rates.broodstock)
        if not isinstance(setting, str):
            return setting
        if not taken.any():
            return 0.0
        if 0 in (settings.hatchery_fraction, settings.hatchery_spawners) and setting == "auto":
            note("With no hatchery fish, no broodstock is taken (forecast.broodstock_rate).")
            return 0.0
        message = "Broodstock take goes on at its recent mean rate (forecast.broodstock_rate)."
        note(message, f"{taken.mean():.2f}")
        return float(taken.mean())

    def _per_wild(self) -> Floats:
        series, settings = self._series, self._settings
        drawn, recent = (
            settings.hatchery_fraction == "recent",
            self._recent(series.rates.hatchery),
        )
        if drawn and settings.hatchery_draws == "ratios":
            ratios = rates.hatchery_per_wild(recent, self._recent(series.rates.spawners))
            share = ratios.mean() / (1 + ratios.mean())
            capped = bool(share >= MOST_HATCHERY - 1e-9)
        else:
            values = np.array([settings.hatchery_fraction])
            if drawn:
                values = recent if len(recent) else np.zeros(1)
            if rates.too_spread(values):
                self._remarks.note(
                    "Recent hatchery fractions are too spread for a beta, so they are resampled."
                )
            fractions = np.minimum(rates.table(values), MOST_HATCHERY)
            ratios, share = fractions / (1 - fractions), values.mean()
            capped = bool(values.max() > MOST_HATCHERY or (drawn and values.std() > 0.2))
        if capped:
            self._remarks.note(f"Hatchery fractions in the forecast are capped at {MOST_HATCHERY}.")
        self._caution(share)
        return ratios

    def _caution(self, share: float) -> None:
        series, cautions = self._series, self._remarks.cautions
        if share > _MOSTLY:
            cautions.append("most spawners in its forecast are hatchery fish")
        fitted = ratio(series.hatchery, series.wild + series.hatchery)
        if share > np.nanmax(fitted, initial=0) + _FEW:
            cautions.append(
                "its forecast has more hatchery fish than any fitted brood, so their worth (Ψ) "
                "is largely assumed"
            )

    def _recent(self, values: Floats) -> Floats:
        return values[-self._settings.recent_years :]
