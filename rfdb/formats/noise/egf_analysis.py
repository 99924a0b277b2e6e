"""The text files of EGFAnalysisTimeFreq: correlations, and the curves that are picked from them.

Both start with two lines of longitude, latitude and perhaps elevation, one for each station.
"""

import io
import re
from pathlib import Path

import numpy as np

from rfdb.formats.contents import Contents, Correlation, PathVelocity, UnusableError
from rfdb.formats.metadata import fields
from rfdb.formats.noise.conventions import (
    check_velocity,
    named_words,
    place_name,
    stated_error_km_s,
)
from rfdb.formats.noise.correlations import check_samples, horizontal_in
from rfdb.formats.reader import Source

_NUMBER = r"(?:[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?|NaN)"
_PLACE = rf"[ \t]*({_NUMBER})[ \t]+({_NUMBER})(?:[ \t]+{_NUMBER})?[ \t]*\r?\n"
_HEAD = re.compile(rf"{_PLACE}{_PLACE}[ \t]*({_NUMBER})(?:[ \t]+{_NUMBER}){{1,3}}[ \t]*(?:\r?\n|$)")
_NAME = re.compile(
    r"(?:[CG]Disp\.(?:T\.)?)?(?:(?:ZZ|GFcn|CF|EGF)[._])?"
    r"([^\W_]+(?:\.[^\W_]+)?)[-_]([^\W_]+(?:\.[^\W_]+)?)(?:_(\d+)d)?\.(?:dat|txt)",
    re.IGNORECASE,
)
_FEWEST_LAGS = 20
Place = tuple[str, float, float]


def has_head(source: Source) -> bool:
    return bool(_HEAD.match(source.text_head))


def scan(source: Source, contents: Contents) -> bool:
    """False for any other table of numbers."""
    head = _HEAD.match(source.text_head)
    is_curve = bool(re.search("[cg]disp", source.name, re.IGNORECASE))
    if not head or not (is_curve or float(head[5]) == 0):
        return False
    try:
        rows = np.loadtxt(io.StringIO(source.text.lstrip()), skiprows=2, ndmin=2)
    except ValueError:
        detail = "its rows are not all numbers, or not all of one length: write it again"
        raise UnusableError("damaged", detail) from None
    if not is_curve and not _are_lags(rows):
        return False
    first, second = (
        fields.checked_position(float(head[at + 1]), float(head[at]), "its first two lines")
        for at in (1, 3)
    )
    if first == second:
        raise UnusableError("bad_position", "both stations are at one place, so there is no path")
    named = _NAME.fullmatch(source.name)
    a = named[1] if named else place_name(*first), *first
    b = named[2] if named else place_name(*second), *second
    if is_curve:
        _add_curve(rows, a, b, source, contents)
        return True
    check_samples(samples := np.r_[rows[:0:-1, 2], rows[:, 1]].astype("<f4"))
    n_days, delta_s = float(named[3]) if named and named[3] else None, rows[-1, 0] / (len(rows) - 1)
    contents.correlations.append(Correlation(*a, *b, n_days, round(delta_s, 9), samples.tobytes()))
    return True


def _are_lags(rows: np.ndarray) -> bool:
    """Even steps from 0, and then the wave from A to B and that from B to A."""
    if rows.shape[1] != 3 or len(rows) < _FEWEST_LAGS:
        return False
    return bool(rows[1, 0] > 0 and np.allclose(np.diff(rows[:, 0]), rows[1, 0], rtol=0.05))


def _add_curve(rows: np.ndarray, a: Place, b: Place, source: Source, contents: Contents) -> None:
    """Period and velocity; then perhaps an error, and 0 for a point that was not picked."""
    if "gdisp" in source.name.lower():
        detail = "it holds group velocities, and maps need phase velocities: add the CDisp files"
        raise UnusableError("bad_table", detail)
    is_love = "love" in source.name.lower() or "love" in named_words(Path(source.location))
    if is_love or horizontal_in(source.location):
        detail = "its name or folder says that it is not of the vertical: only Rayleigh waves do"
        raise UnusableError("not_vertical", detail)
    for number, (period_s, phase_km_s, *more) in enumerate(rows.tolist(), 3):
        if not phase_km_s > 0 or more[1:] == [0]:
            continue
        try:
            check_velocity(phase_km_s, period_s)
        except UnusableError as error:
            contents.problems.append(("bad_table", f"line {number}: {error}"))
            continue
        error_km_s = stated_error_km_s(more[0]) if len(more) == 2 else None
        contents.velocities.append(PathVelocity(*a, *b, period_s, phase_km_s, error_km_s))
    if not contents.velocities and not contents.problems:
        raise UnusableError("empty", "no velocity was picked on this path")
