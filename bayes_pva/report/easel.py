"""From a figure to its pixels, and to its files."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Canvas
from matplotlib.text import Text
from PIL import Image

from bayes_pva.report import style
from bayes_pva.report.document import Figure

_DPI = 200
_MOST_BACKGROUNDS = 8  # Each takes about 9 MB.
# Matplotlib's settings are global: two threads that each put back what they found would keep ours.
_STYLING = threading.Lock()


class Easel:
    """Draws figures one after another. Those of one layout share their axes and lettering."""

    def __init__(self, vector: str | None = None) -> None:
        self._vector = vector
        self._canvases: dict[str, FigureCanvasAgg] = {}
        self._backgrounds: dict[Any, Any] = {}

    def draw(self, figure: Figure) -> tuple[Image.Image, bytes]:
        """The figure's pixels, and its file in the vector format if there is one."""
        content = io.BytesIO()
        with styled(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            surface = self._canvases.get(figure.layout)
            surface = surface or FigureCanvasAgg(Canvas(figsize=figure.size, dpi=_DPI))
            filled(_wiped(surface.figure), figure)
            if figure.layout:
                self._canvases[figure.layout] = surface
                self._draw_over_lettering(surface, figure.layout)
            else:
                surface.draw()
            pixels = Image.frombuffer("RGBA", surface.get_width_height(), surface.buffer_rgba())
            image = pixels.convert("RGB")
            if self._vector:
                surface.figure.savefig(content, format=self._vector)
        return image, content.getvalue()

    def _draw_over_lettering(self, surface: FigureCanvasAgg, layout: str) -> None:
        """Titles, labels and legends take a third of a page's time, and seldom differ."""
        canvas, renderer = surface.figure, surface.get_renderer()
        lettering = _lettering(canvas)
        background = [canvas.patch, *lettering]
        words = layout, *(text.get_text() for one in lettering for text in one.findobj(Text))
        if words in self._backgrounds:
            surface.restore_region(self._backgrounds[words])
        else:
            renderer.clear()
            for artist in background:
                artist.draw(renderer)
            if len(self._backgrounds) >= _MOST_BACKGROUNDS:
                del self._backgrounds[next(iter(self._backgrounds))]
            self._backgrounds[words] = surface.copy_from_bbox(canvas.bbox)
        for artist in background:
            artist.set_visible(False)
        canvas.draw(renderer)
        for artist in background:
            artist.set_visible(True)


@contextmanager
def styled(for_paper: bool = True) -> Iterator[None]:
    """On paper, nothing of the user's own style is kept but the fonts, which names may need."""
    with _STYLING, mpl.rc_context():
        if for_paper:
            fonts = users_fonts()
            matplotlib.style.use("default")
            mpl.rcParams.update(fonts)
        mpl.rcParams.update(style.SETTINGS)
        yield


def users_fonts() -> Any:
    settings: Any = mpl.rcParams
    return {key: settings[key] for key in ("font.family", "font.sans-serif", "font.serif")}


def filled(canvas: Canvas, figure: Figure) -> Canvas:
    figure.draw(canvas)
    if figure.stamp:
        canvas.text(0.995, 0.005, figure.stamp, ha="right", va="bottom", color=style.VERMILION)
    return canvas


def png(image: Image.Image) -> bytes:
    content = io.BytesIO()
    # A figure has few colours, and a palette makes its file a third of the size.
    paletted = image.quantize(method=Image.Quantize.FASTOCTREE)
    # Each entry is the mean of its pixels, which would leave the paper a little grey.
    palette = paletted.getpalette() or []
    paletted.putpalette([255 if level > 250 else level for level in palette])
    paletted.save(content, "png", dpi=(_DPI, _DPI), compress_level=6)
    return content.getvalue()


def _lettering(canvas: Canvas) -> list[Artist]:
    found: list[Artist] = [*canvas.legends]
    for ax in canvas.axes:
        titles = [one for one in ax.get_children() if isinstance(one, Text) and one not in ax.texts]
        found += [*titles, ax.xaxis.label, ax.yaxis.label]
        if (legend := ax.get_legend()) is not None:
            found.append(legend)
    return found


def _wiped(canvas: Canvas) -> Canvas:
    """With only its axes and their ticks left, which take half of a page's time to make."""
    for artist in [*canvas.texts, *canvas.legends]:
        artist.remove()
    for ax in canvas.axes:
        for artist in [*ax.lines, *ax.collections, *ax.patches, *ax.texts]:
            artist.remove()
        if (legend := ax.get_legend()) is not None:
            legend.remove()
        ax.relim()
        ax.set_autoscale_on(True)
    return canvas
