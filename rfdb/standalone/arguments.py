"""Checking the RFs, slownesses and settings that a user passes."""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from obspy import Stream

from rfdb.earth.gather import Gather, assemble_gather
from rfdb.earth.geodesy import KM_PER_DEG
from rfdb.errors import UsageError
from rfdb.formats.rfs.streams import as_gather
from rfdb.settings.values import Settings

LARGEST_SLOWNESS_S_KM = {"P": 0.115, "PP": 0.115, "S": 0.2}
_NEED_A_STUDY = ("rf.source", "rf.clock_error_s", "grade.prior_file")
_log = logging.getLogger(__name__)


def checked_settings(given: Mapping[str, Any] | None) -> Settings:
    """Warns of those that would change the result in a study, but cannot here."""
    settings = Settings(given)
    names = (each.partition("=")[0] for each in settings.differences())
    if idle := [name for name in names if ":" in name or name in _NEED_A_STUDY]:
        _log.warning("These settings work only in a study, and are ignored: %s.", ", ".join(idle))
    return settings


def checked_gather(
    rfs: Stream | ArrayLike,
    times_s: ArrayLike | None,
    slowness_s_km: ArrayLike | None,
    gauss_a: float | None,
) -> Gather:
    if gauss_a is not None and not gauss_a > 0:
        raise UsageError(f"gauss_a cannot be {gauss_a}: give a number above 0.")
    if isinstance(rfs, Stream) != (times_s is None) or (times_s is None) != (slowness_s_km is None):
        raise UsageError("Give a stream alone, or an array with times_s and slowness_s_km.")
    if isinstance(rfs, Stream):
        gather = as_gather(rfs, gauss_a)
    elif gauss_a is None:
        raise UsageError("Pass gauss_a, the width of the Gaussian that the RFs were made with.")
    else:
        try:
            arrays = [np.asarray(each, dtype=float) for each in (rfs, times_s, slowness_s_km)]
        except (ValueError, TypeError):
            raise UsageError("Give arrays of numbers, with RFs that are all as long.") from None
        gather = _gather_of_arrays(gauss_a, *arrays)
    check_slowness(gather.slowness_s_km, "P")
    if not np.isfinite(gather.radial).all():
        raise UsageError("Some RFs hold NaN or infinity: leave them out.")
    return gather


def _gather_of_arrays(
    gauss_a: float, rfs: np.ndarray, times_s: np.ndarray, slowness_s_km: np.ndarray
) -> Gather:
    rfs, slowness_s_km = np.atleast_2d(rfs), slowness_s_km.ravel()
    if rfs.shape != (len(slowness_s_km), times_s.size) or not len(rfs) or times_s.size < 3:
        raise UsageError(
            f"The RFs have the shape {rfs.shape}: give a row for each slowness "
            f"({len(slowness_s_km)}) and a column for each time ({times_s.size})."
        )
    delta_s = (times_s[-1] - times_s[0]) / (len(times_s) - 1)
    if not (np.allclose(np.diff(times_s), delta_s, rtol=0.01) and times_s[0] <= 0 < times_s[-1]):
        raise UsageError("times_s must rise in even steps, from direct P at 0 s or before it.")
    ones = np.ones(len(rfs))
    return assemble_gather(
        radial=list(rfs),
        transverse=[np.empty(0)] * len(rfs),
        start_s=times_s[0] * ones,
        delta_s=delta_s * ones,
        slowness_s_km=slowness_s_km,
        back_azimuth_deg=np.nan * ones,
        gauss_a=gauss_a,
    )


def check_slowness(slowness_s_km: np.ndarray, phase: str) -> None:
    if not ((slowness_s_km > 0) & (slowness_s_km < LARGEST_SLOWNESS_S_KM[phase])).all():
        raise UsageError(
            f"A slowness is not that of a distant {phase} wave: give it in s/km, which is s/deg "
            f"over {KM_PER_DEG:.2f}. In a trace's stats it is in s/deg."
        )
