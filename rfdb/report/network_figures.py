"""Figures of the whole network."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from statistics import median
from typing import Any

from rfdb.report.maps import hover_text
from rfdb.report.plots import (
    BLUE,
    GRADE_SYMBOLS,
    GREEN,
    GREY,
    ORANGE,
    Figure,
    Spec,
    axis,
    line,
    markers,
    plot,
)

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
    figures = [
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
    return [figure for figure in figures if figure.spec["data"]]


def coverage_figures(events: Sequence[Row]) -> list[Figure]:
    if not events:
        return []
    dates = [f"{datetime.fromtimestamp(each['time'], UTC):%Y-%m-%d %H:%M}" for each in events]
    dots = [
        {"type": "scatter", "mode": "markers", "name": name, "x": dates}
        | {"y": [each[column] for each in events], "marker": {"color": colour, "size": size}}
        for name, column, colour, size in (
            ("All", "n_rf", ORANGE, 8),
            ("Accepted", "n_accepted", BLUE, 5),
        )
    ]
    spec = plot(dots, xaxis=axis("Event time"), yaxis=axis("RFs", rangemode="tozero"))
    caption = "The RFs that each event gave. A lasting drop means that stations were down or noisy."
    return [Figure("Data through time", caption, spec)]


def comparison(
    against: str, stations: Sequence[Row], others: Sequence[tuple[str, str, float]]
) -> list[Figure]:
    """H here against another H, at the stations that have both. A blank network matches any."""
    known = {(network, station): h_km for network, station, h_km in others}
    pairs = [
        each | {"other_km": other_km}
        for each in stations
        if each["h_km"] is not None
        and (
            other_km := known.get(
                (each["network"], each["station"]), known.get(("", each["station"]))
            )
        )
    ]
    if not pairs:
        return []
    spec = _scatter(pairs, ("other_km", f"H from {against} (km)"), ("h_km", "H here (km)"))
    ends = [pick(each["h_km"] for each in pairs) for pick in (min, max)]
    spec["data"].insert(0, line(ends, ends, GREY, 1))
    typical_km = median(abs(each["h_km"] - each["other_km"]) for each in pairs)
    caption = (
        f"Stations on the line agree. At the {len(pairs)} in common, the median difference is "
        f"{typical_km:.1f} km."
    )
    return [Figure(f"Against {against}", caption, spec)]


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
