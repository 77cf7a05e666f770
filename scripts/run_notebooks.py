"""Run the notebooks, and store them with their output.

    python scripts/run_notebooks.py [NOTEBOOK...]

Progress and warnings are printed here and not stored, since they hold times and local paths.
"""

import os
import sys
import tempfile
from pathlib import Path

import nbclient
import nbformat

NOTEBOOKS = sorted((Path(__file__).resolve().parents[1] / "notebooks").glob("*.ipynb"))
_DPI = 70  # Enough to read, and it keeps the repository small.
_KEPT_FORMS = ("text/plain", "text/html", "image/png")


def executed(path: Path) -> nbformat.NotebookNode:
    """The notebook with new output. What it saves goes to a folder that is thrown away."""
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        Path(folder, "matplotlibrc").write_text(f"figure.dpi: {_DPI}\n", "utf-8")
        client = nbclient.NotebookClient(
            notebook, timeout=600, record_timing=False, resources={"metadata": {"path": folder}}
        )
        client.execute(
            env={**os.environ, "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
        )
    notebook.metadata = {
        "kernelspec": notebook.metadata["kernelspec"],
        "language_info": {"name": "python"},
    }
    for cell in notebook.cells:
        if cell.cell_type == "code":
            _tidy(cell)
    return notebook


def _tidy(cell: nbformat.NotebookNode) -> None:
    kept = []
    for output in cell.outputs:
        if output.get("name") == "stderr":
            print(output.text, end="", file=sys.stderr)
        # A progress bar is a widget, which is a form of its own.
        elif all(form in _KEPT_FORMS for form in output.get("data", ())):
            kept.append(output)
    cell.outputs = kept


def main() -> None:
    for path in [Path(name) for name in sys.argv[1:]] or NOTEBOOKS:
        print(f"Running {path.name}", flush=True)
        text = nbformat.writes(executed(path))
        path.write_text(text + "\n", "utf-8", newline="\n")


if __name__ == "__main__":
    main()
