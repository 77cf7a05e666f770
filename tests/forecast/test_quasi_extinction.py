"""The two rules for quasi-extinction, in the engine and in its twin."""

from dataclasses import replace

import numpy as np
import pytest

from bayes_pva.curves import CURVES
from bayes_pva.forecast import jobs
from bayes_pva.forecast.engine import kernel, runner, twin
from bayes_pva.forecast.engine.inputs import Start

BOTH = pytest.mark.parametrize("project", [kernel.project, twin.project], ids=["engine", "twin"])


def halving(rule, qet, recent=(1600, 1600, 1600)):
    """With no chance in it, the forecast's spawners are 800, 400, 200, 100, 50, 25 and so on."""
    given = {"start": 1600, "ages": {1: 1.0}, "window": 4, "years": 12, "trajectories": 100}
    job = jobs.from_values(CURVES["random_walk"], 1, 1, 0, qet=qet, escapement=0.5, **given)
    start = Start(*job.inputs.start[:2], np.float32(recent))
    return replace(
        job, shape=replace(job.shape, rule=rule), inputs=job.inputs._replace(start=start)
    )


def first_year_extinct(job, project):
    (tally,) = runner.run([job], 1, project=project)
    assert set(tally.risk()) <= {0, 1} and tally.persistence()[0] == [0]
    return int(tally.risk().argmax()) + 1


@BOTH
def test_a_case_worked_by_hand(project):
    # The mean of 100, 50, 25 and 12.5 is 46.9, in year 7. Four years under 60 end in year 8.
    assert first_year_extinct(halving("mean", 60), project) == 7
    assert first_year_extinct(halving("each_year", 60), project) == 8


@BOTH
def test_a_count_at_the_qet_is_one_of_the_years_running(project):
    # The last three counts and the first forecast year have 900 as their highest.
    assert first_year_extinct(halving("each_year", 900, (900, 20, 900)), project) == 1
    assert first_year_extinct(halving("each_year", 899, (900, 20, 900)), project) == 4


def test_the_engine_and_its_twin_apply_the_rule_to_their_own_paths():
    given = {"start": 300, "ages": {3: 0.3, 4: 0.7}, "window": 4, "years": 40, "trajectories": 500}
    job = jobs.from_values(CURVES["beverton_holt"], 1.5, 600, 1.0, qet=50, rho=0.5, **given)
    job = replace(job, shape=replace(job.shape, rule="each_year"))
    outcomes = []
    for project in (kernel.project, twin.project):
        runner.stream([job], 1, lambda *found: outcomes.append(found[-1]), True, project)
    for outcome in outcomes:
        run_of_low_years, extinct = np.zeros(500), np.zeros(500, bool)
        for wild in outcome.wild:
            run_of_low_years = np.where(wild <= 50, run_of_low_years + 1, 0)
            extinct |= run_of_low_years >= 4
        assert 0.2 < extinct.mean() < 0.9
        assert (extinct == (outcome.years_above < 40)).all()
    np.testing.assert_allclose(outcomes[0].lowest, outcomes[1].lowest, rtol=1e-3)
