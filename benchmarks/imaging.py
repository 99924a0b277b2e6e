"""CCP and velocity analysis. `python -m benchmarks.imaging` also prints their accuracy."""

import logging
import tempfile
from importlib import import_module
from pathlib import Path
from types import ModuleType, SimpleNamespace

import numpy as np

import rfdb
from benchmarks.common import Row, best_seconds, run_python, seconds
from benchmarks.imaging_synthetic import add_rfs, ray_gather
from rfdb.earth.gather import Gather
from rfdb.earth.geodesy import KM_PER_DEG, destination
from rfdb.earth.models import standard_profile
from rfdb.earth.volume import Grid, Volume, add_sums, average
from rfdb.earth.volume_models import ColumnModel
from rfdb.receiver.imaging.migration import Arrivals, migrate
from rfdb.receiver.imaging.velocity import analyse_velocity
from rfdb.receiver.imaging.velocity_searches import Ak135Search, CrustSearch
from rfdb.stages.quality import stage as quality
from rfdb.stages.rf import stage as rf

_CCP_ALONE = """
import sys, rfdb
from rfdb.stages.imaging import ccp
with rfdb.Study(sys.argv[1])._writing() as context:
    ccp.build(context)
print(context.tally.counts["RFs migrated"])
"""


def measure() -> list[Row]:
    return [_chain(), _against_seispy(), _large_volume()]


def _chain() -> Row:
    search = CrustSearch(
        ray_gather(np.random.default_rng(1), 100, (35, 1.75, 6.3)), (35, 1.75, 6.3)
    )
    took_s = best_seconds(lambda: analyse_velocity(search, 1, 500, (0.3, 1e-4), 0))
    return Row("One 500-step annealing chain, 100 RFs", f"{took_s:.2f} s")


def _against_seispy() -> Row:
    """Depth conversion and 3-D stack of the same RFs in the same bins, both in memory."""
    random = np.random.default_rng(4)
    places = [(0.2 * (index // 3), 0.2 * (index % 3), 0.0) for index in range(9)]
    stations = [Arrivals(ray_gather(random, 50, (35, 1.75, 6.3)), "P", place) for place in places]
    grid = Grid((0.0, 0.0), 20.0, 40.0, 1.0, 100.0)
    model = ColumnModel([standard_profile("iasp91")])

    def ours() -> Volume:
        parts = [migrate(arrivals, model, grid) for arrivals in stations]
        return average(grid, add_sums([part.nodes for part in parts], parts, len(grid.depth_km)))

    volume, results = ours(), []
    ccp3d, rfcorrect = import_module("seispy.ccp3d"), import_module("seispy.rfcorrect")
    peer_s = seconds(lambda: results.append(_seispy_stack(ccp3d, rfcorrect, stations, volume)))
    filled = volume.hits[:, grid.depth_km >= 0] >= 10
    agreement = np.corrcoef(volume.amplitude[:, grid.depth_km >= 0][filled], results[0][filled])
    ratio, r = peer_s / best_seconds(ours), float(agreement[0, 1])
    measured = f"{ratio:,.0f} × (amplitudes correlate at {r:.3f})"
    return Row("CCP of 450 RFs against Seispy", measured)


def _seispy_stack(
    ccp3d: ModuleType, rfcorrect: ModuleType, stations: list[Arrivals], volume: Volume
) -> np.ndarray:
    depth_km = np.arange(0.0, volume.grid.max_depth_km + 1)
    stack = ccp3d.CCP3D(log=SimpleNamespace(CCPlog=logging.getLogger("seispy-quiet")))
    stack.rfdep = []
    for arrivals in stations:
        gather, (latitude, longitude, _) = arrivals.gather, arrivals.station
        station = SimpleNamespace(
            ev_num=len(gather), rayp=gather.slowness_s_km * 6371, stel=0.0, comp="R",
            datar=gather.radial, time_axis=gather.times_s,
        )  # fmt: skip
        traces, ends, offset, _ = rfcorrect.psrf2depth(station, depth_km, normalize=None)
        pierce = destination(
            latitude, longitude, gather.back_azimuth_deg[:, None], np.degrees(offset)
        )
        names = ("moveout_correct", "stopindex", "piercelat", "piercelon")
        stack.rfdep.append(dict(zip(names, (traces, ends, *pierce), strict=True)))
    stack.cpara = SimpleNamespace(stack_range=depth_km, dep_val=1.0, boot_samples=None)
    stack.stack_mul, stack.bin_loca = 1, np.array(volume.positions).T
    stack.stalst = np.array([arrivals.station[:2] for arrivals in stations])
    stack.fzone = np.full(len(depth_km), volume.grid.bin_width_km / 2 / KM_PER_DEG)
    stack.dismin = 0.5  # degrees: as far as a ray and a bin reach
    stack.stack()
    return np.array([column["mu"] for column in stack.stack_data])


def _large_volume(n_stations: int = 800, n_events: int = 125) -> Row:
    random = np.random.default_rng(2)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "catalog.db"
        for index in range(n_stations):
            place = (35 + 0.3 * (index // 40), -110 + 0.4 * (index % 40), 0)
            add_rfs(path, f"S{index}", place, ray_gather(random, n_events, (35, 1.75, 6.3)))
        with rfdb.Study(path)._writing(settings={"qc.rules": "none"}) as context:
            rf.update(context)
            quality.update(context)
        cost = run_python("-c", _CCP_ALONE, path)
    count = int(cost.output.split()[-1])
    case = f"CCP of {count:,} RFs to 250 km, read, migrated and stored"
    return Row(case, f"{cost.wall_s:.1f} s, {cost.peak_gb:.2f} GB")


def depth_errors_km(count: int, noise: float = 0.03, vp_range: float = 0.2) -> dict[str, float]:
    """The median Moho error of each way to depth, on crusts of 25–55 km and Vp/Vs 1.68–1.90."""
    random = np.random.default_rng(3)
    errors = []
    for seed in range(count):
        crust = random.uniform((25, 1.68, 6.3 - vp_range), (55, 1.90, 6.3 + vp_range))
        gather = ray_gather(random, 60, tuple(crust), noise=noise)
        start = (*_plain_hk(gather), 6.3)
        ntuli = Ak135Search(gather)
        depths_km = [
            ntuli.moho_km(ntuli.layers(np.zeros(ntuli.size))),
            start[0],
            analyse_velocity(CrustSearch(gather, start), 4, 500, (0.3, 1e-4), seed).moho_km.mean(),
            analyse_velocity(ntuli, 2, 500, (1e-4, 1e-15), seed).moho_km.mean(),
        ]
        errors.append(np.abs(np.array(depths_km) - crust[0]))
    names = ("ak135", "H-κ", "velocity analysis", "Ntuli's recipe")
    return dict(zip(names, np.median(errors, axis=0).round(2).tolist(), strict=True))


def _plain_hk(gather: Gather) -> tuple[float, float]:
    h_km, vpvs = np.meshgrid(np.arange(20, 65, 0.1), np.arange(1.6, 2.0, 0.005))
    stack = np.zeros(h_km.shape)
    for trace, p in zip(gather.radial, gather.slowness_s_km, strict=True):
        eta_p, eta_s = np.sqrt(6.3**-2 - p**2), np.sqrt((vpvs / 6.3) ** 2 - p**2)
        for weight, rate in ((0.7, eta_s - eta_p), (0.2, eta_s + eta_p), (-0.1, 2 * eta_s)):
            stack += weight * np.interp(h_km * rate, gather.times_s, trace)
    return h_km.flat[stack.argmax()], vpvs.flat[stack.argmax()]


if __name__ == "__main__":
    for vp_range in (0.0, 0.2):
        print(
            f"Median Moho error, km, Vp 6.3 ± {vp_range}:", depth_errors_km(30, vp_range=vp_range)
        )
    for row in measure():
        print(*row, sep=" | ")
