"""One station's answer and its grade. Every doubt sets the best grade that it allows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median
from typing import NamedTuple

from rfdb.receiver import evidence
from rfdb.receiver.candidates import Peak, Sediment, StackSummary
from rfdb.receiver.delays import thickness_from_ps_km, vp_sensitivity
from rfdb.receiver.evidence import CLEAR_SIGMA, SEEN_SIGMA, same_depth

Doubt = tuple[str, str]  # the best grade that it allows, and its words
_FEWEST_RFS = {"A": 10, "B": 4}
_STRONG_HARMONIC = 0.5
_LATE_PULSE_S = 0.45
_BASEMENT_DELAY_ERR = 0.2  # as a share of it
_UNKNOWN_VPVS_ERR = 0.08  # about the spread of continental crust


class Pick(NamedTuple):
    """A person's choice of peak."""

    h_km: float
    vpvs: float | None
    reason: str


@dataclass(frozen=True)
class Case:
    """All that bears on one station's answer, its neighbours aside."""

    stack: StackSummary
    peaks: Sequence[Peak]
    sediment: Sediment | None = None
    pick: Pick | None = None
    warnings: Sequence[str] = ()  # about the RFs or the site; each makes it at best C
    vp_err_km_s: float = 0.1
    take_highest: bool = False

    @cached_property
    def comparable(self) -> list[Peak]:
        return evidence.comparable_peaks([p for p in self.peaks if p.method == "hk"], self.stack)

    @property
    def highest(self) -> Peak | None:
        """The highest H-κ peak inside the grid that does not rest on direct P."""
        inside = (peak for peak in self.peaks if peak.method == "hk" and not peak.on_edge)
        return next((peak for peak in inside if evidence.is_after_direct_p(peak, self.stack)), None)


class Surroundings(NamedTuple):
    """What the rest of the network adds."""

    neighbours_h_km: Sequence[float] = ()
    vpvs: float = 1.78
    vpvs_err: float = _UNKNOWN_VPVS_ERR


class Answer(NamedTuple):
    grade: str
    note: str
    t_ps_s: float | None = None
    method: str | None = None
    peak_rank: int | None = None
    h_km: float | None = None
    h_err_km: float | None = None
    vpvs: float | None = None
    vpvs_err: float | None = None


def decide(case: Case, around: Surroundings) -> Answer:
    """The station's crust, or grade X, with the reasons in words."""
    if case.stack.n_rf == 0:
        return _no_answer(case, "no usable receiver function")
    if case.pick and case.peaks:
        return _from_pick(case, case.pick)
    if case.take_highest and (peak := case.highest):
        return _from_peak(case, peak, [*_hk_doubts(case, peak), *_rival_doubts(case, peak, ())])
    if case.sediment and case.sediment.method:
        return _from_sediment_model(case, case.sediment)
    if case.comparable and not case.sediment:
        favoured = _favoured(case.comparable, around.neighbours_h_km)
        peak = favoured or case.comparable[0]
        if evidence.multiples_sigma(peak) >= 2 and not (peak.on_edge and _has_pick(case.stack)):
            doubts = [*_hk_doubts(case, peak), *_rival_doubts(case, peak, around.neighbours_h_km)]
            return _from_peak(case, peak, doubts)
    if _has_pick(case.stack):
        return _from_ps_time(case, around)
    return _no_answer(case, "no conversion strong enough for a Moho stands out from the noise")


def _has_pick(stack: StackSummary) -> bool:
    weakest = evidence.WEAKEST_MOHO * (stack.direct_amplitude or 0.0)
    return stack.ps_sigma >= SEEN_SIGMA and stack.ps_sigma * stack.noise >= weakest


def _no_answer(case: Case, why: str) -> Answer:
    doubts = [("X", why), *_sediment_doubts(case), *(("C", each) for each in case.warnings)]
    t_ps_s = case.stack.t_ps_s if case.stack.ps_sigma >= 1.5 else None
    return Answer("X", _note(doubts), t_ps_s)


def _note(doubts: Sequence[Doubt]) -> str:
    """The gravest first."""
    return "; ".join(words for _, words in sorted(doubts, key=lambda d: d[0], reverse=True))


def _from_peak(case: Case, peak: Peak, doubts: list[Doubt]) -> Answer:
    stack = case.stack
    per_vp = vp_sensitivity(peak.h_km, peak.vpvs, stack.vp_km_s, stack.slowness_s_km)
    doubts = [*doubts, *_station_doubts(case)]
    if peak.on_edge:
        doubts.append(("C", "the peak is on the edge of the grid"))
    share = peak.h_err_km / max(peak.h_km, 35.0)
    if share > 0.03:
        doubts.append(("C" if share > 0.05 else "B", f"a broad peak, ±{peak.h_err_km:.1f} km"))
    h_err_km, vpvs_err = peak.h_err_km, peak.vpvs_err
    if not case.take_highest and not _multiples_fix_vpvs(case, peak):
        vpvs_err = max(vpvs_err, _UNKNOWN_VPVS_ERR)
        h_err_km = max(h_err_km, _ridge_error_km(peak.h_km, peak.vpvs, vpvs_err, stack.vp_km_s))
    return Answer(
        grade=max(grade for grade, _ in doubts),
        note=_note(doubts),
        t_ps_s=peak.t_ps_s,
        method=peak.method,
        peak_rank=peak.rank,
        h_km=peak.h_km,
        h_err_km=math.hypot(h_err_km, per_vp[0] * case.vp_err_km_s),
        vpvs=peak.vpvs,
        vpvs_err=math.hypot(vpvs_err, per_vp[1] * case.vp_err_km_s),
    )


def _multiples_fix_vpvs(case: Case, peak: Peak) -> bool:
    """If not, the peak may be a chance one on the Ps ridge, and its sharpness means nothing."""
    if case.stack.n_rf < _FEWEST_RFS["B"]:
        return False
    if peak.method != "hk":
        return case.sediment is not None and case.sediment.reliability == "good"
    clearer = max(peak.ppps_sigma, peak.ppss_sigma)
    return clearer >= 3 or evidence.has_three_phases(peak, case.stack)


def _ridge_error_km(h_km: float, vpvs: float, vpvs_err: float, vp_km_s: float) -> float:
    """The error of an H that rests on t(Ps) alone, from that of Vp/Vs."""
    low, high = (thickness_from_ps_km(1.0, ratio, vp_km_s) for ratio in (vpvs + vpvs_err, vpvs))
    return h_km * (1 - low / high)


def _from_pick(case: Case, pick: Pick) -> Answer:
    def distance(peak: Peak) -> float:
        # Along the Ps ridge 0.025 in Vp/Vs trades with about 1 km.
        return math.hypot(peak.h_km - pick.h_km, (peak.vpvs - (pick.vpvs or peak.vpvs)) / 0.025)

    peak = min(case.peaks, key=distance)
    doubts = [("B", f"peak picked by hand ({pick.reason})" if pick.reason else "picked by hand")]
    if not same_depth(peak.h_km, pick.h_km):
        doubts.append(("C", f"no peak lies at the {pick.h_km:g} km picked; this is the nearest"))
    if peak.method == "hk":
        doubts += _hk_doubts(case, peak)
    elif sediment := case.sediment:
        trusted = peak.method == sediment.method and sediment.reliability == "good"
        doubts.append(("B" if trusted else "C", f"on sediments: {sediment.reason}"))
    return _from_peak(case, peak, doubts)


def _from_sediment_model(case: Case, sediment: Sediment) -> Answer:
    words = f"on sediments: {sediment.reason}"
    peak = next(peak for peak in case.peaks if peak.method == sediment.method)
    return _from_peak(case, peak, [("B" if sediment.reliability == "good" else "C", words)])


def _from_ps_time(case: Case, around: Surroundings) -> Answer:
    stack = case.stack
    assert stack.t_ps_s is not None
    t_ps_s, vpvs, vp = stack.t_ps_s, around.vpvs, stack.vp_km_s
    cover_km, cover_err_km, delay_s = _cover(case.sediment)
    h_km = thickness_from_ps_km(t_ps_s - delay_s, vpvs, vp)
    h_err_km = math.hypot(
        cover_err_km,
        thickness_from_ps_km(_BASEMENT_DELAY_ERR * delay_s, vpvs, vp),
        h_km * stack.t_ps_err_s / t_ps_s,
        _ridge_error_km(h_km, vpvs, around.vpvs_err, vp),
        h_km - thickness_from_ps_km(t_ps_s - delay_s, vpvs, vp + case.vp_err_km_s),
    )
    why = "the multiples are too weak to fix Vp/Vs"
    comparable = [] if case.sediment else case.comparable
    if comparable and comparable[0].on_edge:
        why = "the H-κ peak is on the edge of the grid"
    doubts = [("C", f"{why}, so H is from t(Ps) with Vp/Vs {vpvs:.2f} assumed")]
    if others := [f"{p.h_km:.0f}" for p in comparable if abs(p.t_ps_s - t_ps_s) > 0.5][:2]:
        doubts.append(("C", f"H-κ also peaks at {' and '.join(others)} km"))
    elif stack.ps_rival > 0.75:
        doubts.append(("C", "another pulse is nearly as high as the one taken for Ps"))
    note = _note([*doubts, *_sediment_doubts(case), *_station_doubts(case)])
    return Answer("C", note, t_ps_s, "t_ps", None, cover_km + h_km, h_err_km, vpvs, around.vpvs_err)


def _cover(sediment: Sediment | None) -> tuple[float, float, float]:
    """The sediments' thickness and its error (km), and the delay that they add to Ps (s)."""
    if sediment is None:
        return 0.0, 0.0, 0.0
    return sediment.thickness_km, sediment.thickness_err_km, sediment.delay_s


def _favoured(peaks: Sequence[Peak], neighbours_h_km: Sequence[float]) -> Peak | None:
    """The one peak that two thirds of two or more neighbours match, while none matches another.

    Beside a step in the Moho the neighbours are split, so the station keeps its own choice.
    """
    if len(peaks) < 2:
        return None
    votes = [0] * len(peaks)
    for h_km in neighbours_h_km:
        miss_km, nearest = min((abs(peak.h_km - h_km), i) for i, peak in enumerate(peaks))
        votes[nearest] += miss_km <= max(3.0, 0.1 * h_km)
    most = max(votes)
    if most == sum(votes) and most >= max(2, 2 * len(neighbours_h_km) / 3):
        return peaks[votes.index(most)]
    return None


def _rival_doubts(case: Case, peak: Peak, neighbours_h_km: Sequence[float]) -> Iterator[Doubt]:
    rivals = [other for other in case.comparable if not same_depth(other.h_km, peak.h_km)]
    highest = case.highest or peak
    if rivals:
        depths = [f"{h_km:.0f}" for h_km in sorted(each.h_km for each in [peak, *rivals[:2]])]
        words = f"{'two' if len(rivals) == 1 else 'several'} peaks, "
        words += f"{', '.join(depths[:-1])} and {depths[-1]} km"
        if _favoured(case.comparable, neighbours_h_km) is peak:
            alone = not any(evidence.has_three_phases(other, case.stack) for other in rivals)
            grade = "B" if alone or peak is case.comparable[0] else "C"
            yield grade, f"{words}; neighbours favour {peak.h_km:.0f}"
        else:
            yield "C", words
    elif not same_depth(highest.h_km, peak.h_km):
        grade = "B" if peak.height >= 0.75 * highest.height else "C"
        yield grade, f"a higher peak at {highest.h_km:.0f} km is less well supported"
    else:
        share = sum(p.bootstrap_share for p in case.peaks if same_depth(p.h_km, peak.h_km))
        if share < 0.9:
            yield "B" if share >= 0.7 else "C", f"{1 - share:.0%} of resamplings give another peak"
    if len(neighbours_h_km) >= 3 and min(abs(h - peak.h_km) for h in neighbours_h_km) > 10:
        yield "A", f"unlike its neighbours, at about {median(neighbours_h_km):.0f} km"


def _hk_doubts(case: Case, peak: Peak) -> Iterator[Doubt]:
    stack = case.stack
    if not evidence.has_ps(peak, stack) or peak.ps_sigma < CLEAR_SIGMA:
        yield "C", f"Ps is weak ({peak.ps_sigma:.1f} times the noise)"
    elif not evidence.has_three_phases(peak, stack):
        yield "C", "the multiples are weak, or one is missing"
    elif min(peak.ppps_sigma, peak.ppss_sigma) < SEEN_SIGMA:
        yield "B", f"{'PpPs' if peak.ppps_sigma < peak.ppss_sigma else 'PpSs'} is faint"
    else:
        yield "A", "Ps and both multiples are clear"
    if peak.low_pass_height < 0.6:
        yield "C", "the peak fades at lower frequency"
    if not evidence.has_usual_vpvs(peak):
        yield "C", f"Vp/Vs {peak.vpvs:.2f} is unusual for a whole crust"
    if stack.t_ps_s is not None and stack.ps_depth_km is not None:
        if abs(stack.t_ps_s - peak.t_ps_s) > 1 / stack.gauss_a:
            deeper = evidence.is_later_conversion(stack.t_ps_s, peak, stack) and not case.pick
            grade = "C" if deeper else "B"
            yield grade, f"the highest pulse, at {stack.t_ps_s:.1f} s, is not this peak's Ps"
        elif abs(stack.ps_depth_km / peak.h_km - 1) > 0.2:
            yield "B", f"Ps alone gives {stack.ps_depth_km:.0f} km in IASP91, whose Vp/Vs differs"
    yield from _sediment_doubts(case)


def _sediment_doubts(case: Case) -> Iterator[Doubt]:
    delay_s = case.stack.first_pulse_s or 0.0
    if case.sediment:
        yield "C", f"on sediments: {case.sediment.reason}"
    elif delay_s > _LATE_PULSE_S:
        yield "C", f"the first pulse is {delay_s:.1f} s late, as on sediments, uncorrected"


def _station_doubts(case: Case) -> Iterator[Doubt]:
    stack = case.stack
    yield from (("C", warning) for warning in case.warnings)
    if stack.n_rf < _FEWEST_RFS["A"]:
        grade = "B" if stack.n_rf >= _FEWEST_RFS["B"] else "C"
        yield grade, f"only {stack.n_rf} RF{'s' * (stack.n_rf > 1)}"
    elif (stack.back_azimuth_gap_deg or 0.0) > 300:
        yield "B", "all events lie in one direction"
    ratios = {"dip": stack.dip_ratio, "anisotropy": stack.anisotropy_ratio}
    if causes := [name for name, ratio in ratios.items() if (ratio or 0.0) > _STRONG_HARMONIC]:
        yield "B", f"the RFs vary with back-azimuth, which suggests {' and '.join(causes)}"
