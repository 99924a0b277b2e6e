import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.geodetics import gps2dist_azimuth

from rfdb.earth import geodesy

latitudes, longitudes = st.floats(-89.5, 89.5), st.floats(-180, 180)


@given(latitudes, longitudes, st.floats(0, 360), st.floats(1, 170))
def test_distance_and_azimuth_undo_a_journey(latitude, longitude, azimuth_deg, arc_deg):
    end = geodesy.destination(latitude, longitude, azimuth_deg, arc_deg)
    found_arc, found_azimuth = geodesy.distance_azimuth_deg(latitude, longitude, *end)
    assert found_arc == pytest.approx(arc_deg, abs=1e-6)
    assert geodesy.wrap_deg(found_azimuth - azimuth_deg) == pytest.approx(0, abs=1e-6)


def test_a_path_across_180_degrees_agrees_with_the_ellipsoid():
    metres, azimuth_deg, _ = gps2dist_azimuth(-17, 178, 20, -156)
    assert geodesy.distance_km(-17, 178, 20, -156) == pytest.approx(metres / 1e3, rel=0.005)
    assert geodesy.distance_azimuth_deg(-17, 178, 20, -156)[1] == pytest.approx(
        azimuth_deg, abs=0.3
    )
    assert abs(geodesy.centre([0, 0], [179, -179])[1]) == pytest.approx(180)
