import numpy as np
import pandas as pd
import pytest
from pykrige import OrdinaryKriging

from rfdb.earth import kriging
from rfdb.earth.geodesy import KM_PER_DEG
from rfdb.earth.kriging import fit_kriging


def test_it_agrees_with_pykrige_across_180_degrees_and_is_blank_far_away():
    random = np.random.default_rng(2)
    latitude, longitude = random.uniform(-2, 2, 6), random.uniform(178, 182, 6)
    values = random.normal(35, 4, 6)
    model = fit_kriging(latitude, (longitude + 180) % 360 - 180, values, np.zeros(6))
    variogram = {"psill": model.sill, "nugget": 0.05 * model.sill}
    variogram["range"] = 3 * model.range_km / KM_PER_DEG
    peer = OrdinaryKriging(
        longitude, latitude, values, "exponential", variogram, coordinates_type="geographic"
    )
    theirs, variance = peer.execute("points", longitude + 0.2, latitude)
    ours, error = model.predict(latitude, longitude + 0.2)
    np.testing.assert_allclose(ours, theirs, rtol=1e-6)
    np.testing.assert_allclose(error**2 + variogram["nugget"], variance, rtol=1e-5)
    assert np.isnan(model.predict(np.array([40.0]), np.array([0.0]))[0]).all()


def test_an_uncertain_station_counts_for_less():
    latitude, values = np.array([0.0, 0.0, 1.0]), np.array([30.0, 40.0, 31.0])
    model = fit_kriging(latitude, np.zeros(3), values, np.array([0.3, 10.0, 0.3]))
    assert model.predict(np.zeros(1), np.zeros(1))[0] == pytest.approx(30, abs=0.5)


def test_patches_give_the_map_of_all_the_points_at_once(monkeypatch):
    random = np.random.default_rng(0)
    latitude, longitude = random.uniform(0, 5, (2, 600))
    values = 35 + 4 * np.sin(latitude) * np.cos(2 * longitude) + random.normal(0, 1, 600)
    data, places = (latitude, longitude, values, np.ones(600)), random.uniform(0, 5, (2, 500))
    monkeypatch.setattr(kriging, "_MOST_TO_FIT", 60)
    whole = fit_kriging(*data)
    for name, count in {"_MOST_AT_ONCE": 599, "_MOST_IN_CORE": 80, "_IN_PATCH": 200}.items():
        monkeypatch.setattr(kriging, name, count)
    patched = fit_kriging(*data)
    assert len(patched.patches) == 8
    (field, error), (nearly, its_error) = whole.predict(*places), patched.predict(*places)
    assert np.nanmax(np.abs(nearly - field) / error) < 0.2
    np.testing.assert_allclose(its_error, error, rtol=0.02)
    assert patched.leave_one_out_rms == pytest.approx(whole.leave_one_out_rms, rel=0.01)


def test_leave_one_out_on_southern_california(reference_data):
    table = pd.read_csv(reference_data / "tables/zhu_kanamori_2000.csv")
    moho_km, errors_km = table.h_km - table.elevation_m / 1000, table.h_err_km.fillna(1.0)
    columns = (table.latitude, table.longitude, moho_km, errors_km)
    assert 2 < fit_kriging(*(each.to_numpy() for each in columns)).leave_one_out_rms <= 2.7
