"""Other ways to write the same facts. Each takes a table, and gives one with its settings."""

import numpy as np
from worlds import CLOSED_FROM


def blanks_for_zeros(table):
    closed = table["year"] >= CLOSED_FROM
    blank = {name: table[name].mask(closed) for name in ("harvest_rate", "hatchery")}
    return table.assign(**blank), {"data.unknown_harvest": "zero", "data.unknown_hatchery": "zero"}


def catch_for_rate(table):
    rate = table["harvest_rate"]
    catch = table["wild"].abs() * rate / (1 - rate)
    return table.drop(columns="harvest_rate").assign(catch=catch), {}


def total_and_fraction(table):
    total = table["wild"] + table["hatchery"].fillna(0)
    fraction = table["hatchery"] / total
    parts = table.drop(columns=["wild", "hatchery"])
    return parts.assign(spawners=total, fraction_hatchery=fraction), {}


def noaa_layout(table):
    table = total_and_fraction(catch_for_rate(table)[0])[0]
    table["FRACWILD"] = 1 - table.pop("fraction_hatchery")
    names = {"population": "COMMON_POPULATION_NAME", "stratum": "MAJOR_POPULATION_GROUP"}
    names |= {"year": "BROOD_YEAR", "spawners": "NUMBER_OF_SPAWNERS"}
    names |= {name: name.upper() for name in ("esu", "species", "catch")}
    names |= {f"age_{age}": f"AGE_{age}_RETURNS" for age in range(1, 8)}
    return table.rename(columns=names).fillna(-99), {}


def shuffled(table):
    random = np.random.default_rng(len(table))
    return table.iloc[random.permutation(len(table)), random.permutation(table.shape[1])], {}


def all_at_once(table):
    table, settings = blanks_for_zeros(table)
    return shuffled(noaa_layout(table)[0])[0], settings


EACH = [blanks_for_zeros, catch_for_rate, total_and_fraction, noaa_layout, shuffled, all_at_once]
