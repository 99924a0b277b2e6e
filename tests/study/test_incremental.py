import hashlib

import pandas as pd
import pytest

from rfdb import Study
from tests.ray_records import H_KM, VPVS, event, write_events, write_records


@pytest.fixture
def data(tmp_path):
    folder = tmp_path / "data"
    write_records(folder, "A", range(8))
    write_records(folder, "B", range(8), 20.5)
    write_events(folder / "events.xml", map(event, range(8)))
    return folder


@pytest.fixture
def study(tmp_path, data):
    study = Study(tmp_path / "catalog.db")
    study.run(data, report=False)
    return study


def work(study, **options):
    done = study.run(report=False, **options).done
    return done.get("RFs computed", 0), done.get("stations stacked", 0)


def test_a_second_run_computes_and_rewrites_nothing(study, tmp_path):
    def snapshot():
        files = [path for path in tmp_path.rglob("*") if path.is_file()]
        return {p: (p.stat().st_mtime_ns, hashlib.sha1(p.read_bytes()).digest()) for p in files}

    study.run()
    before = snapshot()
    assert study.run().done == {}
    assert snapshot() == before
    assert study.status().stale == {}


def test_only_new_work_is_done_and_it_equals_all_at_once(study, data, tmp_path):
    write_records(data, "C", range(8), 21.0, turn_deg=40)
    assert work(study) == (8, 1)
    for code, longitude, turn_deg in (("A", 20.0, 0), ("B", 20.5, 0), ("C", 21.0, 40)):
        write_records(data, code, [8], longitude, turn_deg=turn_deg)
    write_events(data / "more.xml", [event(8)])
    assert work(study) == (3, 3)
    whole = Study(tmp_path / "whole.db")
    whole.run(data, report=False)
    pd.testing.assert_frame_equal(study.results(), whole.results(), check_exact=True)


def test_a_stack_setting_redoes_no_rf_and_going_back_is_free(study):
    first = study.results()
    assert work(study, settings={"hk.vp_km_s": 6.6}) == (0, 2)
    assert (study.results().h_km > first.h_km + 1).all()
    assert work(study, settings={"SY.A:rf.gauss_a": 1.5}) == (8, 1)
    assert work(study, reset=True) == (0, 0)
    pd.testing.assert_frame_equal(study.results(), first)


def test_a_narrowed_compute_leaves_the_rest_stale(data, tmp_path):
    study = Study(tmp_path / "catalog.db")
    study.ingest(data)
    assert study.compute(station="SY.A", until="2020-01-04").done["RFs computed"] == 3
    assert study.status().stale["receiver functions"] == 2
    assert study.compute().done["RFs computed"] == 13


@pytest.mark.parametrize("preset", [None, "zhu-kanamori-2000", "ntuli-2016"])
def test_each_recipe_recovers_the_crust(data, tmp_path, preset):
    study = Study(tmp_path / "catalog.db")
    study.run(data, report=False, preset=preset)
    results = study.results()
    assert list(results.h_km) == pytest.approx([H_KM] * 2, abs=1.2)
    assert list(results.vpvs) == pytest.approx([VPVS] * 2, abs=0.03)


def test_wangs_recipe_finds_ps(study):
    work(study, preset="wang-2013")
    assert list(study.results().t_ps_s) == pytest.approx([4.26] * 2, abs=0.15)


def test_an_array_source_is_kept_until_it_is_renewed(study, data):
    work(study, preset="zhu-kanamori-2000")
    write_records(data, "C", range(8), 21.0)
    assert work(study) == (8, 1)
    assert study.compute(renew_sources=True).done["RFs computed"] == 24
    assert set(study.sql("SELECT n_stations FROM array_sources").n_stations) == {3}
    assert len(study.sql("SELECT * FROM rf_summary")) == 24
