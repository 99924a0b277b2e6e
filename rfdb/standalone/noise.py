"""The steps of the ambient-noise chain on arrays: dispersion, a phase map, and Vs with depth."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rfdb.errors import UsageError
from rfdb.noise.dispersion.branch import count_cycles
from rfdb.noise.dispersion.ftan import Ftan, Picks, with_anchors
from rfdb.noise.invert import Curve, Prior, VsModel, invert_curve
from rfdb.noise.layers import BOTTOM_KM, N_GRADED, N_TWELVE, Layering
from rfdb.noise.measure import Dispersion, velocities
from rfdb.noise.smoothing import smoothest
from rfdb.noise.tomography import MapRecipe, PhaseMap, Tomography
from rfdb.settings.noise import PERIODS_S

_FASTEST_KM_S = 7.0
_LEAST_VPVS = (4 / 3) ** 0.5  # of any solid


def measure_dispersion(
    correlation: np.ndarray,
    delta_s: float,
    distance_km: float,
    *,
    periods_s: Sequence[float] = PERIODS_S,
) -> Dispersion:
    """Measure Rayleigh-wave dispersion on one noise correlation, by frequency-time analysis.

    Nothing is rejected. Before you use a value, look at its signal-to-noise ratio and its three
    checks, and see that the path is at least three wavelengths long.

    Parameters
    ----------
    correlation : ndarray
        The correlation of two verticals, of odd length, with lag 0 in its middle sample.
    delta_s : float
        The sampling interval in seconds.
    distance_km : float
        The distance between the two stations, in km.
    periods_s : sequence of float
        The periods to measure, in seconds.

    Returns
    -------
    Dispersion
        Phase and group velocities, with their errors and checks.

    Raises
    ------
    UsageError
        If the correlation has an even length or holds NaN, or a number is not above 0.

    References
    ----------
    Levshin & Ritzwoller (2001), Pure Appl. Geophys. 158, 1531–1545.

    Bensen et al. (2007), Geophys. J. Int. 169, 1239–1260.

    Examples
    --------
    Noise from all sides has the spectrum J₀(ωr/c). Here r is 300 km, and c is 3.2 km/s:

    >>> from scipy.special import j0
    >>> omega = 2 * np.pi * np.fft.rfftfreq(2001, 1.0)
    >>> correlation = np.fft.fftshift(np.fft.irfft(j0(omega * 300 / 3.2), 2001))
    >>> found = rfdb.measure_dispersion(correlation, 1.0, 300, periods_s=[15, 20])
    >>> found.phase_km_s.round(1).tolist()
    [3.2, 3.2]
    """
    correlation = np.asarray(correlation, dtype=float)
    if correlation.ndim != 1 or len(correlation) % 2 == 0 or not np.isfinite(correlation).all():
        raise UsageError(
            "Give one correlation without NaN, of odd length, with lag 0 in the middle."
        )
    _check_between(0, np.inf, delta_s=delta_s, distance_km=distance_km, periods_s=periods_s)
    periods_s = np.ravel(periods_s).tolist()
    picks = Ftan(correlation, delta_s, distance_km, with_anchors(periods_s)).picks()
    rows, length_km = Picks(*np.array(picks)[:, None]), np.array([distance_km])
    found = velocities(rows, length_km, count_cycles(rows, length_km))
    listed = np.isin(picks.period_s, periods_s)
    return Dispersion(*(values[0, listed] for values in vars(found).values()))


def invert_paths(
    ends: ArrayLike,
    phase_km_s: ArrayLike,
    phase_err_km_s: ArrayLike | None = None,
    *,
    grid_deg: float | None = None,
    smoothing: float | None = None,
    smoothing_km: float | None = None,
    damping: float = 1.0,
    outlier_sigma: float = 4.0,
    checker_deg: float | None = None,
) -> PhaseMap:
    """Map one period's phase velocities from their averages along great circles.

    Parameters
    ----------
    ends : array_like
        A row for each path: the latitude and longitude of one end and then of the other, in
        degrees.
    phase_km_s : array_like
        Each path's phase velocity in km/s.
    phase_err_km_s : float or array_like, optional
        Their 1σ errors in km/s.
    grid_deg : float, optional
        The node spacing in degrees. By default it follows the size of the array.
    smoothing : float, optional
        The weight of the smoothing. By default it is chosen by holding paths out.
    smoothing_km : float, optional
        The standard deviation of the smoothing Gaussian in km. By default it is the node spacing.
    damping : float
        The pull to the mean where paths are few, relative to the smoothing. A study takes
        `tomography.damping`, whose default is weaker.
    outlier_sigma : float
        A path is left out if the others mispredict it by more standard deviations than this.
    checker_deg : float, optional
        The side of the checkerboard's squares in degrees. By default it is four nodes.

    Returns
    -------
    PhaseMap
        The velocities at the nodes, with their errors and resolution.

    Raises
    ------
    UsageError
        If there are fewer than five paths, or a path lacks two different ends or a velocity.

    References
    ----------
    Barmin, Ritzwoller & Levshin (2001), Pure Appl. Geophys. 158, 1351–1375.

    Examples
    --------
    >>> from itertools import combinations, product
    >>> stations = product([33, 34, 35], [-118, -117, -116])
    >>> ends = np.array([(*a, *b) for a, b in combinations(stations, 2)])
    >>> found = rfdb.invert_paths(ends, np.linspace(3.19, 3.21, len(ends)))
    >>> print(f"{found.mean_km_s:.1f} km/s")
    3.2 km/s
    """
    _check_between(0, np.inf, phase_km_s=phase_km_s, outlier_sigma=outlier_sigma)
    sizes = {"grid_deg": grid_deg, "smoothing": smoothing, "smoothing_km": smoothing_km}
    _check_between(0, np.inf, **{name: value or None for name, value in sizes.items()})
    recipe = MapRecipe(grid_deg, smoothing_km, damping, outlier_sigma, checker_deg)
    problem = Tomography(*_checked_paths(ends, phase_km_s, phase_err_km_s), recipe)
    trial = problem.trial()
    return problem.solve(trial, smoothing or smoothest(trial.loss))


def invert_dispersion(
    period_s: np.ndarray,
    phase_km_s: np.ndarray,
    phase_err_km_s: np.ndarray | float = 0.02,
    *,
    moho_km: float = 35.0,
    moho_err_km: float = 0.0,
    start_km_s: np.ndarray | None = None,
    prior_km_s: float = 0.3,
    vpvs: float = 1.75,
) -> VsModel:
    """Invert one Rayleigh-wave phase-velocity curve for Vs down to 200 km.

    The model has 20 layers, which thicken with depth from a sixth of the shortest wavelength.

    Parameters
    ----------
    period_s : array_like
        The periods in seconds.
    phase_km_s : array_like
        The phase velocity of the fundamental mode at each, in km/s.
    phase_err_km_s : float or ndarray
        Their 1σ errors in km/s.
    moho_km : float
        The depth at which the Moho starts, in km below the surface.
    moho_err_km : float
        How far it may move (1σ), in km. With 0 it is fixed.
    start_km_s : array_like, optional
        The starting Vs of each layer in km/s, by default that of a plain continent. Twelve values
        select the twelve layers of Yao (2013).
    prior_km_s : float
        How far the crust's Vs may be from the start (1σ), in km/s. It is widened if the data
        contradict it.
    vpvs : float
        The Vp/Vs of the crystalline crust.

    Returns
    -------
    VsModel
        The layers, their errors and the fit.

    Raises
    ------
    RfdbError
        If the arrays do not match, a value is impossible, or no layered model has such a curve.

    References
    ----------
    Tarantola (2005), Inverse problem theory and methods for model parameter estimation, SIAM.

    Examples
    --------
    >>> curve = [3.05, 3.12, 3.29, 3.48, 3.74, 3.86]
    >>> model = rfdb.invert_dispersion([6, 10, 15, 20, 30, 40], curve, moho_km=33)
    >>> len(model.vs_km_s), model.rms_km_s < 0.02
    (20, True)
    """
    period_s, observed, errors = (
        np.asarray(each, dtype=float).ravel() for each in (period_s, phase_km_s, phase_err_km_s)
    )
    if len(period_s) != len(observed) or len(errors) not in (1, len(observed)):
        raise UsageError("Give a phase velocity for each period, and one error or one for each.")
    _check_between(0, np.inf, period_s=period_s, prior_km_s=prior_km_s)
    _check_between(0, _FASTEST_KM_S, phase_km_s=observed, start_km_s=start_km_s)
    _check_between(0, BOTTOM_KM, moho_km=moho_km, moho_err_km=moho_err_km or None)
    _check_between(_LEAST_VPVS, np.inf, vpvs=vpvs)
    count = N_GRADED if start_km_s is None else len(start_km_s)
    if count not in (N_TWELVE, N_GRADED):
        raise UsageError(f"start_km_s has {count} layers: give {N_GRADED}, or {N_TWELVE}.")
    layering = Layering.for_curve(count, period_s, observed)
    if start_km_s is None:
        start_km_s = layering.start_km_s(moho_km, period_s, observed)
    prior = Prior(layering, np.asarray(start_km_s, float), prior_km_s, moho_km, moho_err_km, vpvs)
    return invert_curve(Curve(period_s, observed, errors + 0 * observed), prior)[0]


def _check_between(low: float, high: float, **given: ArrayLike | None) -> None:
    """Refuse values that are not above `low` and below `high`. None stands for a default."""
    for name, values in given.items():
        numbers = np.asarray(values, dtype=float)
        if values is not None and not (numbers.size and np.all((numbers > low) & (numbers < high))):
            below = f" and below {high:g}" if high < np.inf else ""
            raise UsageError(f"{name} must be above {low:.3g}{below}, and not NaN: check its unit.")


def _checked_paths(*given: ArrayLike | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    ends, velocity, error = (np.asarray(each, dtype=float) for each in given)
    velocity, error = velocity.ravel(), error.ravel()
    if ends.shape != (velocity.size, 4) or error.size not in (1, velocity.size) or len(ends) < 5:
        raise UsageError("Give five paths or more, each with four coordinates and a velocity.")
    is_path = np.isfinite(ends).all(axis=1) & (ends[:, :2] != ends[:, 2:]).any(axis=1)
    if not (is_path & (np.abs(ends[:, ::2]) <= 90).all(axis=1)).all():
        raise UsageError("Each path needs two different places on Earth: check the ends.")
    return ends, velocity, error
