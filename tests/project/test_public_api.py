"""What a release offered stays, and every result is safe to edit, copy and send to a worker."""

import contextlib
import copy
import pickle

import joblib
import list_interface
import pandas as pd
import pytest
import xarray as xr
from helpers import ROOT

import bayes_pva as pva

pytestmark = pytest.mark.slow

RELEASES = sorted((ROOT / "tests" / "released").glob("*.txt"))
SLOW = "result calibrate bias:"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return list_interface.results(tmp_path_factory.mktemp("interface"))


def tables(result):
    if isinstance(result, pd.DataFrame):
        return {"": result}
    found = list_interface.attributes(result)
    return {name: value for name, value in found.items() if isinstance(value, pd.DataFrame)}


def assert_same(one, other):
    assert (type(one), str(one)) == (type(other), str(other))
    expected = tables(other)
    for name, table in tables(one).items():
        pd.testing.assert_frame_equal(table, expected[name], check_exact=True)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_that_was_released_is_gone(release, results):
    released, now = release.read_text("utf-8").splitlines(), set(list_interface.everything(results))
    promised = [item for item in released if ": requires " not in item and SLOW not in item]
    assert not [item for item in promised if item not in now]
    required = {item for item in now if ": requires " in item} - set(released)
    assert not [item for item in required if item.partition(":")[0] in released]


@pytest.mark.long
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_no_column_of_the_slow_results_is_gone(release):
    promised = {item for item in release.read_text("utf-8").splitlines() if SLOW in item}
    assert promised and promised <= set(list_interface.contents(list_interface.slow_results()))


def test_every_result_pickles_and_copies_after_it_has_been_used(results):
    for result in results.values():
        str(result), tables(result)
        for again in (pickle.loads(pickle.dumps(result)), copy.copy(result), copy.deepcopy(result)):
            assert_same(again, result)


def test_every_public_function_pickles():
    functions = [getattr(pva, name) for name in pva.__all__ if name != "plot"]
    functions += [getattr(pva.plot, name) for name in pva.plot.__all__]
    assert pickle.loads(pickle.dumps(functions)) == functions


def test_a_fit_pickles_and_copies(results):
    fit = results["assess"].fits["ricker"]
    for again in (pickle.loads(pickle.dumps(fit)), copy.copy(fit), copy.deepcopy(fit)):
        assert type(again) is type(fit)
        xr.testing.assert_identical(again["posterior"], fit["posterior"])


def test_a_joblib_worker_forecasts_as_the_parent_does(results):
    result = results["assess"]
    task = joblib.delayed(result.forecast)(survival=0.5)
    with joblib.parallel_config("loky", idle_worker_timeout=1):
        (remote,) = joblib.Parallel(2)([task])
    assert_same(remote, result.forecast(survival=0.5))


def spoil(value):
    """Edits in place whatever allows it."""
    with contextlib.suppress(TypeError, ValueError):
        if isinstance(value, pd.DataFrame):
            for name in value.select_dtypes("number"):
                value.loc[:, name] = 0
            value["spoiled"] = True
        elif isinstance(value, xr.DataTree):
            for name in value["posterior"].data_vars:
                value["posterior"][name].values[:] /= 10
        elif isinstance(value, dict):
            for inner in value.values():
                spoil(inner)
            value.clear()
        elif isinstance(value, pva.Records):
            spoil(list_interface.attributes(value))


def test_nothing_handed_out_alters_a_result(results, tmp_path):
    for original in results.values():
        if isinstance(original, pva.Assessment | pva.Forecast | pva.Study | pva.Changes):
            result = copy.deepcopy(original)
            spoil(list_interface.attributes(result))
            assert_same(result, original)
    original = results["assess"]
    spoil(list_interface.attributes(result := copy.deepcopy(original)))
    assert_same(result.forecast(qet=1000), original.forecast(qet=1000))
    stored = pva.load(result.save(tmp_path / "out", report=False))
    assert (stored.records.digest, stored.settings) == (original.records.digest, original.settings)
    xr.testing.assert_identical(*(one.fits["ricker"]["posterior"] for one in (stored, original)))
