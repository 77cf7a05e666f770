import math

import numpy as np
import pytest
from helpers import counts, problems

import bayes_pva as pva
from bayes_pva.settings.model_files import dump_model, load_model, parse_setting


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
