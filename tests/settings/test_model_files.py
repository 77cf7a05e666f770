import math

import numpy as np
import pytest
from helpers import counts, problems
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_pva as pva
from bayes_pva.cli.options import model_from
from bayes_pva.settings.model_files import as_plain, dump_model, load_model, parse_setting
from bayes_pva.settings.reading import Reading


def test_odfw_model_differs_from_the_default_as_described():
    model = load_model("odfw-coho")
    assert (model.fit.pooling, model.weights.criterion) == ("none", "dic")
    assert (model.fit.errors, model.forecast.errors) == ("ar1", "independent")
    assert load_model().weights.criterion == "waic"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[forecast]\nyaers = 50", "Did you mean 'years'?"),
        ("[forcast]\nyears = 50", "Did you mean 'forecast'?"),
        ("[priors]\nproductivty = 'half_normal(3)'", "Did you mean 'productivity'?"),
        ("[fit]\ncriterion = 'dic'", "Did you mean 'weights.criterion'?"),
        ("pooling = 'none'", "Did you mean 'fit.pooling'?"),
        ("[periods]\nearly = {lst = 1990}", "Did you mean 'last'?"),
        ("[read]\njoin = [{path = 'a', shet = 'b'}]", "Did you mean 'sheet'?"),
        ("[fit]\ncurves = ['riker']", "Did you mean 'ricker'?"),
        ("[priors]\nsigma = 'halfnormal(1)'", "Did you mean 'half_normal'?"),
        ("[priors]\nsigma = 'half_normal(mean=1)'", "half_normal(sd=NUMBER)"),
        ("[priors]\nrho = 'lognormal(1, 1)'", "between -1 and 1"),
        ("[priors]\npsi = 'uniform(0, 2)'", "between 0 and 1"),
        ("[forecast]\nharvest_rate = 12", "forecast.harvest_rate is 12"),
        ("[forecast]\nqet = nan", "forecast.qet is nan"),
        ("[fit]\npsi = true", "fit.psi is True"),
        ("[data]\nages = {3 = 0.5, 4 = 0.2}", "add up to 0.7"),
        ("[weights]\ncriterion = dic", "line 2"),
        ("extends = 'odfw'", "odfw-coho"),
        ("read = 3", "read is 3"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(write, text, expected):
    assert expected in problems(write(text, "mine.toml"), call=load_model)


def test_every_mistake_is_listed_at_once(write):
    path = write("[forecast]\nyears = 0\ngoal = 2\n[fit]\npolling = 'none'", "mine.toml")
    assert problems(path, call=load_model).startswith("3 problems")


def test_a_written_model_reads_back_the_same(write):
    settings = {
        "data.ages": {3: 0.25, 4: 0.75},
        "weights.max_delta": math.inf,
        "forecast.harvest_rate": {500: 0.1, 2500.5: 0.3},
        "read.where": {"ESU": "Oregon Coast"},
        "read.join": ["#Harvest"],
        "forecast.years": np.int64(40),
    }
    model = load_model("odfw-coho", settings)
    assert load_model(write(dump_model(model), "again.toml")) == model


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_model_file_saved_by_notepad(write, encoding):
    path = write("[forecast]\r\nyears = 40\r\n".encode(encoding), "mine.toml")
    assert load_model(path).forecast.years == 40


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a=50", 50),
        ("a=dic", "dic"),
        ("a=50,150", [50, 150]),
        ("a={3=0.5,4=0.5}", {"3": 0.5, "4": 0.5}),
        ("a=lognormal(median=3, log_sd=1)", "lognormal(median=3, log_sd=1)"),
    ],
)
def test_settings_from_the_command_line(text, value):
    assert parse_setting(text) == ("a", value)


def test_reading_settings_are_not_ignored_for_records_already_read():
    settings = {"read.where": {"population": "Sixes"}}
    assert "read.where" in problems(pva.read(counts()), settings=settings, call=pva.assess)


def test_a_no_break_space_is_a_space(write):
    path = write("[forecast]\n\u00a0years\u00a0=\u202f40\u200b\n", "mine.toml")
    assert load_model(path).forecast.years == 40


def test_a_role_may_hold_a_dot(write):
    expected = {"recruits_age_1.2": "A"}
    path = write("[read.columns]\nrecruits_age_1.2 = 'A'", "mine.toml")
    assert load_model(path).read.columns == expected
    for key in ("recruits_age_1.2", '"recruits_age_1.2"'):
        assert model_from("default", [f"read.columns.{key}=A"]).read.columns == expected


def test_a_model_that_was_stored_before_a_setting_existed_takes_its_default():
    stored = as_plain(load_model())
    assert "season" not in stored["read"]
    assert Reading(**stored["read"]) == load_model().read


ABSURD = [
    "9" * 401,
    "9" * 5000,
    "0x" + "f" * 5000,
    "[" * 3000 + "]" * 3000,
    "{a=" * 500 + "1" + "}" * 500,
]
ODD = ["nan", "inf", "-inf", "1e999", "1e-999", "-1", "0", "true", "''", "'x'", "[]", "{}", "[[1]]"]
ODD += ["[nan]", "{a=1}", "{a={b=[]}}", "[{path=1}]", "1979-05-27", "07:32:00", '"\\u0000"', "[{}]"]
KEYS = [
    f"{section}.{key}"
    for section, keys in load_model().model_dump().items()
    if isinstance(keys, dict)
    for key in (*keys, "a", "a.file", "a.months", "a.first")
]
KEYS += ["read", "extends", "description", "read.columns.wild", "forecast.covariates.a.source"]


@pytest.mark.parametrize("value", ABSURD, ids=lambda value: f"{value[:3]}{len(value)}")
def test_an_absurd_value_is_refused_in_a_few_words(write, value):
    for key in ("forecast.years", "forecast.qet", "read.sheet"):
        by_flag = problems("default", [f"{key}={value}"], call=model_from)
        by_file = problems(write(f"{key} = {value}", "m.toml"), call=load_model)
        for message in (by_flag, by_file):
            assert "too large" in message or "nested" in message
            assert len(message) < 400


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(st.sampled_from(KEYS), st.sampled_from(ODD) | st.text(max_size=8)), max_size=2
    )
)
def test_any_settings_give_a_model_or_a_clear_error(tmp_path_factory, pairs):
    texts = [f"{key}={value}" for key, value in pairs]
    path = tmp_path_factory.getbasetemp() / "any.toml"
    path.write_text("\n".join(texts), "utf-8")
    for load in (lambda: model_from("default", texts), lambda: load_model(path)):
        try:
            assert load().forecast.years > 0
        except pva.InputError as error:
            assert all(len(problem) > 10 for problem in error.problems)


@pytest.mark.parametrize(
    "absurd", [{3: 1}, {"forecast.years": 10**5000}, ["a"], {"a." * 2000: 1}], ids=range(4)
)
def test_absurd_settings_from_python(absurd):
    assert len(problems("default", absurd, call=load_model)) < 400
