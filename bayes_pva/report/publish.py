"""Writing a document in all of its forms."""

import io
import re
import unicodedata
import warnings
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure as Canvas

from bayes_pva import progress
from bayes_pva.errors import InputError
from bayes_pva.report import html, spreadsheets, style, word
from bayes_pva.report.document import Document, Figure
from bayes_pva.storage import folder as folders

FORMATS = ("png", "pdf", "svg")
_DPI = 200


def write(document: Document, folder: Path, figure_format: str = "png") -> None:
    """Figures are always saved as PNG, and also in `figure_format`."""
    if figure_format not in FORMATS:
        raise InputError(f"The figure format is '{figure_format}'. Choose {', '.join(FORMATS)}.")
    files, images = {}, {}
    figures = [block for block in document.blocks if isinstance(block, Figure)]
    for figure in progress.track(figures, "Drawing"):
        drawn = _draw(figure, {"png", figure_format})
        images[figure.name] = drawn["png"]
        files |= {f"figures/{figure.name}.{kind}": content for kind, content in drawn.items()}
    files["tables.xlsx"] = spreadsheets.workbook(document)
    files["report.docx"] = word.file(document, images)
    files["report.html"] = html.page(document, images)
    for name, content in files.items():
        folders.write_file(folder / name, content)
    if (folder / folders.MARKER).exists():
        folders.claim(folder, list(files))


def file_name(number: int, *words: str) -> str:
    """Safe on any system. The number keeps apart names that differ only in what is left out."""
    letters = unicodedata.normalize("NFKD", " ".join(words)).encode("ascii", "ignore").decode()
    return "-".join([f"{number:02}", *re.findall(r"[a-z0-9]+", letters.lower())])[:60]


def _draw(figure: Figure, kinds: set[str]) -> dict[str, bytes]:
    drawn = {}
    with mpl.rc_context(style.SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        canvas = Canvas(figsize=figure.size, dpi=_DPI)
        figure.draw(canvas)
        for kind in kinds:
            content = io.BytesIO()
            options = {"pil_kwargs": {"compress_level": 2}} if kind == "png" else {}
            canvas.savefig(content, format=kind, dpi=_DPI, **options)  # type: ignore[arg-type]
            drawn[kind] = content.getvalue()
    return drawn
