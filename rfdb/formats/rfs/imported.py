"""Telling another tool's receiver function (RF) from a record, and reading it."""

import calendar
import math
import re

import numpy as np

from rfdb.earth.geodesy import distance_azimuth_deg
from rfdb.formats.contents import HEADER_RANK, Contents, ImportedTrace, Position, UnusableError
from rfdb.formats.metadata.fields import location_code
from rfdb.formats.reader import Source
from rfdb.formats.rfs import dialects
from rfdb.formats.rfs.dialects import DIALECTS, Dialect
from rfdb.formats.waveforms import sac_headers
from rfdb.formats.waveforms.sac import Header

_RF_ENDINGS = ("eqr", "eqt", "eqz", "ri", "ti", "itr", "itt")
_RF_PEAK = (1e-3, 30.0)
MAX_SAMPLES = 1 << 20  # A longer trace is a record.
_SPECTRAL_FLOOR = 3e-3
_TAG = re.compile(r"((?:19|20|21)\d\d)\.(\d{3})\.(\d\d)\.(\d\d)\.(\d\d)")
_FUNCLAB_FOLDER = re.compile(r"Event_(\d{4}_\d{3}_\d\d_\d\d_\d\d)[/\\][^/\\]*$")


def find_dialect(header: Header, samples: np.ndarray, name: str, given: str) -> str | None:
    """The dialect of an RF, or None for a record. Raises where only the user can tell."""
    if given == dialects.RAW or len(samples) > MAX_SAMPLES:
        return None
    labelled = dialects.labelled_dialect(header)
    ending = name.lower().removesuffix(".sac").rpartition(".")[2]
    named_as_rf = ending in _RF_ENDINGS
    if labelled or (given and named_as_rf):
        return given or labelled
    component = sac_headers.channel_code(header, name)[0][-1:]
    possible = dialects.possible_dialects(header)
    if given in possible and _is_rf_as_told(header, samples, DIALECTS[given], component):
        return given
    if not named_as_rf and component not in ("", "R", "T", "Q"):
        return None
    if by_ending := dialects.dialect_of_ending(header, ending):
        return by_ending
    pulsed = [each for each in possible if _has_direct_pulse(header, samples, DIALECTS[each])]
    if pulsed or (named_as_rf and possible):
        raise UnusableError(
            "unknown_dialect",
            "it looks like a receiver function, but its header names no tool: pass --dialect "
            f"{' or '.join(pulsed or possible)} (or --dialect raw if it is a record)",
        )
    if named_as_rf:
        detail = "this receiver function's header holds no slowness: give rfdb the records instead"
        raise UnusableError("no_slowness", detail)
    return None


def _start_s(header: Header, dialect: Dialect) -> float:
    """The first sample's lag after the direct wave; NaN if the header does not give it."""
    onset_s = header.get(dialect.onset, math.nan) if dialect.onset else 0.0
    return round(header.get("b", math.nan) - onset_s, 6)


def _spans_onset(header: Header, count: int, dialect: Dialect) -> bool:
    return -header["delta"] * (count - 1) < _start_s(header, dialect) <= header["delta"]


def _could_be_rf(header: Header, samples: np.ndarray, dialect: Dialect) -> bool:
    peak = np.abs(samples).max()
    return _spans_onset(header, len(samples), dialect) and _RF_PEAK[0] < peak < _RF_PEAK[1]


def _is_rf_as_told(header: Header, samples: np.ndarray, dialect: Dialect, component: str) -> bool:
    """With a dialect given, only what is plainly a record stays one."""
    if component == "Z" or not _spans_onset(header, len(samples), dialect):
        return False
    if component not in ("", "R", "T", "Q", "L"):  # Deconvolving often leaves the old name.
        return _has_direct_pulse(header, samples, dialect)
    return _could_be_rf(header, samples, dialect) or _peaks_at_onset(header, samples, dialect, 0.3)


def _has_direct_pulse(header: Header, samples: np.ndarray, dialect: Dialect) -> bool:
    return _could_be_rf(header, samples, dialect) and _peaks_at_onset(header, samples, dialect, 1)


def _peaks_at_onset(header: Header, samples: np.ndarray, dialect: Dialect, within_s: float) -> bool:
    """Whether the trace peaks upwards on the direct wave, with no swing back as a record has."""
    lag_s = _start_s(header, dialect) + header["delta"] * samples.argmax()
    return bool(abs(lag_s) < within_s and samples.max() > -1.5 * samples.min())


def add_trace(
    header: Header,
    samples: np.ndarray,
    reference_time: float | None,
    source: Source,
    tool: str,
    contents: Contents,
) -> None:
    """Add one component of an RF, with its station and event."""
    dialect, name = _dialect(header, tool), source.name
    phase = _phase(header, tool, name)
    component, sensor, component_note = _component(header, name, phase)
    if component not in (("Z", "L") if phase == "S" else ("R", "Q", "T")):
        return  # the source component, deconvolved from itself
    slowness_s_km = _checked_slowness(header, samples, tool, dialect)
    time = _origin_time(header, reference_time, source, tool) if dialect.has_time else None
    event, event_note = sac_headers.event_report(header, time, dialect.depth_in_metres)
    place, place_note = sac_headers.station_position(header, in_km=tool == "funclab")
    network, station = header.get("knetwk", ""), header["kstnm"]
    if place:
        contents.positions.append(Position(network, station, time, time, *place, HEADER_RANK))
    latitude, longitude, elevation_m = place or (None, None, None)
    distance_deg, back_azimuth_deg = _distance_and_back_azimuth(header, place)
    start_s, samples = _like_a_p_rf(header, samples, dialect, phase)
    stated_a = _within(header.get("gauss_a") or header.get(dialect.gauss), 0.05, 100)
    is_own = header.get("kinst") == "rfdb" and stated_a
    trace = ImportedTrace(
        network=network,
        station=station,
        event=event,
        source=tool,
        phase=phase,
        sensor=sensor,
        is_transverse=component == "T",
        rotation="lqt" if component in "LQ" else "zrt",
        latitude=latitude,
        longitude=longitude,
        elevation_m=elevation_m,
        distance_deg=distance_deg,
        back_azimuth_deg=back_azimuth_deg,
        slowness_s_km=slowness_s_km,
        stated_gauss_a=stated_a,
        measured_gauss_a=None if is_own else measured_gauss_a(samples, header["delta"]),
        unit_area=dialect.unit_area,
        fit_percent=_within(header.get(dialect.fit), 0, 100),
        start_s=start_s,
        delta_s=header["delta"],
        note=sac_headers.joined(component_note, place_note, event_note),
        samples=samples.astype("<f4").tobytes(),
    )
    contents.traces.append(trace)


def _within(value: float | None, low: float, high: float) -> float | None:
    return value if value is not None and low <= value <= high else None


def _like_a_p_rf(
    header: Header, samples: np.ndarray, dialect: Dialect, phase: str
) -> tuple[float, np.ndarray]:
    """The first lag and the samples, those of an S RF reversed in time and sign."""
    start_s = _start_s(header, dialect)
    if phase != "S":
        return start_s, samples
    if dialect.s_time_sign < 0:
        start_s = -round(start_s + header["delta"] * (len(samples) - 1), 6)
    return start_s, dialect.s_sign * samples[:: dialect.s_time_sign]


def _dialect(header: Header, tool: str) -> Dialect:
    dialect = DIALECTS[tool]
    if header.get("kinst") != "rfdb":
        return dialect
    return dialect._replace(gauss=dialect.gauss or "user7", fit="user9", unit_area=False)


def _phase(header: Header, tool: str, name: str) -> str:
    stated = header.get("kuser1" if tool in ("rf", "pyglimer") else "ka", "")
    if tool == "seispy" and not stated and (match := re.search(r"_(\w+)_\w\.sac$", name)):
        stated = match[1].rpartition("_")[2]
    if header.get("kcmpnm") == "SRF" or stated in ("S", "SKS", "ScS"):
        return "S"
    return "PP" if stated == "PP" else "P"


def _component(header: Header, name: str, phase: str) -> tuple[str, str, str]:
    """The component, the sensor and a note."""
    if header.get("kcmpnm") in ("PRF", "SRF"):
        return "Z" if phase == "S" else "R", "", ""
    channel, note = sac_headers.channel_code(header, name)
    if channel[-1:] not in ("R", "T", "Z", "L", "Q"):
        channel, note = sac_headers.channel_code({}, name)
    if channel[-1:] not in ("R", "T", "Z", "L", "Q"):
        across = abs((header.get("cmpaz", math.nan) - header.get("baz", math.nan)) % 180 - 90) < 1
        channel, note = ("T", "") if across else ("R", "no component named: taken as radial")
    band = "" if channel[:-1] == "IT" else channel[:-1]
    return channel[-1], f"{location_code(header.get('khole', ''))}.{band}".strip("."), note


def _checked_slowness(header: Header, samples: np.ndarray, tool: str, dialect: Dialect) -> float:
    """The slowness of an RF that is fit to be stacked."""
    if tool in ("rf", "pyglimer") and "kuser2" in header:
        detail = "the RF is moveout-corrected, and so has lost its slowness: save it uncorrected"
        raise UnusableError("moved_out", detail)
    if tool == "pyglimer" and header.get("kuser0", "time") != "time":
        detail = f"the trace is of type {header['kuser0']}, not time: give the time-domain RFs"
        raise UnusableError("moved_out", detail)
    slowness_s_km = dialects.slowness_s_km(header, dialect)
    if slowness_s_km is None:
        raise UnusableError(
            "no_slowness",
            f"{dialect.slowness} is {header.get(dialect.slowness, 'unset')}, where {tool} keeps "
            f"a slowness in {dialect.slowness_unit}: correct it, or give rfdb the records",
        )
    if not _spans_onset(header, len(samples), dialect):
        where = f"header {dialect.onset}" if dialect.onset else "time 0"
        detail = f"the direct wave, which {tool} puts at {where}, is not in the trace: check b"
        raise UnusableError("no_onset", detail)
    if not np.isfinite(samples).all():
        raise UnusableError("damaged", "the RF holds NaN: make it again")
    return slowness_s_km


def tag_time(text: str) -> float | None:
    """The origin time in one of Seispy's event tags, such as 2018.229.15.35.02."""
    match = _TAG.search(text)
    if match is None:
        return None
    year, day, hour, minute, second = map(int, match.groups())
    return float(calendar.timegm((year, 1, day, hour, minute, second)))


def _origin_time(
    header: Header, reference: float | None, source: Source, tool: str
) -> float | None:
    time = sac_headers.origin_time(header, reference)
    if time is None and (folder := _FUNCLAB_FOLDER.search(source.location)):
        return tag_time(folder[1].replace("_", "."))
    tagged = tag_time(source.name) if tool == "seispy" else None
    return tagged if tagged is not None and (time is None or abs(time - tagged) > 2) else time


def _distance_and_back_azimuth(
    header: Header, place: tuple[float, float, float | None] | None
) -> tuple[float | None, float | None]:
    distance, back_azimuth = header.get("gcarc"), header.get("baz")
    if None in (distance, back_azimuth) and place and "evla" in header and "evlo" in header:
        arc, bearing = distance_azimuth_deg(place[0], place[1], header["evla"], header["evlo"])
        distance = float(arc) if distance is None else distance
        back_azimuth = float(bearing) if back_azimuth is None else back_azimuth
    back_azimuth = _within(back_azimuth, -360, 360)
    return _within(distance, 0, 180), back_azimuth and back_azimuth % 360


def measured_gauss_a(samples: np.ndarray, delta_s: float) -> float | None:
    """The Gaussian a that the pulses' width implies; None if they are too narrow to measure.

    The spectrum of spikes under exp(−ω²/4a²) falls to a share ε of its top at ω = 2a √ln(1/ε).
    Unlike the first pulse's own width, that is not changed by sediments.
    """
    if len(samples) < 32:
        return None
    edge = np.minimum(np.arange(len(samples)), np.arange(len(samples))[::-1]) * delta_s
    taper = np.sin(0.5 * np.pi * np.minimum(edge / 4.0, 1)) ** 4
    spectrum = np.abs(np.fft.rfft(taper * (samples - np.median(samples).astype(float))))
    above = np.flatnonzero(spectrum > _SPECTRAL_FLOOR * spectrum.max())
    if not len(above) or not 0 < above[-1] < 0.95 * len(spectrum):
        return None
    omega = 2 * np.pi * above[-1] / (len(samples) * delta_s)
    return float(omega / (2 * np.sqrt(-np.log(_SPECTRAL_FLOOR))))
