"""Maps of awkward networks."""

import numpy as np
import plotly.graph_objects
import pytest
from matplotlib.path import Path
from pyproj import Geod

from rfdb.demo.network import demo_sites
from rfdb.earth.geodesy import destination, project_km
from rfdb.report.maps.outlines import land_trace
from rfdb.report.maps.station_map import StationMap
from rfdb.settings.values import Settings
from tests.report.browsing import unpacked


def frame_of(latitude, longitude, moho_km, grade="A", h_err_km=1.0):
    facts = {"grade": grade, "method": "hk", "vpvs": 1.75, "vpvs_err": 0.03, "poisson": 0.258}
    facts |= dict.fromkeys(("t_ps_s", "ps_depth_km", "sediment_km", "ice_km", "probability"))
    rows = zip(*np.broadcast_arrays(latitude, longitude, moho_km, h_err_km), strict=True)
    stations = [
        facts
        | dict.fromkeys(("name", "station", "page"), f"S{number}")
        | {"latitude": lat, "longitude": lon, "moho_km": depth_km, "h_km": depth_km}
        | {"h_err_km": error_km, "elevation_m": 0.0}
        for number, (lat, lon, depth_km, error_km) in enumerate(rows)
    ]
    return StationMap(stations, Settings({"report.grid_cells": 40}))


def moho_at(frame, latitude, longitude):
    return frame.krige("moho_km", np.array(latitude, float), np.array(longitude, float)).values


def surfaces(frame):
    spec = frame.figures(["moho_km"])[0].spec
    return [trace for trace in plotly.graph_objects.Figure(spec).data if trace.type == "contour"]


def test_a_doubtful_answer_counts_according_to_its_error():
    places = [30, 30.5, 31, 30.5, 30.5], [10, 9.5, 10, 10.5, 10], [35, 36, 35, 34, 55]
    unsure, sure = (frame_of(*places, "C", [1, 1, 1, 1, error_km]) for error_km in (25, 1))
    assert moho_at(unsure, [30.5], [10])[0] < 38 and moho_at(sure, [30.5], [10])[0] > 48


def test_one_station_or_those_with_no_answer_are_not_interpolated():
    for frame in (frame_of([30], 10, 35), frame_of([30, 31, 32], 10, 35, grade="X")):
        assert surfaces(frame) == []
        assert "Nothing is interpolated" in frame.figures()[0].how_to_read
        assert np.diff(frame.bounds_km).min() >= 50


def test_the_caption_says_when_an_elevation_is_unknown():
    frame = frame_of([30, 31], 10, 35)
    assert "no elevation" not in frame.figures()[0].how_to_read
    frame.stations[0]["elevation_m"] = None
    assert "no elevation" in frame.figures()[0].how_to_read


def test_a_line_of_stations_gives_a_strip():
    frame = frame_of(0, np.arange(20) / 10, 30 + np.arange(20))
    on_line, beside, beyond = moho_at(frame, [0, 0.5, 0], [0.95, 0.95, 2.4])
    assert on_line == pytest.approx(39.5, abs=0.3)
    assert np.isnan([beside, beyond]).all()


def test_two_far_clusters_are_kriged_and_gridded_apart():
    north, east = np.random.default_rng(1).uniform(-0.5, 0.5, (2, 12))
    far = np.arange(12) % 2
    frame = frame_of(north + 20 * far, east + 25 * far, 25 + 40 * far)
    assert moho_at(frame, [0, 20, 10], [0, 25, 12]) == pytest.approx([25, 65, np.nan], nan_ok=True)
    assert [np.ptp(unpacked(each.x)) < 400 for each in surfaces(frame)] == [True, True]
    assert len(frame.figures()[0].spec["layout"]["updatemenus"][0]["buttons"]) == 3


@pytest.mark.parametrize("middle", [(-17, 180), (89.7, 40), (-90, 0), (70, -40)])
def test_shape_and_surface_are_true_across_180_degrees_and_at_the_poles(middle):
    azimuth_deg = np.arange(0, 360, 30)
    latitude, longitude = destination(*middle, azimuth_deg, 1.5)
    frame = frame_of(latitude, longitude, 35 + 5 * np.cos(np.radians(azimuth_deg)))
    ends = longitude, latitude, np.roll(longitude, 3), np.roll(latitude, 3)
    drawn_km = np.hypot(*(frame.xy_km - np.roll(frame.xy_km, 3, axis=1)))
    assert drawn_km == pytest.approx(Geod(ellps="WGS84").inv(*ends)[2] / 1000, rel=0.006)
    assert moho_at(frame, [middle[0]], [middle[1]]) == pytest.approx(35, abs=0.1)
    assert len(surfaces(frame)) == 1
    for trace in frame.figures()[0].spec["data"]:
        if "label" in trace.get("meta", {}):  # No parallel or meridian leaps across the map.
            assert np.nanmax(np.hypot(*np.diff([unpacked(trace[k]) for k in "xy"]))) < 100


@pytest.mark.parametrize(
    ("origin", "reach_km", "on_land", "at_sea"),
    [
        ((34, -118), 900, (36, -116), (32, -121)),
        ((38, 93), 500, (38, 93), None),
        ((-35, -65), 12000, (-10, -55), (-30, -20)),  # Its antipode is in Asia.
        ((-90, 0), 4000, (-85, 100), (-60, 180)),
        ((66, 180), 1500, (67, 179), (62, -176)),
    ],
)
def test_land_is_where_it_should_be(origin, reach_km, on_land, at_sea):
    points = np.array([unpacked(land_trace(origin, reach_km)[key]) for key in "xy"]).T
    rings = np.split(points, np.flatnonzero(np.isnan(points[:, 0])))

    def is_land(place):
        xy = project_km(*place, origin)
        return any(Path(r[~np.isnan(r[:, 0])]).contains_point(xy) for r in rings if len(r) > 3)

    assert is_land(on_land) and not (at_sea and is_land(at_sea))


def test_the_demos_crusts_give_the_map_of_zhu_and_kanamori():
    rows = [
        (s.latitude, s.longitude, s.model.thickness_km[0] - s.elevation_m / 1e3)
        for s in demo_sites()
    ]
    frame = frame_of(*np.array(rows).T)
    salton_trough_and_borderland = moho_at(frame, [33.0, 33.2], [-115.7, -118.9])
    peninsular_transverse_and_sierra = moho_at(frame, [32.9, 34.15, 35.7], [-116.8, -117.0, -118.4])
    assert (salton_trough_and_borderland < 24).all()
    assert (peninsular_transverse_and_sierra > 33).all()
    assert frame.leave_one_out_rms("moho_km") <= 2.7
