"""The stations to invert, each with what the user has said of it."""

from dataclasses import dataclass
from typing import Any

from rfdb.catalog.crust.results import picks
from rfdb.catalog.joint.fits import JudgedStation, judged_stations
from rfdb.stages.context import Context, Scope

_DEFAULT_STATIONS = "joint.default_stations"
_OF_CHAINS = (
    *("joint.chains", "joint.min_samples", "joint.max_steps", "joint.seed"),
    *("hk.min_h_km", "hk.max_h_km", "hk.min_vpvs", "hk.max_vpvs"),
    *("grade.prior_h_km", "grade.prior_err_km", "grade.ground", "sediment.ice_km"),
)


@dataclass(frozen=True)
class ChosenStation(JudgedStation):
    settings: dict[str, Any]  # those that its chains use
    reach_km: float  # of its neighbours
    pick: tuple[float, float | None] | None  # H and Vp/Vs


def set_default_stations(context: Context, names: list[str]) -> None:
    """Those to invert while `joint.stations` is empty. Unlike a setting, they outlast --reset."""
    context.catalog.remember(_DEFAULT_STATIONS, names)


def chosen_stations(context: Context) -> list[ChosenStation]:
    catalog, chosen = context.catalog, []
    scope = Scope(context.settings["joint.stations"] or catalog.recall(_DEFAULT_STATIONS, ()))
    picked = {key: (h_km, vpvs) for key, (h_km, vpvs, _) in picks(catalog).items()}
    for each in judged_stations(catalog):
        if scope.has_station(each.network, each.station):
            own = context.settings.for_station(each.name)
            chosen.append(
                ChosenStation(
                    **vars(each),
                    settings={name: own[name] for name in _OF_CHAINS},
                    reach_km=own["grade.neighbour_km"],
                    pick=picked.get((each.network, each.station)),
                )
            )
    return chosen
