"""Responses, correlations, tables of velocities and Moho grids, as other programs write them."""

import io

import numpy as np
import pytest
import xarray
from obspy.io.sac import SACTrace

from rfdb.errors import RfdbError
from rfdb.formats.identify import read_content
from rfdb.formats.metadata.responses import FREQUENCY_HZ, evaluate
from rfdb.formats.models.moho_grids import read_moho
from rfdb.formats.noise.correlations import horizontal_in

RESP = """B050F03 Station: AB1
B050F16 Network: XX
B052F03 Location: ??
B052F04 Channel: LHZ
B052F22 Start date: 2010,001,00:00:00
B052F23 End date: No Ending Time
B053F03 Transfer function type: A
B053F04 Stage sequence number: 1
B053F05 Response in units lookup: M/S - Velocity
B053F06 Response out units lookup: COUNTS - Counts
B053F07 A0 normalization factor: 1
B053F08 Normalization frequency: 1
B053F09 Number of zeroes: 2
B053F14 Number of poles: 2
B053F10-13 0 0 0 0 0
B053F10-13 1 0 0 0 0
B053F15-18 0 -0.1 0.1 0 0
B053F15-18 1 -0.1 -0.1 0 0
B058F03 Stage sequence number: 1
B058F04 Gain: 1000
B058F05 Frequency of gain: 1
B058F06 Number of calibrations: 0
B058F03 Stage sequence number: 0
B058F04 Sensitivity: 1000
B058F05 Frequency of sensitivity: 1
B058F06 Number of calibrations: 0
"""
SACPZ = "ZEROS 3\nPOLES 2\n-0.1 0.1\n-0.1 -0.1\nCONSTANT 1000\n"
PLACES = {"evla": 40, "evlo": 250, "stla": 41, "stlo": -112}


@pytest.mark.parametrize(("name", "text"), [("any", RESP), ("SAC_PZs_XX_AB1_LHZ_", SACPZ)])
def test_responses_are_of_velocity(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    (epoch,) = read_content(text.encode(), name).responses
    assert epoch[:4] == ("XX", "AB1", "", "LHZ")
    s = 2j * np.pi * FREQUENCY_HZ
    (curve,) = evaluate(str(tmp_path / name), "", [epoch])
    assert curve == pytest.approx(1000 * s**2 / (s**2 + 0.2 * s + 0.02), rel=1e-3)


def correlation(name="x", count=2001, b=-1000.0, **header):
    samples = np.exp(-(((b + np.arange(count) - 100) / 5) ** 2)).astype("f4")
    SACTrace(data=samples, b=b, delta=1.0, **PLACES | header).write(buffer := io.BytesIO())
    return read_content(buffer.getvalue(), name)


@pytest.mark.parametrize(
    ("name", "header", "expected"),
    [
        ("x", {"kevnm": "A", "kstnm": "B", "knetwk": "BK", "kuser1": "TA"}, ("BK.A", "TA.B")),
        ("x", {"kevnm": "A", "kstnm": "B", "knetwk": "BK"}, ("BK.A", "BK.B")),
        ("x", {"kevnm": "BK.A", "kstnm": "B", "knetwk": "TA"}, ("BK.A", "TA.B")),
        ("COR_BK_A_TA_B.SAC", {"kevnm": "A", "kstnm": "B"}, ("BK.A", "TA.B")),
        ("COR_A_B.SAC", {"kevnm": "A", "kstnm": "B"}, ("A", "B")),
        ("x", {}, ("40.0000,-110.0000", "41.0000,-112.0000")),
    ],
)
def test_the_stations_of_a_correlation(name, header, expected):
    (found,) = correlation(name, **header).correlations
    assert (found.station_a, found.station_b, found.longitude_a) == (*expected, -110)


@pytest.mark.parametrize(
    ("count", "b"), [(2000, -999.5), (2000, -1000.0), (1001, 0.0), (1051, -50.0)]
)
def test_lag_zero_ends_in_the_middle(count, b):
    (found,) = correlation(count=count, b=b, kevnm="A").correlations
    samples = np.frombuffer(found.samples, "<f4")
    around = samples[len(samples) // 2 + 99 :][:3]
    assert around == pytest.approx(np.exp(-np.array([1, 0, 1]) / 25), abs=1e-3)


def test_horizontal_correlations_are_left_out():
    assert correlation(kcmpnm="TT").problems[0][0] == "not_vertical"


def test_a_table_of_paths_keeps_its_good_rows():
    rows = "lat1,lon1,lat2,lon2,c\n1,2,3,4,3.1\n1,2,1,2,3.1\n1,2,3,5,3100\n"
    found = read_content(rows.encode(), "paths_12.5s.csv")
    assert [(each.period_s, each.phase_km_s) for each in found.velocities] == [(12.5, 3.1)]
    assert [detail[:6] for _, detail in found.problems] == ["line 3", "line 4"]
    assert (
        "group velocities alone" in read_content(b"lat1,lon1,lat2,lon2,group\n", "g").problems[0][1]
    )


def test_a_moho_grid_is_positive_down_in_km(tmp_path):
    depth = xarray.DataArray([[-30e3, -32e3]], {"lat": [5], "lon": [6, 7]}, attrs={"units": "m"})
    depth.to_dataset(name="z").to_netcdf(tmp_path / "moho.nc")
    assert read_moho(tmp_path / "moho.nc").tolist() == [[5, 6, 30], [5, 7, 32]]
    (tmp_path / "moho.txt").write_text("lon lat moho\n6 5 30000\n")
    with pytest.raises(RfdbError, match="depths are in km"):
        read_moho(tmp_path / "moho.txt")


@pytest.mark.parametrize(
    ("location", "expected"),
    [("a/TT/x.sac", "TT"), ("COR_TA.A_TA.B.SAC_ZR", "ZR"), ("ZZ/COR_NN.A_TR.B.SAC", None)],
)
def test_a_path_may_name_the_component(location, expected):
    assert horizontal_in(location) == expected


@pytest.mark.parametrize(("name", "period_s"), [("a_2p5s", 2.5), ("a_7_5s", None), ("a", None)])
def test_a_period_is_taken_from_a_name_only_where_it_is_certain(name, period_s):
    rows = b"lat1,lon1,lat2,lon2,c,wave\n1,2,3,4,3.1,Rayleigh\n1,2,3,4,3.5,Love\n"
    assert [each[6:8] for each in read_content(rows, name).velocities] == [(period_s, 3.1)]


def test_a_grid_that_is_mostly_no_moho_is_refused(tmp_path):
    def read(values):
        places = {"lat": [5], "lon": np.arange(len(values))}
        xarray.Dataset({"z": (("lat", "lon"), [values])}, places).to_netcdf(tmp_path / "z.nc")
        return read_moho(tmp_path / "z.nc")

    assert read([-9999] * 20 + [0, 35]).tolist() == [[5, 21, 35]]
    with pytest.raises(RfdbError, match="at most of its places"):
        read(np.arange(0, 2000, 50))  # the topography, in metres
