"""Raw files to H-κ, beside ObsPy, rf and Seispy: 50 synthetic stations × 40 events at 20 Hz."""

import multiprocessing
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import obspy

from benchmarks.common import Row, best_seconds, seconds
from rfdb import Study
from rfdb.demo import network, records

CORES = 2
H_KM, VPVS = np.linspace(15, 85, 401), np.linspace(1.55, 2.05, 101)
PEERS_RECIPE = [
    *("--no-report", "--set", "qc.rules=none", "--set", "orientation.correct=false"),
    *("--set", "grade.choice=highest", "--set", "sediment.method=none", "--set", "rf.low_hz=0.05"),
]


def write_network(folder: Path) -> list[str]:
    sites, quakes = network.demo_sites()[:50], records.draw_quakes((34.0, -117.5), 40)
    folder.mkdir()
    records.as_catalog(quakes).write(str(folder / "events.xml"), "QUAKEML")
    records.as_inventory(sites).write(str(folder / "stations.xml"), "STATIONXML")
    for site in sites:
        for number, quake in enumerate(quakes):
            records.record(site, quake).write(str(folder / f"{site.code}.{number}"), "MSEED")
    return [site.code for site in sites]


def peer_station(folder: Path, code: str) -> float:
    import rf
    from seispy.hk import hkstack

    inventory = obspy.read_inventory(folder / "stations.xml")
    place = inventory.get_coordinates(f"SY.{code}..BHZ")
    radials, slowness_s_km = [], []
    for number, event in enumerate(obspy.read_events(folder / "events.xml")):
        stream = rf.RFStream(obspy.read(folder / f"{code}.{number}"))
        stats = rf.rfstats(event=event, station=place, dist_range=(30, 95))
        for trace in stream:
            trace.stats.update(stats)
        stream.trim2(-30, 120, "onset").detrend().taper(None, max_length=5)
        stream.filter("bandpass", freqmin=0.05, freqmax=2, corners=2, zerophase=True)
        stream.decimate(2, no_filter=True)
        stream.rf(rotate="NE->RT", deconvolve="iterative", gauss=2.5 / 4.443, itmax=300)
        radials.append(stream.trim2(-10, 100, "onset").select(component="R")[0].data[:1100])
        slowness_s_km.append(stats.slowness / 111.195)
    stack = hkstack(np.array(radials), 10, 0.1, np.array(slowness_s_km), H_KM, VPVS)[2]
    return H_KM[np.unravel_index(stack.argmax(), stack.shape)[1]]


def command(*arguments: object) -> None:
    subprocess.run(
        [sys.executable, "-m", "rfdb", *map(str, arguments)], check=True, capture_output=True
    )


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder, peer_h_km = Path(name), {}
        codes = write_network(data := folder / "data")

        def run(db: str, jobs: int, *flags: str) -> float:
            arguments = ("run", data, "--db", folder / db / "c.db", "--jobs", jobs, *flags)
            return seconds(lambda: command(*arguments))

        def peers() -> None:
            with multiprocessing.get_context("spawn").Pool(CORES) as pool:
                found = pool.map(partial(peer_station, data), codes, 1)
            peer_h_km.update(zip(codes, found, strict=True))

        run("warm", CORES)
        plain_s, one_core_s = run("two", CORES, *PEERS_RECIPE), run("one", 1, *PEERS_RECIPE)
        defaults_s, peer_s = run("defaults", CORES), seconds(peers)
        ours = Study(folder / "two" / "c.db").results().set_index("station").h_km
        assert max(abs(ours[code] - peer_h_km[code]) for code in codes) < 1, "the answers differ"
        help_s = best_seconds(lambda: command("--help"))
        status_s = best_seconds(lambda: command("status", "--db", folder / "two" / "c.db"))

    def ratio(case: str, slow_s: float, quick_s: float, target: float) -> Row:
        measured = f"{slow_s / quick_s:.1f} × ({quick_s:.1f} s against {slow_s:.1f} s)"
        return Row(case, measured, f"{target:g} ×", slow_s / quick_s >= target)

    return [
        ratio("Raw files to H-κ, the peers' recipe, 2,000 records", peer_s, plain_s, 20),
        ratio("The same files with all defaults and the site", peer_s, defaults_s, 4),
        ratio("Two cores against one", one_core_s, plain_s, 1.7),
        Row("`rfdb --help`", f"{help_s:.2f} s", "0.3 s", help_s <= 0.3),
        Row("`rfdb status`", f"{status_s:.2f} s", "0.8 s", status_s <= 0.8),
    ]
