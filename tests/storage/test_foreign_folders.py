"""A stored assessment may come from anyone. Opening it touches nothing outside its folder."""

import hashlib
import json
import shutil
from pathlib import Path

import h5py
import pytest
from helpers import ROOT, problems

import bayes_pva as pva
from bayes_pva.report import publish
from bayes_pva.storage import marker


@pytest.fixture
def upload(tmp_path):
    frozen = ROOT / "tests" / "frozen" / "format-1-python-3.11"
    return Path(shutil.copytree(frozen, tmp_path / "upload"))


def rewrite(folder, change):
    """Changes the manifest and makes its checksums agree, as anybody can."""
    manifest = json.loads((folder / "assessment.json").read_bytes())
    fit = (folder / "fits" / "ricker.nc").read_bytes()
    manifest["content"]["files"]["fits/ricker.nc"] = hashlib.sha256(fit).hexdigest()
    change(manifest["content"])
    manifest["sha256"] = hashlib.sha256(json.dumps(manifest["content"]).encode()).hexdigest()
    (folder / "assessment.json").write_text(json.dumps(manifest), "utf-8")


def link(path, target):
    try:
        path.symlink_to(target)
    except OSError:
        pytest.skip("this account may not make links")


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda content: content["files"].update({"../other.txt": ""}), "not its own"),
        (lambda content: content["tables"].update({"../table": []}), "not its own"),
        (lambda content: content["model"].update(curves={"c": "open('x')"}), "not understood"),
        (lambda content: content["model"].update(extends="../other.toml"), "no setting"),
        (lambda content: content["model"].update(ratings={"scheme": "../a.toml"}), "not its own"),
        (lambda content: content.update(series=[3]), "does not describe an assessment"),
        (lambda content: content.pop("records"), "does not describe an assessment"),
    ],
)
def test_a_manifest_that_we_did_not_write(upload, change, expected):
    rewrite(upload, change)
    assert expected in problems(upload, call=pva.load)


def test_files_that_the_model_names_are_not_opened(upload, tmp_path):
    named = {"join": [str(tmp_path / "absent.csv")]}
    rewrite(upload, lambda content: content["model"].setdefault("read", {}).update(named))
    assert len(pva.load(upload).forecast().persistence) == 2


@pytest.mark.parametrize("name", ["assessment.json", "fits/ricker.nc", "fits"])
def test_a_link_out_of_the_folder_is_not_followed(upload, tmp_path, name):
    link(upload / name, (upload / name).rename(tmp_path / "elsewhere"))
    assert "outside the folder" in problems(upload, call=pva.load)


@pytest.mark.parametrize("way", ["link", "raw", "virtual", "huge"])
def test_a_fit_must_hold_its_own_values(upload, tmp_path, way):
    other = str(tmp_path / "other.nc")
    with h5py.File(upload / "fits" / "ricker.nc", "a") as file:
        if way == "link":
            file["posterior/x"] = h5py.ExternalLink(other, "/x")
        elif way == "raw":
            file.create_dataset("posterior/x", (4,), "u1", external=[(other, 0, 4)])
        elif way == "virtual":
            layout = h5py.VirtualLayout((4,), "u1")
            layout[:] = h5py.VirtualSource(other, "x", (4,))
            file.create_virtual_dataset("posterior/x", layout)
        else:
            file.create_dataset("posterior/x", (10**7,), "f8", chunks=(1000,))
    rewrite(upload, lambda content: None)
    assert "does not hold its own values" in problems(upload, call=pva.load)


def test_writing_into_it_stays_inside(upload, tmp_path, monkeypatch):
    monkeypatch.setattr(publish, "render", lambda *_: {"figures/fan.png": b"figure"})
    (other := tmp_path / "other").mkdir()
    (other / "fan.png").write_bytes(b"mine")
    link(upload / "figures", other)
    listed = dict.fromkeys(["figures/fan.png", "../other/fan.png"], marker.checksum("", b"mine"))
    (upload / marker.NAME).write_bytes(marker.Marker(marker.ASSESSMENT, listed).encode())
    result = pva.load(upload)
    assert "a link" in problems(upload, overwrite=True, call=result.report)
    result.save(upload, overwrite=True)
    assert [path.read_bytes() for path in other.iterdir()] == [b"mine"]
