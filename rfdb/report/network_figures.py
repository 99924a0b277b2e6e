"""Figures of the whole network."""

from collections.abc import Mapping, Sequence
from typing import Any

from rfdb.report.maps import hover_text
from rfdb.report.plots import BLUE, GRADE_SYMBOLS, GREEN, ORANGE, Figure, Spec, axis, markers, plot

Row = dict[str, Any]


def network_figures(stations: Sequence[Row], rules: Sequence[Mapping[str, Any]]) -> list[Figure]:
    measured = [each for each in stations if each["method"] not in (None, "t_ps")]
    placed = [each for each in stations if None not in (each["moho_km"], each["elevation_m"])]
    bars = {
        "type": "bar",
        "x": [rule["rule"] for rule in rules],
        "y": [round(100 * rule["failed"] / rule["checked"], 1) for rule in rules],
        "marker": {"color": BLUE},
    }
    return [
        Figure(
            "Vp/Vs against thickness",
            "A high Vp/Vs with a thin crust, far from the rest, often marks a wrong peak.",
            _scatter(measured, ("h_km", "Crustal thickness H (km)"), ("vpvs", "Vp/Vs")),
        ),
        Figure(
            "Moho against elevation",
            "Where mountains float on roots, the Moho deepens by 5 to 7 km for each km of height.",
            _scatter(placed, ("elevation_m", "Elevation (m)"), ("moho_km", "Moho depth (km)")),
        ),
        Figure(
            "Quality control",
            "The share of RFs that fail each rule. One RF may fail several.",
            plot([bars], xaxis=axis("Rule"), yaxis=axis("Failed (%)", rangemode="nonnegative")),
        ),
    ]


def _scatter(stations: Sequence[Row], x: tuple[str, str], y: tuple[str, str]) -> Spec:
    data = []
    for grade, colour in (("C", ORANGE), ("B", GREEN), ("A", BLUE)):
        if graded := [each for each in stations if each["grade"] == grade]:
            data.append(
                markers(
                    [each[x[0]] for each in graded],
                    [each[y[0]] for each in graded],
                    {"color": colour, "symbol": GRADE_SYMBOLS[grade], "size": 8},
                    name=f"Grade {grade}",
                    hovertext=[hover_text(each) for each in graded],
                    hoverinfo="text",
                    customdata=[each["page"] for each in graded],
                )
            )
    return plot(data, xaxis=axis(x[1]), yaxis=axis(y[1]), showlegend=True)
