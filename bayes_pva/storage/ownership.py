"""Which files in a folder are ours, whichever release wrote them.

Release 0.1.0's marker lists names, with checksums for Word and Excel files alone, and no kind.
What it lacks is worked out here where it can be. A file that cannot be vouched for is kept.
"""

import contextlib
import io
import zipfile
from pathlib import Path

from bayes_pva.storage import marker
from bayes_pva.storage.marker import Marker

_MANIFEST = "assessment.json"
REPORTS = ("report.html", "report.docx", "tables.xlsx")
# The first of these tables that a 0.1.0 folder lists gives its kind.
_KINDS = {
    "hindcast.csv": "hindcast",
    "reference_points.csv": "reference_points",
    "fitted_curves.csv": "curve_selection",
    "extinction.csv": "capm",
    "curves.csv": "viability",
    "targets.csv": "pcc",
    "target_curve.csv": "pcc",
    "calibration.csv": "calibration",
    "bias.csv": "calibration",
    "persistence.csv": marker.FORECAST,
    "highest_harvest.csv": marker.FORECAST,
    "smallest_survival_gain.csv": marker.FORECAST,
}


def read(folder: Path) -> Marker | None:
    """The folder's marker, or None if it has none."""
    content = _plain_file(folder / marker.NAME)
    if content is None:
        return None
    if current := marker.decode(content):
        return current
    lines = content.decode("utf-8", "replace").splitlines()
    names = [line for line in lines if not line.startswith("sha256:")]
    listed = {line.removeprefix("sha256:") for line in lines if line.startswith("sha256:")}
    if _MANIFEST in names or (folder / _MANIFEST).exists():
        kind = marker.ASSESSMENT
    else:
        kind = next((kind for table, kind in _KINDS.items() if table in names), marker.UNKNOWN)
    known = _office_checksums(folder, listed)
    if kind == marker.ASSESSMENT:
        from bayes_pva.storage import contents

        known |= contents.checksums(folder)
    return Marker(kind, {name: known.get(name) for name in names})


def unmarked(folder: Path) -> Marker:
    """For a folder with no marker: 0.1.0 left none beside a report, and a copy can lose it."""
    names = []
    page = _plain_file(folder / "report.html") or b""
    if b"bayes-pva" in page and all((folder / name).is_file() for name in REPORTS):
        names = [*REPORTS, *_figures(folder)]
    kind = marker.ASSESSMENT if (folder / _MANIFEST).exists() else marker.REPORT
    return Marker(kind, dict.fromkeys(names))


def _office_checksums(folder: Path, listed: set[str]) -> dict[str, str]:
    """Of the Word and Excel files that are untouched, and of the figures that Word's also holds."""
    known = {}
    for name in ("report.docx", "tables.xlsx"):
        content = _plain_file(folder / name) or b""
        if (checksum := marker.checksum(name, content)) in listed:
            known[name] = checksum
    if "report.docx" in known:
        pictures = _pictures((folder / "report.docx").read_bytes())
        for name in _figures(folder):
            if (checksum := marker.checksum(name, _plain_file(folder / name) or b"")) in pictures:
                known[name] = checksum
    return known


def _pictures(word_file: bytes) -> set[str]:
    with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(word_file)) as parts:
        names = [name for name in parts.namelist() if name.endswith(".png")]
        return {marker.checksum(name, parts.read(name)) for name in names}
    return set()


def _figures(folder: Path) -> list[str]:
    if (folder / "figures").is_symlink():
        return []
    return [f"figures/{path.name}" for path in folder.glob("figures/*")]


def _plain_file(path: Path) -> bytes | None:
    return path.read_bytes() if not path.is_symlink() and path.is_file() else None
