"""Seeded synthetic stations with known crusts, written as raw records.

The records come from a plain propagator of this file's own, with attenuation, so that they share
no code and no simplification with the waveform fit that they test.
"""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import obspy

from rfdb.earth.geodesy import destination, distance_azimuth_deg, geocentric_latitude
from rfdb.earth.models import density_g_cm3
from rfdb.earth.traveltimes import predict

SEDIMENTS = ("uniform sediment", "graded sediment", "layered sediment")
# In every twenty stations:
KINDS = (
    *("plain", "layered", "turned", *SEDIMENTS, "gradational", "mid-crust", "no Moho", "noise"),
    *("plain", "layered", "turned", *SEDIMENTS, "plain", "layered", "plain", "layered"),
)
_RATE_HZ, SAMPLES, _LEAD_S, _KEPT_S = 10.0, 2048, 40.0, 170.0
_FREQUENCY_HZ = np.fft.rfftfreq(SAMPLES, 1 / _RATE_HZ)
_LAG_S = np.arange(SAMPLES) / _RATE_HZ
_START = obspy.UTCDateTime(2020, 1, 1)
MANTLE = (0.0, 8.05, 4.5, 1000.0)
Layers = list[tuple[float, ...]]  # thickness, Vp, Vs, Qs and, if not that of rock, density


class Truth(NamedTuple):
    code: str
    kind: str
    h_km: float | None
    sediment_km: float
    turn_deg: float
    layers: Layers  # straight below the station


def _basin_km(rng: np.random.Generator) -> float:
    return float(np.exp(rng.uniform(np.log(0.3), np.log(8))))


def sediment_layers(kind: str, total_km: float, rng: np.random.Generator) -> Layers:
    # Compaction makes deep basins faster.
    mean_vs = rng.uniform(0.7, 1.3) * 1.1 * total_km**0.35
    if kind == "uniform sediment":
        shares, vs = np.ones(1), np.array([mean_vs])
    elif kind == "graded sediment":
        spread = rng.uniform(0.25, 0.5)
        shares, vs = np.full(8, 1 / 8), mean_vs * np.linspace(1 - spread, 1 + spread, 8)
    else:
        shares, vs = rng.dirichlet([3] * 3), mean_vs * np.sort(rng.uniform(0.55, 1.45, 3))
    vs = np.minimum(vs, 3.1)
    vp = np.maximum((1.36 + 1.16 * vs) * rng.uniform(0.93, 1.07), 1.65 * vs)  # mudrock line
    return list(zip(total_km * shares, vp, vs, 60 * vs, strict=True))


def _crust(kind: str, h_km: float, rng: np.random.Generator) -> Layers:
    """Layers whose travel-time mean of Vp is drawn from 6.3 ± 0.1 km/s."""
    vpvs, mean_vp = rng.uniform(1.66, 1.88), rng.normal(6.3, 0.1)
    shares, vp = np.ones(1), np.ones(1)
    if kind == "layered" or (kind in SEDIMENTS and rng.random() < 0.5):
        shares, vp = rng.dirichlet([5] * 3), 1 + np.cumsum(rng.uniform(0.02, 0.07, 3))
    elif kind == "mid-crust":
        upper = rng.uniform(0.35, 0.65)
        shares, vp = np.array([upper, 1 - upper]), np.array([1, rng.uniform(1.12, 1.22)])
    vp = vp * mean_vp * np.sum(shares / vp)
    vs = vp / (vpvs + rng.normal(0, 0.02, len(vp)) * (len(vp) > 1))
    layers = [(h_km * share, p, s, 500.0) for share, p, s in zip(shares, vp, vs, strict=True)]
    if kind == "gradational":
        width_km = rng.uniform(4, 12)
        ramp = np.linspace((vp[0], vs[0]), MANTLE[1:3], 10)[1:-1]
        return [(h_km - width_km / 2, *layers[0][1:])] + [(width_km / 8, *v, 500.0) for v in ramp]
    return layers


def _model(kind: str, rng: np.random.Generator) -> tuple[Layers, float | None, float]:
    if kind in ("no Moho", "noise"):
        ramp = np.linspace((6.0, 3.45), MANTLE[1:3], 41)[:-1]
        smooth = [(2.5, *v, 500.0) for v in ramp] + [MANTLE]
        return (smooth if rng.random() < 0.5 else [(0.0, 6.3, 3.6, 500.0)]), None, 0.0
    h_km = rng.uniform(20, 70)
    cover = sediment_layers(kind, _basin_km(rng), rng) if kind in SEDIMENTS else []
    sediment_km = sum(layer[0] for layer in cover)
    return [*cover, *_crust(kind, h_km - sediment_km, rng), MANTLE], h_km, float(sediment_km)


def surface_spectra(layers: Layers, slowness: float, omega: np.ndarray) -> np.ndarray:
    """Radial and upward motion for a plane P wave from below, with direct P at time 0."""
    state = np.zeros((4, 2, len(omega)), dtype=complex)  # ux, uz and two stresses
    state[0, 0] = state[1, 1] = 1
    delay_s = 0.0
    if not layers[0][2]:  # Water presses on the sea floor as that moves.
        (depth_km, vp, _, _, density), *layers = layers
        eta = np.sqrt(vp**-2 - slowness**2)
        state[3, 1] = -1j * density / eta * np.tan(omega * (1 - 0.002j) * eta * depth_km)
    for thickness_km, vp, vs, q, *given in layers:
        density = given[0] if given else density_g_cm3(vp)
        alpha, beta = vp * (1 + 0.25j / q), vs * (1 + 0.5j / q)
        eta_p, eta_s = np.sqrt(alpha**-2 - slowness**2), np.sqrt(beta**-2 - slowness**2)
        eta = np.array([-eta_p, -eta_s, eta_p, eta_s])  # P and S going up, then down
        ux = np.array([slowness, -eta_s, slowness, eta_s])
        uz = np.array([-eta_p, -slowness, eta_p, -slowness])
        mu, lame = density * beta**2, density * (alpha**2 - 2 * beta**2)
        normal = lame * (slowness * ux + eta * uz) + 2 * mu * eta * uz
        modes = np.array([ux, uz, mu * (eta * ux + slowness * uz), normal])
        waves = np.tensordot(np.linalg.inv(modes), state, 1)
        shift = np.exp(-1j * thickness_km * eta[:, None, None] * omega)
        state = np.tensordot(modes, waves * shift, 1)
        delay_s += thickness_km * eta_p.real
    (a, b), (c, d) = waves[:2]
    return np.array([d, c]) / (a * d - b * c) * np.exp(1j * omega * delay_s)


def _coloured(rng: np.random.Generator, shape: np.ndarray, count: int) -> np.ndarray:
    series = np.fft.irfft(np.fft.rfft(rng.normal(size=(count, SAMPLES))) * shape)
    return series / series.std(axis=1, keepdims=True)


def source_spectrum(rng: np.random.Generator) -> np.ndarray:
    """Of a random rupture."""
    hz = _FREQUENCY_HZ
    band = hz / (hz + 0.03) / (1 + (hz / rng.uniform(0.3, 1.0)) ** 2) * np.exp(-((hz / 2) ** 4))
    rupture = rng.normal(size=SAMPLES) * np.exp(-_LAG_S / rng.uniform(1.5, 8))
    rupture[0] += 4 * rng.choice([-1, 1])
    return np.fft.rfft(rupture) * band * np.exp(-2j * np.pi * hz * (_LEAD_S + 0.5))


def ground_motion(
    layers: Layers,
    slowness: float,
    snr: float,
    source: np.ndarray,
    scatterers: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Radial, transverse and up, with scattered coda on the first two, and microseisms."""
    lag_s, hz = _LAG_S, _FREQUENCY_HZ
    passed = hz < 3
    response = np.zeros((3, len(hz)), dtype=complex)
    response[::2, passed] = surface_spectra(layers, slowness, 2 * np.pi * hz[passed])
    coda = scatterers * np.exp(-lag_s / 25) * (1 - np.exp(-lag_s))
    response[:2] += response[2] * np.fft.rfft(coda)
    signal = np.fft.irfft(response * source)
    signal *= snr / signal[2, (lag_s > _LEAD_S) & (lag_s < _LEAD_S + 20)].std()
    microseism = 0.15 / (1 + hz) + np.exp(-(((hz - 0.17) / 0.08) ** 2))
    noise = _coloured(rng, microseism * np.exp(-((hz / 3) ** 4)), 3)
    return signal + noise * [[1.2], [1.2], [1.0]]


def write_events(folder: Path, seed: int) -> list[tuple]:
    folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(seed)
    latitudes, longitudes = destination(0, 0, rng.uniform(0, 360, 80), rng.uniform(41, 84, 80))
    times = [_START + 86400 * day for day in range(80)]
    quakes = list(zip(times, latitudes, longitudes, strict=True))
    lines = ["#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID"]
    lines[0] += "|MagType|Magnitude|MagAuthor|EventLocationName"
    lines += [f"{i}|{t}|{y}|{x}|30|||||Mw|6.5||synthetic" for i, (t, y, x) in enumerate(quakes)]
    (folder / "events.txt").write_text("\n".join(lines))
    return quakes


def write_population(folder: Path, seed: int, count: int) -> list[Truth]:
    """Write stations, 100 km apart on unrelated crusts, each recording 20 to 60 of 80 events."""
    quakes = write_events(folder, seed)
    truths, rows = [], ["network,station,latitude,longitude,elevation"]
    for index in range(count):
        place = (0.9 * (index // 15 % 15 - 7), 0.9 * (index % 15 - 7))
        truths.append(_write_station(folder, seed, index, place, quakes))
        rows.append(f"SY,{truths[-1].code},{place[0]:.4f},{place[1]:.4f},0")
    (folder / "stations.csv").write_text("\n".join(rows))
    return truths


def _write_station(folder: Path, seed: int, index: int, place: tuple, quakes: list) -> Truth:
    rng = np.random.default_rng([seed, index])
    code, kind = f"S{index:03}", KINDS[index % len(KINDS)]
    layers, h_km, sediment_km = _model(kind, rng)
    turn_deg = rng.uniform(15, 180) * rng.choice([-1, 1]) if kind == "turned" else 0.0
    typical_snr = rng.uniform(4, 12) * (kind != "noise")
    write_records(folder, code, place, quakes, layers, typical_snr, turn_deg, rng)
    return Truth(code, kind, h_km, sediment_km, float(turn_deg), layers)


def write_records(
    folder: Path,
    code: str,
    place: tuple,
    quakes: list,
    layers: Layers,
    typical_snr: float,
    turn_deg: float,
    rng: np.random.Generator,
) -> None:
    def motion(number: int, slowness: float, back_azimuth_deg: float) -> np.ndarray:
        snr, source = typical_snr * rng.lognormal(0, 0.7), source_spectrum(rng)
        scatterers = 0.012 * rng.normal(size=(2, SAMPLES))
        return ground_motion(layers, slowness, snr, source, scatterers, rng)

    numbers = sorted(rng.choice(len(quakes), rng.integers(20, 61), replace=False))
    write_motions(folder, code, place, {each: quakes[each] for each in numbers}, motion, turn_deg)


def write_motions(
    folder: Path,
    code: str,
    place: tuple,
    quakes: dict[int, tuple],
    motion: Callable[[int, float, float], np.ndarray],
    turn_deg: float = 0.0,
) -> None:
    """`motion` is a function of an event's number, its slowness and its back-azimuth."""
    stream = obspy.Stream()
    for number, (time, latitude, longitude) in quakes.items():
        distance_deg, back_azimuth_deg = distance_azimuth_deg(
            geocentric_latitude(place[0]), place[1], geocentric_latitude(latitude), longitude
        )
        travel_s, slowness = map(float, predict("P", distance_deg, 30))
        radial, transverse, up = motion(number, slowness, float(back_azimuth_deg))
        level = (radial + 1j * transverse) * np.exp(
            1j * np.radians(back_azimuth_deg + 180 - turn_deg)
        )
        header = {"network": "SY", "station": code, "sampling_rate": _RATE_HZ}
        header["starttime"] = time + round(travel_s - _LEAD_S, 1)
        for letter, trace in zip("ZNE", (up, level.real, level.imag), strict=True):
            counts = np.int32(200 * trace[: round(_KEPT_S * _RATE_HZ)])
            stream += obspy.Trace(counts, header | {"channel": f"BH{letter}"})
    stream.write(str(folder / f"{code}.mseed"), "MSEED")
