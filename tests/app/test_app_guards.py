"""The app without a browser: its guards, and what uploads and saved runs may reach."""

import contextlib
import hashlib
import http.client
import io
import json
import shutil
import socket
import tempfile
import tomllib
import zipfile
from pathlib import PurePosixPath, PureWindowsPath
from urllib.parse import urlsplit

import pandas as pd
import psutil
import pytest
from app_driver import started
from helpers import counts, problems
from hypothesis import given
from hypothesis import strategies as st

import bayes_pva as pva
from bayes_pva.app import launch
from bayes_pva.app.draft.inputs import Inputs
from bayes_pva.app.draft.uploads import digest, files_of, safe_name
from bayes_pva.app.state import State
from bayes_pva.app.work import archives, cycles, downloads, shelf
from bayes_pva.settings.model_files import dump_model
from bayes_pva.support import shipped

SOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
    "Sec-WebSocket-Version": "13",
}
ROUTES = {"": {}, "app.js": {}, "download/model.toml": {}, "websocket/": SOCKET}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    log = tmp_path_factory.mktemp("app") / "imports.log"
    with (
        log.open("w") as errors,
        started(log.with_name("work"), "-X", "importtime", stderr=errors) as (process, address),
    ):
        yield process, urlsplit(address), log


def ask(server, path, headers=None, method="GET"):
    connection = http.client.HTTPConnection("127.0.0.1", server[1].port, timeout=60)
    with contextlib.closing(connection):
        connection.request(method, path, headers=headers or {})
        return connection.getresponse()


@pytest.fixture
def inputs():
    return Inputs()


@pytest.fixture(scope="module")
def stored(pair, tmp_path_factory):
    folder = pair.save(tmp_path_factory.mktemp("stored") / "2026", report=False)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.*")}


def zipped(files, method=zipfile.ZIP_STORED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def test_the_first_page_comes_before_pymc_or_jax_and_only_to_this_computer(server):
    process, address, log = server
    page = ask(server, address.path)
    assert page.status == 200
    assert "default-src 'self'" in page.headers["Content-Security-Policy"]
    imported = {line.rpartition("|")[2].strip() for line in log.read_text().splitlines()}
    assert "starlette" in imported
    assert not imported & {"pymc", "pytensor", "jax", "numba"}
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children()]
    listening = [c.laddr for p in family for c in p.net_connections() if c.status == "LISTEN"]
    assert listening == [("127.0.0.1", address.port)]


@pytest.mark.parametrize("route", ROUTES)
def test_every_route_needs_the_key_and_our_own_host_and_origin(server, route):
    address, headers = server[1], ROUTES[route]
    own = headers | {"Origin": f"http://{address.netloc}"}
    assert ask(server, address.path + route, own).status == (101 if headers else 200)
    for key in ("/", f"/{'0' * 32}/", f"{address.path[:-2]}/", f"{address.path[:-1]}0/", "/%FF/"):
        assert ask(server, key + route, own).status == 403
    for other in (
        {"Host": f"example.org:{address.port}"},
        {"Host": "127.0.0.1"},
        {"Origin": "http://example.org"},
        {"Origin": f"http://127.0.0.1:{address.port + 1}"},
        {"Origin": "null"},
    ):
        assert ask(server, address.path + route, own | other).status == 403


def test_files_that_are_not_the_apps_are_refused(server):
    base = server[1].path
    for path in ("../guard.py", "%2e%2e/guard.py", "download/0/report.html"):
        assert ask(server, base + path).status == 404


def test_a_busy_port_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Leave out --port" in problems(taken.getsockname()[1], call=launch._listen)


@given(st.text('./\\: -$"\0aé#', max_size=12) | st.text("a.é鮭", min_size=150, max_size=300))
def test_a_name_never_leaves_the_folder(name):
    safe = safe_name(name)
    assert PurePosixPath(safe).name == PureWindowsPath(safe).name == safe == safe_name(safe)
    assert safe[0] not in ".-" and not set(safe) & set('"$\0') and len(safe.encode()) < 255


def test_names_are_kept_unless_they_could_be_obeyed():
    assert safe_name("Río O'Neil 2026.xlsx") == "Río O'Neil 2026.xlsx"
    names = ["numpy.py", "matplotlibrc", "NUL.csv", "C:\\Users\\x\\a.csv"]
    assert list(map(safe_name, names)) == ["numpy.py.txt", "matplotlibrc.txt", "_NUL.csv", "a.csv"]


@pytest.mark.parametrize("place", ["{folder}", "../..", "..\\.."])
@pytest.mark.parametrize(
    "text", ["[read]\njoin = ['{}/own.csv']", "[covariates.flow]\nfile = '{}/own.csv'"]
)
def test_a_model_file_reaches_only_files_that_were_uploaded(inputs, write, tmp_path, text, place):
    own = write("year,flow\n" + "".join(f"{2000 + n},{n % 5}\n" for n in range(14)), "own.csv")
    inputs.use_file("counts.csv", counts().assign(age_3=1).to_csv(index=False).encode())
    inputs.use_model_file("m.toml", text.format(place.format(folder=tmp_path)).encode())
    assert files_of(inputs.model) == ["own.csv"]
    assert "add that one as a side table" in inputs.checked().problems[0]
    state = State(tmp_path / "work")
    state.inputs = inputs
    assert "cannot be used yet" in problems("assess", call=state.start)
    inputs.add_side_file("own.csv", own.read_bytes())
    assert inputs.checked().ready
    assert len(inputs.model.read.join) == text.count("join")


def test_a_model_file_reaches_no_parent_or_scheme_outside(inputs, write):
    parent = write("[forecast]\nyears = 7", "parent.toml")
    child = f"extends = '{parent}'".encode()
    assert "extends is" in problems("child.toml", child, call=inputs.use_model_file)
    scheme = write((shipped.SCHEMES / "iucn-e.toml").read_bytes(), "ours.toml")
    model = f"ratings.scheme = '{scheme}'".encode()
    assert "load that scheme first" in problems("m.toml", model, call=inputs.use_model_file)
    assert inputs.model.ratings.scheme is None
    inputs.use_scheme_file("ours.toml", scheme.read_bytes())
    scheme.unlink()
    inputs.use_model_file("m.toml", model)
    assert "bands" in tomllib.loads(dump_model(inputs.model))["ratings"]["scheme"]


def test_only_an_assessments_own_files_are_unpacked(pair, stored, tmp_path):
    files = {f"cycles/2026/{name}": data for name, data in stored.items()}
    escapes = ["../../../out.csv", "fits/../../out.nc", "fits\\..\\..\\out.nc"]
    files |= {f"cycles/2026/{name}": b"x" for name in escapes} | {f"{tmp_path}/out.csv": b"x"}
    archives._unpack("a.zip", zipped(files), tmp_path / "a" / "b")
    written = {path.name for path in tmp_path.rglob("*.*")} - {"a.zip", "ricker.nc"}
    assert written == {"assessment.json", "model.toml", "records.csv", "beverton_holt.nc"}
    pd.testing.assert_frame_equal(pva.load(tmp_path / "a" / "b").persistence, pair.persistence)


def test_bad_archives_are_explained_and_leave_nothing(stored, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))

    def refusal(content):
        said = problems("a.zip", content, call=archives.open_assessment)
        assert not list((tmp_path / "temp").iterdir()) and str(tmp_path) not in said
        return said

    assert "cannot be opened as a zip" in refusal(b"year,wild")
    assert "has no assessment.json" in refusal(zipped({"a.csv": b""}))
    assert "2 assessments" in refusal(zipped({f"{n}/assessment.json": b"" for n in "ab"}))
    assert "a.zip is damaged" in refusal(zipped(stored | {"fits/ricker.nc": b""}))
    assert "unusual way" in refusal(zipped({"assessment.json": b""}, zipfile.ZIP_BZIP2))
    manifest = json.loads(stored["assessment.json"])
    outside = shutil.copy(shipped.SCHEMES / "iucn-e.toml", tmp_path)
    manifest["content"]["model"]["ratings"] = {"scheme": str(outside)}
    manifest["sha256"] = hashlib.sha256(json.dumps(manifest["content"]).encode()).hexdigest()
    assert "not its own" in refusal(zipped(stored | {"assessment.json": json.dumps(manifest)}))
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 2**20)
    swollen = zipped({"assessment.json": bytes(2**20 + 1)}, zipfile.ZIP_DEFLATED)
    assert "over the limit of 1 MB" in refusal(swollen)


def test_an_opened_assessment_gives_only_its_own_downloads(stored, tmp_path):
    edited = stored | {"model.toml": b"edited", "report.html": b"<script>"}
    saved, said = State(tmp_path).add_stored("../a.zip", zipped(edited))
    assert "model.toml has been changed" in said[0]
    assert saved.folder.parent == tmp_path and saved.read("report.html") is None
    assert downloads.file(saved, "model.toml")[1] == stored["model.toml"]
    for name in ("../counts.csv", "records.csv", "inputs.zip"):
        assert "no such file" in problems(saved, name, call=downloads.file)


def test_a_saved_run_leads_to_no_file_outside_it(tmp_path, write):
    own = write(counts().to_csv(index=False), "own.csv")
    (folder := tmp_path / "work" / "run").mkdir(parents=True)
    files = dict.fromkeys([str(own), "../../../own.csv"], digest(own.read_bytes()))
    model = {"read": {"join": [{"path": str(own)}]}}
    note = shelf.Note(kind="status", source=str(own), files=files, model=model)
    (folder / shelf.NOTE).write_text(note.model_dump_json())
    (saved,) = shelf.Shelf(folder.parent).everything()
    draft = cycles.draft_of(saved)
    assert (draft.source, draft.uploads.files, files_of(draft.model)) == ("", {}, ["own.csv"])
    assert saved.read("../../own.csv") is None


@given(
    st.text("a.鮭 ", max_size=200) | st.text('./\\: -$`"\0\u202eaé#', max_size=12),
    st.text("20-./", max_size=12),
)
def test_a_title_is_only_text_in_the_name_of_a_folder(title, date):
    name = shelf.folder_name(title, date)
    assert PurePosixPath(name).name == PureWindowsPath(name).name == name
    assert name[0].isdigit() and name[-1] not in ". " and len(name.encode()) < 80
    assert name.isprintable() and not set(name) & set('<>:"|?*$`!%')
