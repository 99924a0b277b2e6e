"""The inversion at one place: its Vs profile, its fit to the curve, and its kernels."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rfdb.catalog.arrays import unpack_arrays
from rfdb.catalog.noise.account.vs import is_resolved, moho_words
from rfdb.report.plots import (
    BLUE,
    GREY,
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
    place_words,
    plot,
)
from rfdb.rows import Row

_KERNEL_COLOURS = ("#b5c91f", "#35b779", "#26828e", "#3e4989", "#440154")  # from Viridis


def _steps(layers: Sequence[Row], values: Any) -> Spec:
    depths_km = [each[edge] for each in layers for edge in ("top_km", "bottom_km")]
    return {"x": packed(np.repeat(values, 2)), "y": packed(depths_km)}


def inversions(
    average: Row | None, nodes: Sequence[Row], bottom_km: float, share: str, whose: str
) -> list[Figure]:
    """The profile, its fit and its kernels, which one list of places moves together."""
    profiles, curves, kernels = {}, {}, {}
    for node in filter(None, (average, *nodes)):
        label = (
            "Regional average"
            if node is average
            else place_words(node["latitude"], node["longitude"], 4)
        )
        arrays, layers = unpack_arrays(node["arrays"]), node["layers"]
        top, bottom, vs, error = np.array(
            [
                [each[k] for k in ("top_km", "bottom_km", "vs_km_s", "vs_err_km_s")]
                for each in layers
            ]
        ).T
        depths_km = np.c_[top, bottom].ravel()
        band = np.r_[(vs - error).repeat(2), (vs + error).repeat(2)[::-1]]
        profiles[label] = {
            "data": [
                {"x": packed(band), "y": packed(np.r_[depths_km, depths_km[::-1]])},
                _steps(layers, vs),
                _steps(layers, np.where(is_resolved(layers), vs, np.nan)),
            ],
            "note": moho_words(node, layers)
            + (f" Take care: {node['note']}." if node["note"] else ""),
        }
        order = np.argsort(arrays["curve"][0], kind="stable")
        period_s, observed, error_km_s, predicted = arrays["curve"][:, order]
        points = {
            "x": packed(period_s),
            "y": packed(observed),
            "error_y": {"array": packed(error_km_s)},
        }
        curves[label] = {
            "data": [points, {"x": packed(period_s), "y": packed(predicted)}],
            "note": f"The misfit is {node['rms_km_s']:.3f} km/s (rms).",
        }
        kernels[label] = {
            "data": [
                _steps(layers, arrays["kernels"][row] / (bottom - top))
                | {"name": f"{arrays['curve'][0, row]:.3g} s", "showlegend": True}
                for row in evenly(order.tolist(), len(_KERNEL_COLOURS))
            ]
        }
    depth_axis = axis("Depth below the surface (km)", range=[bottom_km, 0])
    profile = [
        line([], [], BLUE, 0, fill="toself", fillcolor="rgba(0,114,178,.18)", name="1σ"),
        line([], [], BLUE, 1) | {"line": {"color": BLUE, "width": 1.2, "dash": "dot"}},
        line([], [], BLUE, 2.2, name="Vs", hoverinfo="x"),
    ]
    if average and nodes:
        mean = _steps(average["layers"], [each["vs_km_s"] for each in average["layers"]])
        profile.append(line([], [], GREY, 1, name="Regional average") | mean)
    bars = {"error_y": {"color": GREY, "thickness": 1, "width": 0}}
    fit = [
        markers([], [], {"color": INK, "size": 6}, name="Observed") | bars,
        line([], [], RED, name="Model"),
    ]
    sensing = [line([], [], colour, 1.6) for colour in _KERNEL_COLOURS]
    return [
        Figure(
            "Vs profile",
            "Dotted layers are hardly constrained by the data." + share,
            plot(
                profile,
                xaxis=axis("Vs (km/s)"),
                yaxis=depth_axis,
                meta=choice(f"Place{whose}", profiles),
            ),
            "third",
        ),
        Figure(
            "Fit to the curve",
            "The model's curve should pass through the error bars (1σ).",
            plot(
                fit,
                xaxis=axis("Period (s)"),
                yaxis=axis("Phase velocity (km/s)"),
                meta=choice(f"Place{whose}", curves),
            ),
            "third",
        ),
        Figure(
            "Sensitivity kernels",
            "The depths that each period senses. Where all are near zero, nothing is measured.",
            plot(
                sensing,
                xaxis=axis("∂c/∂Vs (per km)"),
                yaxis=depth_axis,
                meta=choice(f"Place{whose}", kernels),
            ),
            "third",
        ),
    ]
