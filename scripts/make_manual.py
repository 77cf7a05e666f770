"""Makes the manual's example workbooks, printed output and pictures, by running its commands.

python run.py python scripts/make_manual.py [PAGE...]

A page's ```console blocks are run in order, in a folder that holds the example workbooks. A ```text
block under the comment <!-- output --> gets what the command before it printed, and one under
<!-- output from WORDS --> gets that from WORDS on. The tests run the same commands.
"""

import contextlib
import datetime
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from PIL import Image
from typer.testing import CliRunner

from bayes_pva.cli import app

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
RIVERS = ["Simulated Tenmile", "Simulated Coquille", "Simulated Floras", "Simulated Sixes"]
HEADERS = {
    "population": "River",
    "year": "Year",
    "wild": "Wild spawners",
    "hatchery": "Hatchery spawners",
    "harvest_rate": "Fishing",
    "qet": "QET",
    "species": "Species",
    "data_origin": "Data origin",
}
# For each page, the figures that its commands write, by their names in docs/images.
PICTURES = {
    "index.md": {
        "persistence.png": "coho-simulated-assessment/figures/persistence.png",
        "first-page.png": "coho-simulated-assessment/report.docx",
    },
    "tutorial.md": {
        "tutorial-persistence.png": "draft/figures/persistence.png",
        "tutorial-sixes.png": "draft/figures/*-simulated-sixes.png",
    },
}
PICTURE_WIDTH = 1000
# What a run says of its progress depends on the computer's speed.
_PROGRESS = re.compile(
    r"^[\w ]+(?: \(\d+ steps?\)\.\.\.|: still going .*|: .* to go\.)\n", re.MULTILINE
)
_BLOCK = re.compile(
    r"^```console\n(?P<commands>.*?)^```"
    r"|^<!-- output(?: from (?P<start>[^\n]+))? -->\n```text\n(?P<shown>.*?)^```",
    re.DOTALL | re.MULTILINE,
)


@dataclass
class Output:
    """A block of output: where it is on the page, what it shows, and what is printed today."""

    span: tuple[int, int]
    shown: str
    printed: str


def outputs(text: str) -> Iterator[Output]:
    """Runs a page's commands in the current folder."""
    shutil.copytree(DOCS / "examples", Path.cwd(), dirs_exist_ok=True)
    printed = ""
    for block in _BLOCK.finditer(text):
        if block["commands"] is None:
            start = printed.index(block["start"] or "")
            yield Output(block.span("shown"), block["shown"], printed[start:].rstrip() + "\n")
        else:
            for line in block["commands"].splitlines():
                printed = _run(line)


def _run(line: str) -> str:
    arguments = shlex.split(line.removeprefix("python run.py").removeprefix("bayes-pva"))
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    if result.exit_code:
        raise RuntimeError(f"'{line}' ended with code {result.exit_code}:\n{result.output}")
    return _PROGRESS.sub("", result.output)


def workbooks() -> dict[str, pd.DataFrame]:
    """Two cycles of four simulated rivers. The earlier has one count that was later revised."""
    counts = pd.read_csv(ROOT / "data" / "coho-simulated.csv").assign(species="coho")
    later = pd.concat([counts[counts["population"] == river] for river in RIVERS])
    earlier = later[later["year"] <= 2014].copy()
    earlier.loc[earlier.index[-1], "wild"] += 40
    return {
        name: table[list(HEADERS)].rename(columns=HEADERS).reset_index(drop=True)
        for name, table in (("counts-2014.xlsx", earlier), ("counts-2019.xlsx", later))
    }


def write_workbooks() -> None:
    for name, table in workbooks().items():
        with pd.ExcelWriter(DOCS / "examples" / name, engine="xlsxwriter") as writer:
            # With a fixed date, the same counts give the same bytes.
            writer.book.set_properties({"created": datetime.datetime(2020, 1, 1)})
            table.to_excel(writer, sheet_name="Simulated counts", index=False)
            writer.sheets["Simulated counts"].autofit()


def save_small(figure: Path, name: str) -> None:
    with Image.open(figure) as full:
        small = full.convert("RGB")
    small.thumbnail((PICTURE_WIDTH, 2 * PICTURE_WIDTH), Image.Resampling.LANCZOS)
    small.quantize(128, Image.Quantize.FASTOCTREE).save(DOCS / "images" / name, optimize=True)


def first_page(report: Path) -> Path:
    """A picture of the Word file's first page, by LibreOffice and Poppler."""
    pdf, picture = report.with_suffix(".pdf"), report.with_name("first-page")
    for command in (
        ["soffice", "--headless", "--convert-to", "pdf", "--outdir", report.parent, report],
        ["pdftoppm", "-r", "130", "-singlefile", "-png", pdf, picture],
    ):
        subprocess.run(command, check=True, capture_output=True)
    return picture.with_suffix(".png")


def remake(page: Path) -> None:
    text = page.read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        found = list(outputs(text))
        for name, pattern in PICTURES.get(page.name, {}).items():
            (figure,) = Path(folder).glob(pattern)
            save_small(first_page(figure) if figure.suffix == ".docx" else figure, name)
    for output in reversed(found):
        text = text[: output.span[0]] + output.printed + text[output.span[1] :]
    page.write_text(text, "utf-8", newline="\n")


def main(names: list[str]) -> None:
    write_workbooks()
    for page in [DOCS / name for name in names] or sorted(DOCS.glob("*.md")):
        if page.name in PICTURES or "<!-- output" in page.read_text("utf-8"):
            print(page.name)
            remake(page)


if __name__ == "__main__":
    main(sys.argv[1:])
