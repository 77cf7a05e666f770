"""Made-up tables with the habits of agencies' reports and modellers' files."""

import numpy as np
import pandas as pd
import pytest
from advice import read_as_advised
from helpers import problems

import bayes_pva as pva

YEARS = list(range(1994, 2006))
FISH = np.array([820, 1310, 455, 2040, 990, 1675, 610, 1230, 2515, 745, 1890, 1105])
CATCH = np.array([310, 120, 540, 265, 700, 185, 430, 905, 150, 380, 620, 245])
RECRUITS = CATCH * 4 + 3


def table(**columns):
    return pd.DataFrame({"year": YEARS} | columns)


def text(frame, foot=""):
    return frame.to_csv(index=False, lineterminator="\n") + foot


def values(records, name):
    return records.table[name].tolist()


def test_a_modellers_symbols_are_not_populations():
    run = pva.read(table(**{"N.tot": FISH * 2, "S.tot": FISH}))
    assert values(run, "spawners") == list(FISH) and set(values(run, "harvest_rate")) == {0.5}
    bounds = {"S_lwr": FISH - 90, "S_med": FISH, "R_med": RECRUITS, "R_upr": RECRUITS + 90}
    broods = pva.read(table(**bounds).rename(columns={"year": "BroodYear"}))
    assert values(broods, "spawners") == list(FISH)
    assert values(broods, "recruits") == list(RECRUITS)


def test_ages_are_not_populations():
    ages = {"R1_2": CATCH, "R1_3": CATCH * 3}
    assert "no column of spawner counts" in problems(table(tower=FISH, **ages))
    broods = pva.read(table(escp=FISH, **ages, RTRN=RECRUITS))
    assert values(broods, "recruits") == list(RECRUITS)
    assert values(broods, "recruits_age_1.2") == list(CATCH)


def test_places_may_begin_like_symbols():
    names = ["N. Umpqua", "S. Umpqua"]
    wide = table(**dict(zip(names, (FISH, CATCH), strict=True)), Median=(FISH + CATCH) / 2)
    assert sorted(set(values(pva.read(wide), "population"))) == names


def test_natural_spawners_hold_the_hatchery_fish_beside_natural_origin_ones():
    records = pva.read(table(tot_nat_esc=FISH + CATCH, tot_nor_esc=FISH, tot_hat_esc=CATCH))
    assert values(records, "wild") == list(FISH) and values(records, "hatchery") == list(CATCH)
    assert "no hatchery column" in problems(table(nor_esc=FISH, hat_esc=CATCH))


def test_a_bare_mean_is_the_count_unless_it_averages_other_columns():
    cv = [7.0] + [0.2] * 11
    records = pva.read(table(stock="Elk", mean=FISH, median=FISH - 1, cv=cv))
    assert values(records, "spawners") == list(FISH)
    assert records.table["cv"].isna().tolist() == [True] + [False] * 11
    mixed = table(Elk=FISH, Sixes=CATCH, PDO=0.4, Mean=(FISH + CATCH) / 2)
    assert "no column of spawner counts" in problems(mixed)


def test_spawners_under_several_names_are_several_populations():
    runs = pva.read(table(spring_run_escapement=FISH, fall_run_escapement=CATCH))
    assert values(runs, "wild") == [*CATCH, *FISH]
    rivers, asked = read_as_advised(table(elk_esc=FISH, sixes_esc=CATCH))
    assert asked and values(rivers, "spawners") == [*FISH, *CATCH]
    assert values(pva.read(table(fall_escapement=FISH, Snow=CATCH)), "spawners") == list(FISH)


def test_two_estimates_of_one_catch_are_not_first_added_up():
    records, asked = read_as_advised(table(spawners=FISH, catch_raw=CATCH, catch_adj=CATCH + 9))
    assert asked and values(records, "catch") == list(CATCH)


@pytest.mark.parametrize("unit", ["('000)", "(k)", "x 10^3", "(×1,000)", "_1000s", "thousands"])
def test_a_unit_in_a_header_is_asked_about(unit):
    records, _ = read_as_advised(table(**{f"Spawners {unit}": FISH}))
    assert values(records, "spawners") == list(FISH * 1000)


def test_a_unit_is_found_in_a_column_or_in_the_decimals():
    stated, _ = read_as_advised(table(spawners=FISH, Units="thousands"))
    assert values(stated, "spawners") == list(FISH * 1000)
    whole = FISH * 30 + 7
    unstated, _ = read_as_advised(table(spawners=whole / 1000))
    assert values(unstated, "spawners") == pytest.approx(whole)
    assert values(pva.read(table(wild=whole / 1000)), "wild") == list(whole / 1000)


def test_one_multiple_is_not_advised_for_two_units():
    message = problems(table(**{"Spawners": FISH * 100, "Catch (thousands)": CATCH / 10}))
    assert "not all in the same unit" in message and "read.multiply" not in message


@pytest.mark.parametrize("form", ["{0:02}", "{0}", "'{0:02}", "{0:02}-{1:02}", "BY{2}"])
def test_short_years(write, form):
    years = [form.format(year % 100, (year + 1) % 100, year) for year in YEARS]
    records = pva.read(write(text(table(year=years, wild=FISH))))
    assert values(records, "year") == YEARS and values(records, "wild") == list(FISH)


def test_short_years_across_the_top_and_numbers_that_are_not_years(write):
    wide = pd.DataFrame([["Elk", *FISH]], columns=["Stream", *(str(y)[2:] for y in YEARS)])
    assert values(pva.read(write(text(wide))), "year") == YEARS
    assert "four digits" in problems(table(year=range(1, 13), wild=FISH))
    assert values(pva.read(table(wild=FISH, period=range(30, 42))), "period")[0] == 30


def test_periods_goals_and_statistics_are_listed_and_not_read(write):
    foot = "1971-1975,900\nBefore ('96-'01),950\nSD,410\nn,12\nEscapement goal,1000\n"
    records = pva.read(write(text(table(wild=FISH), foot)))
    assert values(records, "wild") == list(FISH)
    assert [n.row for n in records.notices if "averages" in n.message] == list(range(14, 19))


def test_only_the_letters_of_footnotes_are_marks(write):
    frame = table(**{"Spawners": FISH, "Catch b": CATCH}).astype(str)
    frame.iloc[0] = ["1994a", "820 (b)", "310"]
    records = pva.read(write(text(frame, "a The weir washed out.\nb Estimated.\n")))
    assert records.table.loc[0, ["year", "spawners", "catch"]].tolist() == [1994, 820, 310]
    assert "not a number" in problems(write(text(frame, "a The weir washed out.\n")))


def test_a_caption_in_two_cells_is_no_header(write):
    path = write("Table 1.,Runs and harvests of coho.\n" + text(table(Spawners=FISH)))
    assert values(pva.read(path), "spawners") == list(FISH)


def test_noaas_harvest_by_age_is_asked_about_only_if_it_is_all_the_harvest():
    frame = table(NUMBER_OF_SPAWNERS=FISH, FRACWILD=1, AGE_3_HARVEST=0.1, AGE_4_HARVEST=-99)
    assert values(pva.read(frame.assign(CATCH=FISH)), "harvest_rate") == [0.5] * 12
    assert "AGE_3_HARVEST" in problems(frame)
    assert values(pva.read(frame.assign(AGE_3_HARVEST=-99)), "wild") == list(FISH)


@pytest.mark.parametrize(
    ("columns", "reason"),
    [
        ({"esk": FISH, "tkn": CATCH, "trs": FISH + CATCH}, "'trs' is the sum"),
        ({"Alt": FISH, "Neu": RECRUITS, "Quote": np.round(100 * RECRUITS / FISH)}, "worked out"),
        ({"Eltern": FISH, "Kinder": [*FISH[3:], 700, 800, 900]}, "'Kinder' repeats 'Eltern'"),
        ({"Elk": FISH, "warmth": CATCH / 97}, "'warmth' looks like a rate"),
        ({"Elk": CATCH // 10, "Sixes": 100 - CATCH // 10}, "add up to 100"),
        ({"Elk": FISH, "X": range(1, 13)}, "only counts the years"),
        ({"S_t": FISH, "R_t": RECRUITS}, "no column of spawner"),
        ({"E": FISH, "C": CATCH}, "symbols"),
        ({"Weir": FISH, "Aerial": CATCH}, "'Weir' looks like"),
        ({"elk": FISH, "sport_kept": CATCH}, "no catch column"),
    ],
)
def test_quantities_beside_a_year_are_not_populations(columns, reason):
    frame = table(**columns)
    assert reason in problems(frame)
    first = next(iter(columns))
    assert first in read_as_advised(frame, "Each column is")[0].populations


@pytest.mark.parametrize("seed", range(10))
def test_rivers_that_rise_and_fall_together_are_populations(seed):
    rng = np.random.default_rng(seed)
    names = ["N_Umpqua", "Tower Creek", "elk", "Elk weir", "john_day", "SIX"]
    ocean = rng.lognormal(0, 0.8, len(YEARS))
    fish = {name: rng.poisson(ocean * 10 ** rng.uniform(0.3, 4)) for name in names}
    assert sorted(pva.read(table(**fish)).populations) == sorted(names)


def test_a_blank_estimate_does_not_make_ages_of_the_others():
    rivals = {"rec_2": RECRUITS, "rec_3": RECRUITS + 20, "rec_4": RECRUITS - 30, "rec_5": np.nan}
    records, asked = read_as_advised(table(spawners=FISH, **rivals))
    assert asked and values(records, "recruits") == list(RECRUITS)


@pytest.mark.parametrize("whole", [1, 100])
def test_shares_of_a_broods_recruits_are_not_fish(whole):
    share = CATCH / 1000
    frame = table(spawners=FISH, RecAge4=whole * share, RecAge5=whole * (1 - share))
    assert "shares of a brood" in problems(frame)
    records = pva.read(frame.assign(recruits=RECRUITS))
    assert values(records, "recruits_age_4") == pytest.approx(list(share * RECRUITS))


def test_no_may_stand_for_natural_origin():
    records, asked = read_as_advised(table(no_spawners=FISH, total_spawners=FISH + CATCH))
    assert asked and values(records, "hatchery") == list(CATCH)


def test_places_beside_a_population_are_its_parts():
    frame = table(pop="Elk", Anvil=FISH, Rock=CATCH, Panther=FISH[::-1])
    assert values(read_as_advised(frame)[0], "spawners") == list(FISH + CATCH + FISH[::-1])


def test_rivers_of_which_some_say_escapement_are_first_offered_as_populations():
    frame = table(ElkEsc=FISH, SixesEsc=CATCH, Rogue=FISH[::-1])
    assert sorted(read_as_advised(frame)[0].populations) == ["ElkEsc", "Rogue", "SixesEsc"]


def test_a_bound_is_not_the_first_guess_at_the_count():
    bounds = {"lower_bound_estimate": FISH - 90, "upper_bound_estimate": FISH + 90}
    records, _ = read_as_advised(table(**bounds, carcass_estimate=FISH))
    assert values(records, "spawners") == list(FISH)


def test_a_second_column_of_years_is_not_a_population():
    assert "'Back' only counts the years" in problems(table(Elk=FISH, Back=np.array(YEARS) + 4))
