"""What sums and ratios among the columns say about their roles."""

import numpy as np
import pandas as pd

from bayes_pva.reading.roles.layouts import Layout
from bayes_pva.reading.words.vocabulary import wording

RATE_SLACK = 0.011
"""A rate printed as a whole percentage may be this far from its catch."""
RUN, BROOD = "run", "brood"
_FEWEST_ROWS = 3
_MOST = 0.8
"""Real tables have slips, so a relation holds if it holds in this share of the rows."""
_MOST_COLUMNS = 30


def agree(one: pd.Series, other: pd.Series, slack: float = 1.0) -> bool:
    """Whether two columns are the same but for rounding, in most rows that have both."""
    both = (one > 0) & (other > 0)
    near = (one - other).abs() <= slack + 0.01 * other
    return bool(both.sum() >= _FEWEST_ROWS and near[both].mean() >= _MOST)


def mostly(condition: pd.Series, known: pd.Series) -> bool:
    return bool(known.any() and condition[known].mean() >= _MOST)


def total_of(layout: Layout, roles: list[str]) -> pd.Series:
    parts = [layout.values(role) for role in roles or [""]]  # With no roles, all is unknown.
    return pd.concat(parts, axis=1).sum(axis=1, min_count=1)


def runs(layout: Layout) -> list[pd.Series]:
    """Each year's run, in the several ways that an agency may have added it up."""
    catch, taken = layout.values("catch").fillna(0), layout.values("broodstock").fillna(0)
    rate = layout.values("harvest_rate")
    rate = rate / 100 if (rate > 1).any() else rate
    found = [layout.values("run"), layout.values("wild_run")]
    for escaped in (layout.spawners(), layout.values("wild")):
        found += [escaped, escaped + catch + taken, (escaped + taken) / (1 - rate)]
    return [run for run in found if run.notna().any()]


def restates(layout: Layout, numbers: pd.Series) -> bool:
    """Whether every one of these is a row's spawners, wild spawners or run, as they were read."""
    wild = layout.values("spawners") - layout.values("hatchery")
    return any(
        agree(numbers, known) and ((numbers - known).abs() <= 1)[numbers.notna()].all()
        for known in (wild, *runs(layout))
    )


def is_this_years_run(layout: Layout, returns: pd.Series) -> bool:
    """Whether it is the spawners of the same row, alone or with fish that were removed."""
    if any(agree(returns, run) for run in runs(layout)):
        return True
    # Yield is recruits less spawners, so it would add up too.
    headers = [h for h in layout.open_columns[:_MOST_COLUMNS] if not wording(h).has("other")]
    removals = [
        numbers for numbers in (layout.table[h].numbers for h in headers) if numbers.min() >= 0
    ]
    return any(agree(returns, layout.spawners() + part) for part in removals)


def could_be_run(layout: Layout, numbers: pd.Series) -> bool:
    """Whether it is never below the spawners, and rises and falls with them."""
    spawners = layout.spawners()
    known = (numbers > 0) & (spawners > 0)
    ratio = (numbers / spawners)[known]
    if len(ratio) < 5 or (ratio >= 0.99).mean() < 0.95 or not 1.02 < ratio.median() < 10:
        return False
    parts = [header for header in layout.open_columns if wording(header).has("part")]
    if any(agree(numbers, spawners + layout.table[header].numbers) for header in parts):
        return False  # It is the adults and the jacks.
    varies = numbers[known].nunique() > 1 and spawners[known].nunique() > 1
    return varies and np.log(numbers[known]).corr(np.log(spawners[known])) > 0.5


def years_later(layout: Layout, returns: pd.Series) -> int:
    """The number of years after which these fish are the run, or 0 if they never are."""
    keys = layout.keys()
    once = ~keys.duplicated()
    index = pd.MultiIndex.from_frame(keys[once])
    for run in runs(layout):
        by_key = run[once].set_axis(index)
        for lag in range(1, 8):
            later = by_key.reindex(pd.MultiIndex.from_frame(keys.assign(year=keys["year"] + lag)))
            if returns.nunique() > 1 and _follows(returns, later.set_axis(returns.index)):
                return lag
    return 0


def _follows(one: pd.Series, other: pd.Series) -> bool:
    """Whether they agree, or differ by far less than either varies, as revised figures do."""
    if agree(one, other):
        return True
    apart = np.log(one.where(one > 0) / other.where(other > 0)).dropna()
    return len(apart) > 7 and (apart**2).mean() ** 0.5 < 0.2 * np.log(one[apart.index]).std()


def has_ratio(layout: Layout, recruits: pd.Series) -> bool:
    """Whether some column is these recruits over the spawners, or the logarithm of that."""
    for spawners in (layout.spawners(), layout.values("wild")):
        ratio = recruits / spawners.where(spawners > 0)
        for header in layout.unused[:_MOST_COLUMNS] if ratio.std() > 0.1 else ():
            numbers = layout.table[header].numbers
            # A harvest rate is near the logarithm of the run over its spawners.
            logged = numbers.min() < 0 or 1 < numbers.max() < 10
            if agree(numbers, ratio, 0.05) or (
                logged and agree(np.exp(numbers.clip(upper=9)), ratio, 0.05)
            ):
                return True
    return False


def timing(layout: Layout, returns: pd.Series) -> str:
    """Whether returning fish are that year's RUN or that BROOD's recruits, if the numbers tell."""
    if is_this_years_run(layout, returns):
        return RUN
    if has_ratio(layout, returns) or years_later(layout, returns):
        return BROOD
    spawners = layout.values("wild").fillna(layout.spawners())
    known = (returns > 0) & (spawners > 0)
    fewer, more = (returns < 0.9 * spawners)[known], (returns > spawners)[known]
    # A run is never smaller than its own spawners.
    return BROOD if fewer.sum() >= 2 and more.mean() > 0.25 else ""


def is_within_the_harvest(layout: Layout, column: pd.Series, is_rate: bool) -> bool:
    """Whether a catch is no more than the rate that was read, or a rate only restates the catch."""
    catch, rate = (
        (layout.values("catch"), column) if is_rate else (column, layout.values("harvest_rate"))
    )
    rate = rate / 100 if (rate > 1).any() else rate
    for escaped in (layout.values("wild"), layout.spawners()) if is_rate or catch.max() > 1 else ():
        over = (catch / (catch + escaped + layout.values("broodstock").fillna(0)) - rate).dropna()
        if len(over) and (abs(over) if is_rate else over).max() <= RATE_SLACK:
            return True
    return False


def add_up_to(layout: Layout, headers: list[str], whole: pd.Series, slack: float = 1.0) -> bool:
    parts = pd.concat([layout.table[header].numbers for header in headers], axis=1)
    return agree(parts.sum(axis=1, min_count=1), whole, slack)


def is_split(whole: pd.Series, one: pd.Series, other: pd.Series) -> bool:
    """Whether two columns add up to a third, and neither is next to nothing."""
    material = min(one.min(), other.min()) >= 0 and min(one.sum(), other.sum()) > 0.04 * whole.sum()
    return bool(material) and agree(one + other, whole)


def whole_of_shares(by_age: pd.DataFrame) -> int:
    """1 or 100 if rows that differ nearly all add up to that, as shares do; otherwise 0."""
    total = by_age.sum(axis=1)
    for whole in (1, 100):
        near = (total[total > 0] / whole - 1).abs() <= 0.02
        if near.mean() >= 0.75 and by_age.nunique().max() > 2:
            return whole
    return 0


def move_together(one: pd.Series, other: pd.Series) -> bool:
    """Whether two columns are near enough to be two estimates of one thing, but not the same."""
    both = (one > 0) & (other > 0)
    ratios = np.log(one[both] / other[both])
    return both.sum() >= _FEWEST_ROWS and ratios.any() and ratios.abs().median() < 0.15
