"""From a channel's raw samples to a checked, filtered trace on a common time axis."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

_BRIDGED_GAP_S = 0.25
_CLIPPED_SAMPLES = 6
_TAPER_S = 5.0


class UnusableRecordError(Exception):
    """Why a record gives no RF: a short code, and the same in words."""

    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(reason, detail)
        self.reason, self.detail = reason, detail


class Piece(NamedTuple):
    """Evenly spaced samples, timed from the direct wave."""

    start_s: float
    rate_hz: float
    samples: np.ndarray

    @property
    def end_s(self) -> float:
        return self.start_s + (len(self.samples) - 1) / self.rate_hz


def covering_piece(pieces: Sequence[Piece], needed_s: tuple[float, float], channel: str) -> Piece:
    """The unbroken stretch that covers `needed_s`, joined across files and duplicates."""
    runs: list[Piece] = []
    finite = [part for piece in pieces for part in _finite_parts(piece)]
    for piece in sorted(finite, key=lambda piece: (piece.start_s, -len(piece.samples))):
        joined = _join(runs[-1], piece) if runs else None
        if joined is None:
            runs.append(piece)
        else:
            runs[-1] = joined
    first_s, last_s = needed_s
    for run in runs:
        if run.start_s <= first_s + 1 / run.rate_hz and run.end_s >= last_s - 1 / run.rate_hz:
            return run
    needed = f"{first_s:g} to {last_s:g} s about the onset"
    if any(not np.isfinite(piece.samples).all() for piece in pieces):
        raise UnusableRecordError(
            "not_finite", f"{channel} has NaN or infinite samples in {needed}"
        )
    if runs and runs[0].start_s <= first_s and runs[-1].end_s >= last_s:
        raise UnusableRecordError("gap", f"{channel} has a gap in {needed}")
    raise UnusableRecordError("short_record", f"{channel} does not cover {needed}")


def _finite_parts(piece: Piece) -> list[Piece]:
    if piece.samples.dtype.kind != "f" or (finite := np.isfinite(piece.samples)).all():
        return [piece] if len(piece.samples) else []
    edges = np.flatnonzero(np.diff(finite, prepend=False, append=False)).reshape(-1, 2)
    return [
        Piece(piece.start_s + start / piece.rate_hz, piece.rate_hz, piece.samples[start:end])
        for start, end in edges
    ]


def _join(run: Piece, piece: Piece) -> Piece | None:
    missing = round((piece.start_s - run.end_s) * run.rate_hz) - 1
    if abs(piece.rate_hz / run.rate_hz - 1) > 1e-4 or missing > max(
        1, _BRIDGED_GAP_S * run.rate_hz
    ):
        return None
    bridge = np.linspace(float(run.samples[-1]), float(piece.samples[0]), max(missing, 0) + 2)[1:-1]
    samples = np.concatenate([run.samples, bridge, piece.samples[max(-missing, 0) :]])
    return Piece(run.start_s, run.rate_hz, samples)


def cut(piece: Piece, start_s: float, end_s: float) -> Piece:
    """The samples nearest to a window."""
    first = max(round((start_s - piece.start_s) * piece.rate_hz), 0)
    last = round((end_s - piece.start_s) * piece.rate_hz)
    start_s = piece.start_s + first / piece.rate_hz
    return Piece(start_s, piece.rate_hz, piece.samples[first : last + 1])


def check_signal(piece: Piece, channel: str) -> None:
    """Refuse a channel that is flat, filled with a constant, or clipped."""
    samples = piece.samples
    low, high = samples.min(), samples.max()
    repeats = samples[1:] == samples[:-1]
    if low == high:
        raise UnusableRecordError("dead_channel", f"{channel} is flat")
    # A quiet digitiser repeats its few values without being clipped or filled.
    if not repeats.any() or (float(high) - float(low) < 200 and (samples % 1 == 0).all()):
        return
    at_limit = (samples[1:] == low) | (samples[1:] == high)
    if np.count_nonzero(repeats & at_limit) >= max(_CLIPPED_SAMPLES, piece.rate_hz / 8):
        raise UnusableRecordError("clipped", f"{channel} is clipped")
    after_onset = repeats[max(round(-piece.start_s * piece.rate_hz), 0) :][
        : int(30 * piece.rate_hz)
    ]
    changes = np.flatnonzero(~after_onset)
    if np.diff(changes, prepend=-1, append=len(after_onset)).max() > 5 * piece.rate_hz and (
        np.count_nonzero(repeats[: int(5 * piece.rate_hz)]) < 2 * piece.rate_hz
    ):
        raise UnusableRecordError("gap", f"{channel} has a gap that was filled with a constant")


def filter_and_resample(
    piece: Piece, start_s: float, count: int, rate_hz: float, band_hz: tuple[float, float]
) -> np.ndarray:
    """Detrend, taper and band-pass, and give `count` samples at `rate_hz` from `start_s`.

    One FFT does the filter (a two-pole Butterworth run both ways), the change of rate, and the
    shift by a fraction of a sample that aligns the components.
    """
    ramp, taper = _ramp_and_taper(len(piece.samples), round(_TAPER_S * piece.rate_hz))
    samples = piece.samples - piece.samples.mean(dtype=float)
    samples = (samples - ramp * (ramp @ samples)) * taper
    size_in, size_out = _fft_sizes(math.ceil(count / rate_hz) + 20, piece.rate_hz, rate_hz)
    frequencies_hz, response = _band_pass(size_in, size_out, rate_hz, band_hz)
    spectrum = fft.rfft(samples, size_in)[: len(response)] * response
    spectrum *= np.exp(2j * np.pi * (start_s - piece.start_s) * frequencies_hz)
    return fft.irfft(spectrum, size_out)[:count]


@lru_cache(maxsize=64)
def _ramp_and_taper(count: int, taper_count: int) -> tuple[np.ndarray, np.ndarray]:
    ramp = np.arange(count) - (count - 1) / 2
    from_end = np.minimum((count - 1) / 2 - np.abs(ramp), taper_count)
    return ramp / np.linalg.norm(ramp), np.sin(np.pi / 2 * from_end / max(taper_count, 1)) ** 2


@lru_cache(maxsize=64)
def _fft_sizes(least_s: int, rate_in_hz: float, rate_out_hz: float) -> tuple[int, int]:
    """Two lengths that last equally long, or as nearly as can be."""
    quick = round(fft.next_fast_len(least_s, True) * rate_out_hz)
    sizes_out = np.arange(quick, quick + 500)
    sizes_in = sizes_out * rate_in_hz / rate_out_hz
    best = np.argmin(np.maximum(np.abs(sizes_in - np.round(sizes_in)), 0.02))
    return round(sizes_in[best]), int(sizes_out[best])


@lru_cache(maxsize=64)
def _band_pass(
    size_in: int, size_out: int, rate_hz: float, band_hz: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    frequencies_hz = fft.rfftfreq(size_out, 1 / rate_hz)[: size_in // 2 + 1]
    nyquist_hz = frequencies_hz[-1]
    low_hz, high_hz = band_hz[0], min(band_hz[1], 0.8 * nyquist_hz)
    response = 1 / (1 + (frequencies_hz / high_hz) ** 4)
    if low_hz:
        response *= frequencies_hz**4 / (frequencies_hz**4 + low_hz**4)
    response *= np.clip((nyquist_hz - frequencies_hz) / (0.1 * nyquist_hz), 0, 1)
    return frequencies_hz, response * size_out / size_in
