"""The tables of means by band of years, which `status` and an assessment's report share."""

import pandas as pd

from bayes_pva.broods import five_year
from bayes_pva.broods.prepare import label
from bayes_pva.report.document import Column, Table, letter, sentence
from bayes_pva.support.notices import spans

_KEYS = ["population", "period"]


def in_sections(frame: pd.DataFrame) -> tuple[pd.DataFrame, Column | None]:
    """The rows in the order of their ESUs and strata, and those as subheadings."""
    kinds = [name for name in ("group", "stratum") if frame[name].nunique() > 1]
    if not kinds:
        return frame, None
    headings = [": ".join(filter(None, row)) or "Other" for row in frame[kinds].to_numpy()]
    frame = frame.assign(heading=headings).sort_values("heading", kind="stable")
    return frame, Column("Stratum", frame["heading"])


def geometric_means(means: pd.DataFrame, smoothed: bool = False) -> list[Table]:
    """A table of wild spawners and one of all, unless either is blank or they are the same."""
    prefix, source = ("smoothed_", "smoothed") if smoothed else ("", "raw")
    wild, total = f"{prefix}wild", f"{prefix}total"
    kinds = {"wild": wild} if means[wild].equals(means[total]) else {"wild": wild, "total": total}
    legend = (
        f"Each is the geometric mean of {five_year.FEWEST_IN_MEAN} counts or more, with zeros left "
        "out. Wild and total means may be of different years."
    )
    if smoothed:
        legend = (
            "Each is the geometric mean of the smoothed values. Where a band has no counts, it "
            "rests on the population's trend and its neighbours."
        )
    legend += " The change is between the last two bands."
    found = []
    for kind, column in kinds.items():
        if means[column].isna().all():
            continue
        shown, sections = _by_band(means, column, ",.0f")
        change = five_year.percent_change(in_sections(means)[0], [column])[column]
        shown.append(Column("% change", change, "+,.0f"))
        if smoothed:
            shown += _listing(means, "No counts in", means["counts"] == 0)
        if kind == "wild":
            shown += _zeros(means)
        notes: list[str] = []
        if kind == "total" and not smoothed:
            marks, notes = _notes_on_totals(means)
            shown += marks
        found.append(
            Table(
                f"{source.capitalize()} means, {kind}",
                f"Geometric means of {source} {kind} spawners",
                legend,
                shown,
                sections,
                notes,
            )
        )
    return found


def _notes_on_totals(means: pd.DataFrame) -> tuple[list[Column], list[str]]:
    """A column for each note, with its bands. An earlier release stored none."""
    said = means.get("note", pd.Series("", means.index)).fillna("")
    texts = [five_year.FILLED, five_year.OTHER_YEARS]
    columns: list[Column] = []
    notes: list[str] = []
    for text in texts:
        mark = letter(len(notes) + 1)
        if column := _listing(means, f"Note {mark} in", said.str.contains(text, regex=False)):
            columns += column
            notes.append(f"{mark}. {sentence(text)}")
    return columns, notes


def fraction_wild(means: pd.DataFrame) -> list[Table]:
    if means["fraction_wild"].isna().all():
        return []
    shown, sections = _by_band(means, "fraction_wild", ".2f")
    legend = (
        "The arithmetic mean of the years' fractions. As in NOAA's reviews, a year with no wild "
        "fish is left out; five_year_means.csv also has the mean with those years in."
    )
    return [Table("Fraction wild", "Fraction wild", legend, shown + _zeros(means), sections)]


def _by_band(means: pd.DataFrame, column: str, form: str) -> tuple[list[Column], Column | None]:
    ordered, _ = in_sections(means)
    series, sections = in_sections(ordered.drop_duplicates(_KEYS))
    shown = [Column("Population", [label(tuple(key)) for key in series[_KEYS].to_numpy()])]
    for (first, last), rows in ordered.groupby(["first_year", "last_year"]):
        shown.append(Column(f"{first}-{last}", rows[column], form))
    return shown, sections


def _zeros(means: pd.DataFrame) -> list[Column]:
    return _listing(means, "Zeros left out in", means["zeros"] > 0)


def _listing(means: pd.DataFrame, header: str, marked: pd.Series) -> list[Column]:
    """A column that names each series' marked bands, if any has one."""
    if not marked.any():
        return []
    cells = []
    for _, rows in in_sections(means.assign(marked=marked))[0].groupby(_KEYS, sort=False):
        bands = rows.loc[rows["marked"], ["first_year", "last_year"]].to_numpy()
        cells.append(spans(year for first, last in bands for year in range(first, last + 1)))
    return [Column(header, cells)]
