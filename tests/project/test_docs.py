"""The manual: its examples run, its links lead somewhere, and its references leave nothing out."""

import re

import make_manual
import pandas as pd
import pytest
from helpers import ROOT

import bayes_pva as pva
from bayes_pva.cli import app
from bayes_pva.settings.model_files import as_plain, load_model

DOCS = ROOT / "docs"
IN_ORDER = re.findall(r": ([\w-]+\.md)$", (ROOT / "mkdocs.yml").read_text("utf-8"), re.MULTILINE)
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *(DOCS / name for name in IN_ORDER)]
# Examples that fit a model take over ten seconds.
FITS = re.compile(r"(bayes-pva |run\.py |pva\.)(assess|backtest|hindcast|calibrate)")


def read(name):
    return (DOCS / name).read_text("utf-8")


def examples(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def having(language):
    pages = []
    for page in PAGES:
        if code := "".join(examples(page, language)):
            marks = [pytest.mark.slow] if FITS.search(code) else []
            pages.append(pytest.param(page, id=page.name, marks=marks))
    return pytest.mark.parametrize("page", pages)


def headings(output):
    """Each table's title and headers, which do not change with the random numbers."""
    found = re.findall(r"^(.+)\n\n(.+)\n *---", output, re.MULTILINE)
    return [(title, headers.split()) for title, headers in found]


@having("python")
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in examples(page, "python"):
        exec(code, names)
    assert names["pva"] is pva


@pytest.fixture(scope="module")
def readers_folder(tmp_path_factory):
    """One for the whole manual, since a reader goes through its pages in order."""
    return tmp_path_factory.mktemp("manual")


@having("console")
def test_commands_run_and_print_the_tables_that_are_shown(page, readers_folder, monkeypatch):
    monkeypatch.chdir(readers_folder)
    text = page.read_text("utf-8")
    outputs = list(make_manual.outputs(text))
    assert len(outputs) == text.count("<!-- output")
    for output in outputs:
        assert headings(output.shown), "Run scripts/make_manual.py."
        assert headings(output.shown) == headings(output.printed), "Run scripts/make_manual.py."


def test_every_page_is_in_the_sites_contents():
    assert sorted(IN_ORDER) == sorted(page.name for page in DOCS.glob("*.md"))


@having("toml")
def test_model_file_examples(page, write):
    for text in examples(page, "toml"):
        assert load_model(write(text, "example.toml")).description


def test_the_example_of_each_layout_is_read_as_that_layout(write):
    shown = [text for page in PAGES for text in examples(page, "csv")]
    found = [pva.read(write(text)).layout for text in shown]
    assert len(set(found)) == 6


def test_the_example_workbooks_hold_the_simulated_counts_and_say_so():
    for name, table in make_manual.workbooks().items():
        stored = pd.read_excel(DOCS / "examples" / name, engine="calamine")
        pd.testing.assert_frame_equal(stored, table, check_dtype=False)
        assert pva.read(DOCS / "examples" / name).simulated


def test_every_setting_is_documented():
    pages = "".join(map(read, ["model-file.md", "data.md", "agency-files.md", "ages.md"]))
    settings = [
        f"{section}.{key}"
        for section, keys in as_plain(load_model()).items()
        if isinstance(keys, dict)
        for key in keys
    ]
    assert not [key for key in settings if f"`{key}`" not in pages]


def test_every_shipped_model_is_documented():
    models = [path.stem for path in (ROOT / "models").glob("*.toml")]
    assert not [name for name in models if f"| `{name}` |" not in read("model-file.md")]


def test_every_public_name_is_documented():
    assert not [name for name in pva.__all__ if f"`pva.{name}`" not in read("python.md")]
    assert not [name for name in pva.plot.__all__ if f"| `{name}` |" not in read("python.md")]
    from_docstrings = re.findall(r"^::: bayes_pva\.(\w+)$", read("api.md"), re.MULTILINE)
    assert {*from_docstrings, "plot"} == set(pva.__all__)


def test_every_command_is_documented():
    commands = [one.callback.__name__.replace("_", "-") for one in app.registered_commands]
    assert not [name for name in commands if f"| `{name}" not in read("commands.md")]


def test_every_table_is_documented():
    kind = type(pva.Assessment.persistence)
    tables = [name for name, value in vars(pva.Assessment).items() if isinstance(value, kind)]
    assert not [name for name in tables if f"`{name}`" not in read("outputs.md")]


def anchors(page):
    titles = re.findall(r"^#+ (.+)$", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_in_the_repository(page):
    links = re.findall(r'(?:\]\(|src=")([^)"#:]*)(?:#([^)]*))?[)"]', page.read_text("utf-8"))
    for path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
