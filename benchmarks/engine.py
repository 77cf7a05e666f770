"""The forecast against its NumPy twin, with drift, and against the least that it could take."""

import os

import jax
import numpy as np
from measure import compare, seconds

import bayes_pva as pva
from bayes_pva.forecast import jobs
from bayes_pva.forecast.engine import noise, runner, twin
from bayes_pva.forecast.plan import Plan

result = pva.assess("coho-simulated", progress=False)
settings = result._results.model.forecast


def work(**changes):
    plans = [(Plan(one.series, settings.model_copy(update=changes)), one) for one in result._fitted]
    qets = np.array([50.0, 150.0, 250.0])
    return [
        jobs.from_posterior(plan, p, qets) for plan, one in plans for p in one.posteriors.values()
    ]


plain, drifting = work(), work(drift=True)
assert (len(plain), settings.trajectories, settings.years) == (42, 20_000, 100)
ours = seconds(lambda: runner.run(plain, 1), 10)
in_numpy = seconds(lambda: runner.run(plain, 1, project=twin.project), 1)
compare("42 x 20,000 x 100 years", ours, in_numpy, "NumPy twin")
compare("the same", ours, seconds(lambda: runner.run(drifting, 1), 10), "with drift")
steady = work(harvest_rate=0.2, hatchery_fraction=0.1)
compare(
    "with no table of rates to look up", seconds(lambda: runner.run(steady, 1), 10), ours, "with"
)

# One exp for each year of each trajectory, reading its random number and keeping only a minimum.
errors = jax.device_put(np.random.default_rng(1).standard_normal((100, noise.BLOCK), np.float32))
one_exp = jax.jit(
    lambda errors: jax.lax.scan(
        lambda low, e: (jax.numpy.minimum(low, jax.numpy.exp(e)), None), errors[0], errors
    )[0]
)
blocks = len(plain) * -(-settings.trajectories // noise.BLOCK)
floor = seconds(lambda: [one_exp(errors).block_until_ready() for _ in range(blocks)], 10)
compare("its exp calls and memory traffic alone", floor / os.cpu_count(), ours, "the engine")
