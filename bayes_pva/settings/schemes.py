"""Rating schemes: bands of risk, and the rule that rolls populations up to strata and the ESU."""

import os
import tomllib
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from bayes_pva.errors import InputError, suggest
from bayes_pva.settings.fields import Fish, Number, Section, Share, Text, Whole
from bayes_pva.support import shipped
from bayes_pva.support.text import decode

Rule = Literal["mean", "each_year"]
NO_SCHEME = "none"
# The IUCN's limit on a horizon that is given in generations.
_MOST_YEARS_BY_GENERATIONS = 100


class Band(Section):
    """A range of risk over a horizon. An end that is left out is 0 or 1."""

    name: Annotated[Text, Field(min_length=1)]
    years: Annotated[Whole, Field(ge=1, le=1000)]
    generations: Annotated[Whole, Field(ge=0, le=100)] = 0
    at_least: Share | None = None
    over: Share | None = None
    under: Share | None = None
    at_most: Share | None = None
    score: Number | None = None

    @property
    def lower(self) -> float:
        return self.over or self.at_least or 0.0

    @property
    def upper(self) -> float:
        return next((end for end in (self.under, self.at_most) if end is not None), 1.0)

    @property
    def risks(self) -> str:
        """The range in words, such as `at least 1% and at most 5%`."""
        ends = {"at least": self.at_least, "over": self.over}
        ends |= {"under": self.under, "at most": self.at_most}
        words = [f"{word} {100 * end:g}%" for word, end in ends.items() if end is not None]
        return " and ".join(words) or "any"

    def horizon(self, generation: int) -> int:
        """The longer of its years and its generations."""
        return max(self.years, min(self.generations * generation, _MOST_YEARS_BY_GENERATIONS))

    def holds(self, risk: float) -> bool:
        high_enough = risk >= self.lower if self.over is None else risk > self.over
        low_enough = risk <= self.upper if self.under is None else risk < self.under
        return high_enough and low_enough

    @model_validator(mode="after")
    def _one_range(self) -> Self:
        if None not in (self.at_least, self.over):
            raise ValueError(f"the band '{self.name}' may have at_least or over, but not both.")
        if None not in (self.under, self.at_most):
            raise ValueError(f"the band '{self.name}' may have under or at_most, but not both.")
        if self.lower >= self.upper:
            raise ValueError(f"the band '{self.name}' is empty: no risk is {self.risks}.")
        return self


class Extinction(Section):
    """The scheme's own definition of quasi-extinction. What it leaves out is as in the forecast."""

    quasi_extinction: Rule | None = None
    window: Annotated[Whole, Field(ge=1, le=20)] | None = None
    qet: Fish | None = None


class Need(Section):
    """So many of a stratum's populations, and such a share of them, at a rating or better."""

    rating: Text
    populations: Annotated[Whole, Field(ge=1)] = 1
    share: Share = 0.0


class Abundance(Section):
    """A population whose recent wild spawners are under its minimum is held to a rating."""

    best_if_under: Text
    years: Annotated[Whole, Field(ge=1, le=100)] = 10
    minimum: Fish | None = None
    """For the populations that have no `minimum_abundance` in the data."""


class RollUp(Section):
    stratum_needs: tuple[Need, ...] = ()
    lone_stratum_needs: tuple[Need, ...] = ()
    """What an ESU of one stratum needs besides."""
    stratum_mean_score: Number | None = None
    share_of_strata: Annotated[Share, Field(gt=0)] = 1.0
    """The ESU meets the rule if this share of its strata do."""

    @model_validator(mode="after")
    def _asks_something(self) -> Self:
        if not self.stratum_needs and self.stratum_mean_score is None:
            raise ValueError("give stratum_needs or stratum_mean_score, or leave [roll_up] out.")
        return self


class Scheme(Section):
    name: Annotated[str, Field(min_length=1)]
    description: str = ""
    source: str = ""
    unconfirmed: str = ""
    """Which of its figures have not been checked against the agency's own text."""
    forecast: Extinction = Extinction()
    bands: Annotated[tuple[Band, ...], Field(min_length=2)]
    """Worst first. A population has the first that holds its risk."""
    roll_up: RollUp | None = None
    abundance: Abundance | None = None

    @property
    def ratings(self) -> list[str]:
        return [band.name for band in self.bands]

    def horizons(self, generation: int) -> list[int]:
        return sorted({band.horizon(generation) for band in self.bands})

    @model_validator(mode="after")
    def _every_risk_has_one_band(self) -> Self:
        for name in self.ratings:
            if self.ratings.count(name) > 1:
                raise ValueError(f"in '{self.name}', two bands are named '{name}'.")
        by_horizon: dict[tuple[int, int], list[Band]] = {}
        for band in self.bands:
            by_horizon.setdefault((band.years, band.generations), []).append(band)
        for bands in by_horizon.values():
            for worse, better in pairwise(bands):
                if fault := _fault_between(worse, better):
                    raise ValueError(f"in '{self.name}', {fault}")
            if not bands[0].holds(1):
                raise ValueError(
                    f"in '{self.name}', no band over {bands[0].years} years holds a risk above "
                    f"that of '{bands[0].name}'. Leave out that band's upper end."
                )
        for band in self.bands[:-1]:
            if band.holds(0):
                raise ValueError(
                    f"in '{self.name}', '{band.name}' starts at a risk of 0, so it overlaps the "
                    "bands after it. Give it at_least or over."
                )
        if not self.bands[-1].holds(0):
            raise ValueError(
                f"in '{self.name}', no band holds a risk below that of '{self.bands[-1].name}'. "
                "Leave out the last band's lower end, or add a band."
            )
        return self

    @model_validator(mode="after")
    def _rules_name_bands(self) -> Self:
        named = [("best_if_under", self.abundance.best_if_under)] if self.abundance else []
        for key in ("stratum_needs", "lone_stratum_needs") if self.roll_up else ():
            named += [(key, need.rating) for need in getattr(self.roll_up, key)]
        for key, rating in named:
            if rating not in self.ratings:
                raise ValueError(
                    f"{key} names the rating '{rating}', which is not a band. "
                    f"{suggest(rating, self.ratings)}"
                )
        return self

    @model_validator(mode="after")
    def _scores_rise(self) -> Self:
        if self.roll_up is None:
            return self
        scores = [band.score for band in self.bands if band.score is not None]
        rising = len(scores) == len(self.bands) and scores == sorted(scores)
        if self.roll_up.stratum_mean_score is not None and not rising:
            raise ValueError(
                "stratum_mean_score needs a score for every band, rising from worst to best."
            )
        return self


def _fault_between(worse: Band, better: Band) -> str:
    both = f"the bands '{worse.name}' ({worse.risks}) and '{better.name}' ({better.risks})"
    if worse.upper <= better.lower:
        return f"{both} are out of order. List the bands from the highest risk to the lowest."
    cure = "Where one has at_least, the next needs under; where over, at_most; with one number."
    edge = worse.lower
    if better.upper > edge or (worse.holds(edge) and better.holds(edge)):
        return f"{both} overlap. {cure}"
    if better.upper < edge or not (worse.holds(edge) or better.holds(edge)):
        return f"{both} leave a gap. {cure}"
    return ""


def shipped_schemes() -> dict[str, str]:
    """Each shipped scheme's name, as `ratings.scheme` takes it, and a line that describes it."""
    paths = sorted(shipped.SCHEMES.glob("*.toml"))
    return {path.stem: _read(path)["description"] for path in paths}


def scheme_values(given: Any) -> Any:
    """The contents of a shipped scheme or a file. A scheme that is written out is left as it is."""
    if not isinstance(given, str | os.PathLike):
        return given
    name, known = os.fspath(given), list(shipped_schemes())
    if name == NO_SCHEME:
        return None
    path = shipped.SCHEMES / f"{name}.toml" if name in known else Path(name)
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on a name that is too long.
        raise InputError(f"there is no rating scheme or file '{name}'. {suggest(name, known)}")
    return {"name": path.stem} | _read(path)


def _read(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(decode(path.read_bytes())[0])
    except (OSError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{path} cannot be read as a rating scheme: {error}.") from None
