"""One station's answer: its crust, errors, probability, doubts and grade."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rfdb.receiver.crust.answer.case import Case
from rfdb.receiver.crust.answer.doubts import (
    KINDS,
    Doubt,
    grade_of,
    in_order,
    rf_doubts,
    site_doubts,
)
from rfdb.receiver.crust.answer.posterior import Posterior, tolerance_km
from rfdb.receiver.crust.constants import MODEL
from rfdb.receiver.crust.findings import Peak
from rfdb.receiver.crust.ground import ground_at
from rfdb.receiver.delays import DIRECT_PULSE_WIDTH, phase_times_s, vp_sensitivity

_NAMED_NEIGHBOURS = 3
_CLEAR = "Ps and its multiples agree on one crust"


class Answer(NamedTuple):
    """A row of the table `results`, which says what each field means."""

    grade: str
    note: str
    doubts: list[Doubt]
    profile: np.ndarray | None = None
    method: str | None = None
    peak_rank: int | None = None
    t_ps_s: float | None = None
    h_km: float | None = None
    h_err_km: float | None = None
    vpvs: float | None = None
    vpvs_err: float | None = None
    correlation: float | None = None
    probability: float | None = None
    h_low_km: float | None = None
    h_high_km: float | None = None
    h_alone_km: float | None = None
    neighbour_h_km: float | None = None


class Views(NamedTuple):
    """The probability of each crust, on more and more evidence."""

    prior: Posterior
    neighbours: Posterior  # without the station's own RFs
    own: Posterior  # without its neighbours or a pick
    final: Posterior

    def is_raised(self, view: Posterior, h_km: float, odds: float = MODEL.telling_odds) -> bool:
        """Whether this view makes an H clearly likelier than the prior does."""
        after, before = view.probability(h_km), self.prior.probability(h_km)
        return after * (1 - before) >= odds * before * (1 - after)


def no_answer(case: Case, doubt: Doubt, profile: np.ndarray | None = None) -> Answer:
    doubts = in_order([doubt, *_standing_doubts(case)])
    return Answer("X", "; ".join(each.detail for each in doubts), doubts, profile)


def decide(case: Case, views: Views, neighbours: Sequence[str]) -> Answer:
    """`neighbours` are their names, nearest first."""
    final, peak = views.final, _plain_peak(case)
    profile = np.array([case.grid.h_km, views.prior.by_h, views.own.by_h, final.by_h])
    chosen = case.posterior(case.ratios(with_pick=True)) if case.is_picked else final
    h_km, vpvs = (peak.h_km, peak.vpvs) if peak else chosen.best()
    has_peak = views.own.has_peak_near(h_km, views.prior)
    is_own = has_peak or views.is_raised(views.own, h_km)
    is_seen = has_peak or views.is_raised(final, h_km, MODEL.answer_odds)
    if not (peak or is_seen or case.is_picked or final.has_peak_near(h_km, views.prior)):
        words = "no Moho can be seen in its RFs" + ", or in its neighbours'" * bool(neighbours)
        return no_answer(case, Doubt("no_moho", words), profile)

    has_multiples = views.own.fixes_vpvs(h_km, views.prior)
    is_measured = bool(peak) or has_multiples
    doubts = [*_standing_doubts(case), *rf_doubts(case.stack)]
    doubts += _depth_doubts(case, views, h_km, vpvs, is_measured)
    if peak and not has_multiples:
        doubts.append(Doubt("vpvs_assumed", KINDS["vpvs_assumed"].meaning))
    if case.pick:
        doubts += _pick_doubts(case, h_km)
    elif not (is_own or peak):
        names = ", ".join(neighbours[:_NAMED_NEIGHBOURS])
        more = " and others" * (len(neighbours) > _NAMED_NEIGHBOURS)
        doubts.append(Doubt("from_neighbours", f"its own RFs add nothing: H is from {names}{more}"))
    their_km = views.neighbours.best()[0]
    is_heard = bool(neighbours) and views.is_raised(views.neighbours, their_km)
    if is_heard and abs(their_km - h_km) > MODEL.unlike_tolerances * tolerance_km(h_km):
        words = f"unlike its neighbours, which suggest {their_km:.0f} km"
        doubts.append(Doubt("unlike_neighbours", words))

    probability, doubts = final.probability(h_km), in_order(doubts)
    grade = grade_of(probability, doubts)
    clear = [_CLEAR] if grade != "C" and is_own and has_multiples and not case.pick else []
    h_err_km, vpvs_err = _plain_errors(case, peak) if peak else final.errors(h_km, vpvs)
    low_km, high_km = final.interval_km()
    alone_km = peak.h_km if peak else views.own.best()[0]
    return Answer(
        grade=grade,
        note="; ".join([*clear, *(each.detail for each in doubts)]),
        doubts=doubts,
        profile=profile,
        method=peak.method if peak else _method(case, is_measured),
        peak_rank=peak.rank if peak else None,
        t_ps_s=peak.t_ps_s if peak else _ps_time_s(case, h_km, vpvs),
        h_km=h_km,
        h_err_km=h_err_km,
        vpvs=vpvs,
        vpvs_err=vpvs_err,
        correlation=peak.correlation if peak else final.correlation(h_km),
        probability=math.floor(1000 * probability) / 1000,  # never up to a better grade's
        h_low_km=low_km,
        h_high_km=high_km,
        h_alone_km=alone_km if peak or views.is_raised(views.own, alone_km) else None,
        neighbour_h_km=their_km if is_heard else None,
    )


def _method(case: Case, is_measured: bool) -> str:
    return "t_ps" if not is_measured else "waveform" if case.cover else "hk"


def _ps_time_s(case: Case, h_km: float, vpvs: float) -> float:
    cover_km, delay_s = (case.cover.thickness_km, case.cover.delay_s) if case.cover else (0, 0)
    return delay_s + float(phase_times_s(max(h_km - cover_km, 0), vpvs, case.grid.vp_km_s)[0])


def _plain_peak(case: Case) -> Peak | None:
    """The peak that a plain recipe takes, if the settings ask for one."""
    peaks = [each for each in case.peaks if each.method == "hk"]
    if case.settings["grade.choice"] != "highest":
        return None if case.pick else next((p for p in case.peaks if p.method != "hk"), None)
    if pick := case.pick:
        # Along the ridge of constant t(Ps), 0.025 in Vp/Vs trades with about 1 km.
        away = [
            math.hypot(each.h_km - pick.h_km, (each.vpvs - (pick.vpvs or each.vpvs)) / 0.025)
            for each in peaks
        ]
        return peaks[int(np.argmin(away))] if peaks else None
    earliest_s = DIRECT_PULSE_WIDTH / case.stack.gauss_a
    return next((each for each in peaks if not each.on_edge and each.t_ps_s > earliest_s), None)


def _plain_errors(case: Case, peak: Peak) -> tuple[float, float]:
    stack, vp_err_km_s = case.stack, case.settings["hk.vp_err_km_s"]
    of_h, of_vpvs = vp_sensitivity(peak.h_km, peak.vpvs, stack.vp_km_s, stack.slowness_s_km)
    return (
        math.hypot(peak.h_err_km, of_h * vp_err_km_s),
        math.hypot(peak.vpvs_err, of_vpvs * vp_err_km_s),
    )


def _standing_doubts(case: Case) -> Iterator[Doubt]:
    ground = ground_at(case.site, case.settings["grade.ground"], case.settings["sediment.ice_km"])
    yield from site_doubts(case.site, ground, case.cover)
    if h_km := case.given_h_km:
        error_km = case.settings["grade.prior_err_km"]
        yield Doubt("own_prior", f"a prior of {h_km:.0f} ± {error_km:g} km was given")
    if case.warning:
        yield Doubt("sensor", case.warning)


def _depth_doubts(
    case: Case, views: Views, h_km: float, vpvs: float, is_measured: bool
) -> Iterator[Doubt]:
    final, grid = views.final, case.grid
    if rival_km := final.rival_km(h_km):
        words = f"a crust of {rival_km:.0f} km has a chance of {final.probability(rival_km):.0%}"
        yield Doubt("rival", words.replace("%", " %"))
    elif final.probability(h_km) < MODEL.grade_b:
        yield Doubt("broad", "H may be from {:.0f} to {:.0f} km".format(*final.interval_km()))
    if not is_measured:
        yield Doubt("vpvs_assumed", f"{KINDS['vpvs_assumed'].meaning}, so {vpvs:.2f} is assumed")
    is_inside = (
        (1 + MODEL.edge_share) * grid.h_km[0] < h_km < (1 - MODEL.edge_share) * grid.h_km[-1]
    )
    if not is_inside or (is_measured and not grid.vpvs[1] < vpvs < grid.vpvs[-2]):
        yield Doubt("grid_edge", KINDS["grid_edge"].meaning)


def _pick_doubts(case: Case, h_km: float) -> Iterator[Doubt]:
    assert case.pick is not None
    picked = f"the pick of {case.pick.h_km:g} km"
    if not case.is_picked:
        words = f"{picked} does nothing, as it is outside hk.min_h_km to hk.max_h_km"
        yield Doubt("pick_unsupported", words)
        return
    yield Doubt("picked", f"picked by hand ({case.pick.reason})".removesuffix(" ()"))
    if abs(h_km - case.pick.h_km) > tolerance_km(h_km):
        yield Doubt("pick_unsupported", f"no peak lies at {picked}, and this is the nearest")
    elif not case.pick_is_borne_out:
        yield Doubt("pick_unsupported", f"the RFs show no interface at {picked}")
