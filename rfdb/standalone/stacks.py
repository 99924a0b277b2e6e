"""The crust and the stacks of one station's RFs."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike
from obspy import Stream

from rfdb.receiver import moveout
from rfdb.receiver.crust.answer.case import Case
from rfdb.receiver.crust.answer.network import decide_network
from rfdb.receiver.crust.ground import Site, ground_at
from rfdb.receiver.hk import grid as hk
from rfdb.stages.crust.stack_task import StackTask, stack_station
from rfdb.standalone.arguments import checked_gather, checked_settings

if TYPE_CHECKING:
    import xarray

_ANY_GAUSSIAN = 2.5  # where it only limits how finely the traces are sampled


@dataclass(frozen=True)
class Crust:
    """One station's answer. The fields are those of the view `station_results`.

    A field is None where it is not known or does not apply.

    Attributes
    ----------
    h_km, h_err_km : float
        The thickness of the crust from the station down, and its 1σ error, in km.
    probability : float
        The chance that `h_km` is right.
    h_low_km, h_high_km : float
        The interval that holds the true thickness nine times in ten, in km.
    vpvs, vpvs_err : float
        The crust's Vp/Vs, and its 1σ error.
    t_ps_s : float
        The delay of Ps at a slowness of 0.06 s/km, in seconds.
    sediment_km, ice_km : float
        The thickness of any sediments or ice, in km. `h_km` includes them.
    method : str
        How the answer was found. With `t_ps`, Vp/Vs was assumed and not measured.
    grade : str
        A or B for an answer to believe, C for one in doubt, and X for none.
    note : str
        The reasons for the grade.
    """

    h_km: float | None
    h_err_km: float | None
    vpvs: float | None
    vpvs_err: float | None
    t_ps_s: float | None
    sediment_km: float | None
    method: str | None
    grade: str
    note: str
    probability: float | None = None
    h_low_km: float | None = None
    h_high_km: float | None = None
    ice_km: float | None = None


def estimate_crust(
    rfs: Stream | ArrayLike,
    times_s: ArrayLike | None = None,
    slowness_s_km: ArrayLike | None = None,
    *,
    gauss_a: float | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Crust:
    """Find the graded crust under one station from its receiver functions.

    The method is that of a study, but without quality control or neighbours. The station's position
    is not used, so set `grade.ground` for one on ice.

    Parameters
    ----------
    rfs : obspy.Stream or array_like
        One station's RFs: a stream from rfdb or from the `rf` package, or radial RFs, one to a row.
    times_s : array_like, optional
        With an array, the evenly spaced time of each column, in seconds after direct P.
    slowness_s_km : array_like, optional
        With an array, the slowness of each row, in s/km.
    gauss_a : float, optional
        The width of the Gaussian that the RFs were made with, in rad/s. It is needed unless they
        are a stream from rfdb.
    settings : dict, optional
        Settings of the sections `hk`, `sediment` and `grade`, such as `{"hk.vp_km_s": 6.5}`.

    Returns
    -------
    Crust
        The thickness and Vp/Vs, with their errors, probability and grade.

    Raises
    ------
    UsageError
        If the arrays do not match or hold NaN, a slowness is not in s/km, or `gauss_a` is missing.

    References
    ----------
    Zhu & Kanamori (2000), J. Geophys. Res. 105, 2969–2980.

    Examples
    --------
    >>> model = rfdb.LayeredModel([35, 0], [6.3, 8.1], [3.6, 4.5], [2.8, 3.3])
    >>> slowness_s_km = [0.04, 0.05, 0.06, 0.07, 0.08]
    >>> times_s, rfs = rfdb.synthetic_rf(model, slowness_s_km)
    >>> crust = rfdb.estimate_crust(rfs, times_s, slowness_s_km, gauss_a=2.5)
    >>> print(f"{crust.h_km:.0f} km")
    35 km
    """
    values = checked_settings(settings)
    ground = ground_at(Site(), values["grade.ground"], values["sediment.ice_km"])
    task = StackTask(checked_gather(rfs, times_s, slowness_s_km, gauss_a), values, ground, seed=0)
    summary, peaks, cover, arrays = stack_station(task)
    case = Case(summary, arrays.get("likelihood"), peaks, cover, values, Site())
    found = next(decide_network([case], [""])).answer._asdict()
    found["ice_km"] = cover and cover.ice_km
    found["sediment_km"] = cover.thickness_km if cover and not cover.ice_km else None
    row: dict[str, Any] = {each.name: found[each.name] for each in fields(Crust)}
    row |= {k: round(float(v), 3) for k, v in row.items() if isinstance(v, float)}
    return Crust(**row)


def hk_stack(
    rfs: Stream | ArrayLike,
    times_s: ArrayLike | None = None,
    slowness_s_km: ArrayLike | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
) -> "xarray.DataArray":
    """Stack one station's receiver functions over crustal thickness H and Vp/Vs (κ).

    Each value is the weighted mean of the RFs' amplitudes at the delays that this crust gives to Ps
    and its two multiples.

    Parameters
    ----------
    rfs : obspy.Stream or array_like
        One station's RFs: a stream from rfdb or from the `rf` package, or radial RFs, one to a row.
    times_s : array_like, optional
        With an array, the evenly spaced time of each column, in seconds after direct P.
    slowness_s_km : array_like, optional
        With an array, the slowness of each row, in s/km.
    settings : dict, optional
        Settings of the section `hk`, which give the grid, the weights and the assumed Vp.

    Returns
    -------
    xarray.DataArray
        The stack, by `vpvs` and `h_km`.

    Raises
    ------
    UsageError
        If the arrays do not match or hold NaN, or a slowness is not in s/km.

    References
    ----------
    Zhu & Kanamori (2000), J. Geophys. Res. 105, 2969–2980.

    Examples
    --------
    >>> surface = rfdb.hk_stack(study.stream(station="SY.PAS"))
    >>> round(float(surface.max("vpvs").idxmax()))
    28
    """
    import xarray

    values = checked_settings(settings)
    grid = hk.hk_grid(values)
    gather = checked_gather(rfs, times_s, slowness_s_km, _ANY_GAUSSIAN)
    surface = hk.hk_stack(gather, grid) * hk.coherence(gather, grid, values["hk.stack"])
    axes = [("vpvs", grid.vpvs), ("h_km", grid.h_km)]
    return xarray.DataArray(surface, axes, name="amplitude", attrs={"vp_km_s": grid.vp_km_s})


def correct_moveout(
    rfs: Stream | ArrayLike,
    times_s: ArrayLike | None = None,
    slowness_s_km: ArrayLike | None = None,
) -> "xarray.DataArray":
    """Stretch receiver functions in time, so that Ps arrives as it would at 0.06 s/km.

    The delays are those of the IASP91 model. RFs from different distances can then be averaged.

    Parameters
    ----------
    rfs : obspy.Stream or array_like
        One station's RFs: a stream from rfdb or from the `rf` package, or radial RFs, one to a row.
    times_s : array_like, optional
        With an array, the evenly spaced time of each column, in seconds after direct P.
    slowness_s_km : array_like, optional
        With an array, the slowness of each row, in s/km.

    Returns
    -------
    xarray.DataArray
        The radial RFs by `rf` and `time_s`, from −5 to 45 s.

    Raises
    ------
    UsageError
        If the arrays do not match or hold NaN, or a slowness is not in s/km.

    References
    ----------
    Kennett & Engdahl (1991), Geophys. J. Int. 105, 429–465.

    Examples
    --------
    >>> stack = rfdb.correct_moveout(study.stream(station="SY.PAS")).mean("rf")
    >>> print(f"Ps at {stack.sel(time_s=slice(2, 8)).idxmax():.1f} s")
    Ps at 3.4 s
    """
    import xarray

    moved = moveout.correct_moveout(checked_gather(rfs, times_s, slowness_s_km, _ANY_GAUSSIAN))
    return xarray.DataArray(
        moved.radial, {"time_s": moved.times_s}, ("rf", "time_s"), name="amplitude"
    )
