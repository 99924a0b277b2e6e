"""What a CCP volume is made from besides its RFs: the velocity model, and the user's files."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rfdb.catalog.imaging.columns import (
    Columns,
    noise_columns,
    sound_joint_columns,
    station_columns,
)
from rfdb.catalog.noise.phase_maps import grids_deg
from rfdb.catalog.setting_files import file_arrays
from rfdb.catalog.state import fingerprint
from rfdb.earth.geodesy import KM_PER_DEG, distance_km
from rfdb.earth.models import STANDARD_MODELS, standard_profile
from rfdb.earth.volume_models import ColumnModel, EarthModel, GridModel, layered_profile
from rfdb.errors import RfdbError
from rfdb.receiver.imaging.crusts import MigrationCrust
from rfdb.rows import Row
from rfdb.stages.context import Context
from rfdb.stages.setting_files import refresh_file

OVERLAYS = ("section.gravity", "section.earthquakes", "section.topography")
_NEAREST_COLUMNS = 6
_REACH_KM = 50.0  # Further off, a model says less of a station's crust than its own RFs do.
_SAME_PLACE_KM = 0.01
# The share of a depth by which velocities may misplace it: 3 % from Vp alone, more from Vp/Vs.
_MEASURED_ERROR, _ASSUMED_ERROR = 0.03, 0.09


class StationModel(NamedTuple):
    inputs: str
    build: Callable[[], EarthModel]
    depth_error: float = _ASSUMED_ERROR


def station_models(
    context: Context, stations: Sequence[Row], crusts: Sequence[MigrationCrust]
) -> tuple[list[StationModel], str]:
    """The model for each station's rays, and all of them in words."""
    name = context.settings["ccp.model"].lower()
    if name == "stations":
        measured = sum(crust.is_measured for crust in crusts)
        words = (
            f"the stations' crusts over ak135 ({measured} of {len(crusts)} measured, with grade A "
            "or B; elsewhere Vp/Vs is the likeliest in view of the neighbours)"
        )
        return [_own_crust(crust) for crust in crusts], words
    if name in STANDARD_MODELS:
        model = StationModel(name, lambda: ColumnModel([standard_profile(name)]))
        return [model] * len(stations), name
    if name == "velocity":
        words = "the model from the velocity analysis"
        return _or_own_crusts(_from_velocity(context, stations, crusts), crusts, words)
    if name == "joint":
        words = "those models from the joint inversion that converged and fit their curves"
        return _or_own_crusts(_from_joint(context, stations), crusts, words)
    if name == "noise":
        words = "Vs from ambient noise, with the Vp/Vs of the stations' crusts"
        return _or_own_crusts(_from_noise(context, stations, crusts), crusts, words)
    return _from_file(context, stations), f"the model in {Path(context.settings['ccp.model']).name}"


def _own_crust(crust: MigrationCrust) -> StationModel:
    return StationModel(
        fingerprint(crust.layers),
        lambda: ColumnModel([layered_profile(crust.layers)]),
        _MEASURED_ERROR if crust.is_measured else _ASSUMED_ERROR,
    )


def _or_own_crusts(
    models: Sequence[StationModel | None], crusts: Sequence[MigrationCrust], words: str
) -> tuple[list[StationModel], str]:
    if n_far := sum(model is None for model in models):
        words += (
            f" (at {n_far} of {len(models)} stations no such model is near, and the station's own "
            "crust stands in)"
        )
    return [model or _own_crust(crust) for model, crust in zip(models, crusts, strict=True)], words


def _nearby(
    station: Row, columns: Columns, own_error: float = _ASSUMED_ERROR, reach_km: float = _REACH_KM
) -> StationModel | None:
    """The columns nearest to a station, so that a change far away leaves its sums alone.

    None if none is within reach. `own_error` holds if one of them stands at the station.
    """
    places, layers = columns
    away_km = distance_km(station["latitude"], station["longitude"], *places.T)
    if away_km.min() > reach_km:
        return None
    nearest = np.argsort(away_km, kind="stable")[:_NEAREST_COLUMNS]
    chosen, where = [layers[index] for index in nearest], places[nearest].T.tolist()
    return StationModel(
        fingerprint(chosen, where),
        lambda: ColumnModel([layered_profile(each) for each in chosen], *where),
        own_error if away_km.min() < _SAME_PLACE_KM else _ASSUMED_ERROR,
    )


def _from_velocity(
    context: Context, stations: Sequence[Row], crusts: Sequence[MigrationCrust]
) -> list[StationModel | None]:
    columns = station_columns(context.catalog, "velocity_models")
    if not columns.layers:
        raise RfdbError(
            "ccp.model is velocity, but no station has a velocity model: see what `rfdb velocity` "
            "says, or --set ccp.model=stations."
        )
    from_crust = context.settings["velocity.start"] == "hk"
    return [
        _nearby(
            station,
            columns,
            _MEASURED_ERROR if from_crust and crust.is_measured else _ASSUMED_ERROR,
        )
        for station, crust in zip(stations, crusts, strict=True)
    ]


def _from_joint(context: Context, stations: Sequence[Row]) -> list[StationModel | None]:
    columns = sound_joint_columns(context.catalog)
    if not columns.layers:
        raise RfdbError(
            "ccp.model is joint, but no station has a joint model that converged and fits its "
            "curve: see what `rfdb joint` says, or --set ccp.model=stations."
        )
    return [_nearby(station, columns, _MEASURED_ERROR) for station in stations]


def _from_noise(
    context: Context, stations: Sequence[Row], crusts: Sequence[MigrationCrust]
) -> list[StationModel | None]:
    """Rayleigh waves say little of Vp, and Ps times depend on Vp/Vs: it is taken from the RFs."""
    from rfdb.noise.layers import N_MANTLE  # Late, as it brings numba.

    places, layers = noise_columns(context.catalog)
    if not layers:
        raise RfdbError(
            "ccp.model is noise, but there is no 3-D Vs model: see what `rfdb noise run` says, or "
            "--set ccp.model=stations."
        )
    spacing_km = KM_PER_DEG * max(grids_deg(context.catalog).values(), default=0.0)
    assumed, models = context.settings["vs.vpvs"], []
    for station, crust in zip(stations, crusts, strict=True):
        surface_km, (*_, vp, vs) = crust.layers[0][0], crust.layers[-2]
        scale = np.where(
            np.arange(len(layers[0])) < len(layers[0]) - N_MANTLE, vp / vs / assumed, 1.0
        )
        columns = np.array(layers)
        columns[..., :2] += surface_km
        columns[..., 2] *= scale
        own = Columns(places, columns.round(2).tolist())
        models.append(_nearby(station, own, reach_km=max(_REACH_KM, spacing_km)))
    return models


def _from_file(context: Context, stations: Sequence[Row]) -> list[StationModel]:
    inputs = refresh_file(context, "ccp.model")

    @cache
    def build() -> GridModel:
        model = GridModel(**file_arrays(context.catalog, "ccp.model") or {})
        _check_cover(Path(context.settings["ccp.model"]).name, model, stations)
        return model

    return [StationModel(inputs, build)] * len(stations)


def _check_cover(name: str, model: GridModel, stations: Sequence[Row]) -> None:
    outside = [each for each in stations if not model.covers(each["latitude"], each["longitude"])]
    if outside:
        first = outside[0]
        raise RfdbError(
            f"{name} does not cover {len(outside)} of the {len(stations)} stations, such as "
            f"{first['name']} at {first['latitude']:.2f}°, {first['longitude']:.2f}°: give "
            "ccp.model a wider model."
        )
