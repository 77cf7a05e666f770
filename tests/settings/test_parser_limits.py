"""Any text gives a usable formula or prior, or a short message that says what is wrong."""

import math
import pickle

import numpy as np
import pytest
from helpers import problems
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_pva as pva
from bayes_pva.settings import priors
from bayes_pva.settings.model_files import load_model

NUMBERS = st.sampled_from(["0", "2", "0.5", "1e30", "1e300", "1e999", "1e-400", "9" * 401, "1j"])
TERMS = st.recursive(
    NUMBERS | st.sampled_from(["a", "(S / K)", "e", "x", "'S'", "None"]),
    lambda term: (
        st.builds("({} {} {})".format, term, st.sampled_from("+-*/^%<"), term)
        | st.builds("{}({})".format, st.sampled_from(["exp", "log", "sqrt", "-", "max"]), term)
        | st.builds("min({}, {})".format, term, term)
    ),
    max_leaves=6,
)
FORMULAS = st.one_of(
    TERMS.map("a * S * {}".format),
    TERMS.map("min(a * S, K * {})".format),
    st.text("aSKe+-*/^(),.1 \n\0[]:=é", max_size=30),
    st.builds(
        lambda part, n: part * n + "S",
        st.sampled_from(["S+", "-", "(", "S^"]),
        st.integers(0, 3000),
    ),
)
VALUES = (
    NUMBERS | st.floats().map(repr) | st.floats(0, 1).map(repr) | st.text("=,e.-1 ", max_size=4)
)
PRIORS = st.text(max_size=20) | st.builds(
    lambda family, values: f"{family}({', '.join(values)})",
    st.sampled_from(list(priors.ARGUMENTS)),
    st.lists(VALUES, min_size=1, max_size=2),
)


class Floats:
    """Stands for PyTensor and JAX, to which a formula's numbers go as Python's own."""

    def __getattr__(self, name):
        return getattr(np, name)


def model_or_message(key, text):
    try:
        return load_model("default", {key: text})
    except pva.InputError as error:
        assert key.partition(".")[0] in str(error) and len(str(error)) < 1500
        return None


@settings(max_examples=250)
@given(FORMULAS)
def test_any_formula(text):
    if model := model_or_message("curves.mine", text):
        with np.errstate(all="ignore"):
            given = np.array([0.01, 5]), np.float64(3), np.float64(1)
            recruits = model.curve("mine").form(Floats(), *given)[0]
        assert np.isrealobj(recruits) and np.isfinite(recruits).all() and (recruits > 0).all()


@settings(max_examples=250)
@given(st.sampled_from(["capacity", "rho", "effect"]), PRIORS)
def test_any_prior(parameter, text):
    if model := model_or_message(f"priors.{parameter}", text):
        prior = model.priors.of(parameter)
        assert math.isfinite(prior.middle) and prior.support[0] <= prior.middle <= prior.support[1]


@pytest.mark.parametrize(
    ("key", "text", "expected"),
    [
        ("curves.mine", " + ".join(["a * S"] * 1500), "over the limit of 1,000"),
        ("curves.mine", "+".join("S" * 102), "more than 100 operations"),
        ("curves.mine", f"a * S * {10**400}", "within ±1e+30"),
        ("curves.mine", "min(a * S, K * e^e^e^e)", "within ±1e+30"),
        ("curves.mine", "min(a * S, K * (1 / 0))", "'1 / 0'"),
        ("priors.sigma", f"half_normal({10**400})", "from 1e-30 to 1e+30"),
        ("priors.sigma", "gamma(1, 1e-300)", "from 1e-30 to 1e+30"),
        ("priors.sigma", f"half_normal(1){' ' * 1000}", "at most 1,000 characters"),
    ],
    ids=range(8),
)
def test_past_a_limit(key, text, expected):
    assert expected in problems("default", {key: text}, call=load_model)


def test_a_formula_at_the_limit():
    curve = load_model("default", {"curves.mine": "+".join("S" * 101)}).curve("mine")
    curve = pickle.loads(pickle.dumps(curve))
    assert curve.recruits(np, np.array(2.0), 1.0, 1.0, 0.0) == pytest.approx(202)


def test_a_seed_past_the_limit():
    assert "at most 100 digits" in problems("klamath", seed=10**5000, call=pva.assess)
