"""The figures of a station's page."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rfdb.earth.gather import Gather
from rfdb.receiver.delays import phase_times_s
from rfdb.report.plots import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PHASES,
    RED,
    Figure,
    Spec,
    axis,
    line,
    markers,
    packed,
    plot,
)

Row = Mapping[str, Any]
Arrays = Mapping[str, np.ndarray]
_MOST_ROWS = 70  # More RFs than this are averaged in groups, to keep the page small and legible.
_TIME = "Time after P (s)"


def station_figures(
    station: Row, rfs: Sequence[Row], gather: Gather | None, arrays: Arrays, peaks: Sequence[Row]
) -> dict[str, Figure]:
    """By name, those figures for which the station has data."""
    figures = {}
    if "surface" in arrays:
        figures["hk"] = _hk_figure(station, arrays, peaks)
    if "stack" in arrays:
        figures["stack"] = _stack_figure(station, arrays)
    if gather is not None:
        figures |= _wiggle_figures(station, gather)
    if "sediment_fit" in arrays:
        figures["sediment"] = _sediment_figure(arrays["sediment_fit"])
    if "harmonics" in arrays:
        figures["harmonics"] = _harmonics_figure(station, arrays)
    if located := [rf for rf in rfs if None not in (rf["distance_deg"], rf["back_azimuth_deg"])]:
        figures["events"] = _events_figure(located)
    if len(arrays.get("history", ())) > 1:
        figures["history"] = _history_figure(arrays["history"])
    return figures


def _time_range_s(station: Row) -> list[float]:
    return [-3, max(30.0, 0.62 * (station["h_km"] or 0))]


def _predicted(station: Row, slowness_s_km: np.ndarray, y: np.ndarray) -> list[Spec]:
    """The three phases' times. A uniform crust does not predict them under sediments."""
    if station["h_km"] is None or station["method"] not in ("hk", "t_ps"):
        return []
    times_s = phase_times_s(station["h_km"], station["vpvs"], station["vp_km_s"], slowness_s_km)
    return [
        line(lags_s, y, colour, 1.6, name=name, meta={"slowness": slowness_s_km.tolist()})
        for lags_s, (name, colour) in zip(times_s, PHASES.items(), strict=True)
    ]


def _hk_figure(station: Row, arrays: Arrays, peaks: Sequence[Row]) -> Figure:
    surface: Spec = {"type": "heatmap", "x": packed(arrays["h_km"]), "y": packed(arrays["vpvs"])}
    surface |= {"z": packed(np.nan_to_num(arrays["surface"].astype(float)).clip(-1, 1) * 100, "i1")}
    surface |= {"colorscale": "Cividis", "zmin": -20, "zmax": 100, "zsmooth": "best"}
    surface |= {
        "colorbar": {"title": {"text": "% of the highest", "side": "right"}, "thickness": 12}
    }
    data = [surface | {"hovertemplate": "%{x:.1f} km, %{y:.3f}<extra></extra>"}]
    if len(cloud := arrays.get("bootstrap", np.empty(0))):
        dots = {"size": 3, "color": INK, "opacity": 0.35}
        data.append(markers(cloud[:, 0], cloud[:, 1], dots, name="Bootstrap", hoverinfo="skip"))
    ring = {"size": 11, "symbol": "circle-open", "color": ORANGE, "line": {"width": 1.5}}
    at = [[peak[name] for peak in peaks] for name in ("h_km", "vpvs")]
    data.append(
        markers(at[0], at[1], ring, name="Peaks", hovertemplate="%{x:.1f} km: click to pick")
    )
    if station["h_km"] is not None:
        chosen = [peak["correlation"] for peak in peaks if peak["rank"] == station["peak_rank"]]
        turn = np.linspace(0, 2 * np.pi, 61)
        # The peak's own errors are correlated; the share of Vp's uncertainty is not drawn so.
        lean = np.arccos(np.clip(chosen[0] if chosen else -0.95, -1, 1))
        own = next((peak for peak in peaks if peak["rank"] == station["peak_rank"]), station)
        h_km = station["h_km"] + 2 * own["h_err_km"] * np.cos(turn)
        vpvs = station["vpvs"] + 2 * (own["vpvs_err"] or 0) * np.cos(turn + lean)
        data.append(line(h_km, vpvs, RED, 2, name="Answer, 2σ"))
    spec = plot(
        data,
        xaxis=axis("Crustal thickness H (km)", range=arrays["h_km"][[0, -1]].tolist()),
        yaxis=axis("Vp/Vs", range=arrays["vpvs"][[0, -1]].tolist()),
        meta={"vp": station["vp_km_s"]},
    )
    caption = (
        "Bright crusts explain the RFs best; one compact peak is a firm answer. The ellipse holds "
        "Vp fixed. Move over the surface to move the predicted times on the RFs."
    )
    return Figure("H-κ stack", caption, spec)


def _stack_figure(station: Row, arrays: Arrays) -> Figure:
    times_s, (mean, error, transverse) = arrays["times_s"], np.nan_to_num(arrays["stack"])
    band = np.r_[times_s, times_s[::-1]], np.r_[mean + 2 * error, (mean - 2 * error)[::-1]]
    heights = np.array([mean.min(), mean.max()])
    data = [
        line(*band, GREY, 0, fill="toself", fillcolor="#dde3ea"),
        line(times_s, transverse, GREY, 1, name="Transverse"),
        line(times_s, mean, INK, name="Radial"),
        *_predicted(station, np.full(2, 0.06), heights),
    ]
    caption = (
        "The mean RF, moved out for Ps to 0.06 s/km, with two standard errors. Ps and PpPs should "
        "be peaks and PpSs a trough."
    )
    spec = plot(data, xaxis=axis(_TIME, range=_time_range_s(station)), yaxis=axis("Amplitude"))
    return Figure("Stacked RF", caption, spec)


def _wiggle_figures(station: Row, gather: Gather) -> dict[str, Figure]:
    """The page's script draws the filled wiggles from `meta.wiggles`, one byte to a sample."""
    first_s, last_s = _time_range_s(station)
    shown = (gather.times_s >= first_s) & (gather.times_s <= last_s)
    size = np.abs(gather.radial[:, shown]).max(axis=1, keepdims=True, initial=1e-30)
    azimuths = ("Back-azimuth (°)", gather.back_azimuth_deg, "{:.0f}")
    panels = {
        "radial": ("Radial RFs by back-azimuth", gather.radial, azimuths,
                   "Phases from a flat Moho line up with the predicted times in every direction."),
        "transverse": ("Transverse RFs by back-azimuth", gather.transverse, azimuths,
                       "On the radial's scale. Signal here means dip, anisotropy or noise."),
        "slowness": ("Radial RFs by slowness", gather.radial,
                     ("Slowness (s/km)", gather.slowness_s_km, "{:.3f}"),
                     "With rising slowness Ps comes later, and the multiples come earlier."),
    }  # fmt: skip
    figures = {}
    for name, (title, traces, (label, keys, pattern), caption) in panels.items():
        if not traces.any():
            continue
        groups = np.array_split(np.argsort(keys, kind="stable"), min(len(keys), _MOST_ROWS))
        scaled = traces[:, shown] / size
        rows = np.array([scaled[group].mean(axis=0) for group in groups])
        slowness_s_km = np.array([gather.slowness_s_km[group].mean() for group in groups])
        ticks = list(range(0, len(groups), -(-len(groups) // 12)))
        labels = [pattern.format(keys[groups[tick]].mean()).replace("nan", "?") for tick in ticks]
        gain = float(np.clip(len(rows) / 14, 1, 3.5))
        wiggles = {"start": float(gather.times_s[shown][0]), "step": gather.delta_s, "gain": gain}
        heights = np.r_[-0.5, np.arange(len(rows)), len(rows) - 0.5]
        spec = plot(
            _predicted(station, np.pad(slowness_s_km, 1, "edge"), heights),
            height=520,
            xaxis=axis(_TIME, range=[first_s, last_s]),
            yaxis=axis(label, tickvals=ticks, ticktext=labels, range=[-1, len(rows) + gain - 0.5]),
            meta={"wiggles": wiggles | {"rows": packed(127 * rows.clip(-1, 1), "i1")}},
        )
        grouped = " Neighbouring RFs are averaged." if len(keys) > _MOST_ROWS else ""
        figures[name] = Figure(title, caption + grouped, spec)
    return figures


def _sediment_figure(fit: np.ndarray) -> Figure:
    data = [line(fit[0], fit[1], INK, name="Observed"), line(fit[0], fit[2], RED, name="Modelled")]
    caption = "The stacked RF, and that of the best model of sediments over a crust."
    return Figure("Sediment fit", caption, plot(data, xaxis=axis(_TIME), yaxis=axis("Amplitude")))


def _harmonics_figure(station: Row, arrays: Arrays) -> Figure:
    terms = np.nan_to_num(arrays["harmonics"])
    names = ["constant", "cos φ", "sin φ", "cos 2φ", "sin 2φ"]
    scaled = terms / max(np.abs(terms[0]).max(), 1e-30)
    spec = plot(
        [line(arrays["times_s"], 1.5 * term - row, INK, 1.2) for row, term in enumerate(scaled)],
        xaxis=axis(_TIME, range=[-3, _time_range_s(station)[1] / 2]),
        yaxis=axis("", tickvals=[0, -1, -2, -3, -4], ticktext=names),
    )
    caption = "Terms in back-azimuth φ point to dipping layers, and terms in 2φ to anisotropy."
    return Figure("Harmonics", caption, spec)


def _events_figure(rfs: Sequence[Row]) -> Figure:
    data = [
        {
            "type": "scatterpolar",
            "mode": "markers",
            "name": name,
            "r": [round(rf["distance_deg"], 1) for rf in rfs if rf["accepted"] == accepted],
            "theta": [round(rf["back_azimuth_deg"]) for rf in rfs if rf["accepted"] == accepted],
            "marker": {"color": colour, "symbol": symbol, "size": 7},
        }
        for name, accepted, colour, symbol in (
            ("Rejected", 0, ORANGE, "x"),
            ("Accepted", 1, BLUE, "circle"),
        )
    ]
    farthest_deg = max(100, *(rf["distance_deg"] for rf in rfs))
    polar = {
        "angularaxis": {"direction": "clockwise", "rotation": 90, "dtick": 30},
        "radialaxis": {"range": [0, farthest_deg], "dtick": 30, "ticksuffix": "°"},
    }
    caption = "The events as seen from the station, with north up and rings of distance."
    return Figure("Events", caption, plot(data, polar=polar))


def _history_figure(history: np.ndarray) -> Figure:
    spec = plot(
        [line(history[:, 0], history[:, 1], BLUE, mode="lines+markers", hoverinfo="x+y")],
        xaxis=axis("RFs so far, in order of time"),
        yaxis=axis("H of the highest peak (km)"),
    )
    caption = "An estimate that has stopped moving is unlikely to change with more events."
    return Figure("How the estimate settled", caption, spec)
