"""The report's opening picture, with a link on each row and a scenario's marks laid over it.

The picture is drawn once. The marks are SVG, so a slider does not wait for Matplotlib.
"""

from collections.abc import Iterator

from htmltools import Tag, tags
from matplotlib.figure import Figure as Canvas

from bayes_pva.app import pictures, widgets
from bayes_pva.app.what_if import WhatIf
from bayes_pva.broods.prepare import label
from bayes_pva.forecast.fitted import WITH_DRIFT
from bayes_pva.report import overview_figures, style
from bayes_pva.storage.results import Results

# All lengths are in inches, from the top left.
_WIDTH, _RIGHT, _TOP, _BELOW, _ROW = 4.9, 4.75, 0.4, 0.45, 0.165
_LETTER = 0.062
_HELD = "m -.05 0 a .05 .05 0 1 0 .1 0 a .05 .05 0 1 0 -.1 0"
_DRIFTING = "m -.055 0 l .055 -.055 l .055 .055 l -.055 .055 z"
_DESCRIPTION = "Each population's persistence against the goal. The table below has the numbers."


class PersistencePicture:
    def __init__(self, results: Results) -> None:
        self._results = results
        order = results.tables["persistence"].dropna(subset="persistence")
        order = order.sort_values([name for name in ("persistence", WITH_DRIFT) if name in order])
        self._keys = list(zip(order["population"], order["period"], strict=True))
        self._places = {key: place for place, key in enumerate(self._keys)}
        self._row = max(_ROW, 1.2 / len(self._keys))
        self._height = _TOP + self._row * len(self._keys) + _BELOW
        longest = max(len(overview_figures.label(results, key)) for key in self._keys)
        self._left = min(0.2 + _LETTER * longest, 2.8)

    def assessed(self) -> list[Tag]:
        """The links are for the mouse. The table has the same ones for the keyboard."""
        picture = pictures.picture(self._draw, (_WIDTH, self._height), self._results.records)
        links = [
            tags.span(
                widgets.sends("show_figures", number),
                title=f"Show the figures of {label(one.key)}",
                style=f"top: {(_TOP + self._row * self._places[one.key]) / self._height:.3%}; "
                f"height: {self._row / self._height:.3%}",
            )
            for number, one in enumerate(self._results.series)
        ]
        return [widgets.image(picture, _DESCRIPTION), *links]

    def scenario(self, what_if: WhatIf) -> Tag:
        """Hollow marks of the same shapes as the assessment's."""
        marks = Tag("svg", *self._marks(what_if), aria_hidden="true", style=f"color: {style.GREEN}")
        marks.attrs["viewBox"] = f"0 0 {_WIDTH} {self._height}"
        return marks

    def _marks(self, what_if: WhatIf) -> Iterator[Tag]:
        kinds = [
            ("persistence", _HELD, "Scenario"),
            (WITH_DRIFT, _DRIFTING, "Scenario, with drift"),
        ]
        if self._results.model.drifts:
            kinds = [("persistence", _DRIFTING, "Scenario")]
        table = what_if.persistence
        for i, (column, shape, name) in enumerate(kinds):
            x = _RIGHT - 2.0 + 0.85 * i
            yield Tag("path", d=f"M {x} .12 {shape}")
            # Scaled down, since browsers will not set type as small as a tenth of a unit.
            yield Tag("text", name, transform=f"translate({x + 0.11} .155) scale(.01)")
            if column not in table:
                continue
            for *key, chance in table[["population", "period", column]].itertuples(index=False):
                x = self._left + chance * (_RIGHT - self._left)
                y = _TOP + self._row * (self._places[key[0], key[1]] + 0.5)
                yield Tag("path", d=f"M {x:.4f} {y:.4f} {shape}")

    def _draw(self, canvas: Canvas) -> None:
        rows = self._height - _TOP - _BELOW
        left, width = self._left / _WIDTH, (_RIGHT - self._left) / _WIDTH
        ax = canvas.add_axes((left, _BELOW / self._height, width, rows / self._height))
        overview_figures.persistence(ax, self._results, self._keys)
        ax.set(xlim=(0, 1), ylim=(len(self._keys) - 0.5, -0.5))  # As the marks assume.
