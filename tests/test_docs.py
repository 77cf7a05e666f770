"""The notebooks, and every example in the docs."""

import re
import shlex

import nbclient
import nbformat
import pytest
from helpers import ROOT
from typer.testing import CliRunner

import bayes_pva as pva
from bayes_pva.cli import app
from bayes_pva.settings.model_files import as_plain, load_model

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def having(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if examples(p, language)], ids=lambda p: p.name
    )


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda p: p.stem)
def test_a_notebook_runs_and_is_stored_without_output(path, tmp_path):
    notebook = nbformat.read(path, 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    nbclient.NotebookClient(
        notebook, timeout=300, resources={"metadata": {"path": tmp_path}}
    ).execute()
    shown = [
        kind
        for cell in notebook.cells
        for out in cell.get("outputs", ())
        for kind in out.get("data", ())
    ]
    assert "text/html" in shown


@having("python")
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in examples(page, "python"):
        exec(code, names)
    assert names["pva"] is pva


@having("console")
def test_command_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in "".join(examples(page, "console")).splitlines():
        run = CliRunner().invoke(app, shlex.split(line, comments=True)[1:], catch_exceptions=False)
        assert run.exit_code == 0, line


@having("toml")
def test_model_file_examples(page, write):
    for text in examples(page, "toml"):
        assert load_model(write(text, "example.toml")).description


def test_the_example_of_each_layout_is_read_as_that_layout(write):
    found = [pva.read(write(text)).layout for text in examples(ROOT / "docs" / "data.md", "csv")]
    assert len(set(found)) == 6


def test_the_references_leave_nothing_out():
    def page(name):
        return (ROOT / "docs" / name).read_text("utf-8")

    settings = [
        f"{section}.{key}"
        for section, keys in as_plain(load_model()).items()
        if isinstance(keys, dict)
        for key in keys
    ]
    assert not [
        key for key in settings if f"`{key}`" not in page("model-file.md") + page("data.md")
    ]
    assert not [name for name in pva.__all__ if f"pva.{name}" not in page("python.md")]
    commands = [command.callback.__name__.replace("_", "-") for command in app.registered_commands]
    assert not [name for name in commands if f"`{name}" not in page("commands.md")]


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
