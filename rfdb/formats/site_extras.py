"""A user's own additions to the site: map lines, and a table of earlier results."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rfdb.errors import RfdbError
from rfdb.formats.tables import read_table
from rfdb.formats.text import decode_text

_THICKNESS = ("h", "H (km) (H-k)", "thickness", "est thick", "crustal thickness", "moho depth")


def read_geojson_lines(path: Path) -> list[list[list[float]]]:
    """Every line and polygon outline, as longitudes and latitudes."""
    try:
        lines = [
            [[float(point[0]), float(point[1])] for point in line]
            for line in _lines(json.loads(decode_text(path)))
        ]
    except (ValueError, TypeError, IndexError, KeyError, RecursionError):
        raise RfdbError(
            f"{path} is not GeoJSON: save it as that, or clear report.overlay."
        ) from None
    if not lines or any(abs(latitude) > 90 for line in lines for _, latitude in line):
        raise RfdbError(f"{path} has no lines or polygons in degrees: save it in WGS 84.")
    return lines


def _lines(node: Any) -> Iterator[list[Any]]:
    if isinstance(node, dict):
        for key in ("features", "geometry", "geometries", "coordinates"):
            if not str(node.get("type")).endswith("Point"):
                yield from _lines(node.get(key))
    elif isinstance(node, list) and node:
        if isinstance(node[0], list) and node[0] and not isinstance(node[0][0], list):
            yield node
        else:
            for inner in node:
                yield from _lines(inner)


def read_earlier_results(path: Path) -> list[tuple[str, str, float]]:
    """The network ('' if not given), station and thickness in km of each row that has one."""
    columns = {"net": ("network",), "station": ("sta", "code"), "h_km": _THICKNESS}
    table = read_table(path, columns, required=("station", "h_km"))
    networks = table.texts("net") if "net" in table else [""] * len(table)
    rows = zip(networks, table.texts("station"), table.numbers("h_km"), strict=True)
    return [
        (network or "", station, h_km)
        for network, station, h_km in rows
        if station and h_km is not None
    ]
