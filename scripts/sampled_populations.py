"""Simulated populations as a survey sees them: miscounted, with gaps, and from small samples."""

import numpy as np
import pandas as pd

AGES = {3: 0.25, 4: 0.5, 5: 0.25}
TRUTH = {"productivity": 3.0, "capacity": 2000.0, "sigma": 0.5, "rho": 0.3, "psi": 0.5}
_AGE_SD, _HATCHERY = 0.4, 300


def population(
    number: int, years: int = 35, count_cv: float = 0.05, gaps: float = 0, sample: int = 400
) -> tuple[pd.DataFrame, np.ndarray]:
    """Records in salmonIPM's columns, and the true wild spawners. No code is the model's."""
    random, ages = np.random.default_rng([number, 7]), np.array(list(AGES))
    a, k, sigma, rho, psi = TRUTH.values()
    returns, error = np.zeros((years + 20 + ages.max(), len(ages))), 0.0
    returns[: ages.max()] = k / 2 * np.array(list(AGES.values()))
    hatchery = _HATCHERY * random.lognormal(0, 0.5, len(returns))
    for year in range(years + 20):
        spawners = returns[year].sum() + psi * hatchery[year]
        error = rho * error + sigma * random.normal()
        shares = np.array(list(AGES.values())) * random.lognormal(0, _AGE_SD, len(ages))
        recruits = a * spawners * np.exp(error - a * spawners / (np.e * k))
        returns[year + ages, range(len(ages))] += recruits * shares / shares.sum()
    returns, hatchery = returns[20 : 20 + years], hatchery[20 : 20 + years]
    wild = returns.sum(axis=1)
    aged = random.multinomial(sample, returns / wild[:, None])
    marked = random.binomial(sample, hatchery / (wild + hatchery))
    frame = pd.DataFrame(
        {"pop": f"Creek {number:03}", "year": 1985 + np.arange(years), "F_rate": 0.0}
        | {"S_obs": (wild + hatchery) * random.lognormal(0, np.sqrt(np.log1p(count_cv**2)), years)}
        | {f"n_age{age}_obs": column for age, column in zip(ages, aged.T, strict=True)}
        | {
            "n_H_obs": marked,
            "n_W_obs": sample - marked,
            "cv": count_cv,
            "data_origin": "simulated",
        }
    )
    missed = random.choice(np.arange(1, years - 1), round(gaps * years), replace=False)
    return frame.drop(index=missed), wild
