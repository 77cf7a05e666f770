"""What is known of each species' ages, for populations that have none of their own."""

import tomllib
from functools import cache
from pathlib import Path

Shares = dict[int, float]

TABLE = Path(__file__).with_suffix(".toml")
ONE_AGE = {"coho": 3, "pink": 2}
# These spend a year or more in fresh water, and then a year or more at sea.
_LEAST_MEAN_AGE = {"steelhead": 3, "sockeye": 3}


@cache
def _table() -> dict[str, Shares]:
    found = tomllib.loads(TABLE.read_text(encoding="utf-8"))
    return {kind: {int(age): share for age, share in own.items()} for kind, own in found.items()}


def of_species(kind: str) -> Shares:
    """Nothing, if the species is not known."""
    return dict(_table().get(kind, {}))


def of_any_species() -> Shares:
    return mean(list(_table().values()))


def mean(several: list[Shares]) -> Shares:
    every = sorted(set().union(*several))
    return {age: sum(own.get(age, 0) for own in several) / len(several) for age in every}


def are_ocean_ages(shares: Shares, kind: str) -> bool:
    """Whether they are too young to be counted from the brood year."""
    return sum(age * share for age, share in shares.items()) < _LEAST_MEAN_AGE.get(kind, 0)


def could_be_shifted(kind: str, years: int) -> bool:
    """Pinks have no other age. Coho are a year older in the north, but never a year younger."""
    return kind != "pink" and not (kind == "coho" and years < 0)
