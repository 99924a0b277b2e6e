"""The joint inversion against BayesBay with pyrf96 and disba, in effective samples of H a second.

Both see the same stacks, curve and errors. The peer's chains start at the true model and none of
their steps is thrown away, whereas rfdb's time includes its search and its warm-up.
"""

import random
import time
from collections.abc import Iterator

import numpy as np

from benchmarks.common import Row
from benchmarks.joint_accuracy import PRIOR, Station, crust, synthetic_station
from rfdb.earth.models import density_g_cm3
from rfdb.joint.convergence import effective_samples
from rfdb.joint.station import Effort, posterior_of, sample_station
from rfdb.receiver.crust.likelihood.weighted import direct_on_rock

_PEER_CHAINS, _PEER_STEPS, _MANTLE_KM_S = 4, 2500, 4.15


def peer_h_km(station: Station, steps: int) -> tuple[np.ndarray, float]:
    """By step and chain, the depth at which Vs first reaches the mantle's; and the CPU time."""
    import bayesbay as bb
    import pyrf96
    from bayesbay.discretization import Voronoi1D
    from disba import PhaseDispersion

    posterior = posterior_of(station.gather, station.curve, PRIOR)[0]
    stacks, curve = posterior.stacks, station.curve
    observed, count = stacks.observed.ravel() @ stacks.whiten, 2 * len(stacks.times_s)
    sampling = {"fs": 4.0, "gauss_a": 2.0, "time_shift": -stacks.times_s[0], "ndatar": count}

    def log_likelihood(state) -> float:
        cells = state["cells"]
        km = Voronoi1D.compute_cell_extents(cells["discretization"])
        vs, vpvs = cells["vs"], cells["vpvs"]
        model = np.c_[km, vs, vpvs]
        rfs = [
            pyrf96.rfcalc(model, mtype=1, angle=np.degrees(np.arcsin(p * 8.043)), **sampling)[1]
            / direct_on_rock(p)
            for p in stacks.slowness_s_km
        ]
        white = np.ravel(rfs)[::2] @ stacks.whiten
        misses = observed - white * (white @ observed) / (white @ white)
        phase = PhaseDispersion(km, vs * vpvs, vs, density_g_cm3(vs * vpvs))(curve.period_s)
        curve_misses = (phase.velocity - curve.velocity_km_s) @ posterior.whiten
        return -(misses @ misses + curve_misses @ curve_misses) / 2

    def true_state() -> bb.State:
        km, vp, vs, _ = np.array(station.layers).T
        values = {"discretization": km[0] * (np.arange(len(km)) + 0.5), "vs": vs, "vpvs": vp / vs}
        return bb.State({"cells": bb.ParameterSpaceState(len(km), values)})

    random.seed(0)
    np.random.seed(0)  # noqa: NPY002 (the peer's generator)
    priors = [bb.prior.UniformPrior("vs", 2, 5, 0.1), bb.prior.UniformPrior("vpvs", 1.6, 1.9, 0.05)]
    cells = Voronoi1D("cells", 0, 100, 2.0, None, 3, 15, parameters=priors)
    inversion = bb.BayesianInversion(
        bb.parameterization.Parameterization(cells),
        bb.likelihood.LogLikelihood(log_like_func=log_likelihood),
        _PEER_CHAINS,
        [true_state() for _ in range(_PEER_CHAINS)],
    )
    assert log_likelihood(true_state()) > -len(observed), "the peer must fit the true model"
    start = time.process_time()
    inversion.run(n_iterations=steps, save_every=5, verbose=False, parallel_config={"n_jobs": 1})
    took_s, found = time.process_time() - start, inversion.get_results(concatenate_chains=False)

    def moho_km(sites_km: np.ndarray, vs: np.ndarray) -> float:
        first = max(int(np.argmax(vs > _MANTLE_KM_S)), 1)
        return sites_km[first - 1 : first + 1].mean()

    chains = zip(found["cells.discretization"], found["cells.vs"], strict=True)
    return np.array([list(map(moho_km, *chain)) for chain in chains]).T, took_s


def measure() -> Iterator[Row]:
    station = synthetic_station(crust(36, 6.45, 1.76), seed=1)
    sample_station(station.gather, station.curve, PRIOR, Effort(max_steps=20), 0)  # to compile
    start = time.process_time()
    own = sample_station(station.gather, station.curve, PRIOR, Effort(), 0)
    own_s = time.process_time() - start
    state = "to convergence" if own.converged else "which did not converge"
    yield Row(f"Joint inversion of one station, {state}", f"{own_s:.1f} CPU-s")
    h_km, peer_s = peer_h_km(station, _PEER_STEPS)
    ours, theirs = own.effective_samples / own_s, effective_samples(h_km) / peer_s
    yield Row(
        "Joint inversion, effective samples of H, against BayesBay",
        f"{ours / theirs:.3g} × ({ours:.3g} against {theirs:.2g} a second)",
    )
