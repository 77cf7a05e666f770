"""A document in all of its forms."""

import io
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Canvas
from PIL import Image

from bayes_pva.errors import InputError, suggest
from bayes_pva.report import html, spreadsheets, style, word
from bayes_pva.report.document import Document, Figure
from bayes_pva.support import progress

FORMATS = ("png", "pdf", "svg")
_DPI = 200
# Matplotlib's settings are global: two threads that each put back what they found would keep ours.
_STYLING = threading.Lock()


def render(document: Document, figure_format: str = "png") -> dict[str, bytes]:
    """Each file by name. Figures are always made as PNG, and also in `figure_format`."""
    if figure_format not in FORMATS:
        raise InputError(f"The figure format is '{figure_format}'. Choose {', '.join(FORMATS)}.")
    files: dict[str, bytes] = {}
    encoding = {}
    used: dict[str, Canvas] = {}
    figures = [block for block in document.blocks if isinstance(block, Figure)]
    vector = None if figure_format == "png" else figure_format
    with ThreadPoolExecutor(1) as pool:  # One figure is compressed while the next is drawn.
        for figure in progress.track(figures, "Drawing", len(figures)):
            image, content = draw_figure(figure, vector, used)
            encoding[figure.name] = pool.submit(_png, image)
            files |= {f"figures/{figure.name}.{vector}": content} if vector else {}
    progress.begin("Writing")
    images = {name: future.result() for name, future in encoding.items()}
    files |= {f"figures/{name}.png": png for name, png in images.items()}
    files["tables.xlsx"] = spreadsheets.workbook(document)
    files["report.docx"] = word.file(document, images)
    files["report.html"] = html.page(document, images)
    return files


def show(document: Document, name: str | None) -> Canvas:
    import matplotlib.pyplot as plt

    figures = {block.name: block for block in document.blocks if isinstance(block, Figure)}
    name = name or next(iter(figures), "")
    if name not in figures:
        raise InputError(f"There is no figure '{name}'. {suggest(name, figures)}")
    # A notebook's first figure turns on interactive mode, which leaving rc_context would undo.
    canvas = plt.figure(figsize=figures[name].size)
    with _STYLING, mpl.rc_context(style.SETTINGS):
        return _filled(canvas, figures[name])


def _filled(canvas: Canvas, figure: Figure) -> Canvas:
    figure.draw(canvas)
    if figure.stamp:
        canvas.text(0.995, 0.005, figure.stamp, ha="right", va="bottom", color=style.VERMILION)
    return canvas


def draw_figure(
    figure: Figure, vector: str | None, used: dict[str, Canvas]
) -> tuple[Image.Image, bytes]:
    """The figure's pixels, and its file in the `vector` format if there is one."""
    content = io.BytesIO()
    with _STYLING, mpl.rc_context(style.SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        canvas = used.get(figure.layout) or Canvas(figsize=figure.size, dpi=_DPI)
        if figure.layout:
            used[figure.layout] = canvas
        _filled(_wiped(canvas), figure)
        pixels, size = FigureCanvasAgg(canvas).print_to_buffer()
        if vector:
            canvas.savefig(content, format=vector)
    return Image.frombuffer("RGBA", size, pixels), content.getvalue()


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


def _png(image: Image.Image) -> bytes:
    content = io.BytesIO()
    # A figure has few colours, and a palette makes its file a third of the size.
    paletted = image.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE)
    # Each entry is the mean of its pixels, which would leave the paper a little grey.
    palette = paletted.getpalette() or []
    paletted.putpalette([255 if level > 250 else level for level in palette])
    paletted.save(content, "png", dpi=(_DPI, _DPI), compress_level=6)
    return content.getvalue()
