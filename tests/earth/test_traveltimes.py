import numpy as np
import pytest
from obspy.taup import TauPyModel

from rfdb.earth.traveltimes import predict


@pytest.mark.parametrize(("phase", "near", "far"), [("P", 30, 94), ("PP", 60, 160), ("S", 50, 85)])
def test_the_table_agrees_with_taup(phase, near, far):
    model, random = TauPyModel("iasp91"), np.random.default_rng(3)
    for distance_deg, depth_km in random.uniform([near, 0], [far, 650], (8, 2)):
        first = model.get_travel_times(depth_km, distance_deg, [phase])[0]
        time_s, slowness_s_km = predict(phase, distance_deg, depth_km)
        assert time_s == pytest.approx(first.time, abs=0.15)
        assert slowness_s_km == pytest.approx(first.ray_param / 6371, rel=0.005)


def test_the_first_of_several_arrivals_is_taken_and_the_shadow_zone_has_none():
    first = TauPyModel("iasp91").get_travel_times(20, 19, ["P"])[0]
    times_s, _ = predict("P", [19, 120], 20)
    assert times_s[0] == pytest.approx(first.time, abs=0.1)
    assert np.isnan(times_s[1])
