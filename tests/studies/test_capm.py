import numpy as np
import pandas as pd
import pytest
from helpers import populations, prepared, problems
from validation import capm_in_numpy

import bayes_pva as pva
from bayes_pva.reading.log import Log
from bayes_pva.settings.model_files import load_model
from bayes_pva.studies.capm import snow

DEPTHS = pd.Series(np.random.default_rng(1).normal(442, 101, 100), range(1945, 2045))
SNEG = (DEPTHS - 442).rolling(7, center=True).mean()


@pytest.fixture
def station(write):
    return write(DEPTHS.rename_axis("year").rename("depth_cm").to_csv(), "station.csv")


def test_sneg_is_the_centred_mean_of_the_stations_deviations(station, write):
    deeper = write(
        (10 * DEPTHS + 200).rename_axis("year").rename("depth (mm)").to_csv(), "other.csv"
    )
    found = snow.read([station, deeper], None, (442, 101, -37), load_model().read, Log())
    assert found.index[1948] == pytest.approx(DEPTHS.loc[1945:1951].mean() + 10 - 442)
    futures = np.array([found.future(100, 5, -0.5, seed) for seed in range(400)])
    assert futures[:, [5, 104]].mean(axis=0) == pytest.approx([-37, -37 - 0.5 * 99], abs=6)
    assert futures[:, 50].std() == pytest.approx(101 / 7**0.5, rel=0.12)
    assert "--snow-unit" in problems(
        "klamath", snow=write("year,depth\n1990,3\n", "s.csv"), call=pva.capm
    )


def test_a_known_snow_effect_and_lag_are_recovered(station):
    offset = 0.012 * SNEG.loc[1951:2030].to_numpy()
    frame = populations(
        1, years=80, first_year=1950, curve="ski", psi=1, rho=0, sigma=0.2, offset=offset
    )
    study = pva.capm(frame, snow=station, snow_mean=442, samples=40, trajectories=20)
    assert set(study.extinction["lag"]) == {1}
    assert study.samples.query("curve == 'ski'")["snow_effect"].median() == pytest.approx(
        0.012, abs=0.0015
    )


def test_without_a_covariate_fits_at_a_bound_are_counted():
    study = pva.capm("klamath", qet=20_000, harvest_rate=0.5, samples=50, trajectories=100)
    table = study.extinction.set_index("curve")
    assert table.loc["overall", "fits"] == 150
    holt = study.samples.query("curve == 'beverton_holt'")
    assert table.loc["beverton_holt", "at_bound"] == np.isclose(holt["productivity"], 25).sum() > 0
    assert table.loc["overall", "mean"] == pytest.approx(study.samples["extinction"].mean())


@pytest.mark.slow
def test_full_size_on_clackamas_chinook_agrees_with_plain_numpy(agency):
    where = {"ESU": "Upper Willamette River Chinook", "population": "Clackamas River"}
    records = pva.read(agency / "PNW_Listed_Salmonids_2016.csv", where=where)
    with pytest.warns(pva.DataWarning, match="Crater Lake"):
        study = pva.capm(records, snow=agency / "paradisesnowdepth.txt", qet=500, harvest_rate=0.25)
    assert len(study.samples) == 900
    ours = study.samples["extinction"].to_numpy()
    theirs = capm_in_numpy(
        study.samples, prepared(records).series[0].ages, study.future_snow["sneg"].to_numpy()
    )
    middle = (ours + theirs) / 2
    varied = (middle > 0.02) & (middle < 0.98)
    z = (ours - theirs)[varied] / np.sqrt(2 * (middle * (1 - middle))[varied] / 500)
    assert varied.sum() > 100
    assert abs(z.mean()) < 4 / np.sqrt(varied.sum() / 3)  # The three curves share their noise.
    assert z.std() == pytest.approx(1, abs=0.2)
