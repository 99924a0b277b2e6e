"""What is expected of each station's crust: from its settings, a grid of thickness, and a pick."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rfdb.catalog.setting_files import file_arrays
from rfdb.joint.model import Prior
from rfdb.receiver.crust.answer.posterior import tolerance_km
from rfdb.receiver.crust.grid import CrustGrid
from rfdb.receiver.crust.ground import Site, ground_at
from rfdb.receiver.crust.prior import expected_h, nearest_h_km
from rfdb.stages.context import Context
from rfdb.stages.joint.stations import ChosenStation

# A pick is made at an assumed Vp, so H has more room about it than it has for the RFs alone.
_PICK_TOLERANCES, _PICK_VPVS_REACH = 1.5, 0.06


class Expected(NamedTuple):
    prior: Prior
    pick_note: str  # '' unless a pick narrows the prior's limits


def expected_crusts(context: Context, stations: Sequence[ChosenStation]) -> list[Expected]:
    mapped_km: list[float | None] = [None] * len(stations)
    if stations and (arrays := file_arrays(context.catalog, "grade.prior_file")):
        places = [(each.latitude, each.longitude) for each in stations]
        mapped_km = nearest_h_km(arrays["points"], places)
    return [
        _picked(prior, *station.pick) if station.pick else Expected(prior, "")
        for station, prior in zip(stations, map(_prior, stations, mapped_km), strict=True)
    ]


def _prior(station: ChosenStation, mapped_h_km: float | None) -> Prior:
    own = station.settings
    site = Site(station.latitude, station.longitude, station.elevation_m)
    limits = {key: own[f"hk.{key}"] for key in ("min_h_km", "max_h_km", "min_vpvs", "max_vpvs")}
    limits["min_h_km"] = limits["min_h_km"] or min(CrustGrid.min_h_km, limits["max_h_km"] / 2)
    expected = expected_h(site.elevation_m or None)
    if h_km := own["grade.prior_h_km"] or mapped_h_km:
        expected = h_km, own["grade.prior_err_km"] / h_km
    ground = ground_at(site, own["grade.ground"], own["sediment.ice_km"])
    return Prior(ground, CrustGrid(**limits), *expected)


def _picked(prior: Prior, h_km: float, vpvs: float | None) -> Expected:
    """As for the RFs alone, a pick outside the limits of H is not used."""
    grid, reach_km = prior.grid, _PICK_TOLERANCES * float(tolerance_km(h_km))
    if not grid.min_h_km <= h_km <= grid.max_h_km:
        return Expected(prior, "")
    low_km, high_km = max(h_km - reach_km, grid.min_h_km), min(h_km + reach_km, grid.max_h_km)
    grid = replace(grid, min_h_km=low_km, max_h_km=high_km)
    note = f"a pick holds H to {low_km:.0f}–{high_km:.0f} km"
    if vpvs:
        limits = grid.min_vpvs, grid.max_vpvs
        around = np.clip(vpvs, *limits) + _PICK_VPVS_REACH * np.array([-1, 1])
        low, high = around.clip(*limits).tolist()
        grid = replace(grid, min_vpvs=low, max_vpvs=high)
        note += f" and Vp/Vs to {low:.2f}–{high:.2f}"
    return Expected(replace(prior, grid=grid), note)
