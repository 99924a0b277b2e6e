"""The H-κ stack beside Seispy's, and the cost of a station's whole analysis."""

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import Row, best_seconds
from rfdb.earth.gather import Gather
from rfdb.receiver.crust.grid import CrustGrid
from rfdb.receiver.crust.ground import Ground
from rfdb.receiver.crust.likelihood.hypotheses import weigh_crusts
from rfdb.receiver.crust.likelihood.weighted import stack_weighted
from rfdb.receiver.delays import phase_times_s
from rfdb.receiver.hk.grid import HkGrid, hk_stack
from rfdb.receiver.hk.station import StackOptions, analyse_station


def pulse_gather(
    crusts=((35.0, 1.75, (0.12, 0.12, -0.1)),), count=30, noise=0.02, seed=0, gauss_a=2.5
) -> Gather:
    """Synthetic RFs: direct P, and for each (H, Vp/Vs, amplitudes) three pulses, plus noise."""
    rng = np.random.default_rng(seed)
    times_s = np.arange(-100, 1001) / 10
    slowness = rng.uniform(0.04, 0.08, count)
    radial = np.tile(0.45 * np.exp(-((gauss_a * times_s) ** 2)), (count, 1))
    for h_km, vpvs, amplitudes in crusts:
        lags_s = phase_times_s(h_km, vpvs, 6.3, slowness)
        for lag_s, amplitude in zip(lags_s, amplitudes, strict=True):
            radial += amplitude * np.exp(-((gauss_a * (times_s - lag_s[:, None])) ** 2))
    gain = np.exp(-((np.pi * np.fft.rfftfreq(len(times_s), 0.1) / gauss_a) ** 2))
    white = np.fft.rfft(rng.normal(size=(2, count, len(times_s))))
    coloured = np.fft.irfft(white * gain, len(times_s))
    coloured *= noise / coloured.std()
    return Gather(
        radial=(radial + coloured[0]).astype(np.float32),
        transverse=coloured[1].astype(np.float32),
        start_s=-10.0,
        delta_s=0.1,
        slowness_s_km=slowness,
        back_azimuth_deg=rng.uniform(0, 360, count),
        end_s=np.full(count, 100.0),
        gauss_a=gauss_a,
    )


@threadpool_limits.wrap(1)
def measure() -> list[Row]:
    from seispy.hk import hkstack

    gather, grid = pulse_gather(count=300, noise=0.1), HkGrid(n_vpvs=81)
    radial = gather.radial.astype(float)

    def peer() -> np.ndarray:
        return hkstack(radial, 10.0, 0.1, gather.slowness_s_km, grid.h_km, grid.vpvs)[2]

    agreement = np.corrcoef(peer().ravel(), hk_stack(gather, grid).ravel())[0, 1]
    ratio = best_seconds(peer, 2) / best_seconds(lambda: hk_stack(gather, grid), 20)
    station = gather.select(slice(125))
    each_s = best_seconds(lambda: analyse_station(station, HkGrid(), StackOptions(), 0), 10)
    # A shallow interface with strong multiples, above a Moho.
    basin = pulse_gather(((4.0, 2.6, (0.5, 0.3, -0.25)), (35.0, 1.8, (0.12, 0.12, -0.1))), 125)
    rock_s, basin_s = _likelihood_seconds(station), _likelihood_seconds(basin)
    return [
        Row(
            "H-κ of 300 RFs on 401 × 81 cells, against Seispy",
            f"{ratio:.0f} × (surfaces correlate at {agreement:.3f})",
        ),
        Row("A station of 125 RFs: peaks, bootstrap, sectors, harmonics", f"{1e3 * each_s:.0f} ms"),
        Row("Its likelihood, on rock", f"{1e3 * rock_s:.0f} ms"),
        Row("Its likelihood, on sediments", f"{1e3 * basin_s:.0f} ms"),
    ]


def _likelihood_seconds(gather: Gather) -> float:
    return best_seconds(
        lambda: weigh_crusts(stack_weighted(gather, 6.3, 2.5), CrustGrid(), Ground())
    )
