"""Ps moveout in IASP91, the stack that it allows, and the Ps picked on that stack."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from rfdb.earth.gather import Gather
from rfdb.earth.models import standard_profile
from rfdb.jit import kernel
from rfdb.receiver.delays import REFERENCE_SLOWNESS_S_KM

_DEPTHS_KM = np.arange(501.0)
_WINDOW_S = (-5.0, 45.0)
_CODA_END_S = 40.0
_PPPS_OVER_PS = (2.7, 4.2)  # the ratio of their lags, for Vp/Vs of 2.05 to 1.55
_MAD_TO_SIGMA = 1.4826


@dataclass(frozen=True)
class MoveoutStack:
    """The mean of a moved-out gather."""

    times_s: np.ndarray
    radial: np.ndarray
    standard_error: np.ndarray
    transverse: np.ndarray
    noise: float  # the amplitude that an arrival must stand out from
    direct_amplitude: float | None  # of the first strong pulse; None if the rotation removed it
    first_pulse_s: float | None


@dataclass(frozen=True)
class PsPick:
    time_s: float  # at the reference slowness
    error_s: float
    sigma: float  # its height in units of the noise
    rival: float  # the next highest pulse, as a share of it
    depth_km: float  # in IASP91


@kernel
def _sample_rows(
    traces: np.ndarray,
    times_s: np.ndarray,
    stretch: np.ndarray,
    start_s: float,
    rate_hz: float,
    out: np.ndarray,
) -> None:
    last, count = traces.shape[1] - 1, times_s.shape[1]
    below, fraction = np.empty(count, dtype=np.uint32), np.empty(count, dtype=np.float32)
    for row in range(len(out)):
        trace, own_s, factor = traces[row], times_s[row % len(times_s)], stretch[row]
        for column in range(count):  # Apart from the reading of the trace, this is vectorised.
            time_s = own_s[column]
            position = ((time_s * factor if time_s > 0 else time_s) - start_s) * rate_hz
            is_inside = (position >= 0) & (position < last)
            whole = np.int32(position if is_inside else 0.0)
            below[column], fraction[column] = whole, position - whole if is_inside else -1.0
        samples = out[row]
        for column in range(count):
            if fraction[column] >= 0:
                before, after = trace[below[column]], trace[below[column] + np.uint32(1)]
                samples[column] = before + fraction[column] * (after - before)


def sample_at(
    gather: Gather, traces: np.ndarray, times_s: np.ndarray, stretch: np.ndarray | None = None
) -> np.ndarray:
    """Each trace on the gather's axis, interpolated at its own row of times; 0 beyond the axis.

    One row may serve for all. `stretch` multiplies each trace's times after the direct wave.
    """
    rows_s = np.require(np.atleast_2d(times_s), float, ["C", "W"])
    factors = np.ones(len(traces)) if stretch is None else np.array(stretch, dtype=float)
    out = np.zeros((len(traces), rows_s.shape[1]), dtype=np.float32)
    samples = np.ascontiguousarray(traces, dtype=np.float32)
    _sample_rows(samples, rows_s, factors, float(gather.start_s), 1 / gather.delta_s, out)
    return out


def low_pass(gather: Gather, gauss_a: float) -> Gather:
    """The radial RFs as a lower Gaussian would have given them."""
    count = gather.radial.shape[1]
    size = 128 * ((count + round(3 / gauss_a / gather.delta_s)) // 128 + 1)
    omega = 2 * np.pi * np.fft.rfftfreq(size, gather.delta_s)
    gain = gather.gauss_a / gauss_a * np.exp(omega**2 / 4 * (gather.gauss_a**-2 - gauss_a**-2))
    radial = np.fft.irfft(np.fft.rfft(gather.radial, size) * gain.astype(np.float32), size)
    return replace(gather, radial=radial[:, :count].astype(np.float32), gauss_a=gauss_a)


@cache
def _layer_velocities() -> tuple[np.ndarray, np.ndarray]:
    vp, vs = standard_profile("iasp91").sample(_DEPTHS_KM[1:] - 0.5)
    return np.array(vp, dtype=float), np.array(vs, dtype=float)


@kernel
def _ps_delays_s(
    vp: np.ndarray, vs: np.ndarray, slowness_s_km: np.ndarray, depths_km: np.ndarray
) -> np.ndarray:
    """∫(ηs − ηp) dz down to some rising depths, through layers of 1 km; a row for each slowness."""
    count = min(int(depths_km[-1]) + 1, len(vp))
    of_p, of_s = np.empty(count), np.empty(count)
    for i in range(count):
        of_p[i], of_s[i] = 1 / vp[i] ** 2, 1 / vs[i] ** 2
    per_km, above = np.empty(count), np.zeros(count + 1)
    delays_s = np.empty((len(slowness_s_km), len(depths_km)))
    for row in range(len(slowness_s_km)):
        square, total = slowness_s_km[row] ** 2, 0.0
        for i in range(count):
            per_km[i] = np.sqrt(of_s[i] - square) - np.sqrt(of_p[i] - square)
        for i in range(count):
            total += per_km[i]
            above[i + 1] = total
        for j in range(len(depths_km)):
            i = min(int(depths_km[j]), count - 1)
            delays_s[row, j] = above[i] + (depths_km[j] - i) * per_km[i]
    return delays_s


@cache
def _reference_delays_s() -> np.ndarray:
    return _ps_delays_s(*_layer_velocities(), np.array([REFERENCE_SLOWNESS_S_KM]), _DEPTHS_KM)[0]


def ps_depth_km(t_ps_s: np.ndarray | float) -> np.ndarray:
    """The depth in IASP91 of a conversion with this lag at the reference slowness."""
    return np.interp(t_ps_s, _reference_delays_s(), _DEPTHS_KM)


def correct_moveout(gather: Gather) -> Gather:
    """The RFs for −5…45 s, stretched so that Ps arrives as it would at the reference slowness."""
    times_s = gather.times_s
    times_s = times_s[(times_s > _WINDOW_S[0] - 1e-6) & (times_s < _WINDOW_S[1] + 1e-6)]
    slowness_s_km = np.array(gather.slowness_s_km, dtype=float)
    source_s = _ps_delays_s(*_layer_velocities(), slowness_s_km, ps_depth_km(times_s))
    source_s[:, times_s < 0] = times_s[times_s < 0]
    return replace(
        gather,
        radial=sample_at(gather, gather.radial, source_s),
        transverse=sample_at(gather, gather.transverse, source_s),
        start_s=float(times_s[0]),
        slowness_s_km=np.full(len(gather), REFERENCE_SLOWNESS_S_KM),
        end_s=np.minimum(gather.end_s, times_s[-1]),
    )


def standard_error(values: np.ndarray) -> np.ndarray:
    """Of the mean over the first axis; 0 for a single value."""
    count = len(values)
    return values.std(axis=0) / np.sqrt(max(count - 1, 1))


def stack_moved_out(moved: Gather) -> MoveoutStack:
    """The mean RF, and its noise.

    The noise is the larger of the standard error and the robust spread of the stack's own coda.
    Scattered waves repeat from event to event, so the standard error alone would miss them.
    """
    times_s, radial = moved.times_s, moved.radial.mean(axis=0)
    error = standard_error(moved.radial)
    end_s = min(_CODA_END_S, float(np.median(moved.end_s)))
    coda = (times_s >= min(2.5 / moved.gauss_a, end_s / 2)) & (times_s <= end_s)
    spread = _MAD_TO_SIGMA * np.median(np.abs(radial[coda] - np.median(radial[coda])))
    floor = 0.005 * np.abs(radial).max() + 1e-30  # of the interpolation and the deconvolution
    first = _first_strong_pulse(times_s, radial) if moved.has_direct_pulse else None
    return MoveoutStack(
        times_s=times_s,
        radial=radial,
        standard_error=error,
        transverse=moved.transverse.mean(axis=0),
        noise=float(max(spread, np.sqrt(np.mean(error[coda] ** 2)), floor)),
        direct_amplitude=None if first is None else float(radial[first]),
        first_pulse_s=None if first is None else float(times_s[first]),
    )


def crests(trace: np.ndarray) -> np.ndarray:
    """The indices of the positive local maxima."""
    inner = trace[1:-1]
    return 1 + np.flatnonzero((inner > trace[:-2]) & (inner >= trace[2:]) & (inner > 0))


def _first_strong_pulse(times_s: np.ndarray, radial: np.ndarray) -> int | None:
    pulses = crests(np.pad(radial, 1)) - 1  # an imported RF may start at the top of direct P
    pulses = pulses[(times_s[pulses] > -1) & (times_s[pulses] < 6)]
    if not len(pulses):
        return None
    return int(pulses[np.argmax(radial[pulses] >= 0.6 * radial[pulses].max())])


def pick_ps(stack: MoveoutStack, window_s: tuple[float, float], gauss_a: float) -> PsPick | None:
    """The highest pulse in the window after the first (Wang 2013), unless that one is PpPs."""
    times_s, radial = stack.times_s, stack.radial
    pulses = crests(radial - radial.min())
    earliest_s = max(window_s[0], (stack.first_pulse_s or 0.0) + 1 / gauss_a)
    pulses = pulses[(times_s[pulses] >= earliest_s) & (times_s[pulses] <= window_s[1])]
    if radial[pulses].max(initial=0) <= 0:
        return None
    best, *others = pulses[np.argsort(-radial[pulses])]
    height, rival = radial[best], max(radial[others[0]], 0) if others else 0.0
    if earlier := _conversion_before(stack, best, others, gauss_a):
        (best, height), rival = earlier, 0.0
    before, top, after = radial[best - 1 : best + 2].astype(float)
    offset = 0.5 * (before - after) / (before - 2 * top + after)
    time_s = float(times_s[best] + offset * (times_s[1] - times_s[0]))
    sigma = float(height / stack.noise)
    return PsPick(
        time_s=time_s,
        error_s=timing_error_s(sigma, gauss_a),
        sigma=sigma,
        rival=float(rival / height),
        depth_km=float(ps_depth_km(time_s)),
    )


def _conversion_before(
    stack: MoveoutStack, multiple: int, pulses: list[int], gauss_a: float
) -> tuple[int, float] | None:
    """The index and height of the pulse whose PpPs this is, if a trough at their sum bears it out.

    The height is taken above the ground on its later side: beside direct P a water-level RF sags.
    """
    times_s, radial = stack.times_s, stack.radial
    reach = round(3 / gauss_a / (times_s[1] - times_s[0]))
    for pulse in pulses:
        near_ppss = np.abs(times_s - times_s[pulse] - times_s[multiple]) < 1 / gauss_a
        height = max(radial[pulse], radial[pulse] - radial[pulse : pulse + reach].min())
        if (
            _PPPS_OVER_PS[0] < times_s[multiple] / times_s[pulse] < _PPPS_OVER_PS[1]
            and height > 0.5 * radial[multiple]
            and radial[near_ppss].min(initial=0) < -0.4 * radial[multiple]
        ):
            return pulse, float(height)
    return None


def timing_error_s(sigma: float, gauss_a: float) -> float:
    """How far noise of the same band shifts a pulse exp(−a²t²) that is `sigma` times as high."""
    return 1 / (2 * gauss_a * max(sigma, 0.5))
