"""What a station's neighbours make it expect, as far as the data show that they are alike.

Each neighbour gives only what its own RFs say, so nothing comes back round to its source.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rfdb.earth.geodesy import EARTH_RADIUS_KM, unit_vectors
from rfdb.receiver.crust.constants import MODEL
from rfdb.receiver.crust.grid import LOG_H_STEP
from rfdb.receiver.crust.prior import bell, student, vpvs_prior

VPVS_AXIS = np.linspace(1.2, 4.0, 141)
_WIDTHS = 0.01 * np.sqrt(2) ** np.arange(14)  # of the difference in log H between two stations
_DEGREES, _MEDIAN_OVER_WIDTH = 3.0, 0.765  # of its Student-t
_BLOCK, _REACH = 256, 30

Near = list[tuple[int, float]]  # indices and distances in km, nearest first


class Witness(NamedTuple):
    """One station. H is on an axis that all of them share, and Vp/Vs on `VPVS_AXIS`."""

    latitude: float | None
    longitude: float | None
    reach_km: float
    prior: np.ndarray
    h_ratios: np.ndarray  # its likelihood, with a mean of 1 under the prior
    vpvs_ratios: np.ndarray
    interface_ratios: np.ndarray | None = None  # for any interface at each H, against none


class Expectation(NamedTuple):
    neighbours: Near
    h_prior: np.ndarray  # the station's prior, once they have been heard
    vpvs_ratios: np.ndarray


def nearest_neighbours(places: Sequence[tuple[float | None, float | None, float]]) -> list[Near]:
    """From each station's latitude, longitude and reach in km."""
    *position, reach_km = np.array(places, dtype=float).reshape(-1, 3).T
    points = np.nan_to_num(unit_vectors(*position))  # with no position, 90° from all others
    found = []
    for start in range(0, len(places), _BLOCK):
        for i, cosine in enumerate(points[start : start + _BLOCK] @ points.T, start):
            near = np.flatnonzero(cosine > np.cos(reach_km[i] / EARTH_RADIUS_KM) + 1e-14)
            near = near[near != i]
            km = np.round(EARTH_RADIUS_KM * np.arccos(np.minimum(cosine[near], 1.0)), 1)
            order = np.argsort(km, kind="stable")[: MODEL.most_neighbours]
            found.append(list(zip(near[order].tolist(), km[order].tolist(), strict=True)))
    return found


def expectations(witnesses: Sequence[Witness]) -> Iterator[Expectation]:
    if not witnesses:
        return
    network = nearest_neighbours([(w.latitude, w.longitude, w.reach_km) for w in witnesses])
    h_ratios = np.array([each.h_ratios for each in witnesses])
    steps = np.arange(h_ratios.shape[1])
    h_blurs = [student(steps * LOG_H_STEP / width, _DEGREES) for width in _WIDTHS]
    seen = [each.interface_ratios for each in witnesses if each.interface_ratios is not None]
    priors, interfaces = [each.prior for each in witnesses], np.array(seen) if seen else None
    by_h = _tell(network, h_ratios, priors, h_blurs, _h_widths, interfaces)

    usual, apart = vpvs_prior(VPVS_AXIS), VPVS_AXIS - VPVS_AXIS[0]
    vpvs_ratios = np.array([each.vpvs_ratios / (each.vpvs_ratios @ usual) for each in witnesses])
    vpvs_blurs = [np.exp(-((apart / spread) ** 2) / 2) for spread in MODEL.vpvs_differences]
    every = np.arange(len(vpvs_blurs))[:, None]
    by_vpvs = _tell(network, vpvs_ratios, [usual] * len(network), vpvs_blurs, lambda km: every)
    assumed = np.minimum(_variance(vpvs_ratios * usual) / _variance(usual), 1)
    own_vpvs = _kernel(bell(apart / MODEL.own_vpvs_spread))
    for near, h_prior, expected_vpvs in zip(network, by_h, by_vpvs, strict=True):
        if near:
            # Neighbours that see only Ps all err alike in H, by the Vp/Vs that they assume alike.
            others, km = np.array(near).T
            share = MODEL.shared_error * np.average(
                assumed[others.astype(int)], weights=_powers(km)
            )
            spread = share * np.sqrt(_variance(expected_vpvs)) / (MODEL.usual_vpvs - 1)
            spread = np.hypot(spread, MODEL.own_h_spread)
            shape = np.exp(-((np.arange(-_REACH, _REACH + 1) * LOG_H_STEP / spread) ** 2) / 2)
            h_prior = np.convolve(h_prior, shape / shape.sum())[_REACH:-_REACH]
        yield Expectation(near, h_prior, expected_vpvs / usual @ own_vpvs)


def _variance(chances: np.ndarray) -> np.ndarray:
    """Of Vp/Vs, for each row of probabilities."""
    return chances @ VPVS_AXIS**2 - (chances @ VPVS_AXIS) ** 2


def _h_widths(km: np.ndarray) -> np.ndarray:
    """For each roughness and distance, which of the widths applies."""
    differences_km = np.interp(km, MODEL.distances_km, MODEL.h_differences_km)
    widths = np.outer(MODEL.roughness, differences_km / _MEDIAN_OVER_WIDTH / MODEL.usual_h_km)
    return np.abs(np.log(widths[..., None] / _WIDTHS)).argmin(axis=-1)


def _tell(
    network: Sequence[Near],
    ratios: np.ndarray,
    priors: Sequence[np.ndarray],
    blurs: Sequence[np.ndarray],
    choose: Callable[[np.ndarray], np.ndarray],
    interfaces: np.ndarray | None = None,
) -> Iterator[np.ndarray]:
    """Each station's prior on one quantity, once its neighbours have been heard.

    `choose` gives, from their distances, the blur of each neighbour under each degree of likeness.
    """
    blurred = _messages(ratios, blurs, MODEL.step_share)
    layers = None if interfaces is None else _messages(interfaces, blurs, MODEL.shared_layer_gap)
    links = []
    for near in network:
        others, km = np.array([i for i, _ in near], dtype=int), np.array([km for _, km in near])
        links.append((others, choose(km), _powers(km)))

    # How well each degree of likeness predicts a station's RFs from one neighbour's.
    agreement = np.zeros((len(network), len(links[0][1])))
    for index, (prior, (others, chosen, powers)) in enumerate(zip(priors, links, strict=True)):
        messages = blurred[others, chosen]
        agreement[index] = np.log(messages @ (prior * ratios[index]) / (messages @ prior)) @ powers
    for index, (prior, (others, chosen, powers)) in enumerate(zip(priors, links, strict=True)):
        logs = np.r_[agreement[[index, *others]].sum(axis=0) / 2, 0]  # each pair is there twice
        shares = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
        shares = shares[:-1] * (1 - MODEL.unlike_share)
        told = prior * np.exp(powers @ np.log(blurred[others, chosen]))
        if interfaces is not None and layers is not None:
            theirs = np.exp(powers @ np.log(layers[others, chosen]))
            told *= _below_shared_layer(interfaces[index] * np.maximum(theirs - 1, 0))
        yield shares @ (told / told.sum(axis=1, keepdims=True)) + (1 - shares.sum()) * prior


def _messages(ratios: np.ndarray, blurs: Sequence[np.ndarray], unrelated: float) -> np.ndarray:
    """As (stations, blurs, values), with this chance that a station says nothing of another."""
    blurred = np.empty((len(ratios), len(blurs), ratios.shape[1]), dtype=np.float32)
    for index, blur in enumerate(blurs):
        blurred[:, index] = ratios @ _kernel(blur)
    return (1 - unrelated) * blurred + unrelated


def _below_shared_layer(shared_ratios: np.ndarray) -> np.ndarray:
    """The gain of each Moho from an interface above it that the stations have in common.

    Each station's own likelihood counts such an interface as a coincidence. Together they would
    count it many times, and so take any layer that runs under all of them for the Moho.
    """
    above = np.cumsum(shared_ratios, axis=1) * MODEL.shared_layer_odds * LOG_H_STEP
    apart = round(MODEL.shared_layer_apart / LOG_H_STEP)
    return 1 + np.pad(above, ((0, 0), (apart, 0)))[:, :-apart]


def _kernel(shape_by_distance: np.ndarray) -> np.ndarray:
    """The matrix that blurs a row."""
    steps = np.arange(len(shape_by_distance))
    kernel = shape_by_distance[np.abs(steps[:, None] - steps)]
    return kernel / kernel.sum(axis=0)


def _powers(km: np.ndarray) -> np.ndarray:
    """Neighbours share earthquakes and geology, so each adds less than those nearer than it."""
    nearer = (np.searchsorted(km, km) + np.searchsorted(km, km, "right") - 1) / 2
    return 1 / (1 + nearer / MODEL.witnesses) ** 2
