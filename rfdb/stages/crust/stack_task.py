"""The work that the stack stage gives a worker: one station, under its settings."""

from functools import partial
from typing import NamedTuple

import numpy as np

from rfdb.catalog.arrays import Arrays
from rfdb.earth.gather import Gather
from rfdb.receiver.cover.fit import describe_cover
from rfdb.receiver.crust.constants import MODEL
from rfdb.receiver.crust.findings import Cover, Peak, StackSummary
from rfdb.receiver.crust.grid import crust_grid
from rfdb.receiver.crust.ground import Ground
from rfdb.receiver.crust.likelihood.hypotheses import Likelihood, weigh_crusts
from rfdb.receiver.crust.likelihood.weighted import WeightedStack, limit_band, stack_weighted
from rfdb.receiver.hk.grid import HkGrid, hk_grid
from rfdb.receiver.hk.sediments import stack_below_sediments
from rfdb.receiver.hk.station import StackOptions, analyse_station
from rfdb.receiver.structure.correction import allow_for_structure
from rfdb.settings.values import Settings

_LEAST_RATIO = 1e-26  # which a pick can still overrule
_FLATTEST_S_KM = 0.005  # below which there is no radial motion to convert


class StackTask(NamedTuple):
    gather: Gather | None
    settings: Settings
    ground: Ground
    seed: int


class Stacked(NamedTuple):
    summary: StackSummary
    peaks: list[Peak]
    cover: Cover | None
    arrays: dict[str, np.ndarray]  # as listed at the table `stack_arrays`


def stack_station(task: StackTask) -> Stacked:
    """The likelihood of each crust, and the plain H-κ stack beside it."""
    return stack_with_leading(task, {})[0]


def stack_with_leading(task: StackTask, leading: Arrays) -> tuple[Stacked, Arrays]:
    """The same, with the slow parts taken from `leading`, which the first of the RFs gave.

    If that is empty, they are made from all of the RFs, and are given as the second result.
    """
    settings, grid = task.settings, crust_grid(task.settings)
    method = settings["sediment.method"]
    gather = task.gather and usable_rfs(task.gather, grid.vp_km_s)
    if not gather:
        return Stacked(StackSummary(n_rf=0), [], None, {}), {}
    gauss_a = settings["sediment.gauss_a"] or MODEL.highest_gauss_a
    band = limit_band(gather, gauss_a)
    weigh = partial(weigh_crusts, grid=grid, ground=task.ground, with_covers=method != "none")
    flat = stack_weighted(band, grid.vp_km_s, gauss_a)
    hypotheses = allow_for_structure(band, flat, grid, task.ground, weigh, leading)
    stack, found = hypotheses.stack, hypotheses.likelihood
    cover = _cover(stack, found)
    likeliest_h_km = leading.get("likeliest_h_km", np.array(found.likeliest_h_km))
    plain_grid = _plain_grid(settings, float(likeliest_h_km))
    options = settings.fill(StackOptions, "hk")
    plain = analyse_station(gather, plain_grid, options, task.seed, leading)
    peaks = plain.peaks
    if cover and (below := stack_below_sediments(method, gather, plain_grid, cover, task.seed)):
        peaks = [*peaks, below._replace(rank=len(peaks) + 1)]
    ratios = np.maximum(found.ratios / found.ratios.max(), _LEAST_RATIO)
    traces = stack.scale * np.array([stack.traces[0], found.modelled, found.fit.trace])
    arrays = {
        "likelihood": np.log(ratios).astype(np.float16),
        "fit": np.r_[[stack.times_s], traces],
    }
    slow = {**plain.leading, **hypotheses.leading, "likeliest_h_km": likeliest_h_km}
    summary = plain.summary._replace(**hypotheses.columns)
    arrays |= plain.arrays | hypotheses.arrays
    return Stacked(summary, peaks, cover, arrays), leading or slow


def _cover(stack: WeightedStack, found: Likelihood) -> Cover | None:
    if found.cover_probability <= 0.5:
        return None
    fit_percent = 100 * (1 - np.var(stack.traces[0] - found.modelled) / np.var(stack.traces[0]))
    return describe_cover(found.fit, found.cover_probability, float(fit_percent))


def _plain_grid(settings: Settings, likeliest_h_km: float) -> HkGrid:
    """Direct P would swamp the stack of the thinnest crusts, so they are shown only if likely."""
    grid = hk_grid(settings)
    is_thin = likeliest_h_km < 1.15 * grid.min_h_km and settings["grade.choice"] != "highest"
    return hk_grid(settings, crust_grid(settings).min_h_km) if is_thin else grid


def usable_rfs(gather: Gather, vp_km_s: float) -> Gather:
    """RFs of finite samples, that go on after P, and whose P wave can cross the crust."""
    crosses = (gather.slowness_s_km > _FLATTEST_S_KM) & (gather.slowness_s_km * vp_km_s < 0.99)
    is_finite = np.isfinite(gather.radial).all(axis=1) & np.isfinite(gather.transverse).all(axis=1)
    is_usable = crosses & (gather.end_s > 2) & is_finite & gather.radial.any(axis=1)
    return gather if is_usable.all() else gather.select(is_usable)
