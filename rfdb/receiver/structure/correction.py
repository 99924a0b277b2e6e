"""A dipping or anisotropic crust, as one more hypothesis in a station's likelihood."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from rfdb.earth.gather import Gather
from rfdb.receiver.cover.fit import describe_cover
from rfdb.receiver.crust.answer.doubts import WEAKLY
from rfdb.receiver.crust.answer.posterior import tolerance_km
from rfdb.receiver.crust.constants import MODEL
from rfdb.receiver.crust.grid import CrustGrid
from rfdb.receiver.crust.ground import Ground
from rfdb.receiver.crust.likelihood.hypotheses import Likelihood
from rfdb.receiver.crust.likelihood.weighted import WeightedStack, stack_weighted
from rfdb.receiver.delays import phase_times_s
from rfdb.receiver.structure.bundles import Bundles, bundle
from rfdb.receiver.structure.fit import Fitted, StructureFit
from rfdb.receiver.structure.model import SPLIT, VPVS, arrivals_of, thickness_km
from rfdb.receiver.structure.rays import S_LEGS
from rfdb.receiver.structure.search import search
from rfdb.receiver.structure.verdict import Verdict, judge

_PS_WINDOW_S = (2.5, 9.0)
_PS_REACH = 2.0  # of its pulse, in units of 1/a
_STACKED = slice(1, 4)  # Ps, PpPs and PpSs among the rays
_THINNING = 2.6  # a dip δ makes the crust seem thinner by about cos δ to this power
_SHOWN_DEG = 20.0
_LEAST_SHOWN = 0.1  # of the usual weight: a noisier direction would hide the others
_FLAT = "the RFs require neither dip nor anisotropy"


class Corrected(NamedTuple):
    stack: WeightedStack
    likelihood: Likelihood
    columns: dict[str, Any]  # of `StackSummary`
    arrays: dict[str, np.ndarray]  # as listed at the table `stack_arrays`
    leading: dict[str, np.ndarray]  # the fits, which a stack of a few more RFs need not repeat


def allow_for_structure(
    gather: Gather,
    stack: WeightedStack,
    grid: CrustGrid,
    ground: Ground,
    weigh: Callable[..., Likelihood],
    leading: Mapping[str, np.ndarray],
) -> Corrected:
    """`stack` is that of `gather`, in the same band. `weigh` gives a stack's likelihood."""
    flat = weigh(stack, covers=leading.get("covers"))
    kept = {"covers": flat.covers, "structures": np.empty(0), "is_reversed": np.array(False)}

    def unchanged(note: str) -> Corrected:
        return Corrected(stack, flat, {"structure_note": note}, {}, kept)

    if _is_hidden(flat, ground):
        return unchanged("not sought under ice, water or thick sediments")
    if not (bundles := bundle(gather, stack)):
        return unchanged(f"not sought in under {MODEL.fewest_for_structure} RFs of known direction")
    lacks = _shortfalls(bundles)
    crust = flat.likeliest_h_km, flat.likeliest_vpvs, grid.vp_km_s
    ps_s = _ps_lags_s(stack, float(phase_times_s(*crust, stack.slowness_s_km)[0]))
    kept |= leading or search(bundles, crust, ps_s)
    if kept["is_reversed"]:
        bundles, lacks = bundles.reversed(), ["the transverse RFs seem reversed in sign", *lacks]
    rivals = [Fitted.unpacked(each) for each in kept["structures"]]
    if not (verdict := judge(rivals, bundles)):
        return unchanged("; ".join([_FLAT, *lacks]))

    crusts = verdict.fitted.crust[None]
    rays = bundles.gather.slowness_s_km, bundles.gather.back_azimuth_deg
    lags_s_km = arrivals_of(crusts, *rays, grid.vp_km_s).lags_s_km
    h_km = float(thickness_km(crusts, lags_s_km, bundles)[0])
    h_km, stretch = _stretch(crusts[0], h_km, gather, grid.vp_km_s)
    aligned = stack_weighted(gather, grid.vp_km_s, stack.gauss_a, stretch)
    found = weigh(aligned, covers=flat.covers)
    if abs(found.likeliest_h_km - h_km) > tolerance_km(h_km):
        if not verdict.dip:
            return unchanged(f"the RFs vary with direction at {h_km:.0f} km, which is not the Moho")
        lacks = [f"the interface that dips, at {h_km:.0f} km, may not be the Moho"]
        verdict = verdict._replace(share=verdict.share / 2, is_dip_measured=False, split=None)
    ratios = verdict.share * _blurred(found.ratios, verdict, grid)
    ratios += (1 - verdict.share) * flat.ratios
    columns = _columns(verdict, lacks)
    if verdict.share < 0.5:
        return Corrected(stack, flat._replace(ratios=ratios), columns, {}, kept)
    shown = _shown(StructureFit(bundles, grid.vp_km_s, ps_s), crusts, stack)
    return Corrected(aligned, found._replace(ratios=ratios), columns, shown, kept)


def _is_hidden(flat: Likelihood, ground: Ground) -> bool:
    """Whether a cover's echoes, which the rays lack, would swamp any dip or anisotropy."""
    if flat.cover_probability <= 0.5:
        return bool(ground.water_km)
    cover = describe_cover(flat.fit, flat.cover_probability, 0.0)
    return bool(ground.water_km or cover.ice_km or cover.delay_s > MODEL.structure_cover_s)


def _shortfalls(bundles: Bundles) -> list[str]:
    """What these RFs could not measure, however strong it were."""
    if not bundles.n_sectors:
        return ["neither can be measured without transverse RFs"]
    return [
        f"to measure {name} takes {MODEL.reported_rfs[kind]} RFs in "
        f"{MODEL.reported_sectors[kind]} of the 12 sectors of back-azimuth"
        for kind, name in enumerate(("a dip", "anisotropy"))
        if not bundles.can_measure(kind)
    ]


def _ps_lags_s(stack: WeightedStack, likeliest_s: float) -> list[float]:
    """The middle of the flat crust's Ps, and of the highest pulse if that is another one."""
    times_s, trace = stack.times_s, stack.traces[0]
    is_early = (times_s > _PS_WINDOW_S[0]) & (times_s < _PS_WINDOW_S[1])
    lags_s = np.r_[likeliest_s, times_s[is_early][np.argsort(trace[is_early])[-1:]]]
    around_s = np.linspace(-_PS_REACH, _PS_REACH, 33) / stack.gauss_a
    for _ in range(3):
        heights = np.interp(lags_s[:, None] + around_s, times_s, trace).clip(1e-9)
        lags_s += heights @ around_s / heights.sum(axis=1)
    is_same = np.ptp(lags_s) < 1 / stack.gauss_a
    return lags_s[: 1 if is_same else 2].clip(1 / stack.gauss_a).tolist()


def _stretch(
    crust: np.ndarray, h_km: float, gather: Gather, vp_km_s: float
) -> tuple[float, np.ndarray]:
    """The true H and, as (3, RFs), each phase's lag over that in a flat, isotropic crust as thick.

    The fit takes P as isotropic. Here it is as anisotropic as S, so that a steep ray, which
    crosses the fast axis, is slower than the mean by half of that.
    """
    is_known = np.isfinite(gather.back_azimuth_deg)
    gather = gather.select(is_known)
    rays = gather.slowness_s_km, gather.back_azimuth_deg
    lags_s = h_km * arrivals_of(crust[None], *rays, vp_km_s).lags_s_km[0, :, _STACKED].T
    twice = 2 * np.radians(gather.back_azimuth_deg)
    lags_s -= np.outer(S_LEGS[_STACKED], crust[SPLIT] @ [np.cos(twice), np.sin(twice)]) / 2
    slowed = 1 - float(np.hypot(*crust[SPLIT]) * vp_km_s / (h_km * crust[VPVS])) / 2
    h_km, vpvs = h_km * slowed, crust[VPVS] / slowed
    stretch = lags_s / phase_times_s(h_km, vpvs, vp_km_s, gather.slowness_s_km)
    of_all = np.repeat(np.median(stretch, axis=1, keepdims=True), len(is_known), axis=1)
    of_all[:, is_known] = stretch
    return h_km, of_all


def _blurred(ratios: np.ndarray, verdict: Verdict, grid: CrustGrid) -> np.ndarray:
    """With what the dip's error does to H."""
    if not (dip := verdict.dip):
        return ratios
    error_deg = max(dip.error, 0 if verdict.is_dip_measured else MODEL.unmeasured_dip * dip.size)
    share = _THINNING * np.tan(np.radians(dip.size)) * np.radians(error_deg)
    blur = np.exp(-((np.log(np.divide.outer(grid.h_km, grid.h_km)) / share) ** 2) / 2)
    return ratios @ (blur / blur.sum(axis=0))


def _columns(verdict: Verdict, lacks: list[str]) -> dict[str, Any]:
    columns: dict[str, Any] = {"dip_probability": round(verdict.dip_probability, 3)}
    notes = []
    if (dip := verdict.dip) and verdict.is_dip_measured:
        columns["dip_deg"], columns["dip_err_deg"] = round(dip.size, 1), round(dip.error, 1)
        columns["dip_direction_deg"] = round(dip.direction_deg, 1) % 360
        notes.append("the Moho dips")
    elif verdict.dip_probability > 0.5:
        notes.append("the Moho seems to dip, but the dip cannot be measured")
    if split := verdict.split:
        error_s = float(np.hypot(split.error, MODEL.delay_error * split.size))
        columns["delay_s"], columns["delay_err_s"] = round(split.size, 2), round(error_s, 2)
        columns["fast_axis_deg"] = round(split.direction_deg / 2, 1) % 180
        columns["fast_axis_err_deg"] = round(float(np.degrees(split.error / split.size)) / 2, 1)
        is_firm = columns["delay_s"] >= MODEL.firm_sigmas * columns["delay_err_s"]
        notes.append("the crust is anisotropic" + WEAKLY * (not is_firm))
    return columns | {"structure_note": "; ".join([*(notes or [_FLAT]), *lacks])}


def _shown(fit: StructureFit, crusts: np.ndarray, stack: WeightedStack) -> dict[str, np.ndarray]:
    """The RFs and the model, averaged by back-azimuth."""
    bundles = fit.bundles
    azimuth_deg = bundles.gather.back_azimuth_deg
    sectors = azimuth_deg // _SHOWN_DEG
    means = (sectors == np.unique(sectors)[:, None]) * bundles.shares
    means = means[means.sum(axis=1) >= _LEAST_SHOWN * np.median(means.sum(axis=1))]
    means /= means.sum(axis=1, keepdims=True)
    traces = stack.scale * means @ np.array([fit.observed, fit.modelled(crusts)[:, 0]])
    return {
        "structure_times_s": fit.times_s,
        "structure_deg": means @ azimuth_deg,
        "structure": traces.astype(np.float32),
    }
