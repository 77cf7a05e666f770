"""A first page that stands alone: what `assess` and `status` both say on it, and how it fits."""

import textwrap
from collections import Counter
from collections.abc import Callable, Mapping
from itertools import product

import pandas as pd

from bayes_pva.ratings.populations import UNCHECKED
from bayes_pva.ratings.roll_up import ESU
from bayes_pva.report import standing
from bayes_pva.report.cover import Cover
from bayes_pva.report.document import Block, Figure, Paragraph
from bayes_pva.report.standing import HIGH_RISK, RAISED_RISK, RISK, RISK_NOTE
from bayes_pva.report.wording import agreeing, listed, percent, shortened, without_settings
from bayes_pva.settings.schemes import Scheme

# In inches, as Word sets the page. The letters in a line are those of the widest font that is
# likely to stand in for Calibri.
_PAGE, _LINE, _GAP, _TITLE_LINE, _AROUND = 9.6, 0.168, 0.07, 0.29, 0.45
_LETTERS, _TITLE_LETTERS, _CAPTION_LETTERS = 98, 48, 108
_NAMES, _ROWS = (12, 10, 8, 6, 5, 4), (34, 30, 27, 24, 21, 18, 15, 12)
_SQUEEZED = ((3, 12), (2, 12), (2, 8), (1, 8), (1, 5))
_FEW = 3
_LONGEST_REASON = 90

SIMULATED = Paragraph("These data are SIMULATED. They describe no real population.", alert=True)
NO_GUESS = Paragraph("No result rests on a guess about the data.", lead="Nothing is provisional.")


def fitted(
    cover: Cover, write: Callable[[int], list[Paragraph]], picture: Callable[[int], Figure]
) -> list[Block]:
    """As many names in each sentence, and rows in the picture, as one page has room for."""
    texts: dict[int, list[Paragraph]] = {}
    for rows, names in [*product(_ROWS, _NAMES), *((rows, names) for names, rows in _SQUEEZED)]:
        if names not in texts:
            texts[names] = write(names)
        figure = picture(rows)
        if _height(cover, texts[names], figure) <= _PAGE:
            break
    return [*texts[names], figure]


def _height(cover: Cover, paragraphs: list[Paragraph], figure: Figure) -> float:
    def lines(text: str, letters: int = _LETTERS) -> int:
        return len(textwrap.wrap(text, letters))

    head = _TITLE_LINE * lines(cover.title, _TITLE_LETTERS)
    head += _LINE * (lines(cover.subtitle) + lines(cover.over([]).byline))
    text = sum(_LINE * lines(f"{one.lead}  {one.text}") + _GAP for one in paragraphs)
    caption = _LINE * lines(f"Figure 1. {figure.caption}", _CAPTION_LETTERS)
    return head + text + figure.size[1] + caption + _AROUND


def with_figures(frame: pd.DataFrame, figures: list[str], most: int) -> str:
    return listed(
        [f"{name} ({text})" for name, text in zip(frame["name"], figures, strict=True)], most
    )


def at_risk(frame: pd.DataFrame, most: int) -> list[Paragraph]:
    """Nothing for an assessment that was stored without the 20-year risk."""
    known = frame.dropna(subset=RISK)
    if known.empty:
        return []
    high = known[known["level"] >= HIGH_RISK]
    raised = known[known["level"].between(RAISED_RISK, HIGH_RISK, "left")]
    falling = "of falling below the threshold within 20 years"
    if len(known) == 1:
        (name,), (risk,) = known["name"], known[RISK]
        said = [f"For {name}, the chance {falling} is {percent(risk)}."]
    elif len(high):
        said = [
            f"{len(high)} of {len(known)} {agreeing(len(high), 'has', 'have')} at least a 1 in "
            f"{1 / HIGH_RISK:.0f} chance {falling}: {_with_risks(high, most)}."
        ]
        if len(raised):
            said.append(
                f"Next, with at least 1 in {1 / RAISED_RISK:.0f}, "
                f"{agreeing(len(raised), 'is', 'are')} {listed(raised['name'], most // 2 + 1)}."
            )
    else:
        highest = raised if len(raised) else known[:1]
        said = [
            f"None has as much as a 1 in {1 / HIGH_RISK:.0f} chance {falling}. The highest "
            f"{agreeing(len(highest), 'is', 'are')} {_with_risks(highest, most)}."
        ]
    if len(below := known[known["recent_mean"] < known["qet"]]):
        verb = agreeing(len(below), "is", "are")
        said.append(f"{listed(below['name'], most)} {verb} below it already.")
    said.append(
        "This risk is highest where recent numbers are near the threshold, and is the one figure "
        "here that has matched what later happened to real populations."
    )
    if len(unsure := standing.noted(known, RISK_NOTE, "disagree")):
        whose = listed(unsure["name"], min(most, _FEW))
        said.append(f"It is least sure for {whose}, where the model and that record disagree.")
    lead = "Needs attention." if len(high) else "The next 20 years."
    return [Paragraph(" ".join(said), lead=lead)]


def _with_risks(frame: pd.DataFrame, most: int) -> str:
    return with_figures(frame, [percent(risk) for risk in frame[RISK]], most)


def threshold(frame: pd.DataFrame, each_year: bool) -> str:
    """A sentence that says what the threshold is."""
    qets, windows = frame["qet"].dropna(), frame["window"].dropna().unique()
    fish = f"{qets.min():,.10g}"
    if qets.nunique() > 1:
        fish += f" to {qets.max():,.10g}"
    span = (
        f"{windows[0]} year{agreeing(windows[0], '', 's')}" if len(windows) == 1 else "a generation"
    )
    over = f"in each year of {span}" if each_year else f"averaged over {span}"
    by_default = len(standing.noted(frame, "cautions", "its QET of"))
    default = ""
    if by_default:
        default = f" None was given{'' if len(qets) <= by_default else ' for some'}, so 50 is used."
    return (
        f"The threshold, below which a population counts as all but lost, is {fish} wild spawners "
        f"{over}.{default}"
    )


def ratings(
    tables: Mapping[str, pd.DataFrame], scheme: Scheme | None, frame: pd.DataFrame
) -> list[Paragraph]:
    if scheme is None:
        return []
    keys = ["population", "period"]
    counts = Counter(tables["ratings"].merge(frame[keys])["rating"])
    rated = [f"{counts[name]} '{name}'" for name in scheme.ratings if counts[name]]
    text = f"By the scheme {scheme.name}, the ratings are {listed(rated) or 'none'}."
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
    text += " These weigh abundance and productivity only"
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
    return [Paragraph(" ".join([*said, "No figure does not mean no risk."]), lead="Not known.")]
