"""Noise correlations in SAC, where the first station stands in the event's fields."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rfdb.formats.contents import Correlation, UnusableError
from rfdb.formats.metadata import fields
from rfdb.formats.noise.conventions import place_name
from rfdb.formats.rfs import dialects
from rfdb.formats.waveforms.sac import Header

if TYPE_CHECKING:
    import obspy

# NET.STA_NET.STA, or NET_STA_NET_STA after the Colorado group's COR_.
PAIR_NAME = re.compile(r"(?:^|_)(\w{1,2})[._]([^\W_]{1,8})[_-](\w{1,2})[._]([^\W_]{1,8})")


def is_correlation(header: Header, count: int) -> bool:
    """Two places and no earthquake, on lags either side of 0 or on a placeholder date."""
    if header.get("kuser0") == "xcorr":
        return True
    if dialects.labelled_dialect(header) or "mag" in header or header.get("evdp"):
        return False
    if not all(name in header for name in ("evla", "evlo", "stla", "stlo", "b")):
        return False
    length_s = header["delta"] * (count - 1)
    two_sided = abs(header["b"] + length_s / 2) <= header["delta"]
    undated = header.get("nzjday", 1) == 1 and header.get("nzyear", 1970) in (1900, 1970, 2000)
    if dialects.possible_dialects(header) and length_s < 300:
        return False
    return (two_sided and (undated or "o" not in header or "kevnm" in header)) or (
        undated and header["b"] <= 0 and "kevnm" in header and not header.get("nzhour")
    )


def read_correlation(header: Header, samples: np.ndarray, name: str) -> Correlation:
    """With lag 0 in the middle. One with few or no negative lags is mirrored."""
    component = header.get("kcmpnm", "Z").upper()
    if component[-1] in "NERT12" or component in ("NZ", "EZ", "RZ", "TZ"):
        detail = f"it is a correlation of the component {component}: only verticals are used"
        raise UnusableError("not_vertical", detail)
    check_samples(samples)
    first = fields.checked_position(header.get("evla"), header.get("evlo"), "evla and evlo")
    second = fields.checked_position(header.get("stla"), header.get("stlo"), "stla and stlo")
    if first == second:
        raise UnusableError("bad_position", "both stations are at one place, so there is no path")
    name_a, name_b = _station_names(header, name, first, second)
    centred = _centred(samples, -header.get("b", 0) / header["delta"])
    n_days = header["user0"] if header.get("user0", 0) > 0 else None
    content = centred.astype("<f4").tobytes()
    return Correlation(name_a, *first, name_b, *second, n_days, header["delta"], content)


def check_samples(samples: np.ndarray) -> None:
    if not np.isfinite(samples).all() or not samples.any():
        raise UnusableError("damaged", "the correlation is empty or holds NaN: make it again")


def horizontal_in(location: str) -> str | None:
    """The component, such as TT, that a file's name or its folder's gives, unless it is ZZ."""
    folder, _, name = location.replace("\\", "/").rpartition("/")
    words = [folder.rpartition("/")[2], *re.split(r"[\W_]+", PAIR_NAME.sub(" ", name, 1))]
    return next((word for word in words if re.fullmatch(r"(?!ZZ)([ZRT]{2}|[ZNE]{2})", word)), None)


def _station_names(
    header: Header, name: str, first: tuple[float, float], second: tuple[float, float]
) -> tuple[str, str]:
    code_a, code_b = header.get("kevnm", ""), header.get("kstnm", "")
    named = PAIR_NAME.search(name)
    if named and code_a.rpartition(".")[2] in ("", named[2]) and code_b in ("", named[4]):
        return f"{named[1]}.{named[2]}", f"{named[3]}.{named[4]}"
    network, other = header.get("knetwk", ""), header.get("kuser1", "")
    # Where the first name holds its network, or is marked as having none, knetwk is the second's.
    if "." in code_a or header.get("kuser0") == "xcorr":
        networks = "", network
    else:
        networks = network, other if 0 < len(other) <= 2 else network
    name_a, name_b = (
        ".".join(filter(None, (net, code))) if code else place_name(*place)
        for net, code, place in zip(networks, (code_a, code_b), (first, second), strict=True)
    )
    return name_a, name_b


def _centred(samples: np.ndarray, zero: float) -> np.ndarray:
    """`zero` is where lag 0 falls, in samples."""
    middle = round(zero)
    if abs(zero - middle) > 0.01:  # Between two samples, which would bias the phase.
        turn = np.exp(2j * np.pi * np.fft.rfftfreq(2 * len(samples)) * (zero - middle))
        samples = np.fft.irfft(np.fft.rfft(samples, 2 * len(samples)) * turn)[: len(samples)]
    half = min(middle, after := len(samples) - 1 - middle)
    if 0 <= middle < after / 2:
        return np.r_[samples[:middle:-1], samples[middle:]]
    if half < 1:
        raise UnusableError("damaged", "lag 0 is outside the correlation: correct the header b")
    return samples[middle - half : middle + half + 1]


def as_trace(correlation: Correlation, distance_km: float) -> "obspy.Trace":
    import obspy

    stats = correlation._asdict()
    samples, delta_s = np.frombuffer(stats.pop("samples"), "<f4").copy(), stats.pop("delta_s")
    stats |= {"delta": delta_s, "starttime": -delta_s * (len(samples) // 2), "channel": "ZZ"}
    stats |= {"station": f"{correlation.station_a}_{correlation.station_b}"}
    return obspy.Trace(
        samples, stats | {"distance_km": distance_km, "distance": 1000 * distance_km}
    )


def write_correlation(path: Path, correlation: Correlation, distance_km: float) -> None:
    """Positive lag runs from the station in `kevnm` to the one in `kstnm`."""
    from obspy.io.sac import SACTrace

    samples = np.frombuffer(correlation.samples, "<f4")
    name_a, name_b = (
        name.encode("ascii", "replace").decode()
        for name in (correlation.station_a, correlation.station_b)
    )
    network, _, station = name_b.rpartition(".") if "," not in name_b else ("", "", "")
    header = {
        "delta": correlation.delta_s,
        "b": -correlation.delta_s * (len(samples) // 2),
        "kevnm": name_a[:16] if "," not in name_a else "",
        "evla": correlation.latitude_a,
        "evlo": correlation.longitude_a,
        "knetwk": network[:8],
        "kstnm": station[:8],
        "stla": correlation.latitude_b,
        "stlo": correlation.longitude_b,
        "dist": distance_km,
        "user0": correlation.n_days,
        "kuser0": "xcorr",
        "kcmpnm": "ZZ",
    }
    given = {name: value for name, value in header.items() if value not in (None, "")}
    SACTrace(data=samples.copy(), lcalda=False, **given).write(str(path))
