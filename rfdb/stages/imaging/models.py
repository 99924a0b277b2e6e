"""What a CCP volume is made from besides its RFs: the velocity model, and the user's files."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rfdb.catalog.imaging.columns import noise_columns, station_columns
from rfdb.catalog.joint import fits as joint_fits
from rfdb.catalog.setting_files import file_arrays
from rfdb.catalog.state import fingerprint
from rfdb.earth.geodesy import distance_km
from rfdb.earth.models import STANDARD_MODELS, standard_profile
from rfdb.earth.volume_models import ColumnModel, EarthModel, GridModel, layered_profile
from rfdb.errors import RfdbError
from rfdb.receiver.imaging.crusts import MigrationCrust
from rfdb.rows import Row
from rfdb.stages.context import Context
from rfdb.stages.setting_files import refresh_file

OVERLAYS = ("section.gravity", "section.earthquakes", "section.topography")
_NEAREST_COLUMNS = 6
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
        return _from_velocity(context, stations, crusts), "the model from the velocity analysis"
    if name == "joint":
        return _from_joint(context, stations), "the models from the joint inversion"
    if name == "noise":
        words = "Vs from ambient noise, with the Vp/Vs of the stations' crusts"
        return _from_noise(context, stations, crusts), words
    return _from_file(context, stations), f"the model in {Path(context.settings['ccp.model']).name}"


def _own_crust(crust: MigrationCrust) -> StationModel:
    return StationModel(
        fingerprint(crust.layers),
        lambda: ColumnModel([layered_profile(crust.layers)]),
        _MEASURED_ERROR if crust.is_measured else _ASSUMED_ERROR,
    )


def _nearby(station: Row, places: np.ndarray, layers: Sequence[list[tuple]]) -> StationModel:
    """The columns nearest to a station, so that a change far away leaves its sums alone."""
    away_km = distance_km(station["latitude"], station["longitude"], *places.T)
    nearest = np.argsort(away_km, kind="stable")[:_NEAREST_COLUMNS]
    chosen, where = [layers[index] for index in nearest], places[nearest].T.tolist()
    return StationModel(
        fingerprint(chosen, where),
        lambda: ColumnModel([layered_profile(each) for each in chosen], *where),
    )


def _from_velocity(
    context: Context, stations: Sequence[Row], crusts: Sequence[MigrationCrust]
) -> list[StationModel]:
    places, layers = station_columns(context.catalog, "velocity_models")
    if not layers:
        raise RfdbError(
            "ccp.model is velocity, but no station has a velocity model: see what `rfdb velocity` "
            "says, or --set ccp.model=stations."
        )
    from_crust = context.settings["velocity.start"] == "hk"
    return [
        _nearby(station, places, layers)._replace(
            depth_error=_MEASURED_ERROR if from_crust and crust.is_measured else _ASSUMED_ERROR
        )
        for station, crust in zip(stations, crusts, strict=True)
    ]


def _from_joint(context: Context, stations: Sequence[Row]) -> list[StationModel]:
    places, layers = station_columns(context.catalog, "joint_models")
    if not layers:
        raise RfdbError(
            "ccp.model is joint, but no station has a joint model: see what `rfdb joint` says, or "
            "--set ccp.model=stations."
        )
    inverted = joint_fits.fit_inputs(context.catalog)
    return [
        _nearby(station, places, layers)._replace(
            depth_error=_MEASURED_ERROR if station["station_id"] in inverted else _ASSUMED_ERROR
        )
        for station in stations
    ]


def _from_noise(
    context: Context, stations: Sequence[Row], crusts: Sequence[MigrationCrust]
) -> list[StationModel]:
    """Rayleigh waves say little of Vp, and Ps times depend on Vp/Vs: it is taken from the RFs."""
    from rfdb.noise.layers import N_MANTLE  # Late, as it brings numba.

    places, layers = noise_columns(context.catalog)
    if not layers:
        raise RfdbError(
            "ccp.model is noise, but there is no 3-D Vs model: see what `rfdb noise run` says, or "
            "--set ccp.model=stations."
        )
    assumed, models = context.settings["vs.vpvs"], []
    for station, crust in zip(stations, crusts, strict=True):
        surface_km, (*_, vp, vs) = crust.layers[0][0], crust.layers[-2]
        scale = np.where(
            np.arange(len(layers[0])) < len(layers[0]) - N_MANTLE, vp / vs / assumed, 1.0
        )
        columns = np.array(layers)
        columns[..., :2] += surface_km
        columns[..., 2] *= scale
        models.append(_nearby(station, places, columns.round(2).tolist()))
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
