"""Real records, with no settings, against other programs' and published values."""

import sqlite3
from contextlib import closing
from functools import cache

import numpy as np
import pytest

import rfdb
from benchmarks.real import is_right, judged, references, stretched
from rfdb.catalog.access.opening import open_for_reading
from rfdb.catalog.rf.gathers import current_rfs, load_gather
from rfdb.receiver.hk.grid import HkGrid, hk_stack


@pytest.fixture(scope="module")
def catalog_of(reference_data, tmp_path_factory):
    @cache
    def run(folder):
        path = tmp_path_factory.mktemp("crust") / "catalog.db"
        rfdb.Study(path).run(reference_data / folder, report=False, jobs=1)
        return path

    return run


def results(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.row_factory = sqlite3.Row
        return connection.execute("SELECT * FROM station_results").fetchall()


@pytest.mark.parametrize(
    ("folder", "h_km", "within_km", "vpvs", "within"),
    [
        ("z16a/rf", 26, 1.5, 1.75, 0.04),
        ("kul/rf", 31, 1, 1.74, 0.03),
        ("snu", 29.5, 1, 1.735, 0.03),
    ],
)
def test_known_crusts(catalog_of, folder, h_km, within_km, vpvs, within):
    (row,) = results(catalog_of(folder))
    assert row["h_km"] == pytest.approx(h_km, abs=within_km)
    assert row["vpvs"] == pytest.approx(vpvs, abs=within)
    assert row["method"] == "hk"


def test_z16a_is_fit_for_a_map(catalog_of):
    assert results(catalog_of("z16a/rf"))[0]["grade"] in ("A", "B")


def test_the_surface_of_kul_is_zhus(catalog_of, reference_data):
    table = np.loadtxt(reference_data / "kul" / "zhu_example_out.xyz")
    with open_for_reading(catalog_of("kul/rf")) as catalog:
        rfs = current_rfs(catalog, catalog.value("SELECT id FROM stations"))
        gather = load_gather(catalog, rfs)
    grid = HkGrid(min_h_km=20, max_h_km=60, min_vpvs=1.5, max_vpvs=2.0, n_vpvs=51)
    surface = hk_stack(gather, grid)
    ours = [np.interp(h, grid.h_km, surface[round((k - 1.5) / 0.01)]) for h, k, _ in table]
    assert np.corrcoef(ours, -table[:, 2])[0, 1] >= 0.99


@pytest.fixture(scope="module")
def judged_of(catalog_of, reference_data):
    def judge(folder):
        truth = references(reference_data)
        return judged(rfdb.Study(catalog_of(folder)).results(), truth[truth.folder == folder])

    return judge


@pytest.mark.parametrize("folder", ["ants/raw", "ants/rf"])
def test_the_noise_of_ants_gives_its_moho_or_admits_to_knowing_little(catalog_of, folder):
    (row,) = results(catalog_of(folder))
    is_unsure = row["grade"] == "X" or (row["probability"] < 0.5 and row["h_err_km"] > 5)
    assert is_unsure or 36 <= row["h_km"] <= 43


def test_mdj_is_good_without_its_last_multiple(judged_of):
    assert judged_of("mdj")[["right", "trusted"]].all(axis=None)


def test_oplo_is_on_sediments_with_its_moho_below_them(judged_of):
    (row,) = judged_of("oplo").itertuples()
    assert row.sediment_km and row.covered and 24 < row.h_km < 33


def test_greenland_has_its_ice(catalog_of):
    (row,) = results(catalog_of("greenland"))
    assert 3.0 <= row["ice_km"] <= 3.8 and row["sediment_km"] is None


def test_rfs_that_ring_before_p_give_no_sure_answer(reference_data, catalog_of):
    rows = results(catalog_of("../cases/records/ringing-q-rfs/data"))
    published_km = {"W46A": 44, "V39A": 42, "V43A": 40}
    for row in (each for each in rows if each["station"] in published_km):
        assert row["grade"] in "CX" or abs(row["h_km"] - published_km[row["station"]]) < 3.5
    assert len(rows) == 4 and min(row["n_rf"] for row in rows) > 10


def test_the_craton_is_flat_and_has_no_basin(judged_of):
    table = judged_of("kaapvaal")
    assert table.h_km.between(31, 52).all() and table.right.mean() > 0.7
    assert table.trusted.mean() > 0.4 and not (table.sediment_km > 1).any()


@pytest.mark.parametrize("factor", [0.65, 1.5])
def test_answers_follow_rfs_that_are_stretched_in_time(catalog_of, factor):
    table = stretched(catalog_of("kaapvaal"), factor)
    trusted = table[table.grade.isin(["A", "B"])]
    assert len(trusted) > 5 and is_right(trusted.h_km, trusted.true_km).mean() >= 0.85


def test_qaidam_has_one_moho_under_its_basin(judged_of):
    table = judged_of("qaidam")
    assert table.sediment_km.notna().mean() > 0.5
    assert (~table.far).mean() >= 0.75 and not (table.trusted & table.far).any()
    assert table.n_rejected.sum() < 0.3 * (table.n_rf + table.n_rejected).sum()
