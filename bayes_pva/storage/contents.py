"""The stored format of an assessment. docs/outputs.md describes it."""

import hashlib
import json
import warnings
from pathlib import Path
from typing import Any

from bayes_pva.errors import DataWarning, InputError
from bayes_pva.settings import model_files
from bayes_pva.storage import codec, migrations
from bayes_pva.storage.results import Results
from bayes_pva.support import csv_files, notices

FORMAT = 2
MANIFEST = "assessment.json"
# For people to read. Loading uses the manifest's copies, which a spreadsheet cannot alter.
_COPIES = ("model.toml", "records.csv")


def write(results: Results, folder: Path) -> None:
    import xarray as xr

    (folder / "fits").mkdir()
    for curve, groups in results.groups.items():
        xr.DataTree.from_dict(groups).to_netcdf(folder / _fit_name(curve), engine="h5netcdf")
    (folder / "model.toml").write_bytes(model_files.dump_model(results.model).encode())
    extra = {"records": results.records.table, "notices": notices.to_frame(results.notices)}
    for name, table in (extra | results.tables).items():
        (folder / f"{name}.csv").write_bytes(csv_files.csv_bytes(table))
    checked = [*_COPIES, *map(_fit_name, results.groups)]
    content = {
        "provenance": results.provenance,
        "seed": results.seed,
        "model": model_files.as_plain(results.model),
        "files": {name: _file_digest(folder / name) for name in checked},
        "records": codec.from_records(results.records),
        "series": [codec.from_series(one) for one in results.series],
        "unassessed": [[*key, why] for key, why in results.unassessed.items()],
        "failed": results.failed,
        "tables": {name: codec.from_table(table) for name, table in results.tables.items()},
        "notices": codec.from_notices(results.notices),
    }
    manifest = {"format_version": FORMAT, "sha256": _digest(content), "content": content}
    (folder / MANIFEST).write_text(json.dumps(manifest, separators=(",", ":")), "utf-8")


def read(folder: Path) -> Results:
    import xarray as xr

    content = _content(folder)
    for name, digest in content["files"].items():
        if (folder / name).is_file() and _file_digest(folder / name) == digest:
            continue
        fault = f"{name} {'has been changed' if (folder / name).exists() else 'is missing'}"
        if name not in _COPIES:
            raise InputError(f"{folder} is damaged: {fault}. Restore it, or assess again.")
        message = f"In {folder}, {fault}. The assessment's own copy, in {MANIFEST}, is used."
        warnings.warn(message, DataWarning, stacklevel=3)
    model = model_files.restore(content["model"], str(folder))
    groups = {}
    for curve in model.fit.curves:
        with xr.open_datatree(folder / _fit_name(curve), engine="h5netcdf") as tree:
            groups[curve] = {name: node.to_dataset().load() for name, node in tree.children.items()}
    results = Results(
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
    return migrations.complete(results)


def _content(folder: Path) -> dict[str, Any]:
    if not (folder / MANIFEST).is_file():
        unfinished = folder.suffix == ".partial" or Path(f"{folder}.partial").exists()
        why = "the run did not finish; give the same command again" if unfinished else None
        why = why or (f"it has no {MANIFEST}" if folder.is_dir() else "there is no such folder")
        raise InputError(f"{folder} is not a stored assessment: {why}.")
    damaged = InputError(f"{folder} is damaged: {MANIFEST} is cut short or has been changed.")
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        version = manifest["format_version"]
        newer = version > FORMAT
        intact = newer or (version >= 1 and manifest["sha256"] == _digest(manifest["content"]))
    except (OSError, ValueError, KeyError, TypeError):
        raise damaged from None
    if newer:
        raise InputError(
            f"{folder} was stored by a newer bayes-pva, in format {version}; this one reads up to "
            f"format {FORMAT}. Upgrade bayes-pva to open it."
        )
    if not intact:
        raise damaged
    return migrations.upgrade(dict(manifest["content"]), version)


def _fit_name(curve: str) -> str:
    return f"fits/{curve}.nc"


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def _file_digest(path: Path) -> str:
    content = path.read_bytes()
    # Git on Windows changes the ends of lines.
    return hashlib.sha256(
        content if path.suffix == ".nc" else content.replace(b"\r\n", b"\n")
    ).hexdigest()
