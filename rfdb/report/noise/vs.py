"""The Vs model from ambient noise: slices and sections."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from rfdb.catalog.connection import Catalog
from rfdb.catalog.noise import vs_models
from rfdb.catalog.noise.account.vs import is_resolved, resolved_km
from rfdb.earth.geodesy import project_km, wrap_deg
from rfdb.report.imaging.sections import colour_limit
from rfdb.report.noise.maps import SLOW_TO_FAST, NoiseMaps, node_image
from rfdb.report.noise.profiles import inversions
from rfdb.report.plots import (
    INK,
    RED,
    Figure,
    Spec,
    axis,
    choice,
    evenly,
    line,
    markers,
    packed,
    plot,
    share_words,
)
from rfdb.rows import Row

_BOTTOMS_KM = (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100)
_SLICES_PERCENT = (2, 7, 15, 25, 35, 45, 60, 80)  # of the depth that is shown
_SECTION_ROWS = 100
_MOST_NODES, _MOST_SECTIONS = 200, 7
_VEIL = {
    "type": "heatmap",
    "colorscale": [[0, "#9aa0a8"], [1, "#9aa0a8"]],
    "opacity": 0.75,
    "showscale": False,
    "hoverinfo": "skip",
}


def figures(catalog: Catalog, array_number: int, maps: NoiseMaps | None) -> list[Figure]:
    """Of one array. Only the largest has a regional average."""
    by_place: dict[tuple, Row] = {
        (fit["latitude"], fit["longitude"]): fit | {"layers": []}
        for fit in vs_models.fits(catalog)
        if fit["array_number"] == array_number
    }
    if not by_place:
        return []
    for layer in (*vs_models.layers(catalog, of_average=True), *vs_models.layers(catalog)):
        if layer["array_number"] == array_number:
            by_place[layer["latitude"], layer["longitude"]]["layers"].append(layer)
    for fit in by_place.values():
        for layer, holds in zip(fit["layers"], is_resolved(fit["layers"]), strict=True):
            layer["is_resolved"] = holds
    reached_km = np.median([resolved_km(fit["layers"]) for fit in by_place.values()])
    bottom_km = next((km for km in _BOTTOMS_KM if km >= 1.3 * reached_km > 0), _BOTTOMS_KM[-1])
    average = by_place.pop((None, None), None)
    nodes = list(by_place.values())
    offered, found = evenly(nodes, _MOST_NODES), []
    if maps and nodes:
        slices = _slices(nodes, offered, int(bool(average)), maps, bottom_km)
        found = [slices, _sections(nodes, maps, bottom_km)]
    share = share_words(len(offered), len(nodes), "nodes")
    return found + inversions(average, offered, bottom_km, share, maps.whose if maps else "")


def _at_depths(node: Row, name: str, depths_km: Any) -> np.ndarray:
    tops_km, values = np.array([(each["top_km"], each[name]) for each in node["layers"]]).T
    return values[np.searchsorted(tops_km, depths_km, "right") - 1]


def _slices(
    nodes: Sequence[Row], offered: Sequence[Row], first: int, maps: NoiseMaps, bottom_km: float
) -> Figure:
    """The nodes that are `offered` stand in the page's list of places from `first` on."""
    depths_km = bottom_km * np.array(_SLICES_PERCENT) / 100
    vs, errors, resolved = (
        np.array([_at_depths(node, name, depths_km) for node in nodes]).T
        for name in ("vs_km_s", "vs_err_km_s", "is_resolved")
    )
    options = {}
    for level, depth_km in enumerate(depths_km):
        middle, error = float(np.median(vs[level])), float(np.median(errors[level]))
        limit = max(colour_limit(vs[level] - middle), error, 0.02)
        image = maps.at_nodes(nodes, vs[level]) | {"zmin": middle - limit, "zmax": middle + limit}
        weak = [n for n, holds in zip(nodes, resolved[level], strict=True) if not holds]
        options[f"{depth_km:g} km"] = {
            "data": [image, maps.at_nodes(weak, np.ones(len(weak)))],
            "note": f"The median is {middle:.2f} km/s, and the median error {error:.2f} km/s."
            + (f" At {len(weak):,} of {len(nodes):,} nodes it is unresolved." if weak else ""),
        }

    def dots(rows: Sequence[Row], style: Spec, **more: Any) -> Spec:
        x, y = project_km(
            [r["latitude"] for r in rows], [r["longitude"] for r in rows], maps.origin
        )
        return markers(x, y, style, **more)

    picks: Spec = {"meta": {"chooses": f"Place{maps.whose}"}}
    picks["customdata"] = list(range(first, len(offered) + first))
    marks = [dots(offered, {"size": 2, "color": INK}, hoverinfo="none", **picks)]
    if doubtful := [node for node in nodes if node["note"]]:
        cross = {"symbol": "x-thin", "size": 6, "line": {"color": INK, "width": 1}}
        marks.append(dots(doubtful, cross, name="In doubt", hoverinfo="skip"))
    images = [node_image("Vs", "km/s", ".2f", SLOW_TO_FAST), _VEIL]
    caption = (
        "Red is slow and blue is fast; grey where the data hardly constrain Vs. Click a dot to see "
        "its inversion below."
    )
    return Figure(
        "Vs at a depth",
        caption,
        maps.plot(images, marks, choice(f"Depth{maps.whose}", options, 1, True)),
    )


def _sections(nodes: Sequence[Row], maps: NoiseMaps, bottom_km: float) -> Figure:
    step_km = bottom_km / _SECTION_ROWS
    depths_km, options, lengths = step_km * (np.arange(_SECTION_ROWS) + 0.5), {}, []
    for fixed, along, sides in (("latitude", "longitude", "NS"), ("longitude", "latitude", "EW")):
        lines = defaultdict(list)
        for node in nodes:
            lines[node[fixed]].append(node)
        longest = max(map(len, lines.values()))
        full = sorted(degrees for degrees, rows in lines.items() if len(rows) >= longest / 2)
        for degrees in evenly(full, _MOST_SECTIONS):
            rows = lines[degrees]
            x = wrap_deg([row[along] for row in rows], maps.origin[1] * (along == "longitude"))
            columns = np.round((x - x.min()) / maps.grid_deg).astype(int)
            vs, weak = np.full((2, len(depths_km), columns.max() + 1), np.nan)
            moho_km = np.full(columns.max() + 1, np.nan)
            for column, row in zip(columns, rows, strict=True):
                vs[:, column], moho_km[column] = (
                    _at_depths(row, "vs_km_s", depths_km),
                    row["moho_km"],
                )
                weak[_at_depths(row, "is_resolved", depths_km) == 0, column] = 1
            place = {"x0": float(x.min()), "dx": maps.grid_deg}
            edges = x.min() + maps.grid_deg * (np.arange(len(moho_km) + 1) - 0.5)
            moho = {"x": packed(edges.repeat(2)[1:-1]), "y": packed(moho_km.repeat(2))}
            options[f"along {abs(degrees):g}°{sides[degrees < 0]}"] = {
                "data": [place | {"z": packed(vs)}, place | {"z": packed(weak)}, moho],
                "layout": {"xaxis": {"title": {"text": f"{along.capitalize()} (°)"}}},
            }
            lengths.append(len(rows) * (1000 if fixed == "latitude" else 1))
    shown = [each["vs_km_s"] for n in nodes for each in n["layers"] if each["top_km"] < bottom_km]
    low, high = np.percentile(shown, [0.5, 99.5]).tolist()
    image = node_image("Vs", "km/s", ".2f", {"colorscale": "Viridis", "zmin": low, "zmax": high})
    has_moho = min(node["moho_km"] for node in nodes) < bottom_km
    rows_at = {"y0": step_km / 2, "dy": step_km}
    spec = plot(
        [
            image | rows_at | {"reversescale": True},
            _VEIL | rows_at,
            line([], [], RED, 1.8, name="Moho") | {"showlegend": has_moho},
        ],
        height=500,
        xaxis=axis(""),
        yaxis=axis("Depth below the surface (km)", range=[bottom_km, 0]),
        meta=choice(f"Section{maps.whose}", options, int(np.argmax(lengths))),
    )
    caption = "Grey layers are mostly the starting model."
    if has_moho:
        caption += " Surface waves blur the Moho: the profile below gives its error."
    return Figure("Vs section", caption, spec)
