"""Iterative deconvolution beside rf and Seispy: 1,500 samples, 300 spikes, one core."""

import numpy as np
from rf.deconvolve import deconv_iterative
from seispy.decon import deconit

from benchmarks.common import Row, best_seconds
from rfdb import deconvolve_iterative

DELTA_S, GAUSS_A, SPIKES = 0.1, 2.5, 300


def measure() -> list[Row]:
    random = np.random.default_rng(1)
    lags = np.arange(1500)
    source = random.normal(size=1500) * np.exp(-np.abs(lags - 350) / 60)
    radial = 0.4 * source + 0.15 * np.roll(source, 42) + 0.02 * random.normal(size=1500)
    gauss_hz = GAUSS_A / (np.pi * np.sqrt(2))

    def ours():
        lags_s = (-10, 100)
        return deconvolve_iterative(radial, source, DELTA_S, GAUSS_A, lags_s, SPIKES, 0).traces[0]

    def with_rf():
        rate_hz = 1 / DELTA_S
        return deconv_iterative([radial], source, rate_hz, 10, gauss_hz, SPIKES, 0)[0][0]

    def with_seispy():
        return deconit(radial, source, DELTA_S, None, 10, GAUSS_A, SPIKES, 0)[0]

    for peer in (with_rf, with_seispy):
        assert np.corrcoef(ours()[:600], peer()[:600])[0, 1] > 0.95, "the answers differ"
    ours_s = best_seconds(ours, 200)
    peer_s = min(best_seconds(with_rf, 10), best_seconds(with_seispy, 10))
    ratio = peer_s / ours_s
    measured = f"{ratio:.0f} × ({1e3 * ours_s:.2f} ms against {1e3 * peer_s:.0f} ms)"
    return [Row("Iterative deconvolution, against the faster peer", measured)]
