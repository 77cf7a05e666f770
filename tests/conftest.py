import os
import tempfile
from pathlib import Path

import pytest
from helpers import QUICK, SHARED, need, populations
from hypothesis import HealthCheck, settings

import bayes_pva as pva

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
os.environ["MPLBACKEND"] = "agg"
# Compiled models are shared by the workers and between runs, but kept out of the user's cache.
os.environ.setdefault("BAYES_PVA_CACHE", str(Path(tempfile.gettempdir()) / "bayes-pva-tests"))
# No test may reach NOAA's real host: those that download start a server of their own.
os.environ["BAYES_PVA_MIRROR"] = "unset://"


@pytest.fixture(scope="session")
def shared():
    need(SHARED.is_dir(), "the real data are not beside the checkout, in ../shared/data")
    return SHARED


@pytest.fixture(scope="session")
def agency(shared):
    return shared / "agency-files"


@pytest.fixture(scope="session")
def pair():
    """Two simulated populations, fitted alone."""
    return pva.assess(populations(2), settings=QUICK, qet=150, progress=False)


@pytest.fixture
def write(tmp_path):
    def write(content, name="counts.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
