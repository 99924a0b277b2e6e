"""The joint models as an xarray volume."""

import xarray as xr

from rfdb.catalog.connection import Catalog
from rfdb.catalog.imaging.columns import modelled_stations, station_columns
from rfdb.errors import RfdbError
from rfdb.stages.imaging.datasets import columns_dataset


def joint_dataset(catalog: Catalog) -> xr.Dataset:
    if not (columns := station_columns(catalog, "joint_models")).layers:
        raise RfdbError(
            "No station has both a joint model and a position: see what `rfdb joint` says."
        )
    title = "Velocities from the joint inversion of receiver functions and dispersion"
    bottom_km = max(bottom for layers in columns.layers for _, bottom, *_ in layers)
    stations = modelled_stations(catalog, "joint_models")
    return columns_dataset(columns, stations, title).sel(depth=slice(None, bottom_km))
