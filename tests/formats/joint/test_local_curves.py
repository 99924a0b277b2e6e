"""Each form of a local curve, and what is refused."""

import numpy as np
import pytest
import xarray as xr

from rfdb.errors import RfdbError
from rfdb.formats.joint.curves import read_curves

PIXELS = (
    "#BASIS:PIX\n#WHAT:RPV 10.0\n#UNIT:PERCENT\n#PERIOD: 10.0\n#PVELREF: 3.2\n44.808 7 .25 3.125"
)


def read(folder, name, text):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(text, "utf-8")
    return read_curves(folder / name)


@pytest.mark.parametrize(
    ("name", "text", "station", "latitude", "is_group"),
    [
        ("a.csv", "network,station,period_s,phase_km_s\nXX,0012,10,3.3", "XX.0012", np.nan, False),
        ("a.csv", "Sta;Freq (Hz);Group velocity (m/s)\nNA;0,1;3300", "NA", np.nan, True),
        ("a.csv", "station,period,type,velocity\nA,10,group,3.3\nA,10,Love,3.9", "A", np.nan, True),
        ("a.txt", "period phase_km_s mode\n10 3.3 0\n10 4.3 1", "", np.nan, False),
        ("group.txt", "period velocity\n10 3.3", "", np.nan, True),
        ("a.dsp", "SURF96 L C X 0 10 3.9 .1\nSURF96 R U T 0 10 3.3 .1", "", np.nan, True),
        ("a.csv", "lon,lat,period_s,phase_km_s\n7,45,10,3.3\n8,45,10,", "", 45, False),
        ("map_10s.xyz", "7 45 3.3", "", 45, False),
        ("group/maps/10s.xyz", "7 45 3.3", "", 45, True),
        ("group/phase_10s.xyz", "7 45 3.3", "", 45, False),
        ("our_group/10s.xyz", "7 45 3.3", "", 45, False),
        ("a.txt", "period phase_km_s mode\n10 3.3 R0\n10 3.8 L0", "", np.nan, False),
        ("R10.pix", PIXELS, "", 45, False),
    ],
)
def test_each_form_gives_the_same_velocity(tmp_path, name, text, station, latitude, is_group):
    found = read(tmp_path, name, text + "\n")
    assert (found.station.tolist(), found.is_group.tolist()) == ([station], [is_group])
    numbers = np.r_[found.latitude, found.period_s, found.velocity_km_s]
    assert numbers == pytest.approx([latitude, 10, 3.3], abs=1e-3, nan_ok=True)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.csv", "station,period,phase\nA,10,3300", "no velocity in km/s"),
        ("a.csv", "station,period,phase\nA,0,3.3", "no period above 0"),
        ("a.csv", "station,period,phase\nA,10,3.3\n,12,3.4", "names no station"),
        ("a.csv", "lat1,lon1,lat2,lon2,period,phase\n1,2,3,4,10,3\n1,2,5,6,10,3.1", "noise run"),
        ("love.csv", "period,velocity\n10,3.3", "Love"),
        ("love/10s.xyz", "7 45 3.3", "Love"),
        ("a.dsp", "SURF96 R C X 0 10", "line 1"),
        ("a.dsp", "SURF96 L C X 0 10 3.9 .1", "no velocity of the fundamental Rayleigh"),
        ("a.txt", "10 3.3\n12 3.4", "header line"),
        ("a.csv", "", "header line"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_by_name(tmp_path, name, text, words):
    with pytest.raises(RfdbError, match=f"(?s){name.rpartition('/')[2]}.*{words}"):
        read(tmp_path, name, text + "\n")


def netcdf(path, variable, values=(3.3, np.nan), axis=("period", [10]), **attributes):
    """Two nodes at 45°N, stored with latitude last."""
    name, numbers = axis
    cube = np.array([[values]] * len(numbers)).swapaxes(1, 2)
    axes = {name: numbers, "lon": [7, 8], "lat": [45]}
    xr.Dataset({variable: (tuple(axes), cube, attributes)}, axes).to_netcdf(path)
    return read_curves(path)


@pytest.mark.parametrize(
    ("name", "variable", "more", "is_group"),
    [
        ("a.nc", "phase_km_s", {}, False),
        ("group.nc", "Phase_Velocity", {"values": (3300, 0), "units": "m.s-1"}, False),
        ("a.nc", "U", {"axis": ("freq", [0.1])}, True),
        ("a.nc", "vel", {"long_name": "Rayleigh group velocity"}, True),
        ("group_10s.grd", "z", {"axis": ("band", [1])}, True),
    ],
)
def test_each_netcdf_gives_the_same_node(tmp_path, name, variable, more, is_group):
    found = netcdf(tmp_path / name, variable, **more)
    assert found.is_group.tolist() == [is_group]
    numbers = np.r_[found.latitude, found.longitude, found.period_s, found.velocity_km_s]
    assert numbers == pytest.approx([45, 7, 10, 3.3])


@pytest.mark.parametrize(
    ("variable", "more", "words"),
    [
        ("vs", {}, "maps need"),
        ("c", {"values": (3300, 3400)}, "no velocity in km/s"),
        ("c", {"units": "percent"}, "is in percent"),
        ("c", {"long_name": "Love-wave phase velocity"}, "Love"),
        ("c", {"axis": ("mode", [0, 1])}, "also varies with mode"),
        ("c", {"values": (np.nan, np.nan)}, "no velocity of the fundamental"),
    ],
)
def test_a_netcdf_that_cannot_be_trusted_is_refused(tmp_path, variable, more, words):
    with pytest.raises(RfdbError, match=f"10s.nc.*{words}"):
        netcdf(tmp_path / "10s.nc", variable, **more)
