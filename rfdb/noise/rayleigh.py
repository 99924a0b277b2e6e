"""The fundamental Rayleigh mode of layers on a sphere: velocities, and their derivatives.

The period equation is the fast delta matrix of Buchen & Ben-Hador (1996). A derivative costs one
value of it, where a search for the root costs ten or more.
"""

import math
from typing import NamedTuple

import numpy as np

from rfdb.earth.geodesy import EARTH_RADIUS_KM
from rfdb.jit import kernel

_SEARCH_STEP = 1.01  # Modes nearer than this to each other may be passed over.
_DEEPEST_DECAY = 12.0  # e-foldings of the S wave, below which the layers do not matter
_NUDGE = 1e-5


class Layers(NamedTuple):
    """From the surface down; the last goes on as a half-space. No layer may be fluid."""

    thickness_km: np.ndarray
    vp_km_s: np.ndarray
    vs_km_s: np.ndarray
    density_g_cm3: np.ndarray


def phase_velocity_km_s(period_s: np.ndarray, layers: Layers) -> np.ndarray:
    """NaN at a period that has no trapped wave. Rising periods are quickest."""
    return phase_roots(2 * np.pi / np.asarray(period_s, float), flattened(layers))


def phase_changes_km_s(
    period_s: np.ndarray, phase_km_s: np.ndarray, layers: Layers, nudged: Layers
) -> np.ndarray:
    """To first order, by period and model, how these velocities of `layers` change.

    `nudged` holds models that differ slightly from it, one to a row.
    """
    return _shifts(2 * np.pi / period_s, phase_km_s, flattened(layers), flattened(nudged))


def flattened(layers: Layers) -> np.ndarray:
    """The flat Earth that has the sphere's velocities (Biswas 1972), by layer and property."""
    thickness_km, vp, vs, density = layers
    below_km = EARTH_RADIUS_KM - np.cumsum(thickness_km, axis=-1)
    scale = EARTH_RADIUS_KM / (below_km + thickness_km / 2)
    flat = np.empty((*np.shape(vs), 4))
    flat[..., 0] = EARTH_RADIUS_KM * np.log1p(thickness_km / below_km)
    flat[..., 1], flat[..., 2], flat[..., 3] = vp * scale, vs * scale, density * scale**-2.275
    return flat


@kernel
def phase_roots(omega: np.ndarray, model: np.ndarray) -> np.ndarray:
    roots = np.full(len(omega), np.nan)
    slowest, fastest = 0.7 * model[:, 2].min(), model[-1, 2] * (1 - 1e-9)
    start = slowest
    for at in range(len(omega)):
        sign = 1.0 if period_equation(omega[at], slowest, model) > 0 else -1.0
        low = high = start if at and omega[at] <= omega[at - 1] else slowest
        above = below = sign * period_equation(omega[at], low, model)
        while below <= 0 and low > slowest:
            high, above, low = low, below, max(low / _SEARCH_STEP, slowest)
            below = sign * period_equation(omega[at], low, model)
        while above > 0 and high < fastest:
            low, below, high = high, above, min(high * _SEARCH_STEP, fastest)
            above = sign * period_equation(omega[at], high, model)
        if not below > 0 >= above:
            start = slowest
            continue
        for _ in range(30):  # The Illinois method.
            middle = high - above * (high - low) / (above - below)
            value = sign * period_equation(omega[at], middle, model)
            low, below = (high, above) if value * above < 0 else (low, below / 2)
            moved, high, above = abs(middle - high), middle, value
            if moved < 1e-8 * middle or value == 0:
                break
        roots[at] = start = high
    return roots


@kernel
def _shifts(
    omega: np.ndarray, phase: np.ndarray, model: np.ndarray, others: np.ndarray
) -> np.ndarray:
    """How each root moves in each other model."""
    shifts = np.empty((len(omega), len(others)))
    for at in range(len(omega)):
        here = period_equation(omega[at], phase[at], model)
        slope = (period_equation(omega[at], phase[at] * (1 + _NUDGE), model) - here) / _NUDGE
        for other in range(len(others)):
            there = period_equation(omega[at], phase[at], others[other])
            shifts[at, other] = (here - there) / slope * phase[at]
    return shifts


@kernel
def _waves(squared: float, depth: float) -> tuple[float, float, float, float]:
    """cosh x, sinh x / r and r sinh x for x = r·depth, each over exp(Re x); and Re x."""
    root = math.sqrt(abs(squared)) + 1e-12
    if squared < 0:
        sine = math.sin(root * depth)
        return math.cos(root * depth), sine / root, -root * sine, 0.0
    sine = -math.expm1(-2 * root * depth) / 2
    return 1 - sine, sine / root, root * sine, root * depth


@kernel
def period_equation(omega: float, phase: float, model: np.ndarray) -> float:
    """Zero where a mode has this phase velocity. The names are Buchen & Ben-Hador's."""
    t = 2 - (phase / model[0, 2]) ** 2
    x1, x2, x3, x4, x5 = 2 * t, -t * t, 0.0, 0.0, -4.0
    layer, decay = 0, 0.0
    while True:
        thickness, vp, vs, density = model[layer]
        r2, s2 = 1 - (phase / vp) ** 2, 1 - (phase / vs) ** 2
        depth = omega / phase * thickness
        if layer == len(model) - 1 or (decay > _DEEPEST_DECAY and s2 > 0):
            r, s = math.sqrt(max(r2, 0.0)), math.sqrt(max(s2, 0.0))
            return x2 + s * x3 - r * (x4 + s * x5)
        ca, sa_over, sa_times, p_decay = _waves(r2, depth)
        cb, sb_over, sb_times, s_decay = _waves(s2, depth)
        layer, decay = layer + 1, decay + s_decay
        epsilon = model[layer, 3] / density
        eta = 2 * (vs**2 - epsilon * model[layer, 2] ** 2) / phase**2
        a, b = epsilon + eta, 1 - eta
        p1, p2 = cb * x2 + sb_times * x3, cb * x4 + sb_times * x5
        p3, p4 = sb_over * x2 + cb * x3, sb_over * x4 + cb * x5
        q1, q2 = ca * p1 - sa_times * p2, ca * p4 - sa_over * p3
        q3, q4 = ca * p3 - sa_times * p4, ca * p2 - sa_over * p1
        x1 *= math.exp(-p_decay - s_decay)
        y1, y2 = (a - 1) * x1 + a * q1, a * x1 + (a - 1) * q2
        z1, z2 = b * x1 + (b - 1) * q1, (b - 1) * x1 + b * q2
        x1, x2 = (b - 1) * y1 + b * y2, a * y1 + (a - 1) * y2
        x3, x4, x5 = epsilon * q3, epsilon * q4, (b - 1) * z1 + b * z2
