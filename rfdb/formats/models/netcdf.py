"""Recognising a NetCDF file, and loading it only if it is whole."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from rfdb.errors import RfdbError

if TYPE_CHECKING:
    import xarray

_CLASSIC = (b"CDF\x01", b"CDF\x02")
_MAGIC = (*_CLASSIC, b"CDF\x05", b"\x89HDF")


def is_netcdf(path: Path) -> bool:
    return _magic(path) in _MAGIC


def load_netcdf(path: Path) -> "xarray.Dataset":
    import xarray

    # The NetCDF library reads zeros past the end of a classic file that was cut short.
    source = io.BytesIO(path.read_bytes()) if _magic(path) in _CLASSIC else path
    engine = "netcdf4" if source is path else "scipy"
    try:
        return xarray.load_dataset(
            source, engine=engine, decode_times=False, decode_timedelta=False
        )
    except (OSError, ValueError, RuntimeError, LookupError, TypeError) as error:
        raise RfdbError(f"{path.name} is a damaged NetCDF file: fetch it again.") from error


def _magic(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4)
