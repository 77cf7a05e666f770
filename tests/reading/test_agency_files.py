"""The real agency files. Expected values are their raw cells."""

import functools
import http.server
import threading

import numpy as np
import pandas as pd
import pytest
from helpers import prepared, problems, recruits

import bayes_pva as pva
from bayes_pva.examples import downloads

NOAA_2016 = "PNW_Listed_Salmonids_2016.csv"


def cells(records, population, year, *names):
    row = records.table.set_index(["population", "year"]).loc[population, year]
    return pytest.approx([row[name] for name in names], nan_ok=True)


def test_noaa_2016(agency):
    records = pva.read(agency / NOAA_2016)
    assert len(records.populations) + len(records.set_aside) == 183
    wild = 1197 * 0.65
    found = cells(records, "Alsea River", 1990, "wild", "hatchery", "harvest_rate", "age_3")
    assert found == [wild, 1197 - wild, 1717 / (1717 + wild), 1]
    coweeman = "Coweeman River [Lower Columbia River Chinook Salmon ESU]"
    assert cells(records, coweeman, 1964, "wild", "spawners", "age_3") == [np.nan, 364, 0.561]


def test_noaa_coho_2020(agency):
    records = pva.read(agency / "Salmon-coho-Oregon-Coast-ESU-OCcoho2020.csv")
    assert (len(records.populations), len(records.table)) == (24, 580 - 25)
    assert cells(records, "Salmon R.", 1994, "wild", "hatchery") == [1554 * 0.059, 1554 * 0.941]
    assert prepared(records).series[0].ages == {3: 1}


def test_noaa_chinook_2020(agency):
    records = pva.read(agency / "LCchinook2020.csv")
    assert cells(records, "Grays & Chinook R.", 1964, "spawners", "age_3", "age_5") == [
        92,
        0.978,
        0,
    ]
    assert cells(records, "Up. Cowlitz R. [Spring]", 2014, "wild") == [2915 * 0.078]
    assert cells(records, "Up. Cowlitz R. [Fall]", 2014, "wild") == [6231 * 0.363]
    assert "2008-2009" in records.set_aside["Kalama R. [Spring]"]
    assert all(series.ages != {3: 1} for series in prepared(records).series)


def test_cax(agency):
    records = pva.read(agency / "CAX_data_03-22-2019.csv")
    assert cells(records, "9", 1965, "wild", "hatchery", "age_4") == [1586, 0, 0.561]
    assert cells(records, "35", 1987, "wild", "broodstock") == [460, 563]
    assert cells(records, "35", 1987, "hatchery").expected[0] == pytest.approx(544 - 460, abs=0.01)
    assert "two different rows" in records.set_aside["288"]
    assert len(prepared(records).series) > 50


def test_salmonipm(agency):
    records = pva.read(agency / "fish_data.txt")
    assert len(records.populations) == 29
    names = ("wild", "hatchery", "harvest_rate", "broodstock", "age_4", "age_sample")
    assert cells(records, "Catherine", 2002, *names) == [
        430 * 0.48,
        430 * 0.52,
        0.13,
        39,
        119 / 169,
        169,
    ]


def test_harrison(agency, write):
    # Under another name, to show that nothing rests on the word chinook in it.
    found = prepared(write((agency / "Harrison_chinook_broodtable.csv").read_bytes()))
    series = found.series[0]
    assert (series.brood_years[0], series.brood_years[-1]) == (1984, 2016)
    assert (series.wild[0], series.hatchery[0], series.recruits[0]) == (119133, 378, 211645)
    assert max(series.ages, key=series.ages.get) == 4


def test_kenai(agency):
    path = agency / "Kenai_Sockeye_BroodTable.xlsx"
    found = recruits(path)
    assert (found.index.min(), found.index.max()) == (1968, 2018)
    assert [found[1968], found[2018]] == pytest.approx([960169, 3660630.99])
    series = prepared(path).series[0]
    assert (series.wild[0], series.years[-1], max(series.ages, key=series.ages.get)) == (
        115545,
        2024,
        5,
    )


def test_the_wide_coho_workbook_agrees_with_the_coho_table(agency, shared):
    records = pva.read(agency / "OC Coho Abundance.xlsx", join="#Harvested Wild Fish")
    both = records.table.merge(
        pd.read_csv(shared / "oregon_coast_coho.csv"), on=["population", "year"]
    )
    assert len(both) == 21 * 26
    assert (both["harvest_rate_x"] == both["harvest_rate_y"]).all()
    apart = both[~np.isclose(both["wild_x"], both["wild_y"], atol=1, rtol=0.001)]
    raw = pd.read_excel(
        agency / "OC Coho Abundance.xlsx",
        sheet_name="Wild Spawner Abundance",
        header=1,
        index_col=0,
    )
    assert all(raw.loc[row.year, row.population] == row.wild_x for row in apart.itertuples())
    # Besides the swap, the workbook's own cells differ a little from the table's in 7 places.
    revised = apart.query("year != 2016")
    assert set(apart.query("year == 2016")["population"]) == {"Tahkenitch", "Tenmile"}
    assert len(revised) == 7
    np.testing.assert_allclose(revised["wild_x"], revised["wild_y"], rtol=0.025)


@pytest.fixture
def mirror(agency, tmp_path, monkeypatch):
    """Serves the shared copies on loopback. Yields the paths asked for, and a switch."""
    state = {"asked": [], "send": lambda content: content}

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            state["asked"].append(self.path)
            content = state["send"]((agency / self.path.rpartition("/")[2]).read_bytes())
            if content is not None:
                self.send_response(200)
                self.end_headers()
                self.wfile.write(content)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=functools.partial(server.serve_forever, 0.01), daemon=True).start()
        monkeypatch.setenv("BAYES_PVA_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("BAYES_PVA_CACHE", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield state
        server.shutdown()


def test_an_example_is_downloaded_once_from_its_pinned_commit(mirror):
    for _ in range(2):
        assert len(pva.read("noaa-2016", where={"ESU": "Oregon Coast"}).populations) == 21
    assert len(mirror["asked"]) == 1
    assert "9f5ba34900bec62fa57e6b4401cc84bef9a35a83" in mirror["asked"][0]


def test_a_failed_download_says_where_to_put_a_copy(mirror, agency, tmp_path):
    mirror["send"] = lambda content: content[:-1]
    assert "checksum" in problems("noaa-2016")
    mirror["send"] = lambda content: None
    message = problems("noaa-2016")
    assert "offline" in message
    assert str(tmp_path / "data") in message
    (tmp_path / "data" / NOAA_2016).write_bytes((agency / NOAA_2016).read_bytes())
    assert downloads.fetch(downloads.NOAA_2016).name == NOAA_2016


def test_the_oregon_coast_example_agrees_with_the_coho_table(mirror, shared):
    table = pva.read("oregon-coast-coho").table
    expected = pd.read_csv(shared / "oregon_coast_coho.csv").query("year <= 2018")
    both = table.merge(expected, on=["population", "year"], validate="1:1")
    assert len(both) == len(table) == len(expected)
    for name in ("harvest_rate", "qet", "stratum"):
        assert (both[f"{name}_x"] == both[f"{name}_y"]).all()
    assert (both["hatchery_x"] - both["hatchery_y"]).abs().max() <= 0.5
    # The table's wild counts are from StreamNet, not from these files.
    assert np.isclose(both["wild_x"], both["wild_y"], atol=2, rtol=0.01).mean() > 0.95
