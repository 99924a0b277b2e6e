"""The array's mean trace through the mantle transition zone."""

from collections.abc import Sequence

import numpy as np

from rfdb.earth.volume import Volume
from rfdb.receiver.imaging.transition_zone import JUDGED_KM, ZonePick, mean_profile
from rfdb.report import plots
from rfdb.report.imaging.sections import MIN_HITS_DRAWN
from rfdb.report.plots import GREY, INK, RED, Figure, axis, plot


def mean_figure(volume: Volume, zone: Sequence[ZonePick], datum: str) -> list[Figure]:
    """Drawn even if nothing was picked, to show why; none if no RF reaches that deep."""
    profile, depth_km = mean_profile(volume), volume.grid.depth_km
    shown = (depth_km >= JUDGED_KM[0]) & (profile.hits >= MIN_HITS_DRAWN)
    if not shown.any():
        return []
    depth_km, amplitude, reach = depth_km[shown], profile.amplitude[shown], 2 * profile.error[shown]
    band = np.r_[amplitude - reach, (amplitude + reach)[::-1]], np.r_[depth_km, depth_km[::-1]]
    fill = {"fill": "toself", "fillcolor": "rgba(136,136,153,.3)", "name": "Two standard errors"}
    data = [
        plots.line(*band, GREY, 0, **fill),
        plots.line([0, 0], depth_km[[0, -1]], GREY, 0.7),
        plots.line(amplitude, depth_km, INK, name="Mean of all RFs"),
    ]
    words = "The 410 and the 660 should be the two positive peaks. They are not both clear here."
    if mean := next((pick for pick in zone if pick.is_array_mean), None):
        picked_km = [mean.d410_km, mean.d660_km]
        labels = {"mode": "markers+text", "text": [f"{each:.0f} km " for each in picked_km]}
        labels["textposition"] = "top center"
        heights = np.interp(picked_km, depth_km, amplitude)
        data.append(plots.markers(heights, picked_km, {"color": RED, "size": 8}, **labels))
        words = (
            f"Under the whole array the transition zone is {mean.thickness_km:.0f} ± "
            f"{mean.thickness_err_km:.0f} km thick; ak135 has 250 km. Fast mantle above it that "
            "the model lacks makes both peaks shallow, but hardly alters the thickness."
        )
    depths = axis(f"Depth below {datum} (km)", range=[float(depth_km[-1]), JUDGED_KM[0]])
    spec = plot(data, height=560, xaxis=axis("Amplitude"), yaxis=depths)
    return [Figure("The 410 and the 660", words, spec)]
