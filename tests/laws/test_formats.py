"""The same facts give the same records, in an agency's layout or a workbook's dress."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import counts, prepared

import bayes_pva as pva
from bayes_pva.broods import typical_ages

SEEDS = range(3)


@pytest.mark.parametrize("seed", SEEDS)
def test_nuseds_gives_the_same_spawners_whichever_fields_hold_them(seed):
    random = np.random.default_rng(seed)
    adults, jacks, taken, other = random.integers(1, 900, (4, 24))
    kept = random.integers(0, 3, 24)
    frame = pd.DataFrame({"WATERBODY": "Elk", "ANALYSIS_YR": 1990 + np.arange(24)}).assign(
        NATURAL_ADULT_SPAWNERS=np.where(kept == 0, adults, np.nan),
        NATURAL_JACK_SPAWNERS=jacks,
        NATURAL_SPAWNERS_TOTAL=np.where(kept <= 1, adults + jacks, np.nan),
        ADULT_BROODSTOCK_REMOVALS=taken,
        OTHER_REMOVALS=other,
        TOTAL_RETURN_TO_RIVER=adults + jacks + taken + other,
    )
    ours = {"population": "Elk", "year": frame["ANALYSIS_YR"], "spawners": adults}
    shuffled = frame.sample(frac=1, random_state=seed)
    assert pva.read(shuffled).digest == pva.read(pd.DataFrame(ours | {"broodstock": taken})).digest


@pytest.mark.parametrize("seed", SEEDS)
def test_merging_equal_cells_and_hiding_skipped_rows_change_nothing(seed, tmp_path):
    random = np.random.default_rng(seed)
    first_era, last_era = sorted(random.choice(np.arange(2, 18), 2, replace=False))
    era = np.searchsorted([first_era, last_era], np.arange(20), side="right")
    frame = counts(20, harvest_rate=random.uniform(0, 0.8, 3).round(2)[era])
    hidden = random.choice(20, 4, replace=False)
    workbook = openpyxl.Workbook()
    sheet = workbook.active
    for row in [frame.columns, *frame.to_numpy()]:
        sheet.append(list(row))
    for own in (np.flatnonzero(era == number) + 2 for number in range(3)):
        sheet.merge_cells(f"E{own[0]}:E{own[-1]}")
    sheet.merge_cells("A2:A21")
    for row in [0, *hidden]:
        sheet.row_dimensions[row + 2].hidden = True
    workbook.save(tmp_path / "dressed.xlsx")
    assert pva.read(tmp_path / "dressed.xlsx", hidden="read").digest == pva.read(frame).digest
    shown = frame.drop(index=[0, *hidden])
    assert pva.read(tmp_path / "dressed.xlsx", hidden="skip").digest == pva.read(shown).digest


@pytest.mark.parametrize("kind", ["Chinook", "chum", "sockeye", "steelhead"])
def test_typical_ages_are_the_same_as_those_ages_typed_in(kind):
    frame = counts(20, species=kind)
    typed = frame.assign(**{f"age_{age}": p for age, p in typical_ages.of_species(kind).items()})
    pd.testing.assert_frame_equal(prepared(frame, ages="typical").broods, prepared(typed).broods)
