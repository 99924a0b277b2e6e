"""A station's RFs, weighed by their noise and stacked once for each phase's moveout."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rfdb.earth.gather import Gather
from rfdb.receiver.crust.constants import MODEL
from rfdb.receiver.delays import phase_times_s
from rfdb.receiver.moveout import low_pass, sample_at

LEAD = 6  # samples before direct P
_LAST_S, _BEFORE_S, _CODA_S, _DIRECT_S = 60.0, -10.0, (12.0, 40.0), 6.0
_USUAL_VPVS = 1.75
_MOST_GAIN = 3.0  # of one RF over the median
_TINY = 1e-30


@dataclass(frozen=True)
class WeightedStack:
    """Scaled so that the largest early pulse is 1. Samples are 1/a apart."""

    times_s: np.ndarray
    traces: np.ndarray  # (3, times), moved out for Ps, PpPs and PpSs+PsPs
    noise: float  # its standard error, or what precedes P if that is more
    scatter: np.ndarray  # (rows, times): samples of the noise, which show its spectrum
    slowness_s_km: float
    lag_spread: np.ndarray  # (3, 3): in each stack, the share by which each phase is smeared
    gauss_a: float
    scale: float  # the amplitude of the RFs that has become 1
    weights: np.ndarray  # of the RFs, summing to 1
    gains: np.ndarray  # how much of the stack each RF holds
    variances: np.ndarray  # of each RF's noise


def limit_band(gather: Gather, gauss_a: float) -> Gather:
    """Both components, with a Gaussian no higher than this."""
    if gather.gauss_a <= 1.01 * gauss_a:
        return gather
    transverse = low_pass(replace(gather, radial=gather.transverse), gauss_a).radial
    return replace(low_pass(gather, gauss_a), transverse=transverse)


def stack_weighted(
    gather: Gather, vp_km_s: float, gauss_a: float, stretch: np.ndarray | None = None
) -> WeightedStack:
    """The least-squares stack of RFs that differ in their gain and in their noise.

    `stretch`, as (3, RFs), multiplies each phase's lags where the crust is not flat.
    """
    gather = limit_band(gather, gauss_a)
    gauss_a = gather.gauss_a
    last_s = min(_LAST_S, float(np.median(gather.end_s)))
    times_s = np.arange(-LEAD, max(int(last_s * gauss_a), 2) + 1) / gauss_a
    before_s = np.arange(-3 / gauss_a, max(_BEFORE_S, gather.start_s), -1 / gauss_a)

    sampled = partial(sample_at, gather)
    radial, transverse = sampled(gather.radial, times_s), sampled(gather.transverse, times_s)
    before = sampled(gather.radial, before_s)
    gains, variances = _gains_and_variances(times_s, radial, transverse, before)
    weights = gains / variances / np.sum(gains**2 / variances)
    shares = weights * gains

    slowness = float(np.sqrt(shares @ gather.slowness_s_km**2))
    lags = phase_times_s(1.0, _USUAL_VPVS, vp_km_s, gather.slowness_s_km)
    ratios = lags / phase_times_s(1.0, _USUAL_VPVS, vp_km_s, slowness)[:, None]
    ratios = ratios if stretch is None else ratios * stretch
    moved = np.array([sampled(gather.radial, times_s, each) for each in ratios])
    covered = np.full((3, len(times_s)), shares.sum())
    if (is_short := gather.end_s < ratios.max(axis=0) * times_s[-1]).any():
        source_s = np.where(times_s > 0, ratios[:, is_short, None], 1.0) * times_s
        covered -= shares[is_short] @ (source_s > gather.end_s[is_short, None])
    traces = weights @ moved / np.maximum(covered, 0.5)

    misses = weights[:, None] * (moved[0] - gains[:, None] * traces[0])
    inflation = 1 / max(1 - shares @ shares, 0.2)
    error = np.sqrt(inflation * np.sum(_power(misses[:, times_s <= _CODA_S[1]])))
    noise = max(error, np.sqrt(_power(weights @ before)))
    scale = float(np.abs(traces[0, times_s < _DIRECT_S]).max()) + _TINY
    if not gather.has_direct_pulse:
        scale = _direct_amplitude(scale, slowness)
        traces = traces + scale * np.exp(-((gauss_a * times_s) ** 2))
    smear = np.log(ratios[None] / ratios[:, None])
    return WeightedStack(
        times_s=times_s,
        traces=traces / scale,
        noise=float(noise / scale),
        scatter=np.vstack([misses, weights @ transverse]) / scale,
        slowness_s_km=slowness,
        lag_spread=np.sqrt(smear**2 @ shares),
        gauss_a=gauss_a,
        scale=scale,
        weights=shares,
        gains=gains,
        variances=variances,
    )


def _power(traces: np.ndarray) -> np.ndarray:
    return np.sum(np.square(traces, dtype=float), axis=-1) / max(traces.shape[-1], 1)


def _gains_and_variances(
    times_s: np.ndarray, radial: np.ndarray, transverse: np.ndarray, before: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """How much of the other RFs' stack each RF holds, and the variance of its noise.

    Noise makes a deconvolution shrink its result, so a small RF is not a quiet one.
    """
    early, coda = times_s < _CODA_S[0], (times_s >= _CODA_S[0]) & (times_s <= _CODA_S[1])
    signal = radial[:, early].astype(float)
    coda_power = _power(radial[:, coda])
    has_transverse = transverse.any(axis=1)
    coda_power[has_transverse] = (coda_power + _power(transverse[:, coda]))[has_transverse] / 2
    least = MODEL.least_rf_noise * np.median(np.abs(signal).max(axis=1))
    variances = _power(before) + coda_power / 2 + least**2 + _TINY
    weighted = signal / variances[:, None]
    others = weighted.sum(axis=0) - weighted
    totals = np.sum(1 / variances) - 1 / variances
    gains = np.sum(signal * others, axis=1) / (np.sum(others**2, axis=1) + _TINY) * totals
    if len(gains) < 3 or not (gains > 0).any():
        return np.ones(len(gains)), variances
    return np.clip(gains / np.median(gains[gains > 0]), 0, _MOST_GAIN), variances


def direct_on_rock(slowness_s_km: float) -> float:
    """Radial over vertical motion of a P wave at a free surface with a Vs of 3.6 km/s."""
    return float(np.tan(2 * np.arcsin(min(3.6 * slowness_s_km, 0.6))))


def _direct_amplitude(largest: float, slowness_s_km: float) -> float:
    """What direct P was before the rotation removed it, unless the RFs were scaled since."""
    return float(np.clip(direct_on_rock(slowness_s_km), largest / 1.5, largest / 0.12))
