"""Seeded synthetic networks on crusts as untidy as real ones, written as raw records.

The Moho varies as much as in Stephenson et al. (2024), and is often gradual or weak. The crust has
a gradient, often an interface, and random layers that differ with the direction of the wave and are
partly shared by neighbours. So are the scatterers. A network's stations record the same ruptures.
"""

from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

from benchmarks.population import (
    SAMPLES,
    SEDIMENTS,
    Layers,
    Truth,
    ground_motion,
    sediment_layers,
    source_spectrum,
    write_events,
    write_motions,
)

_STATIONS, _KM_PER_DEG = 16, 111.2
_SPACINGS_KM = (2.0, 8.0, 30.0, 60.0, 100.0, 200.0)  # the first two are lines, the others grids
_LAYERS, _MOHO_STEPS = 24, 5


class _Region:
    """The ground under one network."""

    def __init__(self, spacing_km: float, rng: np.random.Generator) -> None:
        width = _STATIONS if spacing_km < 10 else 4
        cells = np.array(np.divmod(np.arange(_STATIONS), width), dtype=float).T
        self.km = spacing_km * (cells - cells.mean(axis=0) + rng.normal(0, 0.15, cells.shape))
        self.rng = rng
        log_h = np.log(38) + np.clip(0.22 * rng.standard_t(6), -0.5, 0.5)
        log_h += rng.uniform(0.04, 0.16) * self._field(200)
        if rng.random() < 0.3:  # a step
            log_h += rng.normal(0, 0.1) * np.sign(self.km @ rng.normal(size=2))
        self.h_km = np.exp(log_h).clip(18, 75)
        self.vpvs = (rng.normal(1.745, 0.045) + 0.045 * self._field(100)).clip(1.62, 1.98)
        self.vp_km_s = rng.normal(6.3, 0.08) + 0.08 * self._field(150)
        self.width_km = (rng.lognormal(1.1, 0.6) * np.exp(0.5 * self._field(100))).clip(0.5, 14)
        # Vp rises through the crust, partly at one interface in some regions.
        rise = (rng.uniform(0.04, 0.16) + 0.03 * self._field(100)).clip(0)
        self.jump = rise * rng.uniform(0.4, 0.9) * (rng.random() < 0.4)
        self.jump_layer = _LAYERS * (rng.uniform(0.3, 0.8) + 0.07 * self._field(100))
        self.gradient = rise - self.jump
        self.basin_km = (3 * (self._field(120) - 0.5)).clip(0, 9)
        self.mantle_vs = rng.uniform(4.4, 4.75)
        self.layering, self.scattering = rng.uniform(0.015, 0.055), rng.uniform(0.008, 0.04)
        # Each has a part that all directions share, and parts of orders 1 and 2 in back-azimuth.
        layers = gaussian_filter1d(self._field(25, 5, _LAYERS + 4), 0.7, axis=-1)
        self.layers = layers / layers.std()
        self.scatterers = self._field(5, 5, 2, SAMPLES)
        self.scatterers[:, 0] *= [[0.5], [0.2]]
        self.relief_km = self._field(30, 5) * [0, 1, 1, 0.6, 0.6] * rng.lognormal(0, 0.5)
        self.q = np.exp(rng.uniform(np.log(80), np.log(800)))  # of S, from an orogen to a shield

    def _field(self, range_km: float, *shape: int) -> np.ndarray:
        """Of unit variance, with a row for each station."""
        apart_km = np.linalg.norm(self.km[:, None] - self.km, axis=-1)
        root = np.linalg.cholesky(np.exp(-apart_km / range_km))
        return np.tensordot(root, self.rng.normal(size=(_STATIONS, *shape)), 1)

    def cover(self, index: int) -> Layers:
        if self.basin_km[index] > 0.2:
            return sediment_layers(self.rng.choice(SEDIMENTS), self.basin_km[index], self.rng)
        vs = self.rng.uniform(1.8, 3.0)  # weathered rock
        return [(self.rng.uniform(0.05, 0.8), 1.85 * vs, vs, 100.0)]

    def crust(self, index: int, cover_km: float, harmonics: np.ndarray) -> Layers:
        """Below the cover, as a wave from one direction finds it. H is the middle of the Moho."""
        width_km, mantle = self.width_km[index], np.array([1.78, 1]) * self.mantle_vs
        rock_km = self.h_km[index] + self.relief_km[index] @ harmonics - cover_km - width_km / 2
        bumps = self.layering * (harmonics * [1, 0.5, 0.5, 0.3, 0.3]) @ self.layers[index]
        vp = (1 + self.gradient[index] * np.linspace(-0.5, 0.5, _LAYERS)) * (1 + bumps[:_LAYERS])
        vp *= 1 + self.jump[index] * (np.arange(_LAYERS) > self.jump_layer[index])
        vp *= self.vp_km_s[index] * np.mean(1 / vp)
        speeds = np.column_stack([vp, vp / self.vpvs[index]])
        ramp = np.linspace(speeds[-1], mantle, 2 * _MOHO_STEPS + 1)[1::2]
        return [
            *((max(rock_km, 2) / _LAYERS, *each, self.q) for each in speeds),
            *((width_km / _MOHO_STEPS, *each, self.q) for each in ramp),
            *((8.0, *mantle * (1 + bump / 2), 1000.0) for bump in bumps[_LAYERS:]),
        ]


def write_network(folder: Path, seed: int) -> list[Truth]:
    """Its stations record 5 to 40 events, most of them from two directions."""
    quakes, rng = write_events(folder, seed), np.random.default_rng([seed, 1])
    region = _Region(_SPACINGS_KM[seed % len(_SPACINGS_KM)], rng)
    bearings = np.array([np.arctan2(east, north) for _, north, east in quakes])
    chances = 0.1 + np.exp(3 * np.cos(bearings[:, None] - rng.uniform(0, 7, 2)) - 3).sum(axis=1)
    count = round(np.exp(rng.uniform(np.log(6), np.log(45))))
    numbers = np.sort(rng.choice(len(quakes), count, replace=False, p=chances / chances.sum()))
    sources = {each: (source_spectrum(rng), rng.lognormal(0, 0.7)) for each in numbers}
    typical_snr = np.exp(rng.uniform(np.log(1.2), np.log(8)))

    def write_station(index: int, place: tuple) -> Truth:
        cover, site_snr = region.cover(index), typical_snr * rng.lognormal(0, 0.3)
        cover_km = sum(layer[0] for layer in cover)

        def motion(number: int, slowness: float, back_azimuth_deg: float) -> np.ndarray:
            angles = np.radians(back_azimuth_deg) * np.array([0, 1, 1, 2, 2])
            harmonics = np.cos(angles - np.pi / 2 * np.array([0, 0, 1, 0, 1]))
            layers = [*cover, *region.crust(index, cover_km, harmonics)]
            scatterers = np.tensordot(harmonics / 2, region.scatterers[index], 1)
            scatterers = region.scattering * (scatterers + rng.normal(0, 0.7, scatterers.shape))
            source, size = sources[number]
            return ground_motion(layers, slowness, site_snr * size, source, scatterers, rng)

        code, is_basin = f"N{index:02}", region.basin_km[index] > 0.2
        recorded = {each: quakes[each] for each in numbers if rng.random() < 0.85}
        write_motions(folder, code, place, recorded, motion)
        kind = "basin" if is_basin else "rock"
        below = [*cover, *region.crust(index, cover_km, np.eye(5)[0])]
        return Truth(code, kind, float(region.h_km[index]), cover_km * is_basin, 0.0, below)

    places = [tuple(each) for each in (region.km / _KM_PER_DEG).round(4)]
    truths = [write_station(index, place) for index, place in enumerate(places)]
    rows = [f"SY,{each.code},{y},{x},0" for each, (y, x) in zip(truths, places, strict=True)]
    header = "network,station,latitude,longitude,elevation"
    (folder / "stations.csv").write_text("\n".join([header, *rows]))
    return truths
