"""The notebooks run, and are stored with clean output: `python scripts/run_notebooks.py`."""

import re

import nbformat
import pytest
from run_notebooks import NOTEBOOKS, executed

UNWANTED = {
    "a local path": r"/(home|Users|tmp|work|var|opt|usr)/|\b[A-Z]:\\|site-packages",
    "a warning": r"Warning:|WARNING|not converged",
    "a progress bar": r"\d+%\||it/s|s/it|━|still going",
    "a time": r"\d{4}-\d\d-\d\d|\b\d\d?:\d\d\b|took \d+ seconds",
    "an address in memory": r" at 0x",
}
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def figures(notebook):
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    return sum("image/png" in output.get("data", ()) for output in outputs)


def assert_clean(notebook):
    cells = code_cells(notebook)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert figures(notebook)
    for cell in cells:
        assert "execution" not in cell.metadata
        if re.search(r"\.figure\(|\.plot[._(]|plt\.subplots", cell.source):
            assert any("image/png" in output.get("data", ()) for output in cell.outputs), (
                cell.source
            )
        for output in cell.outputs:
            assert output.output_type != "error" and output.get("name") != "stderr"
            forms = output.get("data") or {"text/plain": output.text}
            text = "\n".join(content for form, content in forms.items() if form != "image/png")
            for what, pattern in UNWANTED.items():
                assert not re.search(pattern, text), f"{what} in the output of: {cell.source}"


@each_notebook
def test_a_notebook_is_stored_small_and_with_clean_output(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert_clean(notebook)
    assert path.stat().st_size < 400_000


@each_notebook
def test_a_notebook_of_simulated_data_says_so_at_the_top(path):
    notebook = nbformat.read(path, as_version=4)
    simulated = any("simulate" in cell.source for cell in code_cells(notebook))
    assert ("**simulated**" in notebook.cells[0].source) == simulated


@pytest.mark.slow
@each_notebook
def test_a_notebook_runs_and_draws_what_is_stored(path):
    notebook = executed(path)
    assert_clean(notebook)
    assert figures(notebook) == figures(nbformat.read(path, as_version=4))
