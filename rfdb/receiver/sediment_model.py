"""The RFs of many trial basins at once: graded sediments, a uniform crust, and the mantle."""

import numpy as np

from rfdb.earth.models import density_g_cm3
from rfdb.jit import kernel

# The columns of a trial model.
LOG_S_TIME, LOG_VS, VP_FACTOR, GRADIENT, LOG_Q, H_KM, VPVS, CONTRAST = range(8)
_SUBLAYERS = np.array([-0.75, -0.25, 0.25, 0.75])
_MANTLE_OVER_CRUST = np.array([0.27, 0.24])  # the Moho's steps in Vp and Vs at a contrast of 1
_FASTEST_KM_S = 9.5
_CRUST_Q = 500.0
_PERIOD_S, _DAMPING_PER_S = 72.0, 0.05  # the damping keeps late ringing from wrapping round


def sediment_layers(models: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Thickness (km), Vp and Vs (km/s), each (models, sublayers).

    S takes equal times to cross the sublayers, so the slow ones at the top are thin. Vp follows
    the mudrock line, 1.36 + 1.16 Vs, times a factor.
    """
    vs = np.minimum(np.exp(models[:, [LOG_VS]] + models[:, [GRADIENT]] * _SUBLAYERS), 3.3)
    vp = np.maximum((1.36 + 1.16 * vs) * models[:, [VP_FACTOR]], 1.6 * vs)
    return vs * np.exp(models[:, [LOG_S_TIME]]) / len(_SUBLAYERS), vp, vs


def _layers(models: np.ndarray, vp_km_s: float) -> np.ndarray:
    """Thickness, Vp, Vs, density and Qs, as (models, layers, 5)."""
    layers = np.zeros((len(models), len(_SUBLAYERS) + 2, 5))
    layers[:, :-2, 0], layers[:, :-2, 1], layers[:, :-2, 2] = sediment_layers(models)
    layers[:, -2, 0] = np.maximum(models[:, H_KM] - layers[:, :-2, 0].sum(axis=1), 0)
    layers[:, -2, 1], layers[:, -2, 2] = vp_km_s, vp_km_s / models[:, VPVS]
    step = 1 + models[:, [CONTRAST]] * _MANTLE_OVER_CRUST
    layers[:, -1, 1:3] = np.minimum(layers[:, -2, 1:3] * step, _FASTEST_KM_S)
    layers[:, :, 3] = density_g_cm3(layers[:, :, 1])
    layers[:, :-2, 4], layers[:, -2:, 4] = np.exp(models[:, [LOG_Q]]), _CRUST_Q
    return layers


@kernel
def _fill_mode(layer: np.ndarray, slowness: float, mode: int, out: np.ndarray) -> float:
    """Motion and stress of P up, S up, P down or S down. Gives its vertical slowness."""
    vp, vs, density = layer[1], layer[2], layer[3]
    speed = vs if mode % 2 else vp
    eta = np.sqrt(1 / speed**2 - slowness**2) * (1.0 if mode > 1 else -1.0)
    ux, uz = (eta, -slowness) if mode % 2 else (slowness, eta)
    mu = density * vs**2
    out[0], out[1], out[2] = ux, uz, mu * (eta * ux + slowness * uz)
    out[3] = (density * vp**2 - 2 * mu) * (slowness * ux + eta * uz) + 2 * mu * eta * uz
    return eta


@kernel
def _spectral_ratios(layers: np.ndarray, slowness: float, step: float, out: np.ndarray) -> None:
    # No S wave comes up from the mantle. That one condition, a row vector, is carried to the
    # surface, where it fixes R/Z. The modes are orthogonal in energy flux, so nothing is inverted.
    count = out.shape[1]
    row, above, shift = np.empty((8, count)), np.empty((8, count)), np.empty((2, count))
    mode = np.empty(4)
    for model in range(layers.shape[0]):
        _fill_mode(layers[model, -1], slowness, 1, mode)
        for i in range(4):
            row[i, :], row[4 + i, :] = mode[(i + 2) % 4], 0.0
        for index in range(layers.shape[1] - 2, -1, -1):
            layer = layers[model, index]
            above[:] = 0.0
            for j in range(4):
                time_s = layer[0] * _fill_mode(layer, slowness, j, mode)
                a, b, c, d = mode[0], mode[1], mode[2], mode[3]
                loss = (0.5 if j % 2 else 0.25) / layer[4]
                turn = np.exp(-step * time_s * complex(loss, 1.0))
                phasor = complex(np.exp(-_DAMPING_PER_S * time_s) / (2 * (a * c + b * d)), 0.0)
                for k in range(count):
                    shift[0, k], shift[1, k] = phasor.real, phasor.imag
                    phasor *= turn
                for k in range(count):
                    x = a * row[0, k] + b * row[1, k] + c * row[2, k] + d * row[3, k]
                    y = a * row[4, k] + b * row[5, k] + c * row[6, k] + d * row[7, k]
                    real, imag = shift[0, k], shift[1, k]
                    shift[0, k], shift[1, k] = x * real - y * imag, x * imag + y * real
                for i in range(8):
                    weight, part = mode[(i + 2) % 4], i // 4
                    for k in range(count):
                        above[i, k] += weight * shift[part, k]
            row, above = above, row
        for k in range(count):
            out[model, k] = complex(row[1, k], row[5, k]) / complex(row[0, k], row[4, k])


class Synthesiser:
    """RFs of unit-peak Gaussian pulses at fixed times, by the propagator-matrix method."""

    def __init__(self, times_s: np.ndarray, gauss_a: float, vp_km_s: float) -> None:
        self.vp_km_s = vp_km_s
        self._step = 2 * np.pi / _PERIOD_S
        omega = np.arange(0, 4.6 * gauss_a, self._step)[:, None] - 1j * _DAMPING_PER_S
        waves = np.exp(1j * omega * times_s - omega**2 / (4 * gauss_a**2))
        waves *= self._step / (gauss_a * np.sqrt(np.pi))
        waves[0] /= 2
        self._to_time = np.stack([waves.real, -waves.imag], axis=1).reshape(-1, len(times_s))

    def __call__(self, models: np.ndarray, slowness_s_km: np.ndarray) -> np.ndarray:
        """As (models, slownesses, times)."""
        layers = _layers(models, self.vp_km_s)
        ratios = np.empty((len(slowness_s_km), len(models), len(self._to_time) // 2), complex)
        for slowness, out in zip(slowness_s_km.tolist(), ratios, strict=True):
            _spectral_ratios(layers, slowness, self._step, out)
        return (ratios.view(float) @ self._to_time).swapaxes(0, 1)
