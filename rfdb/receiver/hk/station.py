"""One station's plain stacks: H-κ, with moveout, and by back-azimuth."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rfdb.earth.gather import Gather
from rfdb.receiver.crust.findings import Peak, StackSummary
from rfdb.receiver.hk.grid import HkGrid, coherence, group_sums
from rfdb.receiver.hk.peaks import HkSurface, bootstrap, describe_peaks, find_peaks
from rfdb.receiver.moveout import MoveoutStack, correct_moveout, pick_ps, stack_moved_out
from rfdb.receiver.structure import harmonics

_HISTORY_STEPS = 16
_DISPLAY_SHAPE = (51, 201)
_SECTOR_REACH = 0.2  # a sector's H is sought within this share of the whole stack's
_FEWEST_IN_SECTOR = 3
_OF_SECTORS = ("sectors", "sector_stacks")


@dataclass(frozen=True)
class StackOptions:
    stack: str = "linear"
    errors: str = "bootstrap"
    n_bootstrap: int = 200
    n_sectors: int = 6


@dataclass(frozen=True)
class StationStack:
    summary: StackSummary
    peaks: list[Peak]
    arrays: dict[str, np.ndarray]  # as listed at the table `stack_arrays`
    leading: Mapping[str, np.ndarray]  # what they can spare a later stack that begins with them


def analyse_station(
    gather: Gather,
    grid: HkGrid,
    options: StackOptions,
    seed: int,
    leading: Mapping[str, np.ndarray] | None = None,
) -> StationStack:
    """The H-κ stack with its peaks and errors, the Ps pick, and the variation with direction.

    `leading` is that of a stack of the first RFs. The others are then added to its H-κ sum, and
    its bootstrap and sectors are kept.
    """
    moved = correct_moveout(gather)
    stack = stack_moved_out(moved)
    total, surface, history = _stack_in_steps(gather, grid, options.stack, leading)
    arrays = _display_arrays(surface, stack) | {"history": history}
    kept = dict(leading or _as_integers(total) | {"history": history})
    peaks: list[Peak] = []
    if len(cells := find_peaks(surface)):
        if "draws" not in kept:
            kept["draws"] = bootstrap(surface, options.n_bootstrap, np.random.default_rng(seed))
            top_km = float(grid.crusts(cells[0])[0])
            kept |= _sectors(surface, moved, top_km, options.n_sectors)
        peaks = describe_peaks(surface, cells, kept["draws"], stack.noise, options.errors)
        arrays["bootstrap"] = np.column_stack(grid.crusts(kept["draws"]))
        arrays |= {name: kept[name] for name in _OF_SECTORS if name in kept}
    summary = StackSummary(
        n_rf=len(gather),
        gauss_a=gather.gauss_a,
        vp_km_s=grid.vp_km_s,
        slowness_s_km=float(np.sqrt(np.mean(gather.slowness_s_km**2))),
        first_pulse_s=stack.first_pulse_s,
        direct_amplitude=stack.direct_amplitude,
        noise=stack.noise,
        back_azimuth_gap_deg=harmonics.widest_gap_deg(gather.back_azimuth_deg),
        sector_spread_km=_sector_spread_km(arrays.get("sectors")),
    )
    if pick := pick_ps(stack, tuple(grid.ps_window_s), gather.gauss_a):
        summary = summary._replace(
            t_ps_s=pick.time_s,
            t_ps_err_s=pick.error_s,
            ps_sigma=pick.sigma,
            ps_rival=pick.rival,
            ps_depth_km=pick.depth_km,
        )
        if (terms := harmonics.decompose(moved)) is not None:
            arrays["harmonics"] = terms
    return StationStack(summary, peaks, arrays, kept)


def _stack_in_steps(
    gather: Gather, grid: HkGrid, kind: str, leading: Mapping[str, np.ndarray] | None
) -> tuple[np.ndarray, HkSurface, np.ndarray]:
    """The sum, the surface, and where its top stood as the events came in."""
    count, first, history = len(gather), 0, np.empty((0, 3))
    running = np.zeros((grid.n_vpvs, grid.n_h), dtype=np.float32)
    totals = np.unique(np.rint(np.geomspace(1, count, _HISTORY_STEPS)).astype(int))
    if leading:
        running += leading["sum"] * leading["sum_unit"]
        history, totals = leading["history"], totals[-1:]
        first = int(history[-1, 0])
    factor, tops = coherence(gather, grid, kind), []
    if first < count:
        steps = np.searchsorted(totals, np.arange(first, count), side="right")
        for step in group_sums(gather.select(slice(first, None)), grid, steps):
            running += step
            tops.append(np.argmax(running * factor))
        history = np.vstack([history, np.column_stack([totals, *grid.crusts(np.array(tops))])])
    return running, HkSurface(gather, grid, running * factor / count, factor), history


def _as_integers(total: np.ndarray) -> dict[str, np.ndarray]:
    """In half the bytes, and still to 2 parts in 100,000."""
    unit = np.float32(np.abs(total).max() / np.iinfo(np.int16).max or 1)
    return {"sum": np.rint(total / unit).astype(np.int16), "sum_unit": np.array(unit)}


def _display_arrays(surface: HkSurface, stack: MoveoutStack) -> dict[str, np.ndarray]:
    rows, columns = (
        np.unique(np.rint(np.linspace(0, size - 1, most)).astype(int))
        for size, most in zip(surface.values.shape, _DISPLAY_SHAPE, strict=True)
    )
    scale = np.abs(surface.values).max() or 1.0
    return {
        "h_km": surface.grid.h_km[columns],
        "vpvs": surface.grid.vpvs[rows],
        "surface": (surface.values[np.ix_(rows, columns)] / scale).astype(np.float16),
        "times_s": stack.times_s,
        "stack": np.array([stack.radial, stack.standard_error, stack.transverse]),
    }


def _sectors(surface: HkSurface, moved: Gather, h_km: float, count: int) -> dict[str, np.ndarray]:
    number = harmonics.sector_numbers(moved.back_azimuth_deg, count)
    used = np.unique(number[number < count])
    if not len(used):
        return {}
    grid = surface.grid
    sums = group_sums(surface.gather, grid, number)[used] * surface.coherence
    sums[:, :, np.abs(grid.h_km / h_km - 1) > _SECTOR_REACH] = -np.inf
    crusts = grid.crusts(sums.reshape(len(used), -1).argmax(axis=1))
    centres_deg = (used + 0.5) * 360 / count
    return {
        "sectors": np.column_stack([centres_deg, np.bincount(number)[used], *crusts]),
        "sector_stacks": np.array([moved.radial[number == each].mean(axis=0) for each in used]),
    }


def _sector_spread_km(sectors: np.ndarray | None) -> float | None:
    if sectors is None:
        return None
    h_km = sectors[sectors[:, 1] >= _FEWEST_IN_SECTOR, 2]
    return float(np.ptp(h_km)) if len(h_km) > 1 else None
