import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
import xarray
from plotly.graph_objects import Figure

import rfdb
from benchmarks.imaging_synthetic import add_rfs, ray_gather
from rfdb.catalog.access.opening import open_for_writing
from rfdb.earth.geodesy import KM_PER_DEG, distance_km, wrap_deg
from rfdb.earth.models import standard_profile
from rfdb.earth.volume import Grid, add_sums, average
from rfdb.earth.volume_models import ColumnModel
from rfdb.errors import RfdbError, UsageError
from rfdb.receiver.imaging.migration import Arrivals, migrate
from rfdb.receiver.imaging.weights import noise_weights
from rfdb.report.imaging.page import CONTRIBUTION, figures
from rfdb.report.imaging.velocity import velocity_figures
from rfdb.report.plots import packed
from tests.catalog.test_formats import restored

QUIET = {"report": False, "jobs": 1}
STEP_LONGITUDE = 180.0
ELEVATIONS_KM = (0, 4, 0, -2, 0, 0, 1, 0, 0, 0)


def network():
    """A line across 180°, 12 km apart: the Moho is at 30 km in the west and 40 km in the east."""
    random = np.random.default_rng(11)
    for index, elevation_km in enumerate(ELEVATIONS_KM):
        east_km = 12 * (index - 4.5)
        place = (0.0, wrap_deg(STEP_LONGITUDE + east_km / KM_PER_DEG), 1000 * elevation_km)
        crust = ((30 if east_km < 0 else 40) + elevation_km, 1.82, 6.3)
        for phase in "PS":
            gather = ray_gather(random, 24, crust, phase, 0.01, elevation_km)
            yield f"S{index}", place, gather, phase


@pytest.fixture(scope="module")
def imaged(tmp_path_factory):
    study = rfdb.Study(tmp_path_factory.mktemp("ccp") / "catalog.db")
    for name, place, gather, phase in network():
        add_rfs(study.path, name, place, gather, phase)
    study.ccp(settings={"rf.phases": "P,S"}, **QUIET)
    return study


@pytest.fixture
def study(imaged, tmp_path):
    return rfdb.Study(shutil.copy(imaged.path, tmp_path))


def east_km(longitude):
    return KM_PER_DEG * wrap_deg(np.asarray(longitude) - STEP_LONGITUDE)


def assert_same_volume(one, other):
    one, other = one.ccp_volume(), other.ccp_volume()
    np.testing.assert_array_equal(one.hits, other.hits)
    np.testing.assert_allclose(one.amplitude, other.amplitude, atol=1e-6)


def test_the_tracked_moho_has_both_levels_and_the_step_within_a_bin(imaged):
    moho = imaged.sql("SELECT * FROM ccp_moho")
    x_km = east_km(moho.longitude)
    away = np.abs(x_km) > imaged.ccp_volume().spacing_km
    error_km = np.abs(moho.moho_km - np.where(x_km < 0, 30, 40))
    assert (x_km < -30).sum() > 10 and (x_km > 30).sum() > 10
    assert error_km[away].max() < 1.5 and moho.hits.min() >= 10
    assert np.all(error_km[away] < 2 * moho.moho_err_km[away])


@pytest.mark.parametrize(("wave", "tolerance_km"), [("P", 1.5), ("S", 3)])
def test_sections_show_the_moho_and_the_negative_drop(imaged, wave, tolerance_km):
    section = imaged.ccp_section(wave=wave)
    x_km = east_km(section.longitude)
    for side, moho_km in ((x_km < -45, 30), (x_km > 45, 40)):
        trace = section.amplitude[:, side].mean("distance")
        assert float(trace.sel(depth=slice(15, 60)).idxmax()) == pytest.approx(moho_km, abs=1.5)
        lid = trace.sel(depth=slice(60, 110))
        assert float(lid.idxmin()) == pytest.approx(90, abs=tolerance_km) and lid.min() < -0.03


def test_bins_hold_what_a_plain_count_gives(tmp_path):
    gather = ray_gather(np.random.default_rng(1), 30, (30, 1.75, 6.3), noise=0.01)
    (tmp_path / "crust.txt").write_text("0 6.3 3.6\n60 6.3 3.6\n")
    study = rfdb.Study(tmp_path / "catalog.db")
    add_rfs(study.path, "A", (61.0, 12.0, 0.0), gather)
    study.ccp(settings={"ccp.model": "crust.txt", "qc.rules": "none"}, **QUIET)
    level = study.ccp_volume().sel(depth=30.0)
    p, azimuth = gather.slowness_s_km, np.radians(gather.back_azimuth_deg)
    offset_deg = 30 * np.tan(np.arcsin(3.6 * p)) / KM_PER_DEG
    latitude = 61 + offset_deg * np.cos(azimuth)
    longitude = 12 + offset_deg * np.sin(azimuth) / np.cos(np.radians(61))
    times_s = 30 * (np.sqrt(3.6**-2 - p**2) - np.sqrt(6.3**-2 - p**2))
    rows = zip(times_s, gather.radial, strict=True)
    values = np.array([np.interp(time_s, gather.times_s, trace) for time_s, trace in rows])
    node = level.isel(level.hits.argmax(...))
    inside = distance_km(float(node.latitude), float(node.longitude), latitude, longitude) < 10
    assert node.hits == inside.sum() < 30
    weights = noise_weights(gather)[inside]
    mean = np.average(values[inside], weights=weights)
    assert float(node.amplitude) == pytest.approx(mean, abs=1e-3)
    variance = np.average((values[inside] - mean) ** 2, weights=weights) / (inside.sum() - 1)
    assert float(node.error) == pytest.approx(np.sqrt(variance), rel=0.05)


@pytest.mark.parametrize("gain", [1.0, 0.1])
def test_noisy_rfs_do_not_spoil_the_image_even_if_they_are_small(gain):
    random, crust = np.random.default_rng(4), (30, 1.75, 6.3)
    good, bad = ray_gather(random, 20, crust, noise=0.02), ray_gather(random, 40, crust, noise=0.3)
    grid, model = Grid((0, 0), 100, 400, 0.5, 100), ColumnModel([standard_profile("ak135")])
    parts = [
        migrate(Arrivals(each, "P", (0, 0, 0)), model, grid)
        for each in (good, replace(bad, radial=gain * bad.radial))
    ]
    clean, mixed = (
        average(grid, add_sums([part.nodes for part in parts], some, len(grid.depth_km)))
        for some in (parts[:1], parts)
    )
    full = mixed.hits == 60
    # With equal weights either case would be about 0.09 off.
    assert np.abs(mixed.amplitude - clean.amplitude)[full & (grid.depth_km > 15)].max() < 0.02


def test_piece_by_piece_equals_all_at_once(imaged, tmp_path):
    study = rfdb.Study(tmp_path / "catalog.db")
    stations = [each for each in network() if each[3] == "P"][::-1]
    for name, place, gather, _ in stations[1:]:
        add_rfs(study.path, name, place, gather.select(slice(23)))
    study.ccp(**QUIET)
    for name, place, gather, _ in stations[1:]:
        add_rfs(study.path, name, place, gather.select(slice(23, None)))
    add_rfs(study.path, *stations[0])
    assert study.status().stale
    assert study.compute(jobs=1).done["RFs migrated"] <= 9 + 24 + 2 * 23  # few stations redone
    assert_same_volume(study, imaged)
    assert study.compute(jobs=1).done == {} and not study.status().stale


def test_rejected_rfs_and_removed_stations_are_taken_out(study, imaged):
    with open_for_writing(study.path) as catalog:
        catalog.execute("DELETE FROM stations WHERE station = 'S5'")
    study.compute(settings={"SY.S4:qc.min_likeness": 0.999}, jobs=1)
    surface = study.ccp_volume().sel(depth=0.0)
    assert study.ccp_volume().n_rf == imaged.ccp_volume().n_rf - 48
    assert surface.hits.where(np.abs(east_km(surface.longitude)) < 8).max() == 0


def test_rejecting_some_rfs_gives_the_volume_made_without_them(study, imaged, tmp_path):
    strict = {"SY.S8:qc.max_amplitude": 1.0}
    assert 0 < study.compute(settings=strict, jobs=1).done["RFs migrated"] < 2 * 24
    fresh = rfdb.Study(shutil.copy(study.path, tmp_path / "fresh.db"))
    fresh.ccp(off=True, **QUIET)
    assert fresh.sql("SELECT * FROM ccp_moho").empty
    fresh.ccp(**QUIET)
    assert study.ccp_volume().n_rf < imaged.ccp_volume().n_rf
    assert_same_volume(study, fresh)


def test_the_velocity_analysis_is_kept_up_to_date_and_can_be_migrated_through(study, tmp_path):
    settings = {"ccp.model": "velocity", "velocity.steps": 60, "velocity.chains": 2}
    assert study.ccp(settings=settings, **QUIET).done["velocity analyses"] == 10
    moho = study.sql("SELECT * FROM ccp_moho")
    assert moho.moho_km[east_km(moho.longitude) > 20].median() == pytest.approx(40, abs=1)
    name, place, *_ = next(network())
    add_rfs(study.path, name, place, ray_gather(np.random.default_rng(2), 1, (30, 1.82, 6.3)))
    assert study.compute(jobs=1).done["velocity analyses"] == 1
    with open_for_writing(study.path) as catalog:
        assert [len(Figure(f.spec).data) for f in velocity_figures(catalog, 1).values()] == [8, 2]
    model = study.velocity_volume()
    column = model.sel(latitude=0, longitude=model.longitude.max(), method="nearest")
    assert column.vs.sel(depth=[37, 43]).values == pytest.approx([6.3 / 1.82, 4.49], abs=0.1)
    study.velocity(export=tmp_path / "model.nc", **QUIET)
    study.ccp(settings={"ccp.model": tmp_path / "model.nc"}, **QUIET)
    again = study.sql("SELECT * FROM ccp_moho")
    assert again.moho_km[east_km(again.longitude) > 20].median() == pytest.approx(40, abs=1)
    (tmp_path / "model.nc").unlink()
    assert study.compute(jobs=1).notes == [] and str(tmp_path) not in str(study.ccp_volume().attrs)


def test_multiples_and_fresnel_bins(study, imaged):
    study.ccp(settings={"ccp.weights": "0.5,0.3,0.2", "ccp.bins": "fresnel"}, **QUIET)
    trace = study.ccp_section().sel(distance=110, method="nearest").amplitude
    assert float(trace.sel(depth=slice(20, 60)).idxmax()) == pytest.approx(40, abs=0.6)
    assert float(trace.sel(depth=40)) == pytest.approx(0.075 + 0.021 + 0.012, abs=0.012)
    deep = [each.ccp_volume().hits.sel(depth=100).sum() for each in (study, imaged)]
    assert deep[0] / deep[1] == pytest.approx((4 * np.pi / 2.5 * 101.3) / 7.5**2, rel=0.1)


def test_named_sections_are_kept_until_dropped(study):
    study.ccp(sections={"<A>": (0, 179.5, 0, -179.5, 20)}, **QUIET)
    assert float(study.ccp_section("<A>").distance[-1]) == pytest.approx(KM_PER_DEG)
    study.ccp(sections={"<A>": None}, **QUIET)
    with pytest.raises(UsageError, match="choose from along"):
        study.ccp_section("<A>")
    with pytest.raises(UsageError, match="LAT,LON"):
        study.ccp(sections={"B": "120,0,1,1"}, **QUIET)


def test_a_model_that_misses_the_network_is_refused_and_leaves_no_stale_moho(study, tmp_path):
    nodes = [f"{y},{x},{z},6,3.5" for y in (10, 11) for x in (10, 11) for z in (0, 50)]
    (tmp_path / "far.csv").write_text("\n".join(["lat,lon,depth,vp,vs", *nodes]))
    with pytest.raises(RfdbError, match=r"far\.csv does not cover 10 of the 10 stations"):
        study.ccp(settings={"ccp.model": tmp_path / "far.csv"}, **QUIET)
    assert "does not cover" in study.compute(jobs=1).notes[0]
    assert study.sql("SELECT * FROM ccp_moho").empty


def test_too_large_a_volume_is_refused_with_a_size_that_fits(study):
    with pytest.raises(RfdbError, match="would fit") as refusal:
        study.ccp(settings={"ccp.spacing_km": 0.05, "ccp.max_memory_gb": 0.5}, **QUIET)
    fitting = re.search(r"spacing_km=([\d.]+)", str(refusal.value))[1]
    assert study.ccp(settings={"ccp.spacing_km": fitting}, **QUIET).done["RFs migrated"]


def test_volumes_export_as_netcdf(study, tmp_path):
    study.ccp(export=tmp_path / "ccp.nc", **QUIET)
    for wave, name in (("P", "ccp.nc"), ("S", "ccp_S.nc")):
        written, held = xarray.load_dataset(tmp_path / name), study.ccp_volume(wave)
        xarray.testing.assert_equal(written, held)
        assert written.attrs == held.attrs | {"Conventions": "CF-1.7", "source": "rfdb"}
        for key, variable in held.variables.items():
            assert variable.attrs == {each: written[key].attrs[each] for each in variable.attrs}
    with pytest.raises(UsageError, match="NetCDF"):
        study.ccp(export=study.path, **QUIET)


def test_figures_draw_the_users_tables_after_the_files_have_gone(study, tmp_path):
    gravity, quakes = tmp_path / "gravity.csv", tmp_path / "quakes.csv"
    gravity.write_text("lat,lon,bouguer\n0,179.8,-20\n0,-179.8,-60\n")
    quakes.write_text("lat,lon,depth\n0.1,180,15\n3,180,20\n")
    with open_for_writing(study.path) as catalog:
        before = CONTRIBUTION.version(catalog, None)
    study.ccp(settings={"section.gravity": gravity, "section.earthquakes": quakes}, **QUIET)
    gravity.unlink()
    study.ccp(sections={'"far" <b>': (40, 0, 41, 0)}, **QUIET)
    with open_for_writing(study.path) as catalog:
        drawn = {each.title: each.spec for each in figures(catalog)}
        assert CONTRIBUTION.version(catalog, None) not in ("", before)
    assert {"Moho from CCP", "S depth slices", "Stacked RFs in time"} <= drawn.keys()
    assert all(Figure(spec).data for spec in drawn.values()) and str(tmp_path) not in str(drawn)
    assert '"far" &lt;b&gt;' in str(drawn["Moho from CCP"])  # plotly shows &quot; as it stands
    traces = {trace.get("name"): trace for trace in drawn["P section: along"]["data"]}
    assert traces["Gravity"]["y"] == packed([-20, -60]) and traces["Earthquakes"]["y"] == packed(
        [15]
    )


def test_a_volume_of_format_1_is_read_with_equal_weights(tmp_path):
    with restored(1, tmp_path / "old.db"):
        study = rfdb.Study(tmp_path / "old.db")
    volume, pick = study.ccp_volume(), study.sql("SELECT * FROM ccp_moho").iloc[0]
    away_km = distance_km(pick.latitude, pick.longitude, volume.latitude, volume.longitude)
    north, east = np.unravel_index(np.argmin(np.asarray(away_km)), volume.latitude.shape)
    column = volume.amplitude[:, north, east].sel(depth=slice(25, 33))
    assert float(column.max()) == pytest.approx(pick.amplitude, abs=1e-4)


def test_noise_alone_gives_no_moho(tmp_path):
    study, random = rfdb.Study(tmp_path / "catalog.db"), np.random.default_rng(8)
    for index in range(4):
        gather = ray_gather(random, 30, (0.01, 1.75, 6.3), noise=0.05)
        add_rfs(study.path, f"N{index}", (0.3 * index, 0, 0), gather)
    study.ccp(**QUIET)
    assert study.sql("SELECT * FROM ccp_moho").empty


def test_qaidam_shows_a_continuous_moho_with_no_settings(reference_data, tmp_path):
    study = rfdb.Study(tmp_path / "catalog.db")
    study.ingest(reference_data / "qaidam", jobs=1)
    study.ccp(**QUIET)
    section = study.ccp_section().sel(depth=slice(40, 90))
    section = section.isel(distance=(section.hits.min("depth") >= 10).values)
    depth_km = section.amplitude.idxmax("depth")
    assert np.mean((depth_km > 50) & (depth_km < 72)) > 0.7
    assert 52 < study.sql("SELECT * FROM ccp_moho").moho_km.median() < 70


def test_a_region_is_west_east_south_north(study):
    study.ccp(settings={"ccp.region": "179.6,179.9,-0.1,0.1"}, **QUIET)
    moho = study.sql("SELECT * FROM ccp_moho")
    assert len(moho) and moho.longitude.between(179.6, 179.9).all()
    assert moho.latitude.abs().max() <= 0.1


def test_sparse_stations_with_no_elevation_are_said_to_be_so(tmp_path):
    study, random = rfdb.Study(tmp_path / "catalog.db"), np.random.default_rng(2)
    for index, count in enumerate((30, 5, 5)):
        gather = ray_gather(random, count, (35, 1.75, 6.3), noise=0.01)
        add_rfs(study.path, f"S{index}", (10.0, 2.0 * index, np.nan), gather)
    notes = " ".join(study.ccp(**QUIET).notes)
    assert "tracked near 1 of the 3 stations" in notes and "2 cannot fill a bin" in notes
    with open_for_writing(study.path) as catalog:
        text = str([each.spec["layout"] for each in figures(catalog)])
    assert "below the surface" in text and "sea level" not in text
    assert study.ccp_volume().depth.long_name == "depth below the surface"
    add_rfs(study.path, "HIGH", (10.0, 1.0, 900.0), gather)
    study.ccp(**QUIET)
    depth = study.ccp_volume().depth
    assert depth.long_name == "depth below sea level" and "no elevation (3)" in depth.comment
