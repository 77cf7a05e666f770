"""A first page that stands alone: what `assess` and `status` both say on it, and how it fits."""

import textwrap
from collections import Counter
from collections.abc import Callable, Mapping
from functools import cache
from itertools import product

import pandas as pd

from bayes_pva.broods import five_year, lines
from bayes_pva.broods.prepare import ALL_YEARS
from bayes_pva.forecast.plan import DEFAULT_QET
from bayes_pva.ratings.populations import UNCHECKED
from bayes_pva.ratings.roll_up import ESU
from bayes_pva.report import standing
from bayes_pva.report.cover import Cover
from bayes_pva.report.document import Block, Figure, Paragraph
from bayes_pva.report.standing import HIGH_RISK, RAISED_RISK, RISK, RISK_NOTE
from bayes_pva.report.wording import agreeing, counted, listed, percent, shortened, without_settings
from bayes_pva.risk.record import HORIZON
from bayes_pva.settings.schemes import Scheme

# In inches, as Word sets the page. The letters in a line are those of the widest font that is
# likely to stand in for Calibri.
_PAGE, _LINE, _GAP, _TITLE_LINE, _AROUND = 9.8, 0.166, 0.07, 0.27, 0.45
_LETTERS, _TITLE_LETTERS, _CAPTION_LETTERS = 96, 48, 108
_NAMES, _ROWS = (12, 10, 8, 6, 5, 4, 3), range(36, 11, -2)
_SQUEEZED = ((12, 2), (8, 2), (8, 1), (5, 1))
_FEW = 3
_LONGEST_REASON = 90

SIMULATED = Paragraph("These data are SIMULATED. They describe no real population.", alert=True)
NO_GUESS = " The data were read with no guesses, so nothing is marked provisional."


def fitted(
    cover: Cover, write: Callable[[int], list[Paragraph]], picture: Callable[..., Figure]
) -> list[Block]:
    """As many names in each sentence, and rows in the picture, as one page has room for.

    `write` takes the most names; `picture` the most rows, and then any inches to spare.
    """
    write, picture = cache(write), cache(picture)
    for rows, names in [*product(_ROWS, _NAMES), *_SQUEEZED]:
        spare = _PAGE - _height(cover, write(names), picture(rows))
        if spare >= 0:
            break
    return [*write(names), picture(rows, max(spare, 0))]


def _height(cover: Cover, paragraphs: list[Paragraph], figure: Figure) -> float:
    def lines_of(text: str, letters: int = _LETTERS) -> int:
        return len(textwrap.wrap(text, letters))

    head = _TITLE_LINE * lines_of(cover.title, _TITLE_LETTERS)
    head += _LINE * (lines_of(cover.subtitle) + lines_of(cover.over([]).byline))
    text = sum(_LINE * lines_of(f"{one.lead}  {one.text}") + _GAP for one in paragraphs)
    caption = _LINE * lines_of(f"Figure 1. {figure.caption}", _CAPTION_LETTERS)
    return head + text + figure.size[1] + caption + _AROUND


def with_figures(frame: pd.DataFrame, figures: list[str], most: int) -> str:
    return listed(
        [f"{name} ({text})" for name, text in zip(frame["name"], figures, strict=True)], most
    )


def two_methods(frame: pd.DataFrame, years: int, source: str) -> str:
    """Why the two figures can disagree. `source` is what persistence comes from."""
    if frame[RISK].isna().all():
        return ""
    return (
        f" Two methods judge this, and can disagree. The 20-year risk comes mainly from how far "
        f"other salmon runs have really fallen, and has been tested against them. The {years}-year "
        f"chance of persisting comes from {source}."
    )


def at_risk(frame: pd.DataFrame, last_year: int, most: int) -> list[Paragraph]:
    """Nothing for an assessment that was stored without the 20-year risk."""
    known = frame.dropna(subset=RISK)
    if known.empty:
        return []
    high = known[known["level"] >= HIGH_RISK]
    raised = known[known["level"].between(RAISED_RISK, HIGH_RISK, "left")]
    falling = f"of falling below the threshold by {last_year + HORIZON}"
    if len(known) == 1:
        (name,), (risk,) = known["name"], known[RISK]
        said = [f"For {name}, the risk {falling} is {percent(risk)}."]
    elif len(high):
        said = [
            f"{len(high)} of {len(known)} {agreeing(len(high), 'has', 'have')} at least a 1 in "
            f"{1 / HIGH_RISK:.0f} risk {falling}: {_with_risks(high, most)}."
        ]
    else:
        highest = raised if len(raised) else known[:1]
        said = [
            f"None has as much as a 1 in {1 / HIGH_RISK:.0f} risk {falling}. The highest "
            f"{agreeing(len(highest), 'is', 'are')} {_with_risks(highest, most)}."
        ]
    said += _why(high, known, most)
    if len(high) and len(raised):
        whose = listed(raised["name"]) if len(raised) <= most // 2 else f"Another {len(raised)}"
        verb = agreeing(len(raised), "has", "have")
        said.append(f"{whose} {verb} at least a 1 in {1 / RAISED_RISK:.0f} risk.")
    if len(unsure := standing.noted(known, RISK_NOTE, "disagree")):
        whose = listed(unsure["name"], min(most, _FEW))
        said.append(f"The two methods differ widely for {whose}.")
    lead = "Needs attention." if len(high) else "The next 20 years."
    return [Paragraph(" ".join(said), lead=lead)]


def _why(high: pd.DataFrame, known: pd.DataFrame, most: int) -> list[str]:
    said = []
    places = high.groupby(["group", "stratum"]).size()
    if len(high) > _FEW and known["stratum"].nunique() > 1 and 2 * places.max() >= len(high):
        said.append(
            f"{places.max()} of them are in {shortened(places.idxmax()[1] or 'no stratum', 40)}."
        )
    if len(below := known[known["recent_mean"] < known["qet"]]):
        verb = agreeing(len(below), "is", "are")
        said.append(f"{listed(below['name'], most)} {verb} below it already.")
    above = high.drop(below.index, errors="ignore")
    times = (above["recent_mean"] / above["qet"]).dropna()
    if len(times):
        low, top = (f"{x:.1f}" if x < 2 else f"{x:,.0f}" for x in (times.min(), times.max()))
        whose = "The others'" if len(below) else "Their"
        if len(times) == 1:
            whose = f"For {above['name'].iloc[0]},"
        said.append(
            f"{whose} recent numbers are only {low if low == top else f'{low} to {top}'} times the "
            "threshold, and other runs have often dropped that much."
        )
    return said


def _with_risks(frame: pd.DataFrame, most: int) -> str:
    return with_figures(frame, [percent(risk) for risk in frame[RISK]], most)


def threshold(frame: pd.DataFrame, each_year: bool) -> str:
    """A sentence that says what the threshold is. Blank if no population has one."""
    qets, windows = frame["qet"].dropna(), frame["window"].dropna().unique()
    if qets.empty:
        return ""
    fish = f"{qets.min():,.10g}" + (f" to {qets.max():,.10g}" if qets.nunique() > 1 else "")
    span = counted(windows[0], "year") if len(windows) == 1 else "a generation"
    over = f"in each year of {span}" if each_year else f"averaged over {span}"
    text = f"A population is all but lost below its threshold: {fish} wild spawners, {over}."
    if by_default := len(
        standing.noted(frame, "cautions", f"its QET of {DEFAULT_QET:g} is assumed")
    ):
        whose = "" if by_default == frame["persistence"].count() else " where none was given"
        text += f" The {DEFAULT_QET:g} is a default{whose}."
    return text


def changes(frame: pd.DataFrame, means: pd.DataFrame) -> pd.DataFrame:
    """Each row's `name`, the percent change in `wild` spawners, and the `bands` it is between."""
    own_lines = [lines.period_and_line(name, ALL_YEARS)[1] or ALL_YEARS for name in frame["period"]]
    named = frame[["population", "name"]].assign(period=own_lines)
    known = named.merge(five_year.percent_change(means, ["wild"])).dropna(subset="wild")
    bands = means[["first_year", "last_year"]].drop_duplicates().sort_values("last_year")
    return known.assign(bands=" to ".join(f"{one}-{last}" for one, last in bands.to_numpy()[-2:]))


def lately(known: pd.DataFrame, most: int) -> list[Paragraph]:
    """`known` is what `changes` gave."""
    if known.empty:
        return []
    fallen = known[known["wild"] < 0]
    if len(known) == 1:
        (name,), (change,) = known["name"], known["wild"]
        text = f"{'fell' if change < 0 else 'rose'} by {abs(change):,.0f}% in {name}"
    elif fallen.empty:
        text = f"held or rose in all {len(known)} that can be compared"
    else:
        worst = fallen.nsmallest(min(most, _FEW), "wild")
        falls = with_figures(worst, [f"by {-fall:.0f}%" for fall in worst["wild"]], most)
        count = (
            f"all {len(known)}" if len(fallen) == len(known) else f"{len(fallen)} of {len(known)}"
        )
        text = f"fell in {count}{', most in' if len(fallen) > len(worst) else ':'} {falls}"
        if len(fallen) == len(worst) < len(known):
            text = (
                f"held or rose in {len(known) - len(fallen)} of {len(known)}, but fell in {falls}"
            )
    return [Paragraph(f"From {known['bands'].iloc[0]}, wild spawners {text}.", lead="Lately.")]


def ratings(
    tables: Mapping[str, pd.DataFrame], scheme: Scheme | None, frame: pd.DataFrame
) -> list[Paragraph]:
    if scheme is None:
        return []
    keys = ["population", "period"]
    counts = Counter(tables["ratings"].merge(frame[keys])["rating"])
    rated = [f"{counts[name]} '{name}'" for name in scheme.ratings if counts[name]]
    text = f"By the scheme {scheme.name}, the ratings are {listed(rated) or 'none'}."
    if len(frame) == 1 and rated:
        text = f"By the scheme {scheme.name}, the rating is '{next(iter(counts))}'."
    whole = tables["ratings_rolled_up"].query(
        "level == @ESU and verdict != ''", local_dict={"ESU": ESU}
    )
    verdicts = whole.loc[whole["period"].isin(frame["period"]), "verdict"]
    if len(verdicts) == 1:
        text += f" Its rule for the whole ESU is {verdicts.iloc[0]}."
    elif len(verdicts):
        each = [f"{verdict} in {count}" for verdict, count in Counter(verdicts).items()]
        text += f" Its rule for a whole ESU is {listed(each)}."
    if standing.noted(
        tables["ratings"].reindex(columns=["note"], fill_value=""), "note", UNCHECKED
    ).size:
        text += " Minimum abundances were not checked."
    text += " Ratings here weigh abundance and productivity only"
    text += ", and part of the scheme is unconfirmed." if scheme.unconfirmed else "."
    return [Paragraph(text, lead="Ratings.")]


def left_out(frame: pd.DataFrame, reasons: pd.Series, years: int, most: int) -> list[Paragraph]:
    """Those with no persistence, whose `reasons` are given, and those with no 20-year risk."""
    said, most = [], min(most, _FEW + 1)
    if len(lost := frame[frame["persistence"].isna()]):
        whys = [without_settings(why).split(" (")[0] for why in reasons[lost.index]]
        ((commonest, count),) = Counter(whys).most_common(1)
        why = shortened(commonest, _LONGEST_REASON)
        if len(lost) > 1:
            why = f"for {'each' if count == len(lost) else count}, {why}"
        verb = agreeing(len(lost), "has", "have")
        said.append(f"{listed(lost['name'], most)} {verb} no {years}-year figure ({why}).")
    if frame[RISK].notna().any() and len(stale := frame[frame[RISK].isna()]):
        verb = agreeing(len(stale), "has", "have")
        said.append(
            f"{listed(stale['name'], most)} {verb} no 20-year risk, for want of recent counts."
        )
    if not said:
        return []
    return [
        Paragraph(" ".join([*said, "A missing figure is no sign of safety."]), lead="Not known.")
    ]
