"""Synthetic RFs from ray theory in flat layers, written straight into a catalog."""

from pathlib import Path

import numpy as np

from rfdb.catalog.access.opening import open_for_writing
from rfdb.catalog.arrays import pack_trace
from rfdb.earth.gather import Gather

TIMES_S = np.arange(-100, 601) / 10
_LID = ((8.04, 4.48), 90.0)  # Vp and Vs, and the depth where Vs drops


def ray_gather(
    random: np.random.Generator,
    count: int,
    crust: tuple[float, float, float],
    phase: str = "P",
    noise: float = 0.02,
    elevation_km: float = 0.0,
) -> Gather:
    """RFs of a crust (H, Vp/Vs, Vp) with its multiples, and of a velocity drop at 90 km."""
    h_km, vpvs, vp = crust
    gauss_a = 1.0 if phase == "S" else 2.5
    p = random.uniform(*((0.09, 0.11) if phase == "S" else (0.042, 0.078)), (count, 1))
    eta_p, eta_s = (np.sqrt(v**-2 - p**2) for v in (vp, vp / vpvs))
    lid_p, lid_s = (np.sqrt(v**-2 - p**2) for v in _LID[0])
    ps_s = h_km * (eta_s - eta_p)
    pulses = [(ps_s, 0.15), (ps_s + (_LID[1] + elevation_km - h_km) * (lid_s - lid_p), -0.05)]
    if phase != "S":
        pulses += [(0 * p, 0.45), (h_km * (eta_s + eta_p), 0.07), (2 * h_km * eta_s, -0.06)]
    traces = sum(size * np.exp(-((gauss_a * (TIMES_S - at_s)) ** 2)) for at_s, size in pulses)
    low_pass = np.exp(-((np.pi * np.fft.rfftfreq(len(TIMES_S), 0.1) / gauss_a) ** 2))
    rough = np.fft.irfft(np.fft.rfft(random.normal(size=traces.shape)) * low_pass, len(TIMES_S))
    radial = (traces + noise * rough / rough.std()).astype(np.float32)
    azimuth_deg, end_s = random.uniform(0, 360, count), np.full(count, TIMES_S[-1])
    return Gather(radial, 0 * radial, TIMES_S[0], 0.1, p[:, 0], azimuth_deg, end_s, gauss_a)


def add_rfs(
    path: Path, name: str, place: tuple[float, float, float], gather: Gather, phase: str = "P"
) -> None:
    """Add a station (latitude, longitude, elevation in metres) if it is new, and RFs at it."""
    where = dict(zip(("latitude", "longitude", "elevation_m"), map(float, place), strict=True))
    with open_for_writing(path, create=True) as catalog, catalog.transaction():
        station_id = catalog.value(
            "SELECT id FROM stations WHERE station = ?", [name]
        ) or catalog.insert("stations", {"network": "SY", "station": name} | where)
        catalog.execute("UPDATE stations SET revision = revision || '+' WHERE id = ?", [station_id])
        shared = where | {"station_id": station_id, "phase": phase, "source": "synthetic"}
        shared |= {"gauss_a": gather.gauss_a, "start_s": gather.start_s, "delta_s": gather.delta_s}
        shared["rotation"] = "lqt" if phase == "S" else "zrt"
        rays = zip(gather.slowness_s_km.tolist(), gather.back_azimuth_deg.tolist(), strict=True)
        for trace, (slowness, azimuth) in zip(gather.radial, rays, strict=True):
            own = {"slowness_s_km": slowness, "back_azimuth_deg": azimuth, "inputs": repr(azimuth)}
            rf_id = catalog.insert("rfs", shared | own)
            catalog.insert("rf_traces", {"rf_id": rf_id, "radial": pack_trace(trace)})
