"""A document in all of its forms."""

from matplotlib.figure import Figure as Canvas

from bayes_pva.errors import InputError, suggest
from bayes_pva.report import drawing, easel, html, spreadsheets, word
from bayes_pva.report.document import Document, Figure
from bayes_pva.support import progress

FORMATS = ("png", "pdf", "svg")


def render(
    document: Document, figure_format: str = "png", ahead: drawing.Helpers | None = None
) -> dict[str, bytes]:
    """Each file by name. Figures are always made as PNG, and also in `figure_format`.

    `ahead` may have begun on some of the document's figures.
    """
    if figure_format not in FORMATS:
        raise InputError(f"The figure format is '{figure_format}'. Choose {', '.join(FORMATS)}.")
    figures = [block for block in document.blocks if isinstance(block, Figure)]
    vector = None if figure_format == "png" else figure_format
    drawn = ahead.finish(figures, vector) if ahead else drawing.draw_all(figures, vector)
    progress.begin("Writing")
    images = {name: one.png for name, one in drawn.items()}
    files = {f"figures/{name}.{vector}": one.vector for name, one in drawn.items() if vector}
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
    with easel.styled(for_paper=False):
        return easel.filled(canvas, figures[name])
