"""Taking in the user's files of local velocities. The catalog keeps them, so they may go away."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rfdb.catalog.arrays import pack_arrays
from rfdb.catalog.ingest.files import absolute_path, stored_path
from rfdb.catalog.joint.curves import CurveFile, curve_files, store_curve_file
from rfdb.catalog.joint.fits import JudgedStation, judged_stations
from rfdb.catalog.state import fingerprint
from rfdb.errors import RfdbError
from rfdb.stages.context import Context
from rfdb.wording import counted

if TYPE_CHECKING:
    from rfdb.formats.joint.velocities import LocalVelocities

_WORKBOOKS = (".xlsx", ".xls", ".ods")


def add_files(context: Context, paths: Sequence[Path]) -> None:
    """All of them or none. In a folder, files of other kinds are passed over."""
    catalog = context.catalog
    found: dict[Path, LocalVelocities] = {}
    for path in paths:
        found |= _read_folder(context, path) if path.is_dir() else {path: _read(path)}
    owners = _owners(context, [path for path, each in found.items() if _is_lone(each)])
    batch = 1 + max((each.batch for each in curve_files(catalog)), default=0)
    with catalog.transaction():
        for path, velocities in found.items():
            _store(context, path, velocities, batch, owners.get(path, ""))


def changed_files(context: Context) -> list[CurveFile]:
    stored = [(each, _path(context, each)) for each in curve_files(context.catalog)]
    return [each for each, path in stored if path.is_file() and _signature(path) != each.signature]


def _path(context: Context, file: CurveFile) -> Path:
    return Path(absolute_path(context.catalog, file.locator))


def refresh_files(context: Context) -> None:
    """Read again those that were edited. One that has become unusable keeps its earlier curves."""
    for each in changed_files(context):
        path = _path(context, each)
        try:
            _store(context, path, _read(path), each.batch, each.station)
        except RfdbError as error:
            context.tally.note(f"{error} The joint inversion keeps what that file held before.")


def _signature(path: Path) -> str:
    return fingerprint(path.stat().st_size, path.stat().st_mtime_ns)


def _store(
    context: Context, path: Path, velocities: "LocalVelocities", batch: int, station: str
) -> None:
    inputs = fingerprint([fingerprint(column.tobytes()) for column in velocities])
    file = CurveFile(
        None, stored_path(context.catalog, path), batch, station, _signature(path), inputs
    )
    store_curve_file(context.catalog, file, pack_arrays(velocities._asdict()))


def _read(path: Path) -> "LocalVelocities":
    from rfdb.formats.contents import UnusableError
    from rfdb.formats.joint.curves import read_curves

    try:
        return read_curves(path)
    except OSError as error:
        raise RfdbError(f"{path} cannot be read ({error.strerror}): check the file.") from error
    except UnusableError as error:
        raise RfdbError(f"{path} cannot be used: {error}") from error


def _read_folder(context: Context, folder: Path) -> dict[Path, "LocalVelocities"]:
    from rfdb.formats.joint.velocities import NoCurveError
    from rfdb.formats.models.netcdf import is_netcdf
    from rfdb.formats.text import decode_text

    found, passed = {}, []
    for path in sorted(folder.rglob("*")):
        if not path.is_file() or any(part[0] == "." for part in path.relative_to(folder).parts):
            continue
        try:
            with path.open("rb") as file:
                is_text = "\0" not in decode_text(file.read(1024))
            if is_text or path.suffix.lower() in _WORKBOOKS or is_netcdf(path):
                found[path] = _read(path)
        except (NoCurveError, OSError):
            passed.append(path.name)
    if not found:
        raise RfdbError(
            f"{folder} holds no dispersion curve or map: give one of its files, to be told why."
        )
    if passed:
        count = counted(len(passed), "files")
        context.tally.note(f"{count} in {folder.name} held no curve, such as {passed[0]}.")
    return found


def _is_lone(velocities: "LocalVelocities") -> bool:
    return not velocities.station[0] and not velocities.latitude[0] >= -90


def _owners(context: Context, paths: list[Path]) -> dict[Path, str]:
    """The station that each file's name or folder names; failing any, the study's only one."""
    stations = judged_stations(context.catalog)
    owners = {
        path: _named(path.name, stations) or _named(path.parent.name, stations) for path in paths
    }
    nameless = [path for path in paths if not owners[path]]
    if len(stations) == 1 and len(nameless) == len(paths) <= 2:  # one of phase, and one of group
        return dict.fromkeys(paths, stations[0].name)
    if nameless and len(nameless) == len(paths):
        example = stations[0].name if stations else "NET.STA"
        raise RfdbError(
            f"{nameless[0].name} does not say whose curve it is: name it for its station, as in "
            f"{example}.dsp, or give a table with a column station."
        )
    if nameless:
        context.tally.note(
            f"{counted(len(nameless), 'curves')} with no station's name in the file's name, such "
            f"as {nameless[0].name}, went unused."
        )
    return owners


def _spaced(text: str) -> str:
    return re.sub(r"[\W_]+", " ", f" {text.upper()} ")


def _named(text: str, stations: list[JudgedStation]) -> str:
    """The one station that has its network and code, or else its code, as words of the text."""
    words = _spaced(text)
    for key in ("name", "station"):
        named = [s for s in stations if _spaced(getattr(s, key)) in words]
        if len(named) == 1:
            return named[0].name
    return ""
