"""Choosing the grid of a CCP volume, in coarse steps that a new station seldom changes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rfdb.earth.geodesy import centre, distance_km, project_km
from rfdb.earth.volume import Grid
from rfdb.errors import RfdbError, UsageError

_BYTES_PER_BIN = 48  # the sums, the averages and their temporaries
_OFFSET_PER_DEPTH = {"P": 0.45, "S": 2.5}
_CONVERTED_KM_S = {"P": 4.0, "S": 7.5}
DEEP_KM = 300.0


def choose_grid(
    latitude: np.ndarray,
    longitude: np.ndarray,
    options: Mapping[str, Any],
    wave: str = "P",
    gauss_a: float = 2.5,
) -> Grid:
    """The grid for stations at these places, under the `ccp` settings; refused if too large."""
    middle = centre(latitude, longitude)
    aperture_km = 2 * distance_km(*middle, latitude, longitude).max()
    depth_km = options["max_depth_km"] or (250.0 if aperture_km > 500 else 150.0)
    is_deep = depth_km > DEEP_KM
    spacing_km = options["spacing_km"] or _spacing_km(latitude, longitude)
    if not options["spacing_km"]:
        # Rays of S, and deep ones, lie far apart.
        spacing_km = max(spacing_km, 25.0 if is_deep else 10.0 if wave == "S" else 0.0)
        if is_deep and wave == "S":
            spacing_km = 50.0
        spacing_km = min(spacing_km, (options["bin_width_km"] or np.inf) / 2)
    overlap = 4 if is_deep or wave == "S" else 2
    # The period at which the Gaussian has fallen to 1/e.
    period_s = np.pi / min(gauss_a, options["gauss_a"] or np.inf)
    grid = Grid(
        origin=(5.0 * round(middle[0] / 5), 5.0 * round(middle[1] / 5) % 360),
        spacing_km=spacing_km,
        bin_width_km=options["bin_width_km"] or max(overlap * spacing_km, 15.0),
        depth_step_km=options["depth_step_km"] or (2.0 if is_deep else 0.5),
        max_depth_km=depth_km,
        wavelength_km=_CONVERTED_KM_S[wave] * period_s if options["bins"] == "fresnel" else 0.0,
        bin_height_km=options["bin_height_km"],
        region=options["region"] and (*options["region"][2:], *options["region"][:2]),
    )
    _check(grid, latitude, longitude, wave, options["max_memory_gb"])
    return grid


def _spacing_km(latitude: np.ndarray, longitude: np.ndarray) -> float:
    if len(latitude) < 2:
        return 10.0
    nearest_km = [
        np.partition(distance_km(*place, latitude, longitude), 1)[1]
        for place in zip(latitude, longitude, strict=True)
    ]
    # The limits avoid round numbers, on which regular networks would sit.
    return (5.0, 10.0, 25.0)[np.searchsorted([17.5, 54.0], np.median(nearest_km))]


def _check(
    grid: Grid, latitude: np.ndarray, longitude: np.ndarray, wave: str, limit_gb: float
) -> None:
    if grid.region is not None and not -90 <= grid.region[0] < grid.region[1] <= 90:
        raise UsageError("ccp.region must be west,east,south,north, with south less than north.")
    if grid.bin_width_km < grid.spacing_km:
        raise UsageError(
            f"Bins {grid.bin_width_km:g} km wide and {grid.spacing_km:g} km apart would miss most "
            "rays: raise ccp.bin_width_km or lower ccp.spacing_km."
        )
    east_km, north_km = project_km(latitude, longitude, grid.origin)

    def need_gb(grid: Grid) -> float:
        side_km = 2 * (_OFFSET_PER_DEPTH[wave] * grid.max_depth_km + grid.radius_km[-1])
        box_km2 = (np.ptp(east_km) + side_km) * (np.ptp(north_km) + side_km)
        columns = min(box_km2, len(east_km) * side_km**2) / grid.spacing_km**2
        return columns * len(grid.depth_km) * _BYTES_PER_BIN / 1e9

    if need_gb(grid) <= limit_gb:
        return
    fitting_km = np.ceil(10 * grid.spacing_km * np.sqrt(need_gb(grid) / limit_gb)) / 10
    while fitting_km < 500:
        width_km = max(grid.bin_width_km, 4 * fitting_km)
        if need_gb(replace(grid, spacing_km=fitting_km, bin_width_km=width_km)) <= limit_gb:
            break
        fitting_km = np.ceil(11 * fitting_km) / 10
    raise RfdbError(
        f"The {wave} volume would need {need_gb(grid):,.1f} GB with bins {grid.spacing_km:g} km "
        f"apart, above ccp.max_memory_gb ({limit_gb:g}): --set ccp.spacing_km={fitting_km:g} "
        "would fit."
    )
