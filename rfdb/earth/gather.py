"""A station's receiver functions on one time axis."""

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Gather:
    """Receiver functions (RFs), one to a row, in the order of their events.

    Time 0 is the direct wave. R points away from the source and T is 90° clockwise from it, seen
    from above. Pulses have unit peak: an arrival with a radial-to-vertical ratio r is drawn as
    r exp(−a²t²). S RFs are reversed in time and sign, so that they read like P RFs.
    """

    radial: np.ndarray  # float32, (RFs, samples); zero where an RF is shorter than the axis
    transverse: np.ndarray  # likewise; all zero for an RF that has none
    start_s: float
    delta_s: float
    slowness_s_km: np.ndarray
    back_azimuth_deg: np.ndarray  # NaN where unknown
    end_s: np.ndarray  # the last lag that each RF covers
    gauss_a: float
    has_direct_pulse: bool = True  # False for LQT and S RFs, whose rotation removes it

    def __len__(self) -> int:
        return len(self.radial)

    @property
    def times_s(self) -> np.ndarray:
        return self.start_s + self.delta_s * np.arange(self.radial.shape[1])

    def select(self, rows: np.ndarray | slice) -> "Gather":
        """The RFs picked by a mask, indices or a slice."""
        return replace(
            self,
            radial=self.radial[rows],
            transverse=self.transverse[rows],
            slowness_s_km=self.slowness_s_km[rows],
            back_azimuth_deg=self.back_azimuth_deg[rows],
            end_s=self.end_s[rows],
        )
