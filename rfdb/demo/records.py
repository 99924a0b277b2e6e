"""Synthetic earthquakes, and their three-component P waves at a station."""

import zlib
from typing import NamedTuple

import numpy as np
import obspy
from obspy.core import event as quakeml
from obspy.core import inventory as stationxml

from rfdb.earth.forward import surface_spectra
from rfdb.earth.geodesy import destination, distance_azimuth_deg, geocentric_latitude
from rfdb.earth.models import LayeredModel, density_g_cm3
from rfdb.earth.traveltimes import predict

NETWORK = "SY"  # The FDSN's code for synthetic seismograms.
LABEL = "Synthetic data written by rfdb"
_RATE_HZ, _FFT_SIZE, _BEFORE_S, _LENGTH_S = 20.0, 4096, 35.0, 160.0
_HIGHEST_HZ = 3.0


class Site(NamedTuple):
    code: str
    latitude: float
    longitude: float
    elevation_m: float
    model: LayeredModel


class Quake(NamedTuple):
    time: float
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float


def uniform_crust(h_km: float, vpvs: float, vp_km_s: float = 6.3) -> LayeredModel:
    vp = np.array([vp_km_s, 8.04])
    return LayeredModel(np.array([h_km, 0]), vp, vp / [vpvs, 1.79], density_g_cm3(vp))


def draw_quakes(centre: tuple[float, float], count: int) -> list[Quake]:
    """Teleseisms from all round a place, nine days apart. The same on every call."""
    quakes = []
    for number in range(count):
        random = np.random.default_rng(number)
        latitude, longitude = destination(*centre, 137.5 * number, random.uniform(36, 88))
        time = obspy.UTCDateTime(2020, 1, 1).timestamp + round(
            (9 * number + random.random()) * 86400
        )
        place = round(float(latitude), 3), round(float(longitude), 3)
        depth_km, magnitude = round(random.uniform(10, 200)), round(random.uniform(5.9, 7), 1)
        quakes.append(Quake(time, *place, depth_km, magnitude))
    return quakes


def record(site: Site, quake: Quake) -> obspy.Stream:
    """The quake's own source function through the site's layers, with microseismic noise."""
    distance_deg, back_azimuth_deg = distance_azimuth_deg(
        geocentric_latitude(site.latitude),
        site.longitude,
        geocentric_latitude(quake.latitude),
        quake.longitude,
    )
    travel_s, slowness_s_km = map(float, predict("P", distance_deg, quake.depth_km))
    hz = np.fft.rfftfreq(_FFT_SIZE, 1 / _RATE_HZ)
    hz = hz[hz < _HIGHEST_HZ]
    radial, up = surface_spectra(site.model, slowness_s_km, 2 * np.pi * hz) * _source(quake, hz)
    away = np.radians(back_azimuth_deg + 180)
    motion = np.fft.irfft([up, radial * np.cos(away), radial * np.sin(away)], _FFT_SIZE)
    motion *= 6000 * 10 ** ((quake.magnitude - 6) / 2) / np.abs(motion[0]).max()
    random = np.random.default_rng([int(quake.time), zlib.crc32(site.code.encode())])
    shape = 0.2 / (1 + hz) + np.exp(-(((hz - 0.17) / 0.08) ** 2))
    noise = np.fft.irfft(shape * np.exp(2j * np.pi * random.random((3, len(hz)))), _FFT_SIZE)
    counts = (motion + 120 * noise / noise.std()).astype(np.int32)[:, : int(_LENGTH_S * _RATE_HZ)]
    header = {"network": NETWORK, "station": site.code, "sampling_rate": _RATE_HZ}
    header["starttime"] = obspy.UTCDateTime(round(quake.time + travel_s - _BEFORE_S, 2))
    return obspy.Stream(
        obspy.Trace(samples, header | {"channel": f"BH{letter}"})
        for letter, samples in zip("ZNE", counts, strict=True)
    )


def _source(quake: Quake, hz: np.ndarray) -> np.ndarray:
    """A few seconds of random rupture, attenuated by the mantle, beginning at the onset."""
    random = np.random.default_rng(int(quake.time))
    delays_s = np.r_[0, random.exponential(3.0, 12)]
    moments = np.r_[1, random.normal(0, 0.35, 12)]
    rupture = moments @ np.exp(-2j * np.pi * np.outer(_BEFORE_S + 0.5 + delays_s, hz))
    return rupture * hz / (hz + 0.03) * np.exp(-2.0 * hz - (hz / 2.2) ** 4)


def as_catalog(quakes: list[Quake]) -> obspy.Catalog:
    events = []
    for time, latitude, longitude, depth_km, magnitude in quakes:
        place = {"latitude": latitude, "longitude": longitude, "depth": 1000 * depth_km}
        origin = quakeml.Origin(time=obspy.UTCDateTime(time), **place)
        events.append(
            quakeml.Event(origins=[origin], magnitudes=[quakeml.Magnitude(mag=magnitude)])
        )
    return obspy.Catalog(events, description=LABEL)


def as_inventory(sites: list[Site]) -> obspy.Inventory:
    stations = []
    for code, latitude, longitude, elevation_m, _ in sites:
        place = latitude, longitude, elevation_m
        channels = [
            stationxml.Channel(name, "", *place, 0, azimuth=azimuth_deg, dip=dip_deg)
            for name, azimuth_deg, dip_deg in (("BHZ", 0, -90), ("BHN", 0, 0), ("BHE", 90, 0))
        ]
        stations.append(stationxml.Station(code, *place, channels=channels))
    return obspy.Inventory([stationxml.Network(NETWORK, stations, description=LABEL)], LABEL)
