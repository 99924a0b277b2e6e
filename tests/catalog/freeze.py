"""`python -m tests.catalog.freeze` keeps a small synthetic catalog of today's format, as SQL.

Run it once for each format, when that is released. A dump is never changed afterwards.
"""

import sqlite3
import tempfile
from contextlib import closing
from itertools import combinations
from pathlib import Path

import numpy as np
from obspy.io.sac import SACTrace

from benchmarks.hk import pulse_gather
from rfdb import Study
from rfdb.catalog import migrations
from rfdb.catalog.access.opening import open_for_writing
from rfdb.catalog.fetch import attempts
from rfdb.demo import noise, records
from rfdb.earth.models import LayeredModel
from tests.noise_records import diffuse_correlation, phase_km_s

DUMPS = Path(__file__).with_name("formats")
BASIN = LayeredModel(*np.array([[2, 28, 0], [3, 6.3, 8], [1.3, 3.6, 4.5], [2.2, 2.8, 3.3]]))
SITES = [
    records.Site("ROCK", 34.0, -117.5, 400, records.uniform_crust(30, 1.75)),
    records.Site("BASIN", 34.3, -116.2, 100, BASIN),
]
_OF_ROCK = "SELECT * FROM rf_summary WHERE station = 'ROCK' ORDER BY event_time"
SMALL = {
    "rf.source": "array",
    "rf.gauss_a": 2,
    "rf.sample_rate_hz": 5,
    "rf.keep_end_s": 45,
    "hk.n_h": 61,
    "hk.n_vpvs": 21,
    "hk.n_bootstrap": 50,
    "velocity.chains": 2,
    "velocity.steps": 10,
    "velocity.min_rfs": 2,
    "ccp.spacing_km": 20,
    "ccp.depth_step_km": 2,
    "ccp.max_depth_km": 60,
    "ccp.min_hits": 2,
    "noise.max_lag_s": 300,
    "dispersion.periods_s": (6, 8, 12, 16),
    "tomography.grid_deg": 2,
    "vs.moho_file": "moho.csv",
    "joint.stations": ("ROCK",),
    "joint.chains": 4,
    "joint.max_steps": 20,
}


def write_rfs(data):
    """As another program would, and enough of them for a stack to have leading RFs."""
    gather = pulse_gather(count=33)
    place = {"knetwk": "SY", "kstnm": "MANY", "stla": 34.1, "stlo": -116.6, "kcmpnm": "R"}
    labels = {"kuser0": "Ray Para", "user1": 2.5}
    for number, radial in enumerate(gather.radial):
        ray = {"user0": gather.slowness_s_km[number], "baz": gather.back_azimuth_deg[number]}
        rf = SACTrace(data=radial[:400:2].copy(), b=-10, delta=0.2, **labels, **place, **ray)
        rf.write(str(data / f"synthetic-{number:02}_P_R.sac"))


def write_data(data):
    quakes = records.draw_quakes((34, -117), 6)
    records.as_catalog(quakes).write(str(data / "synthetic-events.xml"), "QUAKEML")
    records.as_inventory(SITES).write(str(data / "synthetic-stations.xml"), "STATIONXML")
    noise.as_inventory(SITES).write(str(data / "synthetic-responses.xml"), "STATIONXML")
    noise.record_day(SITES, 0).write(str(data / "synthetic-day.mseed"), "MSEED")
    for site in SITES:
        first, *others = (records.record(site, quake) for quake in quakes)
        sum(others, first).write(str(data / f"synthetic-{site.code}.mseed"), "MSEED")
    header = {"kevnm": "SY.A", "evla": 34, "evlo": -118, "stla": 34, "stlo": -115.8}
    samples = diffuse_correlation(203, lag_s=300).astype("f4")
    stack = SACTrace(data=samples, b=-300, delta=1, knetwk="SY", kstnm="B", **header)
    stack.write(str(data / "synthetic-stack.sac"))
    places = ["33,-118", "35,-118", "33,-116", "35,-116", "34.2,-115"]
    rows = [
        f"{a},{b},{period_s},{phase_km_s(period_s) + 0.003 * number:.3f}"
        for number, (a, b) in enumerate(combinations(places, 2))
        for period_s in (6, 8, 12, 16)
    ]
    (data / "synthetic-paths.csv").write_text("\n".join(["lat1,lon1,lat2,lon2,period,c", *rows]))
    noise.as_inventory(SITES).write(str(data / "SAC_PZs_synthetic"), "SACPZ")
    write_rfs(data)
    (data / "README").write_text("All of these data are synthetic.")


def build(folder):
    (data := folder / "data").mkdir()
    write_data(data)
    (folder / "moho.csv").write_text("lat,lon,moho\n34,-118,30\n34,-116,31\n36,-118,32\n")
    study = Study(folder / "catalog.db")
    study.noise(data, settings=SMALL, report=False)
    study.run(report=False)
    study.flag("SY.ROCK", event=study.sql(_OF_ROCK).event_time[1], reason="test")
    study.pick("SY.ROCK", 30, reason="synthetic")
    curve = [f"ROCK,{period_s},{phase_km_s(period_s):.3f}" for period_s in (6, 10, 16, 24, 32)]
    (folder / "curves.csv").write_text("\n".join(["station,period_s,phase_km_s", *curve]))
    study.joint(folder / "curves.csv", report=False)
    study.velocity(report=False)
    study.ccp(sections={"line": (34, -118, 34.3, -116)}, report=False)
    with open_for_writing(study.path) as catalog:
        attempts.record_attempt(catalog, ("SY", "ROCK", 1.6e9, "P"), "synthetic", "no_data")
    return study.path


def with_every_table_filled(path):
    """What so few records cannot give is made up."""
    with open_for_writing(path) as catalog:
        catalog.execute(
            "INSERT INTO ccp_zone_picks VALUES (34, -117, 410, 660, 250, 5, 9, 3, 4, 1)"
        )
        catalog.execute(
            "INSERT INTO clock_errors SELECT station_id, settings_id, 9, 6, 'synthetic' FROM rfs "
            "JOIN stations ON stations.id = station_id WHERE station = 'BASIN' LIMIT 1"
        )
    return path


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        path = with_every_table_filled(build(Path(scratch)))
        with closing(sqlite3.connect(path)) as connection:
            statements = list(connection.iterdump())
        with (DUMPS / f"{migrations.FORMAT_VERSION}.sql").open("x", encoding="utf-8") as dump:
            print(
                f"-- A catalog of format {migrations.FORMAT_VERSION}. Its data are synthetic.",
                file=dump,
            )
            print(f"PRAGMA application_id = {migrations.APPLICATION_ID};", file=dump)
            print(f"PRAGMA user_version = {migrations.FORMAT_VERSION};", file=dump)
            print(*statements, sep="\n", file=dump)
