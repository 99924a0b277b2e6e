"""The demo's noise, from records to Vs, and on into a CCP volume."""

import numpy as np
import pytest

from rfdb import Study
from rfdb.demo import noise, records
from rfdb.demo.network import demo_sites
from rfdb.earth.geodesy import centre, distance_km
from rfdb.formats.joint.curves import read_curves

SITES = noise.spread_out(demo_sites(), 20)
MIDDLE = centre(*np.array([site[1:3] for site in SITES]).T)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("synthetic")
    noise.as_inventory(SITES).write(str(folder / "responses.xml"), "STATIONXML")
    for day in range(4):
        noise.record_day(SITES, day).write(str(folder / f"{day}.mseed"), "MSEED")
    study = Study(folder / "c.db")
    study.noise(folder, report=False, settings={"vs.moho_km": noise.MOHO_KM})
    return study


def with_basin(nodes, outside, inside):
    share = np.exp(
        -0.5 * (distance_km(*MIDDLE, nodes.latitude, nodes.longitude) / noise.BASIN_KM) ** 2
    )
    return 1 / ((1 - share) / outside + share / inside)


def test_the_basin_is_recovered_within_the_errors(study):
    nodes = study.sql("SELECT * FROM phase_maps WHERE period_s = 8 AND path_count >= 5")
    models = noise.VS_KM_S, noise.BASIN_VS_KM_S
    truth = with_basin(nodes, *(noise.true_phase_km_s(np.array([8.0]), vs)[0] for vs in models))
    assert np.corrcoef(nodes.phase_km_s, truth)[0, 1] > 0.95
    top = study.sql("SELECT * FROM vs_models WHERE top_km = 0")
    truth = with_basin(top, noise.VS_KM_S[0], noise.BASIN_VS_KM_S[0])
    assert len(top) > 40
    assert np.corrcoef(top.vs_km_s, truth)[0, 1] > 0.9
    assert np.mean(np.abs(top.vs_km_s - truth) < 2 * top.vs_err_km_s) > 0.95


@pytest.mark.parametrize("what", ["phase-maps", "vs"])
def test_maps_and_models_export_as_tables_and_grids(study, tmp_path, what):
    import pandas as pd
    import xarray

    for ending in ("csv", "nc"):
        study.export(what, tmp_path / f"out.{ending}")
    row = pd.read_csv(tmp_path / "out.csv").iloc[101]
    node = xarray.load_dataset(tmp_path / "out.nc").sel(
        latitude=row.latitude, longitude=row.longitude
    )
    if what == "vs":
        assert node.vs.sel(depth=np.ceil(row.top_km)) == pytest.approx(row.vs_km_s)
    else:
        assert node.phase_km_s.sel(period=row.period_s) == pytest.approx(row.phase_km_s)
        table, grid = (read_curves(tmp_path / f"out.{ending}") for ending in ("csv", "nc"))
        for name in ("latitude", "longitude", "period_s", "velocity_km_s", "error_km_s"):
            assert np.sort(getattr(grid, name)) == pytest.approx(np.sort(getattr(table, name)))


def test_rfs_give_the_moho_and_the_model_serves_for_ccp(study):
    folder, near = study.path.parent, noise.spread_out(SITES, 4)
    near = [site._replace(model=records.uniform_crust(noise.MOHO_KM, 1.75)) for site in near]
    quakes = records.draw_quakes(MIDDLE, 14)
    records.as_catalog(quakes).write(str(folder / "events.xml"), "QUAKEML")
    records.as_inventory(near).write(str(folder / "stations.xml"), "STATIONXML")
    for site in near:
        for number, quake in enumerate(quakes):
            records.record(site, quake).write(str(folder / f"{site.code}{number}"), "MSEED")
    done = study.run(report=False).done
    assert "profiles of Vs" in done
    assert not done.keys() & {"daily correlations", "paths measured", "phase maps"}
    assert "rf" in set(study.sql("SELECT moho_source FROM vs_models").moho_source)
    study.ccp(settings={"ccp.model": "noise", "ccp.min_hits": 3}, report=False)
    assert "ambient noise" in str(study.ccp_volume().attrs)
    above_sea_km = np.median([site.elevation_m for site in near]) / 1000
    moho_km = study.sql("SELECT moho_km FROM ccp_moho").moho_km.median()
    assert moho_km == pytest.approx(noise.MOHO_KM - above_sea_km, abs=2)
