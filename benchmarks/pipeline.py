"""Raw files to H-κ beside the peers: 50 synthetic stations × 40 events, 14 on sediments."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks import networks
from benchmarks.common import Cost, Row, run_python, run_rfdb, speed_up_row
from rfdb import Study
from rfdb.catalog.arrays import unpack_trace

CORES, N_EVENTS, N_ON_SEDIMENTS = 2, 40, 14
PEERS_RECIPE = [
    *("--no-report", "--set", "qc.rules=none", "--set", "orientation.correct=false"),
    *("--set", "grade.choice=highest", "--set", "sediment.method=none", "--set", "rf.low_hz=0.05"),
]
_HIGHEST_PEAKS = """
    SELECT h_km, vpvs FROM current_stacks AS stack JOIN stations ON stations.id = station_id
    JOIN peaks ON stack_id = stack.id WHERE rank = 1 ORDER BY station"""
_RADIALS = "SELECT radial FROM rf_summary JOIN rf_traces USING (rf_id) ORDER BY station, event_time"


def write_network(folder: Path, copies: int = 1) -> Path:
    quakes = networks.write_events(folder, N_EVENTS)
    networks.write_stations(folder, networks.sites(N_ON_SEDIMENTS), quakes, range(copies), N_EVENTS)
    return folder


def fresh_run(data: Path, jobs: int, *flags: str, **variables: str) -> Cost:
    """`rfdb run` into a new catalog."""
    with tempfile.TemporaryDirectory() as folder:
        return run_rfdb("run", data, "--db", f"{folder}/c.db", "--jobs", jobs, *flags, **variables)


def quickest_run(data: Path, jobs: int, *flags: str, repeats: int = 3) -> Cost:
    return min(fresh_run(data, jobs, *flags) for _ in range(repeats))


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        data = write_network(folder / "data")
        run_rfdb("run", data, "--db", folder / "c.db", *PEERS_RECIPE)
        plain, defaults = quickest_run(data, CORES, *PEERS_RECIPE), quickest_run(data, CORES)
        run_python("-c", "import obspy.signal, obspy.taup, rf, seispy.hk")  # for their bytecode
        arguments = ("-m", "benchmarks.peer_pipeline", data, CORES, folder / "peer.npz")
        peer = run_python(*arguments, OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
        agreement = _agreement(Study(folder / "c.db"), dict(np.load(folder / "peer.npz")))
    cases = (
        ("Raw files to H-κ, 2,000 records, against the peers on their recipe", plain),
        ("The same with all defaults, sediment fits and the site", defaults),
    )
    rows = [speed_up_row(case, peer.wall_s, cost.wall_s) for case, cost in cases]
    return [*rows, agreement]


def _agreement(study: Study, peer: dict[str, np.ndarray]) -> Row:
    peaks = study.sql(_HIGHEST_PEAKS)
    miss_km, miss_vpvs = ((peaks[name] - peer[name]).abs() for name in ("h_km", "vpvs"))
    on_rock = np.array([len(site.model.vp_km_s) == 2 for site in networks.sites(N_ON_SEDIMENTS)])
    pairs = zip(study.sql(_RADIALS).radial, np.vstack(peer["radial"]), strict=True)
    likeness = [np.corrcoef(unpack_trace(ours)[: len(its)], its)[0, 1] for ours, its in pairs]
    return Row(
        "The largest difference from the peers' H and Vp/Vs",
        f"{miss_km[on_rock].max():.2f} km and {miss_vpvs[on_rock].max():.3f} on rock, "
        f"{miss_km[~on_rock].max():.2f} km and {miss_vpvs[~on_rock].max():.3f} on sediments; "
        f"RFs correlate at a median of {np.median(likeness):.3f}",
    )
