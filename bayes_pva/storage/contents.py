"""The stored format of an assessment. docs/outputs.md describes it."""

import hashlib
import json
import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bayes_pva.errors import DataWarning, InputError
from bayes_pva.settings import model_files
from bayes_pva.storage import codec, fit_files, marker, migrations, workspace
from bayes_pva.storage.results import Results
from bayes_pva.support import csv_files, notices

FORMAT = 3
MANIFEST = "assessment.json"
# For people to read. Loading uses the manifest's copies, which a spreadsheet cannot alter.
_COPIES = ("model.toml", "records.csv")
_TABLE_NAME = re.compile(r"[a-z][a-z0-9_]*")
# What decoding raises when a manifest is well formed, but is not one that we wrote.
_MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


def files(results: Results) -> Iterator[tuple[str, bytes]]:
    """Each file of the stored assessment, by name."""
    checksums = {}
    for name, data in _checked_files(results):
        checksums[name] = marker.checksum(name, data)
        yield name, data
    yield from csv_files.files({"notices": notices.to_frame(results.notices)} | results.tables)
    content = {
        "provenance": results.provenance,
        "seed": results.seed,
        "model": model_files.as_plain(results.model),
        "files": checksums,
        "records": codec.from_records(results.records),
        "series": [codec.from_series(one) for one in results.series],
        "unassessed": [[*key, why] for key, why in results.unassessed.items()],
        "failed": results.failed,
        "tables": {name: codec.from_table(table) for name, table in results.tables.items()},
        "notices": codec.from_notices(results.notices),
    }
    manifest = {"format_version": FORMAT, "sha256": _digest(content), "content": content}
    yield MANIFEST, json.dumps(manifest, separators=(",", ":")).encode()


def read(folder: Path) -> Results:
    """The folder may come from anyone, so nothing in it can lead to a file outside it."""
    try:
        results = _decode(folder, _content(folder))
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror or error}.") from None
    except _MALFORMED:
        raise InputError(
            f"{folder} is damaged: {MANIFEST} does not describe an assessment."
        ) from None
    return migrations.complete(results)


def holds(folder: Path, results: Results) -> bool:
    """Whether the assessment in the folder is this one, or a repeat of it."""
    try:
        content = _content(folder)
        model = model_files.restore(content["model"], str(folder))
        stored = content["provenance"] | {"created": ""}
    except (OSError, *_MALFORMED):
        return False
    return bool(model == results.model and stored == results.provenance | {"created": ""})


def checksums(folder: Path) -> dict[str, str]:
    """Those of an assessment's files as they were written, worked out from its manifest alone."""
    try:
        content = _manifest(folder)["content"]
        tables = {name: codec.to_table(table) for name, table in content["tables"].items()}
        tables["notices"] = notices.to_frame(codec.to_notices(content["notices"]))
        written = dict(csv_files.files(tables))
        written[MANIFEST] = _bytes(folder, MANIFEST) or b""
        found = {name: marker.checksum(name, data) for name, data in written.items()}
        return found | dict(content["files"])
    except _MALFORMED:
        return {}


def _checked_files(results: Results) -> Iterator[tuple[str, bytes]]:
    yield "model.toml", model_files.dump_model(results.model).encode()
    yield "records.csv", csv_files.csv_bytes(results.records.table)
    for curve, groups in results.groups.items():
        yield _fit_name(curve), fit_files.content(groups)


def _decode(folder: Path, content: dict[str, Any]) -> Results:
    model = model_files.restore(content["model"], str(folder))
    expected = {*_COPIES, *map(_fit_name, model.fit.curves)}
    if set(content["files"]) != expected or not all(map(_TABLE_NAME.fullmatch, content["tables"])):
        raise InputError(f"{folder} is damaged: {MANIFEST} names files that are not its own.")
    for name in _COPIES:
        if fault := _fault(folder, name, _bytes(folder, name), content["files"][name]):
            message = f"In {folder}, {fault}. The assessment's own copy, in {MANIFEST}, is used."
            warnings.warn(message, DataWarning, stacklevel=4)
    groups = {
        curve: _fit(folder, _fit_name(curve), content["files"][_fit_name(curve)])
        for curve in model.fit.curves
    }
    return Results(
        records=codec.to_records(content["records"], model.read),
        model=model,
        seed=content["seed"],
        provenance=content["provenance"],
        series=[codec.to_series(one) for one in content["series"]],
        unassessed={(name, period): why for name, period, why in content["unassessed"]},
        failed=[(name, period) for name, period in content["failed"]],
        groups=groups,
        tables={name: codec.to_table(table) for name, table in content["tables"].items()},
        notices=codec.to_notices(content["notices"]),
    )


def _fit(folder: Path, name: str, checksum: str) -> fit_files.StoredFit:
    data = _bytes(folder, name)
    fault = _fault(folder, name, data, checksum)
    if data is not None and not fault:
        try:
            return fit_files.StoredFit(data)
        except fit_files.NotSelfContainedError:
            fault = f"{name} does not hold its own values"
        except (OSError, *_MALFORMED):
            fault = f"{name} is not a stored fit"
    raise InputError(f"{folder} is damaged: {fault}. Restore it, or assess again.")


def _bytes(folder: Path, name: str) -> bytes | None:
    """None unless it is a plain file inside the folder."""
    if _leads_outside(folder, name) or not (folder / name).is_file():
        return None
    return (folder / name).read_bytes()


def _leads_outside(folder: Path, name: str) -> bool:
    return not Path(os.path.realpath(folder / name)).is_relative_to(os.path.realpath(folder))


def _fault(folder: Path, name: str, data: bytes | None, checksum: str) -> str | None:
    if _leads_outside(folder, name):
        return f"{name} is a link to a file outside the folder"
    if data is None:
        return f"{name} is missing"
    return None if marker.checksum(name, data) == checksum else f"{name} has been changed"


def _content(folder: Path) -> dict[str, Any]:
    manifest = _manifest(folder)
    return migrations.upgrade(dict(manifest["content"]), manifest["format_version"])


def _manifest(folder: Path) -> dict[str, Any]:
    data = _bytes(folder, MANIFEST)
    if data is None:
        if _leads_outside(folder, MANIFEST):
            why = f"{MANIFEST} is a link to a file outside the folder"
        elif workspace.is_workspace(folder) or workspace.find(folder):
            why = "the run did not finish; give the same command again"
        else:
            why = f"it has no {MANIFEST}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder} is not a stored assessment: {why}.")
    damaged = InputError(f"{folder} is damaged: {MANIFEST} is cut short or has been changed.")
    try:
        manifest = json.loads(data)
        version = manifest["format_version"]
        newer = version > FORMAT
        intact = newer or (version >= 1 and manifest["sha256"] == _digest(manifest["content"]))
    except _MALFORMED:
        raise damaged from None
    if newer:
        raise InputError(
            f"{folder} was stored by a newer bayes-pva, in format {version}; this one reads up to "
            f"format {FORMAT}. Upgrade bayes-pva to open it."
        )
    if not intact:
        raise damaged
    return dict(manifest)


def _fit_name(curve: str) -> str:
    return f"fits/{curve}.nc"


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
