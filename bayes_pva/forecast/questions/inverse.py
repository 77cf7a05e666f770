"""The managers' questions: how much harvest, or what gain in survival, meets the goal."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.errors import InputError
from bayes_pva.forecast import results
from bayes_pva.forecast.fitted import NEAR_GOAL, WITH_DRIFT, Fitted
from bayes_pva.forecast.projection import project
from bayes_pva.settings.forecasting import Forecasting

# In hundredths. The coarse steps are all tried, because a Ricker population that overshoots can
# gain from harvest and lose from survival; the answer is then narrowed between two of them.
_HARVESTS = (*range(0, 100, 10), 99)
_GAINS = (0, 25, 50, 100, 150, 250, 400, 900)


def highest_harvest(fitted: Sequence[Fitted], settings: Forecasting, seed: int) -> pd.DataFrame:
    """To the nearest 0.01 below."""
    _refuse_group(settings)
    search = _Search(fitted, settings, seed, "harvest_rate", 0)
    return search.solve(
        _HARVESTS[::-1],
        "the goal is not met at any rate, even none",
        "the goal is met at any rate tried",
    )


def smallest_survival_gain(
    fitted: Sequence[Fitted], settings: Forecasting, seed: int
) -> pd.DataFrame:
    """To the nearest 0.01 above. A gain of 0.2 multiplies recruits by 1.2."""
    _refuse_group(settings)
    search = _Search(fitted, settings, seed, "survival", 1)
    table = search.solve(
        _GAINS, "the goal is not met at any gain up to tenfold", "no gain is needed"
    )
    return table.rename(columns={"survival": "survival_gain"})


def _refuse_group(settings: Forecasting) -> None:
    if settings.fished_together:
        raise InputError(
            "This is found for each population alone, so it cannot be found under a rule for a "
            "group. Leave harvest_group out, or forecast several values."
        )


class _Search:
    """Every trial shares its random numbers, so the search is not thrown by noise."""

    def __init__(
        self, fitted: Sequence[Fitted], settings: Forecasting, seed: int, key: str, offset: int
    ) -> None:
        self.fitted, self.settings, self.seed = fitted, settings, seed
        self.key, self.offset = key, offset
        self.rows: dict[tuple[int, int], dict[str, Any]] = {}

    def solve(self, steps: Sequence[int], never: str, always: str) -> pd.DataFrame:
        """For each series, the first value along `steps` that meets the goal."""
        everyone = range(len(self.fitted))
        self._try([(i, step) for i in everyone for step in steps])
        self._try([(i, step) for i in everyone for step in self._around_peak(i, steps)])
        tried = {i: self._tried(i, steps) for i in everyone}
        passing = {i: [self.rows[i, step]["meets_goal"] for step in tried[i]] for i in everyone}
        first = {i: passes.index(True) for i, passes in passing.items() if any(passes)}
        brackets = {i: [tried[i][max(n - 1, 0)], tried[i][n]] for i, n in first.items()}
        while trials := [(i, sum(ends) // 2) for i, ends in brackets.items() if np.ptp(ends) > 1]:
            self._try(trials)
            for i, step in trials:
                missing, meeting = brackets[i]
                brackets[i] = (
                    [missing, step] if self.rows[i, step]["meets_goal"] else [step, meeting]
                )
        rows = []
        answers = [(i, brackets[i][1] if i in first else self._best(i, tried[i])) for i in everyone]
        self._try(answers, with_drift=True)
        for i, step in answers:
            note = ""
            if i not in first:
                note = never
            elif first[i] == 0:
                note = always
            if i in first and not all(passing[i][first[i] :]):
                note = "some safer-looking values miss the goal: the population overshoots"
            elif i not in first and step != steps[-1]:
                note += "; safer-looking values do worse: the population overshoots"
            row = self.rows[i, step]
            rows.append(
                {
                    **{name: row[name] for name in ("population", "period", "qet")},
                    "goal": self.settings.goal,
                    self.key: step / 100 if i in first else np.nan,
                    **{name: row[name] for name in ("persistence", "mc_se")},
                    "note": note,
                    "converged": row["converged"],
                    "cautions": row["cautions"].removesuffix(NEAR_GOAL).removesuffix("; "),
                    WITH_DRIFT: row[WITH_DRIFT],
                }
            )
        return pd.DataFrame(rows)

    def _tried(self, i: int, steps: Sequence[int]) -> list[int]:
        return sorted((step for j, step in self.rows if j == i), reverse=steps[0] > steps[-1])

    def _best(self, i: int, steps: Sequence[int]) -> int:
        return max(reversed(steps), key=lambda step: self.rows[i, step]["persistence"])

    def _around_peak(self, i: int, steps: Sequence[int]) -> set[int]:
        """A peak between two coarse steps may meet a goal that they both miss."""
        n = steps.index(self._best(i, steps))
        if n == len(steps) - 1 or self.rows[i, steps[n]]["meets_goal"]:
            return set()
        return {round(v) for v in np.linspace(steps[max(n - 1, 0)], steps[n + 1], 21)} - {*steps}

    def _try(self, trials: list[tuple[int, int]], with_drift: bool = False) -> None:
        requests = [
            (
                self.fitted[i],
                self.settings.model_copy(update={self.key: (100 * self.offset + step) / 100}),
            )
            for i, step in trials
        ]
        found = map(results.persistence_row, project(requests, self.seed, False, with_drift))
        self.rows |= dict(zip(trials, found, strict=True))
