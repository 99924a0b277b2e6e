"""What the readers of surface-wave velocities and correlations agree on."""

import math
import re
from pathlib import Path

from rfdb.formats.contents import UnusableError

POSSIBLE_KM_S = (0.03, 7.0)
_KINDS, _WAVES = {"phase", "group"}, {"rayleigh", "love"}
_OF_VELOCITIES = re.compile(r"phase|group|rayleigh|love|waves?|vel\w*|maps?|curves?|disp\w*")
_PERIOD_IN_NAME = re.compile(r"(?<![\d.])(?<!\d[_,p])(\d+(?:[.p]\d+)?) ?s(?:ec)?(?![a-z])")


def place_name(latitude: float, longitude: float) -> str:
    """What a station is called where a file gives only its place."""
    return f"{latitude:.4f},{longitude:.4f}"


def named_period_s(name: str) -> float | None:
    """The period in a file's name such as map_20s.csv or 7p5sec.txt, if it has just one."""
    found = _PERIOD_IN_NAME.findall(name.lower())
    return float(found[0].replace("p", ".")) if len(found) == 1 else None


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


def check_velocity(phase_km_s: float, period_s: float | None, has_length: bool = True) -> None:
    if phase_km_s < POSSIBLE_KM_S[0]:
        detail = f"{phase_km_s:g} km/s is no phase velocity: leave a missing one blank"
    elif not phase_km_s <= POSSIBLE_KM_S[1]:
        detail = f"{phase_km_s:g} km/s is no phase velocity: if in m/s, head it 'velocity (m/s)'"
    elif period_s is None or not 0 < period_s < math.inf:
        detail = "the period must be above 0: fill it in"
    elif not has_length:
        detail = "both ends are at one place: correct them"
    else:
        return
    raise UnusableError("bad_table", detail)


def stated_error_km_s(error_km_s: float | None) -> float | None:
    """None for the placeholders of an unknown error, such as 0, -1 and 999."""
    return error_km_s if error_km_s and 0 < error_km_s < POSSIBLE_KM_S[1] else None
