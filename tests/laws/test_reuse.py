"""Reusing an earlier assessment's fits gives what fitting afresh gives, and says which."""

import pandas as pd
import pytest
import xarray as xr
from worlds import assessed, every_model_and_species, world

import bayes_pva as pva
from bayes_pva.inference.sampling import fitting
from bayes_pva.inference.sampling.reuse import REUSED


def two_groups(seed):
    table = world(seed).query("population in ['Alder', 'Dogwood', 'Elm']")
    return table.assign(esu=table["esu"].where(table["population"] != "Elm", "South Coast"))


def reused(result):
    names = result.notices.query("message == @REUSED", local_dict={"REUSED": REUSED})["population"]
    # The revised years are later, so a fit of the years before 1990 is rightly reused.
    return {name.split()[0].rstrip(",") for name in names if "pre-1990" not in name}


@pytest.mark.parametrize(("model", "seed"), every_model_and_species())
def test_only_the_revised_group_is_fitted_and_no_number_changes(model, seed, tmp_path, monkeypatch):
    table, settings = two_groups(seed), {"fit.min_pooled": 2}
    earlier = assessed(table, model, settings).save(tmp_path / "earlier", report=False)
    table.loc[(table["population"] == "Elm") & table["year"].isin([1998, 1999, 2000]), "wild"] += 9
    afresh, sample, sampled = assessed(table, model, settings), fitting.sample, set()

    def counted(task, *others):
        sampled.update(one.population for one in task.series)
        return sample(task, *others)

    monkeypatch.setattr(fitting, "sample", counted)
    again = assessed(table, model, settings, reuse=earlier)
    assert (sampled, reused(again)) == ({"Elm"}, {"Alder", "Dogwood"})
    for name in ("persistence", "parameters", "comparison", "convergence", "abundance"):
        pd.testing.assert_frame_equal(getattr(again, name), getattr(afresh, name), check_exact=True)
    for name in ("posterior", "sample_stats"):
        xr.testing.assert_allclose(
            *(one._results.groups["ricker"][name] for one in (again, afresh))
        )


@pytest.mark.slow
def test_a_change_that_bears_on_the_draws_is_named_and_others_do_not_matter(tmp_path):
    table = world(0).query("population == 'Alder'")
    earlier = assessed(table).save(tmp_path / "earlier", report=False)
    assert reused(assessed(table, settings={"forecast.years": 9}, reuse=earlier)) == {"Alder"}
    changes = {
        "the seed was 1, and here is 2": {"seed": 2},
        "sampling.tune was 100": {"settings": {"sampling.tune": 90}},
        "fit.psi was estimate": {"settings": {"fit.psi": 1}},
    }
    for words, change in changes.items():
        again = assessed(table, reuse=pva.load(earlier), **change)
        assert not reused(again)
        assert again.notices["message"].str.contains(words).any()
