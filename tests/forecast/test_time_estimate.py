"""Long or large runs are announced, and no step is silent for long."""

import threading
from dataclasses import replace

import pytest
from helpers import populations, prepared

import bayes_pva as pva
from bayes_pva.forecast import time_estimate
from bayes_pva.forecast.questions import scenarios
from bayes_pva.settings.model_files import load_model
from bayes_pva.support import progress


def stop(*_):
    raise InterruptedError


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"forecast.trajectories": 10**8, "forecast.years": 1000}, r"roughly \d+ hours"),
        ({"sampling.draws": 100_000, "sampling.chains": 64}, "GB of memory, .* has 8 GB"),
    ],
)
def test_a_huge_run_is_announced_before_any_fit(settings, expected, monkeypatch):
    monkeypatch.setattr("bayes_pva.assessing.Assessing", stop)
    monkeypatch.setattr(time_estimate, "_cores", lambda: 1)
    monkeypatch.setattr(time_estimate, "_memory", lambda: 8e9)
    with pytest.warns(RuntimeWarning, match=expected), pytest.raises(InterruptedError):
        pva.assess(populations(2), settings=settings, progress=False)


def test_a_huge_grid_is_announced_before_any_forecast(pair, monkeypatch):
    monkeypatch.setattr(scenarios, "project_all", stop)
    with pytest.warns(RuntimeWarning, match="fewer scenarios"), pytest.raises(InterruptedError):
        pair.forecast(qet=range(1, 201), trajectories=10**8, years=1000)


def test_the_whole_coast_is_no_long_run_but_5000_populations_are():
    (one,) = prepared(populations(1)).series
    many = [replace(one, population=str(number)) for number in range(5000)]
    coast, all_of_them = (
        time_estimate.of_assessment(s, load_model(), True) for s in (many[:183], many)
    )
    assert coast.seconds < time_estimate.LONG_SECONDS < all_of_them.seconds
    assert coast.memory < 4e9 < all_of_them.memory


def test_a_slow_step_says_how_far_it_has_got(monkeypatch):
    monkeypatch.setattr(progress, "FIRST_SILENCE", 0.01)
    spoken, lines, threads = threading.Condition(), [], threading.active_count()

    def record(line):
        with spoken:
            lines.append(line)
            spoken.notify()

    def hear(words):
        with spoken:
            return spoken.wait_for(lambda: any(words in line for line in lines), timeout=30)

    monkeypatch.setattr(progress, "_print", record)
    with progress.shown():
        progress.begin("Reading")
        assert hear("Reading: still going")
        for step in progress.track(range(3), "Fitting", 3):
            assert step < 2 or hear("Fitting: 2 of 3 done")
    assert threading.active_count() <= threads
