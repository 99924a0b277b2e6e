"""What every reader of local velocities gives, and what a file's name says of them."""

import re
from pathlib import Path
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
_KINDS, _WAVES = {"phase", "group"}, {"rayleigh", "love"}
_OF_VELOCITIES = re.compile(r"phase|group|rayleigh|love|waves?|vel\w*|maps?|curves?|disp\w*")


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


def words_of(text: str) -> set[str]:
    return set(re.findall("[a-z]+", text.lower()))


def named_words(path: Path) -> set[str]:
    """Those of a file's name, and where that is silent, the wave or the kind of its folders.

    Only a folder that is named for velocities alone counts: `group_maps`, but not `our_group`.
    """
    words = words_of(path.name)
    for folder in path.absolute().parents:
        own = words_of(folder.name)
        if not all(map(_OF_VELOCITIES.fullmatch, own)):
            break
        for choices in (_KINDS, _WAVES):
            if not words & choices and len(own & choices) == 1:
                words |= own & choices
    return words
