"""An export replaces an earlier export that is as it was written, and no other file."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rfdb.atomic import replacing, write_atomically
from rfdb.errors import RfdbError, UsageError
from rfdb.formats.tables.result_files import is_results_header

GRID_SOURCE = "rfdb"
_NETCDF4 = b"\x89HDF"
# The export of an earlier version may lack a few of today's columns.
_LEAST_SHARE, _LEAST_COLUMNS = 0.75, 5


@contextmanager
def replacing_file(path: Path) -> Iterator[Path]:
    """A hidden path to write to, which becomes `path` unless that is a file of the user's."""
    if path.is_dir():
        raise UsageError(f"{path} is a folder: give the name of a file.")
    receipt = path.with_name(f".{path.name}.rfdb")  # the checksum of the last export
    with replacing(path) as partial:
        yield partial
        if path.exists() and path.stat().st_size:
            _check_replaceable(path, partial, receipt)
        receipt.unlink(missing_ok=True)  # A kill must not leave it beside another export.
    write_atomically(receipt, _checksum(path))


def _check_replaceable(old: Path, new: Path, receipt: Path) -> None:
    remedy = "move it, or give another name"
    if not _is_earlier_export(old, new):
        raise RfdbError(f"{old} is not an earlier export of this kind: {remedy}.")
    if receipt.exists() and receipt.read_bytes() != _checksum(old):
        raise RfdbError(f"{old} has been changed since it was exported: {remedy}.")


def _checksum(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest().encode()


def _is_earlier_export(old: Path, new: Path) -> bool:
    """By its content, so that an export is known wherever it was moved and whoever made it."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RuntimeError):
        with new.open("rb") as file:
            if file.read(4) == _NETCDF4:
                return _is_own_grid(old, new)
        before, now = _columns(old), _columns(new)
        if is_results_header(before) and is_results_header(now):
            # In another format, one of the two has columns that the other lacks.
            return set(before) <= set(now) or _is_gmt(new) > _is_gmt(old)
        is_part = before == [name for name in now if name in before]
        return is_part and len(before) >= max(
            _LEAST_SHARE * len(now), min(len(now), _LEAST_COLUMNS)
        )
    return False


def _is_gmt(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(1) == b"#"


def _columns(path: Path) -> list[str]:
    """The headings of CSV or GMT text, or the properties of GeoJSON."""
    with path.open(encoding="utf-8") as file:
        line = file.readline(5000).strip()
    if line == "{":
        return list(json.loads(path.read_bytes())["features"][0]["properties"])
    return line.removeprefix("# ").split("\t" if line.startswith("# ") else ",")


def _is_own_grid(old: Path, new: Path) -> bool:
    """Version 1.0 did not sign its grids, but they had these variables and no other attributes."""
    from netCDF4 import Dataset

    with Dataset(old) as before, Dataset(new) as now:
        if "history" in before.ncattrs():  # Another program has changed it since.
            return False
        if getattr(before, "source", "") == GRID_SOURCE:
            return True
        has_same_names = before.variables.keys() == now.variables.keys()
        return has_same_names and {*before.ncattrs(), "source"} == set(now.ncattrs())
