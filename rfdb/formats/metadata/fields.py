"""Codes, positions, depths and gains from any format, brought to one form or refused."""

import math
import re

from rfdb.formats.contents import UnusableError

DEEPEST_KM = 800.0
HIGHEST_KM = 9.0
PLACEHOLDERS = (-999, -9999, -12345)  # of a depth or an elevation that is not known
EARLIEST_TIME, LATEST_TIME = -2.3e9, 7.3e9  # about 1897 and 2201


def clean_code(text: str) -> str:
    """A network, station or channel code without padding or control characters."""
    return re.sub(r"[\x00-\x1f\x7f]", "", text.partition("\0")[0]).strip()


def location_code(text: str) -> str:
    code = clean_code(text)
    return "" if code == "--" else code


def checked_position(
    latitude: float | None, longitude: float | None, fields: str
) -> tuple[float, float]:
    """The place with its longitude in ±180°. `fields` names the two values in the message."""
    if latitude is None or longitude is None:
        raise UnusableError("bad_position", f"{fields} must both be given")
    if not (abs(latitude) <= 90 and abs(longitude) <= 360):
        raise UnusableError(
            "bad_position",
            f"{fields} are {latitude:g} and {longitude:g}, which is no place on Earth: "
            "check that they are in degrees and not swapped",
        )
    if abs(longitude) > 180:
        longitude = round(longitude - math.copysign(360, longitude), 7)
    return latitude, longitude


def optional_position(
    latitude: float | None, longitude: float | None
) -> tuple[float, float] | tuple[None, None]:
    """The same for a place that may be missing, impossible, or the placeholder 0, 0."""
    try:
        return checked_position(latitude, longitude, "") if latitude or longitude else (None, None)
    except UnusableError:
        return None, None


def event_depth_km(depth: float | None, in_metres: bool = False) -> float | None:
    """A depth in km. One too great for km is in metres; one above sea level counts as 0.

    None where no reading of it is certain.
    """
    if depth is None:
        return None
    depth_km = depth / 1000 if in_metres or abs(depth) > DEEPEST_KM else depth
    return max(round(depth_km, 6), 0.0) if -HIGHEST_KM <= depth_km <= DEEPEST_KM else None


def event_magnitude(magnitude: float | None) -> float | None:
    """None for the placeholders of a missing one, such as 0, -9 and 99."""
    return magnitude if magnitude and -3 < magnitude < 10 else None


def station_elevation_m(elevation_m: float | None) -> float | None:
    """None for placeholders such as -9999 and 99999."""
    if elevation_m is None or elevation_m in PLACEHOLDERS:
        return None
    return elevation_m if -11000 < elevation_m < 8900 else None


def may_be_km(elevation: float) -> bool:
    """Whether an elevation without a unit looks more like km than metres."""
    return abs(elevation) < HIGHEST_KM and elevation != round(elevation)


def channel_gain(gain: float | None) -> float | None:
    """None for the placeholders 0 and 1. A negative gain is a reversed channel."""
    return None if gain in (None, 0, 1) else gain


def optional_number(text: str | None) -> float | None:
    """The finite number in a field, or None."""
    try:
        number = float(text or "")
    except ValueError:
        return None
    return number if math.isfinite(number) else None
