"""Compiled code kept between runs is used when whole, and never otherwise."""

import os
import shutil
import sys

import numpy as np
import pytest
from helpers import QUICK, populations, prepared

import bayes_pva as pva
from bayes_pva.forecast.engine import compiling
from bayes_pva.inference.model import design
from bayes_pva.inference.model.structure import Structure
from bayes_pva.inference.sampling.compiler import kernel, lowering
from bayes_pva.settings.model_files import load_model
from bayes_pva.support import cache

pytestmark = pytest.mark.slow

MODEL = load_model()
STRUCTURE = Structure.of(MODEL, "ricker", False)
DATA = design.pack(prepared(populations(1)).series, STRUCTURE, MODEL)
X = np.linspace(-0.5, 0.5, 5)
POSIX = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such permissions")


def afresh(structure=STRUCTURE):
    return kernel._kernel.__wrapped__(structure)


@pytest.fixture
def entry(tmp_path, monkeypatch):
    expected = afresh()(X, DATA)[0]
    shutil.copytree(
        cache.folder("compiled") / kernel.identify(STRUCTURE),
        copy := tmp_path / "compiled" / kernel.identify(STRUCTURE),
    )
    monkeypatch.setenv("BAYES_PVA_CACHE", str(tmp_path))
    return copy, expected


def test_a_repeat_run_compiles_nothing(entry):
    compiled = afresh()
    assert compiled.density.cache_hits == 1
    assert compiled(X, DATA)[0] == entry[1]


def test_damaged_machine_code_is_replaced(entry):
    path = next(entry[0].rglob("density.density*.nbc"))
    content = bytearray(path.read_bytes())
    content[1500:1510] = b"\xff" * 10
    path.write_bytes(content)
    compiled = afresh()
    assert (compiled.density.cache_hits, compiled(X, DATA)[0]) == (0, entry[1])
    assert afresh().density.cache_hits == 1


def test_a_cache_that_cannot_be_written(entry, write, monkeypatch):
    monkeypatch.setenv("BAYES_PVA_CACHE", str(write("a file, not a folder")))
    assert afresh()(X, DATA)[0] == entry[1]


@POSIX
def test_a_cache_that_others_can_write_to_is_not_used(entry, monkeypatch):
    entry[0].parent.chmod(0o777)
    folders = []
    monkeypatch.setattr(kernel, "_compile", lambda source, key, folder: folders.append(folder))
    monkeypatch.setattr(kernel, "_check", lambda *_: None)
    monkeypatch.setattr(lowering, "lower", lambda built: "")
    with pytest.warns(RuntimeWarning, match="another user may be able to write"):
        afresh()
    assert folders == [None]


@POSIX
@pytest.mark.filterwarnings("ignore:The cache is not used")
@pytest.mark.parametrize(
    ("above", "own", "used"),
    [(0o755, 0o755, True), (0o1777, 0o700, True), (0o777, 0o700, False), (0o755, 0o1777, False)],
)
def test_who_may_write_to_the_cache_and_above_it(tmp_path, monkeypatch, above, own, used):
    (root := tmp_path / "above" / "cache").mkdir(parents=True)
    root.parent.chmod(above)
    root.chmod(own)
    monkeypatch.setenv("BAYES_PVA_CACHE", str(root))
    assert bool(cache.private_folder("compiled")) == used


@POSIX
def test_an_entry_that_another_user_owns_or_can_change(entry, monkeypatch):
    source = entry[0] / "density.py"
    assert kernel._intact(entry[0])
    source.chmod(0o666)
    assert not kernel._intact(entry[0])
    source.chmod(0o644)
    if os.geteuid() == 0:
        os.chown(source, 12345, -1)
    else:
        monkeypatch.setattr(os, "geteuid", lambda: 12345)
    assert not kernel._intact(entry[0])


def test_the_engines_code_is_reused_only_when_whole(tmp_path, monkeypatch):
    monkeypatch.setenv("BAYES_PVA_CACHE", str(tmp_path))
    stored, store = [], compiling._store
    monkeypatch.setattr(compiling, "_store", lambda *given: stored.append(store(*given)))

    def in_a_new_session(factor):
        return compiling.compiled(lambda shape, x, keep_paths=False: shape * x)(factor, np.ones(1))

    assert (in_a_new_session(2), in_a_new_session(2), len(stored)) == (2, 2, 1)
    (path,) = (tmp_path / "engine").iterdir()
    path.write_bytes(path.read_bytes() + b"0")
    assert (in_a_new_session(2), in_a_new_session(3), len(stored)) == (2, 3, 3)


def test_other_priors_are_other_code():
    other = Structure.of(load_model("default", {"priors.sigma": "half_normal(1)"}), "ricker", False)
    assert kernel.identify(other) != kernel.identify(STRUCTURE)


def test_more_years_or_populations_compile_nothing(pair):
    before = kernel._kernel.cache_info().misses
    pva.assess(populations(3, years=31), settings=QUICK, progress=False)
    assert kernel._kernel.cache_info().misses == before


def test_loops_that_disagree_with_pymc_are_not_used(tmp_path, monkeypatch):
    monkeypatch.setenv("BAYES_PVA_CACHE", str(tmp_path))
    monkeypatch.setitem(lowering._TEMPLATES, "Log", "math.log10({0})")
    with pytest.warns(RuntimeWarning, match="disagree with PyMC"):
        assert afresh() is None
    assert not list(tmp_path.rglob("*.py"))
