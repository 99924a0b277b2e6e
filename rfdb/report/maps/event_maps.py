"""Where the earthquakes were, as seen from a station or from the network."""

from collections.abc import Sequence

import numpy as np

from rfdb.catalog.rf.gathers import JudgedRf
from rfdb.earth.geodesy import KM_PER_DEG, centre, project_km
from rfdb.report.maps.outlines import Origin, coarse_coastlines
from rfdb.report.plots import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    Figure,
    Spec,
    colour_bar,
    line,
    markers,
    packed,
    plot,
)
from rfdb.rows import Row
from rfdb.wording import counted

_TURN = np.linspace(0, 2 * np.pi, 73)
_USUAL_REACH_DEG = 100.0


def station_event_map(
    station: Row, rfs: Sequence[JudgedRf], skipped: Sequence[Row]
) -> Figure | None:
    rejected, accepted = (
        [(rf.distance_deg, rf.back_azimuth_deg) for rf in rfs if rf.accepted == verdict]
        for verdict in (False, True)
    )
    groups: dict[str, tuple[list, Spec]] = {
        "Skipped": (
            [(each["distance_deg"], each["back_azimuth_deg"]) for each in skipped],
            {"color": GREY, "symbol": "circle-open", "size": 6, "line": {"width": 1}},
        ),
        "Rejected": (rejected, {"color": ORANGE, "symbol": "x"}),
        "Accepted": (accepted, {"color": BLUE}),
    }
    data, reach_deg = [], _USUAL_REACH_DEG
    for name, (rows, style) in groups.items():
        places = np.array(rows, dtype=float).reshape(-1, 2)
        if not len(places := places[np.isfinite(places).all(axis=1)]):
            continue
        distance_deg, azimuth = places[:, 0], np.radians(places[:, 1])
        reach_deg = max(reach_deg, distance_deg.max() + 3)
        trace = markers(
            distance_deg * np.sin(azimuth),
            distance_deg * np.cos(azimuth),
            {"size": 7, "line": {"color": "white", "width": 0.5}} | style,
            name=f"{name} ({len(places):,})",
            customdata=packed(places),
            hovertemplate="%{customdata[0]:.1f}° away, at %{customdata[1]:.0f}°<extra></extra>",
        )
        data.append(trace)
    if not data:
        return None
    origin = None if station["latitude"] is None else (station["latitude"], station["longitude"])
    caption = "The events around the station, with north up and rings of distance."
    return Figure("Events", caption, _globe(origin, reach_deg, data, 330))


def network_event_map(
    stations: Sequence[Row], events: Sequence[Row], records: np.ndarray
) -> list[Figure]:
    """The events that gave an RF. `records` is as for the availability figure."""
    placed = [(s["latitude"], s["longitude"]) for s in stations if s["latitude"] is not None]
    if not placed or not len(records):
        return []
    origin = centre(*np.array(placed).T)
    made, kept = np.bincount(records[:, 1]), np.bincount(records[:, 1], records[:, 2])
    events = [each for each in events if each["id"] < len(made) and made[each["id"]]]
    ids = [each["id"] for each in events]
    latitude, longitude = np.array([(each["latitude"], each["longitude"]) for each in events]).T
    x, y = np.array(project_km(latitude, longitude, origin)) / KM_PER_DEG
    magnitude = np.array([each["magnitude"] or 5.5 for each in events])
    size = (5 + 4.5 * (magnitude - 5)).clip(4, 22) * (1 if len(events) < 500 else 0.6)
    style: Spec = {"size": packed(size), "color": packed(100 * kept[ids] / made[ids])}
    style |= {"colorscale": "Viridis", "reversescale": True, "cmin": 0, "cmax": 100, "opacity": 0.9}
    style |= {"line": {"color": INK, "width": 0.5}, "colorbar": colour_bar("RFs accepted (%)")}
    hover = [_event_words(each, int(kept[each["id"]]), int(made[each["id"]])) for each in events]
    dots = markers(x, y, style, hovertext=hover, hoverinfo="text")
    caption = (
        f"The {counted(len(events), 'events')} that gave RFs, sized by magnitude, with rings of "
        "distance from the network's centre. Gaps in direction hide dip and anisotropy."
    )
    reach_deg = max(_USUAL_REACH_DEG, float(np.hypot(x, y).max()) + 3)
    return [Figure("Events", caption, _globe(origin, reach_deg, [dots], 420))]


def _event_words(event: Row, kept: int, made: int) -> str:
    facts = [str(np.datetime64(int(event["time"]), "s"))]
    if event["magnitude"] is not None:
        facts.append(f"M {event['magnitude']:.1f}")
    if event["depth_km"] is not None:
        facts.append(f"{event['depth_km']:.0f} km deep")
    return f"{', '.join(facts)}<br>{kept:,} of {counted(made, 'RFs')} accepted"


def _globe(origin: Origin | None, reach_deg: float, dots: list[Spec], height: int) -> Spec:
    """An azimuthal equidistant map in degrees, on which distance and direction are both true."""
    reach_deg = min(reach_deg, 180.0)
    rim = line(reach_deg * np.sin(_TURN), reach_deg * np.cos(_TURN), INK, 1)
    rings_deg = np.arange(30.0, reach_deg - 4, 30)
    x, y = (np.outer(rings_deg, np.r_[wave(_TURN), np.nan]).ravel() for wave in (np.sin, np.cos))
    data = [rim, line(x, y, "#b4bcc8", 0.8)]
    if origin is not None:
        east_deg, north_deg = coarse_coastlines(origin, reach_deg * KM_PER_DEG) / KM_PER_DEG
        data.insert(0, line(east_deg, north_deg, "#7f8b9c", 0.7))
    labels = {"mode": "text", "text": [f"{each:g}°" for each in rings_deg], "hoverinfo": "skip"}
    data.append(markers(0 * rings_deg, rings_deg, {}, textfont={"size": 10}, **labels))
    data.append(markers([0], [0], {"symbol": "triangle-up", "color": INK, "size": 9}))
    data[-1]["hoverinfo"] = "skip"
    frame = {"visible": False, "range": [-1.02 * reach_deg, 1.02 * reach_deg]}
    return plot(
        [*data, *dots],
        height=height,
        margin={"l": 15, "b": 12},
        xaxis=frame,
        yaxis=frame | {"scaleanchor": "x"},
    )
