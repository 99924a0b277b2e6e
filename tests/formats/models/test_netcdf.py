import numpy as np
import pytest
import xarray as xr

from rfdb.errors import RfdbError
from rfdb.formats.models.moho_grids import read_moho


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF4"])
def test_a_file_that_was_cut_short_is_refused(tmp_path, form):
    axes = {"lat": np.arange(10.0, 20), "lon": np.arange(30.0, 40)}
    grid = xr.Dataset({"moho": (tuple(axes), np.full((10, 10), 35.0))}, axes)
    grid.to_netcdf(path := tmp_path / "moho.nc", format=form)
    assert read_moho(path)[-1].tolist() == [19, 39, 35]
    whole = path.read_bytes()
    for size in np.linspace(4, len(whole) - 8, 25, dtype=int):
        path.write_bytes(whole[:size])
        with pytest.raises(RfdbError, match="damaged"):
            read_moho(path)
