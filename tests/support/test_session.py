"""bayes-pva as a guest in the user's Python."""

import json
import multiprocessing
import os
import subprocess
import sys

import jax
import pandas as pd
import pytest
from helpers import populations

import bayes_pva as pva

FIRST_USE = """
import json, os, random, sys, warnings
import matplotlib, numpy as np
import bayes_pva as pva

def state():
    streams = np.random.get_state()[1].tolist(), np.random.get_state()[2], random.getstate()
    return {"streams": streams, "filters": warnings.filters[:], "style": dict(matplotlib.rcParams)}

before = state()
settings = {"sampling.draws": 50, "sampling.retries": 0, "fit.curves": "ricker"}
result = pva.assess("klamath", settings=settings, out="out", report=False, progress=False)
pva.load("out").fits, pva.reference_points, pva.plot.fan(result)
after = state()
import jax
changed = [name for name in before if before[name] != after[name]]
print(json.dumps([changed, jax.config.jax_compilation_cache_dir, "PYTENSOR_FLAGS" in os.environ]))
"""


@pytest.mark.slow
def test_a_first_use_needs_no_home_folder_and_leaves_global_state_alone(write, tmp_path):
    import matplotlib

    environment = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "PYTENSOR"))}
    environment |= dict.fromkeys(["HOME", "USERPROFILE"], str(write("a file", "home")))
    environment["MPLCONFIGDIR"] = matplotlib.get_cachedir()  # Saves listing the fonts again.
    run = subprocess.run(
        [sys.executable, "-c", FIRST_USE],
        env=environment,
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
    )
    assert run.returncode == 0, run.stderr
    assert json.loads(run.stdout) == [[], None, False]


def test_the_users_jax_settings_do_not_change_a_forecast(pair):
    expected = pair.forecast(survival=0.5).persistence
    changes = {"jax_enable_x64": True, "jax_debug_nans": True, "jax_numpy_rank_promotion": "raise"}
    before = {name: getattr(jax.config, name) for name in changes}
    try:
        for name, value in changes.items():
            jax.config.update(name, value)
        pd.testing.assert_frame_equal(pair.forecast(survival=0.5).persistence, expected)
        assert jax.numpy.ones(1).dtype == "float64"
    finally:
        for name, value in before.items():
            jax.config.update(name, value)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its workers")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_worker_reads_tables_and_refuses_to_compute_with_the_cure(pair):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(repr, [pair]).get(60) == repr(pair)
        for work in (
            pool.apply_async(pair.forecast),
            pool.apply_async(pva.assess, [populations(1)]),
        ):
            with pytest.raises(RuntimeError, match="spawn"):
                work.get(60)
