"""The app without a browser: its guards, what uploads may reach, and the sliders' numbers."""

import contextlib
import hashlib
import http.client
import io
import json
import shutil
import socket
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
from bayes_pva.app import archives, launch, runs, sliders, what_if
from bayes_pva.app.inputs import Inputs
from bayes_pva.app.state import State
from bayes_pva.app.uploads import files_of, safe_name
from bayes_pva.examples import downloads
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
    with log.open("w") as errors, started("-X", "importtime", stderr=errors) as (process, address):
        yield process, urlsplit(address), log


def ask(server, path, headers=None, method="GET"):
    connection = http.client.HTTPConnection("127.0.0.1", server[1].port, timeout=60)
    with contextlib.closing(connection):
        connection.request(method, path, headers=headers or {})
        return connection.getresponse()


@pytest.fixture
def inputs(tmp_path):
    (tmp_path / "app").mkdir()
    return Inputs(tmp_path / "app")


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
    assert "shiny" in imported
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


def test_large_uploads_and_files_that_are_not_the_apps_are_refused(server):
    base = server[1].path
    for headers in ({"Content-Length": str(100 * 2**20 + 1)}, {"Transfer-Encoding": "chunked"}):
        assert ask(server, f"{base}session/a/upload/b", headers, "POST").status == 413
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
    inputs.use_file("counts.csv", write(counts().assign(age_3=1).to_csv(index=False)))
    inputs.use_model_file("m.toml", write(text.format(place.format(folder=tmp_path)), "m.toml"))
    assert files_of(inputs.model()) == ["own.csv"]
    assert "add that one as a side table" in inputs.checked().problems[0]
    assert "cannot be used yet" in problems(inputs, tmp_path / "run", call=runs.Run)
    inputs.add_side_file("own.csv", own)
    assert inputs.checked().ready
    assert len(inputs.model().read.join) == text.count("join")


def test_a_model_file_reaches_no_parent_or_scheme_outside(inputs, write):
    parent = write("[forecast]\nyears = 7", "parent.toml")
    child = write(f"extends = '{parent}'", "child.toml")
    assert "extends is" in problems("child.toml", child, call=inputs.use_model_file)
    scheme = write((shipped.SCHEMES / "iucn-e.toml").read_bytes(), "ours.toml")
    model = write(f"ratings.scheme = '{scheme}'", "m.toml")
    assert "load that scheme first" in problems("m.toml", model, call=inputs.use_model_file)
    assert inputs.model().ratings.scheme is None
    inputs.use_scheme_file("ours.toml", scheme)
    scheme.unlink()
    inputs.use_model_file("m.toml", model)
    assert "bands" in tomllib.loads(dump_model(inputs.model()))["ratings"]["scheme"]


def test_only_an_assessments_own_files_are_unpacked(pair, stored, write, tmp_path):
    files = {f"cycles/2026/{name}": data for name, data in stored.items()}
    escapes = ["../../../out.csv", "fits/../../out.nc", "fits\\..\\..\\out.nc"]
    files |= {f"cycles/2026/{name}": b"x" for name in escapes} | {f"{tmp_path}/out.csv": b"x"}
    archives._unpack("a.zip", write(zipped(files), "a.zip"), tmp_path / "a" / "b")
    written = {path.name for path in tmp_path.rglob("*.*")} - {"a.zip", "ricker.nc"}
    assert written == {"assessment.json", "model.toml", "records.csv", "beverton_holt.nc"}
    pd.testing.assert_frame_equal(pva.load(tmp_path / "a" / "b").persistence, pair.persistence)


def test_bad_archives_are_explained_and_leave_nothing(stored, write, tmp_path, monkeypatch):
    def refusal(content):
        said = problems("a.zip", write(content), tmp_path / "a", call=archives.open_assessment)
        assert not (tmp_path / "a").exists() and str(tmp_path) not in said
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


def test_an_opened_assessment_gives_only_its_own_downloads(stored, write, tmp_path):
    state = State(tmp_path)
    state.open("a.zip", write(zipped(stored | {"model.toml": b"edited"})))
    assert "model.toml has been changed" in state.shown.warnings[0]
    assert state.shown.file("model.toml") == stored["model.toml"]
    assert state.shown.file("../counts.csv") is state.shown.file("repeat.zip") is None


def test_choices_stay_with_their_file_and_pass_only_to_the_same_headers(inputs, write):
    table = counts().rename(columns={"wild": "Zahl"}).to_csv(index=False)
    inputs.use_file("a.csv", write(table))
    inputs.set_role("Zahl", "wild")
    inputs.set_reading(multiply=1000)
    inputs.change("forecast.years", 40)
    assert inputs.checked().seen.records.table["wild"][0] == 100_000
    mine = inputs.choices
    inputs.use_file("next year.csv", write(table))
    assert inputs.choices == mine == {"columns": {"wild": "Zahl"}, "multiply": 1000}
    inputs.use_file("other.csv", write(counts().to_csv(index=False)))
    assert inputs.checked().seen.records.table["wild"][0] == 100
    inputs.use_file("a.csv", write(b"\0\0\0"))
    assert inputs.checked().problems
    assert (inputs.choices, inputs.model().forecast.years) == (mine, 40)


def test_a_model_file_takes_the_place_of_the_last_but_keeps_choices_from_menus(inputs, write):
    inputs.set_role("Zahl", "wild")
    inputs.use_model_file("a.toml", write("read.multiply = 1000"))
    inputs.use_model_file("b.toml", write("read.fill_down = true"))
    assert inputs.choices == {"columns": {"wild": "Zahl"}, "fill_down": True}


def test_an_answer_about_a_side_table_is_kept_without_its_folder(inputs, write):
    both = pd.concat([counts(), counts(population="Elk")])
    inputs.use_file("counts.csv", write(both.to_csv(index=False)))
    inputs.add_side_file("q.csv", write("population,qet\nSixes,70\nElks,80\n"))
    inputs.answer(inputs.checked().seen.questions[0].answers[0])
    assert inputs.checked().seen.records.table["qet"].max() == 70
    assert [side.path for side in inputs.model().read.join] == ["q.csv"]
    inputs.remove_side_file("q.csv")
    assert not inputs.model().read.join


def test_an_example_is_fetched_only_when_it_is_picked(inputs, monkeypatch):
    asked = []

    def offline(remote):
        asked.append(remote.name)
        raise pva.InputError("It could not be downloaded.")

    monkeypatch.setattr(downloads, "fetch", offline)
    inputs.use_example("klamath")
    assert inputs.checked().ready and not asked
    inputs.use_example("noaa-2016")
    assert inputs.checked().problems == ("It could not be downloaded.",)


def test_the_sliders_numbers_are_those_of_the_public_forecast(pair):
    changes = sliders.moved({"harvest_rate": 0.5, "trajectories": 5000}, "hatchery_spawners", 250)
    public, first = pair.forecast(**changes), what_if.forecast(pair, changes)
    whole = what_if.add_drift(first, lambda: True).persistence
    assert whole["persistence"].between(0.01, 0.999).all()
    pd.testing.assert_frame_equal(whole, public.persistence[list(whole)], check_exact=True)
    fan = what_if.abundance(pair, changes, ("Creek 01", "all"))
    theirs = public.abundance.query("population == 'Creek 01'").reset_index(drop=True)
    pd.testing.assert_frame_equal(fan, theirs[list(fan)], check_exact=True)
    assert what_if.add_drift(first, lambda: False) is None


def test_one_hatchery_slider_takes_the_place_of_the_other(pair):
    fish = sliders.moved({"survival": 1.1}, "hatchery_spawners", 250)
    share = sliders.moved(fish, "hatchery_fraction", 0.0)
    words = sliders.in_words(pair._results.model.forecast, share)
    assert words == "survival × 1.1, hatchery share 0%"
    assert share["hatchery_spawners"] == "fraction"
    assert sliders.moved(share, "hatchery_fraction", None) == {"survival": 1.1}
