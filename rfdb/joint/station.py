"""One station's joint inversion, from its RFs and its curve to samples of the posterior."""

from typing import NamedTuple

import numpy as np

from rfdb.earth.gather import Gather
from rfdb.earth.propagator import VS
from rfdb.joint import model
from rfdb.joint.convergence import effective_samples, r_hat
from rfdb.joint.curves import Curve
from rfdb.joint.model import Prior
from rfdb.joint.peaks import find_peaks
from rfdb.joint.posterior import Posterior
from rfdb.joint.sampler import Chains
from rfdb.joint.stacks import SlownessStacks
from rfdb.receiver.cover.model import BARE, is_rock
from rfdb.receiver.crust.likelihood.hypotheses import Likelihood, weigh_crusts
from rfdb.receiver.crust.likelihood.weighted import stack_weighted
from rfdb.receiver.crust.prior import vpvs_prior

HIGHEST_R_HAT = 1.1
_GAUSS_A = 2.0
_MOST_RIVALS, _RIVALS_APART, _FURTHEST_START = 5, 0.07, 0.2  # the last two in log H
_THIN_COVER = np.array([np.log(0.15), np.log(2.3), 1.0, 0.4, np.log(50), 0.0])
_WARM_UP_STEPS, _ROUND_STEPS = (30, 45, 75, 120), 300
_STUCK_STEPS_PER_SAMPLE = 200  # of H, counting the steps of all the chains
_KEPT = 1200


class Effort(NamedTuple):
    """The settings of the section `joint`."""

    chains: int = 16
    min_samples: int = 200
    max_steps: int = 5000


class Samples(NamedTuple):
    rows: np.ndarray  # evenly taken from all the chains
    r_hat: float  # the worst of H, Vp/Vs and the crust's mean Vs
    effective_samples: float  # of H
    converged: bool


def posterior_of(gather: Gather, curve: Curve, prior: Prior) -> tuple[Posterior, Likelihood]:
    """With the likelihood of the RFs alone, which gives starts and the noise's size, and no more.

    That is made here at a fixed Vp, since the stored one may rest on this inversion's Vp.
    """
    vp_km_s = prior.grid.vp_km_s
    whole = stack_weighted(gather, vp_km_s, _GAUSS_A)
    alone = weigh_crusts(whole, prior.grid, prior.ground)
    return Posterior(prior, SlownessStacks(gather, whole, alone, vp_km_s), curve), alone


def sample_station(
    gather: Gather, curve: Curve, prior: Prior, effort: Effort, seed: int
) -> Samples | None:
    """None if no model that was tried has a Rayleigh wave at every period of the curve."""
    posterior, alone = posterior_of(gather, curve, prior)
    if not (peaks := find_peaks(posterior.misses, _starts(prior, alone))):
        return None
    posterior.expect(peaks[0].row)
    chains = Chains(posterior.misses, peaks, _blocks(), model.PULSE.start, effort.chains, seed)
    earlier = None
    for steps in _WARM_UP_STEPS:
        earlier = chains.warm_up(steps, earlier)
    return _until_converged(chains, posterior, effort)


def _blocks() -> np.ndarray:
    """Everything; the cover; and all that lies below it."""
    in_cover = np.arange(model.SIZE) < model.COVER.stop
    return np.array([np.ones(model.SIZE), in_cover, ~in_cover], dtype=float)


def _starts(prior: Prior, alone: Likelihood) -> np.ndarray:
    """The rival Mohos of the RFs alone, and others between them that the curve may prefer."""
    grid = prior.grid
    log_h = np.log(grid.h_km / prior.h_km)
    chances = alone.ratios[:-1] * vpvs_prior(grid.vpvs)[:, None]
    left = chances.sum(axis=0) / (1 + (log_h / prior.log_h_spread) ** 2) + 1e-300
    chosen: list[int] = []
    while left.any() and len(chosen) < _MOST_RIVALS:
        chosen.append(int(left.argmax()))
        left[np.abs(log_h - log_h[chosen[-1]]) < _RIVALS_APART] = 0
    for offset in (0.0, -_FURTHEST_START, _FURTHEST_START, 2 * _FURTHEST_START):
        if np.abs(log_h[chosen] - offset).min() > _FURTHEST_START / 2:
            chosen.append(int(np.abs(log_h - offset).argmin()))
    cover = _THIN_COVER if alone.fit.cover is BARE else alone.fit.cover
    trials = [(cover, at) for at in chosen]
    if not is_rock(cover):
        trials += [(_THIN_COVER, at) for at in chosen[:2]]
    return np.array(
        [
            prior.row(each, grid.h_km[at], grid.vpvs[chances[:, at].argmax()], grid.vp_km_s)
            for each, at in trials
        ]
    )


def _until_converged(chains: Chains, posterior: Posterior, effort: Effort) -> Samples:
    """Chains that are far from agreeing learn from what they found, and begin afresh."""
    prior, steps, used = posterior.prior, min(_ROUND_STEPS, effort.max_steps), 0
    samples = np.empty((0, *chains.rows.shape))
    while True:
        samples, used = np.concatenate([samples, chains.sample(steps)]), used + steps
        some = samples[:: max(len(samples) // 150, 1)]
        vs = model.mean_crust_km_s(prior.layers(some.reshape(-1, model.SIZE)), VS)
        tested = (samples[..., model.LOG_H], samples[..., model.VPVS], vs.reshape(len(some), -1))
        worst, count = max(map(r_hat, tested)), effective_samples(tested[0])
        converged = worst <= HIGHEST_R_HAT and count >= effort.min_samples
        if converged or used >= effort.max_steps:
            rows = samples.swapaxes(0, 1).reshape(-1, model.SIZE)
            kept = np.linspace(0, len(rows) - 1, _KEPT).astype(int)
            return Samples(rows[kept], worst, count, converged)
        steps = min(_ROUND_STEPS, effort.max_steps - used)
        is_stuck = samples[..., 0].size > _STUCK_STEPS_PER_SAMPLE * count
        if is_stuck and len(samples) > _ROUND_STEPS and 2 * used <= effort.max_steps:
            chains.learn(samples)
            samples = samples[:0]
