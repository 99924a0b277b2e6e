"""Tiny synthetic records from a sum of rays, which owe nothing to the forward model."""

import numpy as np
import obspy
from obspy.core.event import Catalog, Event, Magnitude, Origin
from obspy.core.inventory import Channel, Inventory, Network, Station

from rfdb.earth.geodesy import destination, distance_azimuth_deg, geocentric_latitude
from rfdb.earth.traveltimes import predict

START = obspy.UTCDateTime(2020, 1, 1, 3)
H_KM, VP_KM_S, VPVS = 34.0, 6.3, 1.76


def event(number, distance_deg=None, magnitude=6.5, delay_s=0):
    distance_deg = distance_deg or 35 + (number * 17) % 50
    latitude, longitude = map(float, destination(10, 20, number * 83, distance_deg))
    time = START + number * 86400 + delay_s
    origin = Origin(time=time, latitude=latitude, longitude=longitude, depth=50e3)
    return Event(origins=[origin], magnitudes=[Magnitude(mag=magnitude)])


def write_events(path, events):
    Catalog(list(events)).write(str(path), "QUAKEML")


def write_station(path, code, longitude=20.0, azimuths_deg=(0, 90), bands=("BH",)):
    axes = [("Z", 0, -90), ("N", azimuths_deg[0], 0), ("E", azimuths_deg[1], 0)]
    channels = [
        Channel(band + letter, "", 10, longitude, 0, 0, azimuth=azimuth, dip=dip)
        for band in bands
        for letter, azimuth, dip in axes
    ]
    station = Station(code, 10, longitude, 0, channels=channels)
    Inventory([Network("SY", [station])]).write(str(path), "STATIONXML")


def record(
    code, quake, longitude=20.0, turn_deg=0, channels="BHZ BHN BHE", span_s=(-40, 130), phase="P"
):
    origin = quake.origins[0]
    distance_deg, back_azimuth_deg = distance_azimuth_deg(
        geocentric_latitude(10), longitude, geocentric_latitude(origin.latitude), origin.longitude
    )
    travel_s, slowness = map(float, predict(phase, min(distance_deg, 90), 50))
    eta_p, eta_s = (np.sqrt(1 / v**2 - slowness**2) for v in (VP_KM_S, VP_KM_S / VPVS))
    t = np.arange(*span_s, 0.1)

    def pulse(delay_s):
        lag = t - delay_s - 1
        return 1e4 * (np.exp(-((2.5 * lag) ** 2)) - 0.3 * np.exp(-((1.5 * (lag - 1.2)) ** 2)))

    radial = 0.4 * pulse(0) + 0.14 * pulse(H_KM * (eta_s - eta_p))
    radial += 0.13 * pulse(H_KM * (eta_s + eta_p)) - 0.11 * pulse(2 * H_KM * eta_s)
    away = np.radians(back_azimuth_deg + 180 - turn_deg)
    motions = [pulse(0), radial * np.cos(away), radial * np.sin(away)]
    random = np.random.default_rng([int(origin.time.timestamp), *code.encode()])
    header = {"network": "SY", "station": code, "delta": 0.1}
    header["starttime"] = origin.time + travel_s + t[0]
    return obspy.Stream(
        obspy.Trace(np.int32(motion + random.normal(0, 60, len(t))), header | {"channel": name})
        for motion, name in zip(motions, channels.split(), strict=False)
    )


def write_records(folder, code, numbers, longitude=20.0, **options):
    folder.mkdir(exist_ok=True)
    write_station(folder / f"{code}.xml", code, longitude)
    for number in numbers:
        stream = record(code, event(number), longitude, **options)
        stream.write(str(folder / f"{code}.{number}"), "MSEED")
