"""All that bears on one station's answer, its neighbours aside."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rfdb.receiver.crust.answer.posterior import Posterior, tolerance_km
from rfdb.receiver.crust.findings import Cover, Peak, StackSummary
from rfdb.receiver.crust.grid import CrustGrid, crust_grid
from rfdb.receiver.crust.ground import Site
from rfdb.receiver.crust.prior import expected_h, h_prior, vpvs_prior
from rfdb.settings.values import Settings

_PICKED_VPVS = 0.03


class Pick(NamedTuple):
    """A person's choice of crust."""

    h_km: float
    vpvs: float | None
    reason: str


@dataclass(frozen=True)
class Case:
    stack: StackSummary
    log_ratios: np.ndarray | None  # of the likelihood, as stored; None without RFs
    peaks: Sequence[Peak]
    cover: Cover | None
    settings: Settings
    site: Site
    pick: Pick | None = None
    warning: str = ""  # about the sensor
    mapped_h_km: float | None = None  # from the user's grid of thickness

    @property
    def grid(self) -> CrustGrid:
        return crust_grid(self.settings)

    @property
    def given_h_km(self) -> float | None:
        """The thickness that the user expects."""
        return self.settings["grade.prior_h_km"] or self.mapped_h_km

    @cached_property
    def h_prior(self) -> np.ndarray:
        if h_km := self.given_h_km:
            return h_prior(self.grid.h_km, h_km, self.settings["grade.prior_err_km"] / h_km)
        # An elevation of exactly 0 stands for an unknown one as often as not.
        return h_prior(self.grid.h_km, *expected_h(self.site.elevation_m or None))

    @cached_property
    def vpvs_prior(self) -> np.ndarray:
        return vpvs_prior(self.grid.vpvs, self.settings["grade.assumed_vpvs"])

    @property
    def is_picked(self) -> bool:
        """Whether there is a pick, and it lies among the crusts tried."""
        h_km = self.grid.h_km
        return self.pick is not None and 0.98 * h_km[0] <= self.pick.h_km <= 1.02 * h_km[-1]

    @cached_property
    def pick_is_borne_out(self) -> bool:
        """Only such a pick narrows the errors, and is passed on to the neighbours."""
        if not (self.pick and self.is_picked):
            return False
        own, h_km = self.ratios(), self.posterior(self.ratios(with_pick=True)).best()[0]
        return self.posterior(own).has_peak_near(h_km, self.posterior(np.ones_like(own)))

    def ratios(self, with_pick: bool = False) -> np.ndarray:
        """The likelihood, with a mean of 1 under the prior. A pick rules out all other crusts."""
        assert self.log_ratios is not None
        ratios = np.exp(self.log_ratios.astype(float))
        if with_pick and self.pick and self.is_picked:
            away = (self.grid.h_km - self.pick.h_km) / tolerance_km(self.pick.h_km)
            ratios *= np.exp(-2 * away**2) * (np.abs(away) <= 1)
            if self.pick.vpvs:
                vpvs = np.clip(self.pick.vpvs, *self.grid.vpvs[[0, -1]])
                away = (self.grid.vpvs - vpvs)[:, None] / _PICKED_VPVS
                ratios[:-1] = (ratios[:-1] + ratios[-1]) * np.exp(-(away**2) / 2) * (abs(away) < 2)
                ratios[-1] = 0
        return ratios / (np.r_[self.vpvs_prior, 1] @ ratios @ self.h_prior)

    def posterior(
        self,
        ratios: np.ndarray,
        h_prior: np.ndarray | None = None,
        vpvs_ratios: np.ndarray | float = 1.0,
    ) -> Posterior:
        """Under the station's own prior, or under what its neighbours make of that."""
        by_h = self.h_prior if h_prior is None else h_prior
        by_vpvs = self.vpvs_prior * vpvs_ratios
        return Posterior.of(self.grid, ratios, by_h, by_vpvs, self.settings["hk.vp_err_km_s"])
