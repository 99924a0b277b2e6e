"""What every reader of local velocities gives."""

from typing import NamedTuple

import numpy as np

from rfdb.errors import RfdbError
from rfdb.formats.tables.spellings import LATITUDE, LONGITUDE

# fmt: off
NAMES = {
    "latitude": LATITUDE,
    "longitude": LONGITUDE,
    "period": ("per", "t"),
    "frequency": ("freq", "f"),
    "phase": ("phase velocity", "phase vel", "phvel", "vph", "c"),
    "group": ("group velocity", "group vel", "grvel", "vg", "u"),
    "velocity": ("vel", "v"),
    "phase_err": ("phase error", "phase velocity error", "phase std", "c err"),
    "group_err": ("group error", "group velocity error", "group std", "u err"),
    "error": ("err", "std", "sigma", "uncertainty", "velocity err", "velocity error"),
}
# fmt: on
LARGEST_ERROR_KM_S = 10.0


class NoCurveError(RfdbError):
    """The file is of another kind."""


class LocalVelocities(NamedTuple):
    """A value to a row. A row has a station, or a place on a map, or neither."""

    station: np.ndarray  # NET.STA or STA; '' for none
    latitude: np.ndarray  # NaN for none
    longitude: np.ndarray
    period_s: np.ndarray
    velocity_km_s: np.ndarray
    error_km_s: np.ndarray  # NaN for none
    is_group: np.ndarray
