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
    figures = [block for block in document.blocks if isinstance(block, Figure)]
    vector = None if figure_format == "png" else figure_format
    with ThreadPoolExecutor(1) as pool:  # One figure is compressed while the next is drawn.
        for figure in progress.track(figures, "Drawing", len(figures)):
            image, content = _draw(figure, vector)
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
    with _STYLING, mpl.rc_context(style.SETTINGS):
        return _filled(plt.figure(figsize=figures[name].size), figures[name])


def _filled(canvas: Canvas, figure: Figure) -> Canvas:
    figure.draw(canvas)
    if figure.stamp:
        canvas.text(0.995, 0.005, figure.stamp, ha="right", va="bottom", color=style.VERMILION)
    return canvas


def _draw(figure: Figure, vector: str | None) -> tuple[Image.Image, bytes]:
    """The figure's pixels, and its file in the `vector` format if there is one."""
    content = io.BytesIO()
    with _STYLING, mpl.rc_context(style.SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        canvas = _filled(Canvas(figsize=figure.size, dpi=_DPI), figure)
        pixels, size = FigureCanvasAgg(canvas).print_to_buffer()
        if vector:
            canvas.savefig(content, format=vector)
    return Image.frombuffer("RGBA", size, pixels), content.getvalue()


def _png(image: Image.Image) -> bytes:
    content = io.BytesIO()
    image.convert("RGB").save(content, "png", dpi=(_DPI, _DPI), compress_level=4)
    return content.getvalue()
