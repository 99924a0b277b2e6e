import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.taup import TauPyModel

from rfdb.earth.geodesy import KM_PER_DEG
from rfdb.earth.models import VelocityProfile, standard_profile
from rfdb.earth.rays import trace_conversions
from rfdb.earth.volume_models import ColumnModel, GridModel, layered_profile

IASP91 = ColumnModel([standard_profile("iasp91")])
TAUP = TauPyModel("iasp91")


def trace(model, depth_km, slowness, phase="P", azimuth=0.0, station=(0.0, 0.0, 0.0)):
    return trace_conversions(
        model, station, depth_km, np.array([slowness]), np.array([azimuth]), phase
    )


@pytest.mark.parametrize(
    ("name", "distance_deg"),
    [(name, d) for name in ("P410s", "P660s") for d in (32, 60, 88)]
    + [("S35p", 65), ("S210p", 80)],
)
def test_conversions_agree_with_taup(name, distance_deg):
    phase, true_km = name[0], float(name[1:-1])
    direct = TAUP.get_travel_times(10, distance_deg, [phase])[0]
    converted = TAUP.get_pierce_points(10, distance_deg, [name])[0]
    pierce = converted.pierce
    offset_km = 6371 * (pierce["dist"][-1] - pierce["dist"][pierce["depth"] == true_km][-1])
    depth_km = np.arange(0, true_km + 20, 2.0)
    rays = trace(IASP91, depth_km, direct.ray_param / 6371, phase)
    found_km = np.interp(abs(converted.time - direct.time), rays.delay_s[0], depth_km)
    assert found_km == pytest.approx(true_km, abs=0.5)
    assert np.interp(true_km, depth_km, rays.offset_km[0]) == pytest.approx(offset_km, abs=2)


@pytest.mark.parametrize("slowness", [0.042, 0.06, 0.078])
def test_piercing_points_agree_with_the_rf_package(slowness):
    from rf.simple_model import load_model

    expected_km = load_model("iasp91").ppoint_distance(35, slowness * KM_PER_DEG, phase="S")
    rays = trace(IASP91, np.arange(0, 35.1, 0.5), slowness)
    by_snell_km = np.tan(np.arcsin(slowness * np.array([3.36, 3.75]))) @ [20, 15]
    assert rays.offset_km[0, -1] == pytest.approx(by_snell_km, abs=0.1)
    assert rays.offset_km[0, -1] == pytest.approx(expected_km, rel=0.12)  # rf's exceed Snell's


@given(st.floats(0.04, 0.08), st.floats(-4, 4), st.floats(0.05, 3))
def test_times_are_those_of_flat_layers_near_the_surface(slowness, station_km, basin_km):
    base_km = station_km + basin_km
    model = ColumnModel([layered_profile([(station_km, base_km, 3, 1), (base_km, 40, 6.3, 3.6)])])
    rays = trace(model, np.arange(-6, 20.1, 2), slowness, station=(0, 0, station_km))
    p_wave, s_wave = (
        np.sqrt(np.array(speeds) ** -2.0 - slowness**2) @ [basin_km, 20 - base_km]
        for speeds in ((3, 6.3), (1, 3.6))
    )
    found = (rays.delay_s[0, -1], rays.ppps_s[0, -1], rays.ppss_s[0, -1])
    assert found == pytest.approx((s_wave - p_wave, s_wave + p_wave, 2 * s_wave), abs=0.02)
    assert np.isnan(rays.delay_s[0, 0])


def test_a_ray_that_turns_is_masked():
    rays = trace(IASP91, np.arange(0, 400, 1.0), 0.118, "S")
    assert np.isfinite(rays.delay_s[0, :60]).all() and np.isnan(rays.delay_s[0, 250:]).all()


def test_rays_feel_the_side_of_a_3d_model_that_they_cross():
    vs = np.broadcast_to(np.array([4.0, 4.0, 4.5, 4.5])[None, :, None], (2, 4, 2))
    axes = np.array([-9.0, 9]), np.array([170, 179.999, 180.001, 190]), np.array([0.0, 300])
    model, depth_km = GridModel(*axes, np.full(vs.shape, 8.0), vs), np.arange(0, 200.1, 1)
    for azimuth, speed in ((270, 4.0), (90, 4.5)):
        side = ColumnModel([VelocityProfile(np.zeros(1), np.array([8.0]), np.array([speed]))])
        found = trace(model, depth_km, 0.06, azimuth=azimuth, station=(0, -180, 0))
        assert found.delay_s == pytest.approx(trace(side, depth_km, 0.06).delay_s, abs=1e-3)
