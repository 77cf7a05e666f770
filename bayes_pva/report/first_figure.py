"""The first page's picture: each population's recent numbers, its risk and its persistence."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.forecast.fitted import WITH_DRIFT
from bayes_pva.report import style
from bayes_pva.report.document import Figure
from bayes_pva.report.standing import HIGH_RISK, RAISED_RISK, RISK
from bayes_pva.report.wording import percent, percent_down

# In inches. The layout is fixed: working one out would double the time to draw.
_WIDTH, _TOP, _BOTTOM = 7.0, 0.5, 0.2
_ROW, _ROOMY_ROW, _TALLEST_ROW = 0.125, 0.19, 0.3
_LETTER, _COLUMN, _GAP = 0.056, 0.62, 0.28
_FIGURES, _MET = 0.6, 0.4
_HELPED = 0.02
_FONT, _LONGEST_NAME = 7, 40
_RISK_TITLE = "Risk of falling\nbelow {}\nwithin 20 years"
_PERSISTENCE_TITLE = "Chance of staying above\n{} for {} years"
_PALE, _RULE = "#B5B5B5", "#DDDDDD"


@dataclass(frozen=True)
class Outlook:
    """What the persistence in the picture is."""

    years: int
    label: str
    goal: float | None = None
    """None where no pass is counted."""


def figure(
    name: str, frame: pd.DataFrame, outlook: Outlook, stamp: str, most: int, spare: float = 0
) -> Figure:
    """With at most `most` rows. Too many populations are shown by ESU, or else the worst alone."""
    frame = frame.dropna(subset=[RISK, "persistence"], how="all")
    if len(frame) > most and 2 < frame["group"].nunique() <= most:
        rows, draw = frame["group"].nunique(), _by_esu
        caption = "Each dot is a population, in its ESU's row. Table 1 names them all."
    else:
        rows, draw = min(len(frame), most), _by_population
        which = f"The {rows} most at risk; Table 1 has all {len(frame)}." * (rows < len(frame))
        frame = frame[:rows]
        caption = " ".join(filter(None, [which, *_explanations(frame, outlook)]))
    roomy = max(_ROOMY_ROW * rows, min(_TALLEST_ROW * rows, 1.6))
    height = _TOP + _BOTTOM + min(_ROW * rows + spare, roomy)
    caption = f"{stamp}. {caption}" if stamp else caption
    return Figure(name, caption, partial(draw, frame, outlook, stamp), (_WIDTH, height))


def _explanations(frame: pd.DataFrame, outlook: Outlook) -> list[str]:
    said = []
    if (frame["level"] >= RAISED_RISK).any():
        odds = f"{1 / HIGH_RISK:.0f}", f"{1 / RAISED_RISK:.0f}"
        said.append(
            "Dark bars are a risk of at least 1 in {}, and pale ones 1 in {}.".format(*odds)
        )
    said.append(f"The figures at the right are the chance {outlook.label}.")
    if (frame[WITH_DRIFT] > frame["persistence"] + _HELPED).any():
        said.append("Drift can help the weakest, since conditions may also improve.")
    return said


class _Sheet:
    """Rows across the whole figure, filled from the left with columns of text and with panels."""

    def __init__(self, canvas: Any, names: list[str], stamp: str, longest: int) -> None:
        self._canvas, self._rows = canvas, len(names)
        self._height = canvas.get_size_inches()[1]
        self._across = self._axes(0, _WIDTH)
        self._across.set(xlim=(0, _WIDTH))
        self._across.axis("off")
        self._across.hlines(np.arange(self._rows) - 0.5, 0, _WIDTH, _RULE, linewidth=0.4)
        shown = [style.literal(name, longest) for name in names]
        self.write(0.03, shown, ha="left")
        self.left = 0.1 + _LETTER * max(12, *map(len, shown))
        if stamp:
            self._heading(0.03, stamp.replace(", ", ",\n"), "left", color=style.VERMILION)

    def write(self, x: float, texts: list[str], ha: str = "right", **look: Any) -> None:
        for row, text in enumerate(texts):
            if text:
                self._across.text(x, row, text, ha=ha, va="center_baseline", size=_FONT, **look)

    def column(self, header: str, texts: list[str]) -> None:
        self.left += _COLUMN
        self._heading(self.left, header, "right")
        self.write(self.left, texts)

    def panel(self, title: str, width: float) -> Any:
        ax = self._axes(self.left + _GAP, width - _GAP)
        self.left += width
        ax.set(xlim=(0, 1), yticks=[], facecolor="none")
        ax.set_xticks([0, 0.5, 1], ["0", "50%", "100%"])
        ax.tick_params(labelsize=_FONT, length=2, pad=2)
        ax.spines["left"].set_color(_PALE)
        top = 1 - 0.04 / self._height
        x = (self.left - width + _GAP) / _WIDTH
        self._canvas.text(x, top, title, va="top", size=_FONT + 0.5, weight="bold")
        return ax

    def _heading(self, x: float, text: str, ha: str, **look: Any) -> None:
        y = 1 - (_TOP - 0.04) / self._height
        self._canvas.text(x / _WIDTH, y, text, ha=ha, va="bottom", size=_FONT, **look)

    def _axes(self, left: float, width: float) -> Any:
        rows = (self._height - _TOP - _BOTTOM) / self._height
        ax = self._canvas.add_axes((left / _WIDTH, _BOTTOM / self._height, width / _WIDTH, rows))
        ax.set_ylim(self._rows - 0.5, -0.5)
        return ax


def _by_population(frame: pd.DataFrame, outlook: Outlook, stamp: str, canvas: Any) -> None:
    sheet = _Sheet(canvas, list(frame["name"]), stamp, _LONGEST_NAME)
    if frame["recent_mean"].notna().any():
        sheet.column("Recent wild\nspawners", _texts(frame["recent_mean"], _fish))
    limit = _limit(frame)
    if frame["qet"].nunique() > 1:
        sheet.column("Threshold", _texts(frame["qet"], _fish))
    met = frame["persistence"] >= (outlook.goal or np.inf)
    close = frame.get("borderline", False) & pd.Series(outlook.goal is not None, frame.index)
    rows, right = np.arange(len(frame)), _WIDTH - _FIGURES - _MET * (met | close).any()
    if frame[RISK].notna().any():
        ax = sheet.panel(_RISK_TITLE.format(limit), 0.44 * (right - sheet.left))
        ax.set_xticks([])  # Each bar has its figure.
        ax.spines["bottom"].set_visible(False)
        ax.barh(rows, frame[RISK].fillna(0), 0.72, color=_risk_colours(frame))
        for row, risk in enumerate(frame[RISK]):
            _label_bar(ax, row, risk)
    ax = sheet.panel(_PERSISTENCE_TITLE.format(limit, outlook.years), right - sheet.left)
    ax.hlines(rows, frame["lower"], frame["upper"], color=style.SKY, linewidth=1.5)
    _dots(ax, frame, rows, outlook)
    if frame["lower"].notna().any():
        ax.plot([], [], color=style.SKY, linewidth=1.5, label="95% interval")
    if frame[WITH_DRIFT].notna().any():
        ax.hlines(rows, frame[WITH_DRIFT], frame["persistence"], color=_PALE, lw=0.8, zorder=1)
        look = {
            "color": style.BLUE,
            "mfc": "white",
            "mew": 0.8,
            "ms": 3.2,
            "clip_on": False,
            "zorder": 2,
        }
        ax.plot(frame[WITH_DRIFT], rows, "D", label="if they drift", **look)
    _key(ax)
    figures = _texts(frame["persistence"], partial(percent_down, goal=outlook.goal or 0.99))
    sheet.write(right + 0.08, [text or "unknown" for text in figures], "left", color=style.BLUE)
    verdicts = np.where(close, "borderline", np.where(met, "meets goal", ""))
    sheet.write(_WIDTH - 0.02, list(verdicts))


def _by_esu(frame: pd.DataFrame, outlook: Outlook, stamp: str, canvas: Any) -> None:
    groups = frame.assign(high=frame["level"] >= HIGH_RISK).groupby("group")
    high, known = groups["high"].sum(), groups[RISK].count()
    shares = (high / known).sort_values(ascending=False, kind="stable")
    sheet = _Sheet(canvas, [name or "Other" for name in shares.index], stamp, _LONGEST_NAME + 10)
    rows = frame["group"].map({name: row for row, name in enumerate(shares.index)}).to_numpy()
    room = _WIDTH - sheet.left - 0.2
    if frame[RISK].notna().any():
        counts = [
            f"{high[esu]} of {known[esu]}" if known[esu] else "unknown" for esu in shares.index
        ]
        sheet.column("Need\nattention", counts)
        ax = sheet.panel(_RISK_TITLE.format(_limit(frame)), (room - _COLUMN) / 2)
        ax.scatter(frame[RISK], rows, 12, _risk_colours(frame), alpha=0.7, lw=0, clip_on=False)
    title = _PERSISTENCE_TITLE.format(_limit(frame), outlook.years)
    ax = sheet.panel(title, _WIDTH - sheet.left - 0.2)
    _dots(ax, frame, rows, outlook, alpha=0.55)
    _key(ax)


def _limit(frame: pd.DataFrame) -> str:
    qets = frame["qet"].dropna().unique()
    return f"{_fish(qets[0])} fish" if len(qets) == 1 else "threshold"


def _risk_colours(frame: pd.DataFrame) -> list[str]:
    colours = {HIGH_RISK: style.VERMILION, RAISED_RISK: "#EBA97A"}
    return [
        next((colour for least, colour in colours.items() if level >= least), _PALE)
        for level in frame["level"]
    ]


def _label_bar(ax: Any, row: int, risk: float) -> None:
    text, end = ("unknown", 0.0) if np.isnan(risk) else (percent(risk), risk)
    look = {"x": end + 0.02, "ha": "left"}
    if end > 0.6:
        look = {"x": end - 0.02, "ha": "right", "color": "white", "weight": "bold"}
    ax.text(y=row, s=text, va="center_baseline", size=_FONT - 0.5, **look)


def _dots(ax: Any, frame: pd.DataFrame, rows: Any, outlook: Outlook, alpha: float = 1) -> None:
    look = {"color": style.BLUE, "ms": 4, "mew": 0, "alpha": alpha, "clip_on": False, "zorder": 3}
    ax.plot(frame["persistence"], rows, "o", label=outlook.label, **look)


def _key(ax: Any) -> None:
    tight = {"borderaxespad": 0, "borderpad": 0.15, "handletextpad": 0.2, "columnspacing": 0.7}
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, handlelength=1, **tight)


def _texts(values: pd.Series, worded: Callable[[float], str]) -> list[str]:
    return ["" if pd.isna(value) else worded(value) for value in values]


def _fish(count: float) -> str:
    return f"{count:,.0f}" if count >= 10 else f"{count:.2g}"
