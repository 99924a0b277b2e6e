"""`python -m benchmarks.joint_accuracy [synthetic|networks|rough|real ...]`: the errors of `joint`.

The synthetic RFs come from the propagator of `population.py`, and their curves from disba.
"""

import json
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.hk import pulse_gather
from benchmarks.population import MANTLE, Layers, surface_spectra
from benchmarks.real import DATA, is_right
from benchmarks.rough_networks import write_network
from rfdb import Study
from rfdb.earth.gather import Gather
from rfdb.earth.geodesy import EARTH_RADIUS_KM
from rfdb.earth.models import density_g_cm3
from rfdb.joint.curves import Curve
from rfdb.joint.model import Prior
from rfdb.joint.station import Effort, posterior_of, sample_station
from rfdb.receiver.crust.grid import CrustGrid
from rfdb.receiver.crust.ground import Ground
from rfdb.receiver.crust.prior import expected_h

PERIODS_S = np.array([6.0, 8, 10, 12, 15, 18, 20, 25, 30, 35, 40])
PRIOR = Prior(Ground(), CrustGrid(), *expected_h(None))
_REAL = (("snu", "dispersion", "joint_end.mod", 30), ("h55a", "H55A.dsp", "joint.mod", 41))


class Station(NamedTuple):
    layers: Layers
    gather: Gather
    curve: Curve


def crust(h_km: float, vp_km_s: float, vpvs: float, rises=(0.0, 0.05, 0.1)) -> Layers:
    """Layers of one thickness, whose travel-time mean of Vp is the one given."""
    vp = 1 + np.array(rises)
    vp *= vp_km_s * np.mean(1 / vp)
    return [*((h_km / len(vp), each, each / vpvs, 500.0) for each in vp), MANTLE]


def true_velocities(layers: Layers, period_s: np.ndarray, is_group: bool = False) -> np.ndarray:
    """On a sphere, flattened to 400 km."""
    from disba import GroupDispersion, PhaseDispersion

    km, vp, vs, _ = np.array([*layers[:-1], *[(20.0, *layers[-1][1:])] * 18]).T
    scale = EARTH_RADIUS_KM / (EARTH_RADIUS_KM - km.cumsum() + km / 2)
    flat = km * scale, vp * scale, vs * scale, density_g_cm3(vp) * scale**-2.275
    return (GroupDispersion if is_group else PhaseDispersion)(*flat)(period_s).velocity


def rf_of(layers: Layers, slowness_s_km: float) -> np.ndarray:
    """From −10 to 100 s, with a Gaussian of 2.5."""
    omega = 2 * np.pi * np.fft.rfftfreq(2048, 0.1)
    radial, up = surface_spectra(layers, slowness_s_km, omega)
    gauss = np.exp(-(omega**2) / 25)
    return np.fft.irfft(radial / up * gauss * np.exp(-10j * omega))[:1101] / np.fft.irfft(gauss)[0]


def synthetic_station(layers: Layers, seed: int, noise: float = 0.04) -> Station:
    """With 24 noisy RFs, and a curve with errors of 0.02 km/s."""
    gather = pulse_gather((), count=24, noise=noise, seed=seed)
    radial = np.array([rf_of(layers, slowness) for slowness in gather.slowness_s_km])
    gather = replace(gather, radial=np.float32(radial) + gather.transverse[::-1])
    errors = np.full(len(PERIODS_S), 0.02)
    velocities = np.random.default_rng(seed).normal(true_velocities(layers, PERIODS_S), errors)
    return Station(layers, gather, Curve(PERIODS_S, velocities, errors, errors < 0))


def synthetic(count: int = 12) -> None:
    random, rows = np.random.default_rng(0), []
    for seed, vp_km_s in enumerate(np.linspace(5.9, 6.8, count)):
        h_km, vpvs = random.uniform(25, 50), random.uniform(1.68, 1.82)
        layers = crust(h_km, vp_km_s, vpvs, random.uniform(0, 0.06, 3).cumsum())
        _, gather, curve = synthetic_station(layers, seed)
        joint_km = PRIOR.thickness_km(sample_station(gather, curve, PRIOR, Effort(), seed).rows)
        alone_km = posterior_of(gather, curve, PRIOR)[1].likeliest_h_km
        rows.append((np.median(joint_km) - h_km, alone_km - h_km, joint_km.std()))
    joint, alone, errors = np.abs(rows).T
    print(
        f"Vp 5.9–6.8 km/s: median error of H {np.median(joint):.2f} km, against "
        f"{np.median(alone):.2f} km at Vp 6.3; {np.sum(joint < 2 * errors)} of {count} within 2σ"
    )


def _inverted(folder: Path, records: Path, curves: Path) -> Study:
    study = Study(folder / "catalog.db")
    study.run(records, report=False)
    study.joint(curves, report=False)
    return study


def vs_by_10_km(layers: pd.DataFrame) -> np.ndarray:
    """The mean in each 10 km of the top 30."""
    at = np.searchsorted(layers.bottom_km, np.arange(0.025, 30, 0.05))
    return layers.vs_km_s.to_numpy()[at].reshape(3, -1).mean(axis=1)


def judged(study: Study, truth: dict[str, tuple[float, np.ndarray]]) -> pd.DataFrame:
    """`truth` has each station's H, and its Vs as `vs_by_10_km` gives it."""
    found = study.sql("SELECT * FROM joint_results WHERE h_km").set_index("station")
    models = dict(list(study.sql("SELECT * FROM joint_models ORDER BY top_km").groupby("station")))
    return found.assign(
        true_km=[truth[code][0] for code in found.index],
        vs_misses=[vs_by_10_km(models[code]) - truth[code][1] for code in found.index],
    )


def describe_many(found: pd.DataFrame) -> str:
    right = is_right(found.h_km, found.true_km).sum()
    alone, hk = (is_right(each, found.true_km).sum() for each in (found.h_alone_km, found.hk_h_km))
    covered = np.sum(np.abs(found.h_km - found.true_km) <= 2 * found.h_err_km)
    rms_km_s = np.sqrt(np.mean(np.square(found.vs_misses.tolist()), axis=0)).round(3)
    return (
        f"of {len(found)}, {right} right ({alone} without neighbours, {hk} by RFs alone), "
        f"{covered} within 2σ and {found.converged.sum()} converged; Vs to {rms_km_s} km/s rms"
    )


def describe_real(study: Study, model: Path) -> str:
    km, vs = np.loadtxt(model, skiprows=12, usecols=(0, 2)).T
    owners = vs_by_10_km(pd.DataFrame({"bottom_km": km.cumsum(), "vs_km_s": vs}))
    misses = vs_by_10_km(study.sql("SELECT * FROM joint_models ORDER BY top_km")) - owners
    found = study.sql("SELECT * FROM joint_results").iloc[0]
    return (
        f"{found.station}: H {found.h_km:.1f} ± {found.h_err_km:.1f} km; Vs {misses.round(2)} from "
        f"{model.name}, or {np.sqrt(np.mean(misses**2)):.3f} km/s rms"
    )


def networks(seeds: range = range(100, 106)) -> None:
    """Rough networks of every spacing, whose curves have errors of 0.02 km/s."""
    found = []
    for seed in seeds:
        with tempfile.TemporaryDirectory() as scratch:
            folder, random = Path(scratch), np.random.default_rng(seed)
            rows, truth = ["network,station,period_s,phase_km_s,phase_err_km_s"], {}
            for each in write_network(folder / "data", seed):
                curve = random.normal(true_velocities(each.layers, PERIODS_S), 0.02)
                rows += map(f"SY,{each.code},{{}},{{}},0.02".format, PERIODS_S, curve)
                km, _, vs, _ = np.array([*each.layers, (99.0, *each.layers[-1][1:])]).T
                layers = pd.DataFrame({"bottom_km": km.cumsum(), "vs_km_s": vs})
                truth[each.code] = each.h_km, vs_by_10_km(layers)
            (folder / "curves.csv").write_text("\n".join(rows))
            found.append(judged(_inverted(folder, folder / "data", folder / "curves.csv"), truth))
    print(f"Rough networks: {describe_many(pd.concat(found))}")


def rough() -> None:
    data = DATA / "synthetic_rough"
    known = json.loads((data / "truth.json").read_text())
    truth = {code: (each["h"], each["vs_by_10_km"][:3]) for code, each in known.items()}
    with tempfile.TemporaryDirectory() as folder:
        study = _inverted(Path(folder), data / "data", data / "curves.csv")
        print(f"synthetic_rough: {describe_many(judged(study, truth))}")


def real() -> None:
    for name, curves, model, owners_km in _REAL:
        with tempfile.TemporaryDirectory() as folder:
            study = _inverted(Path(folder), DATA / name / "rf", DATA / name / curves)
            print(f"{describe_real(study, DATA / name / model)}; the owners' H is {owners_km} km")


if __name__ == "__main__":
    parts = {each.__name__: each for each in (synthetic, networks, rough, real)}
    for part in sys.argv[1:] or parts:
        parts[part]()
