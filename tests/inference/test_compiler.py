"""The fast compiler against PyTensor's own, and the way round it."""

import re

import numpy as np
import pytest
from arviz_stats.base import array_stats
from helpers import populations, prepared

from bayes_pva.inference import compat
from bayes_pva.inference.model import design, sampled_model
from bayes_pva.inference.model.structure import Structure
from bayes_pva.inference.sampling import sampler
from bayes_pva.inference.sampling.compiler import kernel, lowering, nutpie_bridge, verification
from bayes_pva.settings.model_files import load_model

BRANCHING = {"fit.drift": True, "data.zeros": "below_detection", "fit.curves": "hockey_stick"}
BRANCHING |= {"priors.productivity": "normal(3, 2)", "priors.capacity": "uniform(0.5, 4)"}


@pytest.mark.long
@pytest.mark.parametrize(
    "changes",
    [BRANCHING, {"fit.state_space": True, "fit.shared_years": True}],
    ids=["drift", "states"],
)
def test_the_loops_equal_pytensors_fully_compiled_function_at_many_points(changes):
    model = load_model("default", changes)
    structure = Structure.of(model, model.fit.curves[0], True)
    ours = kernel.kernel(structure)
    theirs = verification.pytensor_density(sampled_model.build(structure), "FAST_RUN")
    compared = 0
    for x, data in verification.points(structure, 200):
        right = np.hstack(theirs(x, data))
        if np.isfinite(right).all():
            compared += 1
            found = np.hstack(ours(x, data))
            np.testing.assert_allclose(found, right, rtol=1e-5, atol=1e-8 * abs(right).max())
    assert compared > 150


def test_the_points_of_the_check_lie_on_both_sides_of_every_kink():
    model = load_model("default", BRANCHING)
    structure = Structure.of(model, "hockey_stick", False)
    source = lowering.lower(sampled_model.build(structure))
    sides = {}

    def watched(pick):
        def choose(first, second, line):
            sides.setdefault(line, set()).add(bool(first < second))
            return pick(first, second)

        return choose

    lines = source.replace("from numba import carray, uint64", "").splitlines()
    lines = [
        re.sub(r"\b(min|max)\(([^,]+), ([^)]+\)?)\)", rf"\1(\2, \3, {n})", s)
        for n, s in enumerate(lines)
    ]
    names = {"min": watched(min), "max": watched(max), "uint64": int}
    names["carray"] = lambda block, length, kind: block.view(kind)[:length]
    exec("\n".join(lines), names)
    for x, data in verification.points(structure):
        names["density"](len(x), x, np.zeros(len(x)), np.zeros(1), kernel.data_block(data))
    assert len(sides) >= 3
    assert all(len(taken) == 2 for taken in sides.values())


@pytest.mark.long
def test_if_nutpies_private_class_changes_the_public_path_gives_the_same_posterior(monkeypatch):
    model = load_model("drift")
    structure = Structure.of(model, "ricker", True)
    data = design.pack(prepared(populations(3)).series, structure, model)
    fast = sampler.sample(structure, data, model.sampling, 1, 1).free

    def changed(*_):
        raise TypeError("unexpected keyword argument 'user_data'")

    monkeypatch.setattr(nutpie_bridge, "_as_nutpie_model", changed)
    with pytest.warns(RuntimeWarning, match="does not take our compiled code"):
        public = sampler.sample(structure, data, model.sampling, 2, 1).free
    for name, draws in fast.items():
        assert quantile_gaps(draws, public[name]).max() < 4.5, name


def quantile_gaps(first, second):
    """How the shares of draws under three common points differ, in Monte Carlo errors.

    Unlike an sd, a share has a known error however long the posterior's tail is.
    """
    cuts = np.quantile(np.concatenate([first, second], axis=1), [0.1, 0.5, 0.9], axis=(1, 2))
    below = [(draws < cuts[..., None, None]).astype(float) for draws in (first, second)]
    error = np.hypot(*(array_stats.mcse(one, method="mean") for one in below))
    return abs(below[0].mean(axis=(2, 3)) - below[1].mean(axis=(2, 3))) / error


def test_the_comparison_of_posteriors_passes_long_tails_and_fails_a_wrong_spread():
    first, second = np.random.default_rng(1).standard_t(2, (2, 20, 4, 1250))
    assert quantile_gaps(first, second).max() < 4.5
    assert quantile_gaps(first, 1.4 * second).max(axis=0).min() > 4.5


def test_the_setting_keeps_the_fast_compiler_out_of_it(monkeypatch):
    model = load_model("default", {"sampling.compiler": "pymc"})
    structure = Structure.of(model, "ricker", False)
    data = design.pack(prepared(populations(1)).series, structure, model)

    def reached(built):
        raise LookupError(len(built.free_RVs))

    monkeypatch.setattr(nutpie_bridge, "kernel", None)
    monkeypatch.setattr(compat.import_nutpie(), "compile_pymc_model", reached)
    with pytest.raises(LookupError, match="5"):
        sampler.sample(structure, data, model.sampling, 1, 1)
