"""One station's likelihood of each crust, summed over what may cover it."""

from typing import NamedTuple

import numpy as np

from rfdb.receiver.cover.fit import CoverFit, CoverSearch, thickness_error_km
from rfdb.receiver.cover.model import BARE, ICE_KM, is_rock, phase_filters, s_time_s, thickness_km
from rfdb.receiver.crust.constants import MODEL
from rfdb.receiver.crust.grid import CrustGrid
from rfdb.receiver.crust.ground import Ground
from rfdb.receiver.crust.likelihood.clutter import Clutter
from rfdb.receiver.crust.likelihood.interfaces import sharpened, weigh_interfaces
from rfdb.receiver.crust.likelihood.phases import PhaseFilters
from rfdb.receiver.crust.likelihood.weighted import WeightedStack, direct_on_rock
from rfdb.receiver.crust.prior import bell, expected_h, h_prior, vpvs_prior

_FIT_STEPS, _REFIT_STEPS = 4, 1
_LEAST_KEPT_SHARE = 1e-4


class _Hypothesis(NamedTuple):
    """One cover, or none."""

    fit: CoverFit
    ratios: np.ndarray  # as in `Interfaces`, scaled so that their mean under the prior is 1
    log_weight: float
    modelled: np.ndarray  # the stack as the cover and the strongest interface explain it
    interface: np.ndarray  # that interface's part
    envelope_left: np.ndarray  # of the noise, once both are taken away


class _Judged(NamedTuple):
    log_fit: float  # the log probability of what a cover leaves over
    fit: CoverFit
    envelope: np.ndarray  # of the noise

    @property
    def log_probability(self) -> float:
        odds = MODEL.ice_odds if self.fit.cover[ICE_KM] else MODEL.sediment_odds
        log_odds = 0.0 if self.fit.cover is BARE else np.log(odds)
        return MODEL.cover_tempering * self.log_fit + self.fit.log_prior + log_odds


class Likelihood(NamedTuple):
    ratios: np.ndarray  # (Vp/Vs + 1, H); the last row is for a Moho that leaves no trace
    cover_probability: float
    fit: CoverFit  # of the likeliest cover if that is over a half, else of rock
    modelled: np.ndarray
    likeliest_h_km: float
    likeliest_vpvs: float  # at that H
    covers: np.ndarray  # rock and those with a chance: each is a cover above its covariance


def weigh_crusts(
    stack: WeightedStack,
    grid: CrustGrid,
    ground: Ground,
    with_covers: bool = True,
    covers: np.ndarray | None = None,
) -> Likelihood:
    """If `covers` were fitted before, to most of these RFs, they are weighed with no search."""
    station = _Station(stack, grid, ground)
    searches = with_covers and covers is None
    rivals = station.rivals() if searches else station.known(covers)
    found = [station.weigh(each.fit, each.envelope) for each in rivals]
    if searches and (hidden := station.hidden_cover(rivals, found)):
        rivals = [*rivals, hidden]
        found.append(station.weigh(hidden.fit, hidden.envelope))
    logs = np.array([each.log_weight for each in found])
    shares = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
    ratios = np.tensordot(shares, [each.ratios for each in found], 1)
    is_covered = np.array([not is_rock(each.fit.cover) for each in found])
    covered = float(shares @ is_covered)
    likeliest = found[np.argmax(shares * (is_covered == (covered > 0.5)))]
    column = np.argmax(np.sum(ratios * station.prior, axis=0))
    h_km, vpvs = grid.h_km[column], grid.vpvs[np.argmax((ratios * station.prior)[:-1, column])]
    kept = np.array([[each.fit.cover, *each.fit.covariance] for each in rivals])
    kept = kept[~is_covered | (shares > _LEAST_KEPT_SHARE)]
    return Likelihood(
        ratios, covered, likeliest.fit, likeliest.modelled, float(h_km), float(vpvs), kept
    )


def _is_new(fit: CoverFit, others: list[_Judged]) -> bool:
    """Whether it is a cover, and differs from these in its delay or its thickness."""
    if is_rock(fit.cover):
        return False
    covers = np.array([fit.cover, *(each.fit.cover for each in others)])
    logs = np.log([s_time_s(covers), thickness_km(covers)])
    return bool((MODEL.alike_covers < np.abs(logs[:, 1:] - logs[:, :1]).T).any(axis=1).all())


class _Station:
    def __init__(self, stack: WeightedStack, grid: CrustGrid, ground: Ground) -> None:
        self.stack, self.grid, self.ground, self.observed = stack, grid, ground, stack.traces[0]
        self.clutter = Clutter(stack)
        self.search = CoverSearch(stack, ground, grid.vp_km_s, self.clutter.whiten)
        self.direct_on_rock = direct_on_rock(stack.slowness_s_km)
        expected = expected_h(-1000 * ground.water_km if ground.water_km else None)
        self.prior = np.outer(np.r_[vpvs_prior(grid.vpvs), 1], h_prior(grid.h_km, *expected))
        self._best_log_weight = -np.inf
        self.bare = self._judged(self.search.bare(self.observed))

    def _judged(self, fit: CoverFit) -> _Judged:
        log, envelope = self.clutter.fit(self.observed - fit.trace, fit.trace)
        return _Judged(log, fit, envelope)

    def known(self, covers: np.ndarray | None) -> list[_Judged]:
        """These covers, each with the pulse that fits this stack; with none, bare rock."""

        def again(cover: np.ndarray, covariance: np.ndarray) -> _Judged:
            if np.array_equal(cover, BARE):
                return self.bare
            fit = self.search.refine(cover, self.observed, self.bare.envelope, 0)
            return self._judged(fit._replace(covariance=covariance))

        return [self.bare] if covers is None else [again(each[0], each[1:]) for each in covers]

    def rivals(self) -> list[_Judged]:
        """Rock, and the distinct covers that fit nearly as well as the best."""
        observed, search, bare = self.observed, self.search, self.bare
        fits = [bare]
        for start in search.starts(observed, bare.envelope):
            rough = self._judged(search.refine(start, observed, bare.envelope, 1))
            if rough.log_probability > bare.log_probability - MODEL.hopeless_log_odds:
                fit = search.refine(rough.fit.cover, observed, rough.envelope, _FIT_STEPS)
                fits.append(self._judged(fit))
        fits.sort(key=lambda each: -each.log_probability)
        covers: list[_Judged] = []
        for each in fits:
            is_close = each.log_probability > fits[0].log_probability - MODEL.hopeless_log_odds
            if is_close and _is_new(each.fit, covers):
                covers.append(each)
        # Rock always stays, since a thin crust's phases look like those of a deep basin.
        rock = next(each for each in fits if is_rock(each.fit.cover))
        return covers if covers and self.ground.ice_km[0] else [rock, *covers]

    def hidden_cover(self, rivals: list[_Judged], found: list[_Hypothesis]) -> _Judged | None:
        """A deep basin that shows only once the Moho's phases are taken away."""
        best = max(found, key=lambda each: each.log_weight)
        rest = self.observed - best.interface
        if not len(starts := self.search.starts(rest, best.envelope_left)):
            return None
        fit = self.search.refine(starts[0], rest, best.envelope_left, _FIT_STEPS)
        return self._judged(fit) if _is_new(fit, rivals) else None

    def weigh(self, fit: CoverFit, envelope: np.ndarray) -> _Hypothesis:
        stack, grid, pulses = self.stack, self.grid, self.search.pulses
        cover = BARE if is_rock(fit.cover) else fit.cover
        spectra = phase_filters(cover, self.ground, grid.vp_km_s, stack.slowness_s_km, pulses.at)
        spectra = self.direct_on_rock * fit.pulse * spectra
        floor = MODEL.clutter_floor if cover is BARE else MODEL.covered_floor
        floor = MODEL.water_floor if self.ground.at_sea else floor

        def filters(envelope: np.ndarray, floor: float) -> PhaseFilters:
            inverse = self.clutter.inverse / np.outer(envelope, envelope)
            return PhaseFilters(stack, spectra, inverse, grid.vp_km_s, floor)

        cover_km, residuals = float(thickness_km(cover[None])[0]), stack.traces - fit.trace
        found = weigh_interfaces(filters(envelope, floor), residuals, grid, cover_km, pulses)
        evidence = np.sum(found.ratios * self.prior) + 1e-300
        # A cover must not be credited with the Moho's phases, so it is judged again without them.
        rest = self.observed - found.traces[0]
        if fit.cover is BARE:
            refit = self.search.bare(rest)
        else:
            refit = self.search.refine(fit.cover, rest, envelope, _REFIT_STEPS)
        modelled = refit.trace + found.traces[0]
        log, left = self.clutter.fit(self.observed - modelled, modelled, MODEL.clutter_floor)
        log_weight = _Judged(log, refit, left).log_probability + np.log(evidence) - found.log_gain
        # Sediments with no sign of a Moho below them may be a thin crust themselves.
        if cover is not BARE and not cover[ICE_KM]:
            log_weight += MODEL.bottomless_power * min(np.log(evidence), 0)
        ratios = found.ratios
        if (
            found.log_gain > MODEL.clear_gain
            and log_weight > self._best_log_weight - MODEL.hopeless_log_odds
        ):
            finer = filters(left, floor / 2)
            ratios = sharpened(found, finer, stack.traces - refit.trace, grid, cover_km, self.prior)
        self._best_log_weight = max(self._best_log_weight, log_weight)
        # Clutter shows a crust that is far from uniform, whose mean velocity is less sure.
        first_s, last_s = MODEL.early_window_s
        early = (stack.times_s > first_s) & (stack.times_s < last_s)
        clutter = np.sqrt(np.mean((self.observed - modelled)[early] ** 2)) if early.any() else 0.0
        error_km = MODEL.h_per_clutter * min(clutter, MODEL.most_clutter) * grid.h_km + 1e-3
        if cover is not BARE:
            error_km = np.hypot(error_km, thickness_error_km(fit, MODEL.h_per_cover))
        blur = bell(np.subtract.outer(grid.h_km, grid.h_km) / error_km)
        ratios = ratios / evidence @ (blur / blur.sum(axis=0))
        if self.ground.at_sea:
            ratios *= 1 - MODEL.sea_failure
            ratios[-1] += MODEL.sea_failure
        return _Hypothesis(fit, ratios, log_weight, modelled, found.traces[0], left)
