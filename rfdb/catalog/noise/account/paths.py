"""The measurements that were rejected, and what they show of the stations' clocks."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from statistics import fmean, linear_regression, median, stdev

from rfdb.catalog.connection import Catalog
from rfdb.catalog.noise import dispersion, findings
from rfdb.catalog.noise.dispersion import NoisePath
from rfdb.wording import counted, listed

_FLAGS = {
    "snr": "too low an SNR",
    "wavelengths": "too short a path",
    "branch": "an unsure count of cycles",
    "lags": "disagreement between the two lags",
    "clock": "a wrong clock",
    "error": "too large an error",
    "unstable": "a phase that depends on the filter",
    "repeats": "repeats that disagree",
    "outlier": "disagreement with the map",
}
_WORST_OFFSET_CYCLES = 0.15
# A period tells the offset if it has this many distances, and fixes it to this share of a cycle.
_FEWEST_DISTANCES, _OFFSET_ERROR_CYCLES = 8, 0.05
_FEWEST_PERIODS = 3


def of_dispersion(catalog: Catalog, paths: list[NoisePath], hints: bool) -> Iterator[str]:
    counts = dispersion.flag_counts(catalog)
    failed: Counter[str] = Counter()
    for flags, count in counts.items():
        failed.update(dict.fromkeys(filter(None, flags.split(",")), count))
    causes = ", ".join(f"{count:,} for {_FLAGS[flag]}" for flag, count in failed.most_common())
    yield (
        f"Dispersion: {counts.get('', 0):,} of {counted(sum(counts.values()), 'measurements')} "
        f"accepted, on {counted(len(paths), 'paths')}"
        + (f"; rejected {causes}." if causes else ".")
    )
    if abs(cycles := _offset_cycles(catalog)) > _WORST_OFFSET_CYCLES:
        yield (
            f"Travel times do not go to zero with distance, but to {cycles:+.2f} of a period, so "
            "the velocities are biased. If the files are Green's functions (+0.25), --set "
            "dispersion.green_functions=true; if they are not (−0.25), set it false."
        )
    if blank := dispersion.count_unmeasured(catalog):
        remedy = (
            " (for long paths, raise noise.max_lag_s; for short ones, shorten noise.min_period_s; "
            "on soft ground, lower dispersion.min_group_km_s)"
        )
        yield f"No arrival was found on {counted(blank, 'paths')}{remedy * hints}."


def of_clocks(catalog: Catalog) -> Iterator[str]:
    found = findings.of_clocks(catalog)
    for name, late_s in found.late_s.items():
        yield (
            f"The records of {name} are about {abs(late_s):.2g} s "
            f"{'late' if late_s > 0 else 'early'} against the other stations': check its clock and "
            "its response. The measurements that this would bias are rejected."
        )
    if names := dispersion.stations_flagged(catalog, "lags"):
        yield (
            f"The two lags disagree on most paths of {', '.join(names[:5])}: check "
            "the clock and the response. Scattering also does this."
        )
    has_accepted = dispersion.flag_counts(catalog).get("")
    if has_accepted and (unsure := dispersion.stations_flagged(catalog, "branch")):
        yield (
            f"Cycles could not be counted on most paths of {', '.join(unsure[:5])}: if those are "
            "not the longest or slowest, check for a reversed sensor or a wrong clock."
        )
    if found.unchecked:
        yield (
            f"The noise is one-sided at {listed(found.unchecked)}, and their clocks and responses "
            "are unchecked: an error that biases their velocities by 1 % would not show."
        )
    if found.n_folded:
        yield (
            f"The two lags are the same in {counted(found.n_folded, 'correlations')}, as when they "
            "are folded, so they cannot be compared to check the clocks."
        )


def _offset_cycles(catalog: Catalog) -> float:
    """Where travel time meets zero distance, in periods: the median of those that can tell."""
    offsets = []
    for period_s, group in groupby(dispersion.travel_times(catalog), lambda row: row[0]):
        _, distance_km, time_s = zip(*group, strict=True)
        if len(set(distance_km)) >= _FEWEST_DISTANCES:
            slope, intercept_s = linear_regression(distance_km, time_s)
            scatter_s = stdev(t - slope * r for r, t in zip(distance_km, time_s, strict=True))
            error_s = scatter_s / len(time_s) ** 0.5 * fmean(distance_km) / stdev(distance_km)
            if error_s < _OFFSET_ERROR_CYCLES * period_s:
                offsets.append(intercept_s / period_s)
    return median(offsets) if len(offsets) >= _FEWEST_PERIODS else 0.0
