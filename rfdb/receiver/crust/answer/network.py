"""The answers of a whole network: each station's own evidence, then its neighbours'."""

from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rfdb.receiver.crust.answer.case import Case
from rfdb.receiver.crust.answer.decide import Answer, Views, decide, no_answer
from rfdb.receiver.crust.answer.doubts import KINDS, Doubt
from rfdb.receiver.crust.answer.neighbours import VPVS_AXIS, Witness, expectations
from rfdb.receiver.crust.constants import MODEL
from rfdb.receiver.crust.grid import CrustGrid


class NetworkAnswer(NamedTuple):
    answer: Answer
    neighbours: list[tuple[int, float]]  # their indices and distances in km, nearest first


def shared_h_steps(grids: Sequence[CrustGrid]) -> slice:
    """The steps of H that span all of these grids."""
    first = min((grid.steps.start for grid in grids), default=0)
    return slice(first, max((grid.steps.stop for grid in grids), default=0))


def decide_network(
    cases: Sequence[Case],
    names: Sequence[str],
    wanted: Container[int] | None = None,
    h_steps: slice | None = None,
) -> Iterator[NetworkAnswer]:
    """The answers of all the cases, or of those with the `wanted` indices.

    For a piece of a network, `h_steps` are the `shared_h_steps` of the whole of it.
    """
    heard = [index for index, case in enumerate(cases) if case.log_ratios is not None]
    h_steps = h_steps or shared_h_steps([cases[index].grid for index in heard])
    first, last = h_steps.start, h_steps.stop

    def own_part(case: Case) -> slice:
        return slice(case.grid.steps.start - first, case.grid.steps.stop - first)

    expected = expectations([_witness(cases[i], own_part(cases[i]), last - first) for i in heard])
    for number, case in enumerate(cases):
        expectation = None if case.log_ratios is None else next(expected)
        if wanted is not None and number not in wanted:
            continue
        if expectation is None:
            yield NetworkAnswer(no_answer(case, Doubt("no_rfs", KINDS["no_rfs"].meaning)), [])
            continue
        near, h_prior, vpvs_ratios = expectation
        by_vpvs = np.interp(case.grid.vpvs, VPVS_AXIS, vpvs_ratios)
        told = h_prior[own_part(case)], 1.0 if case.settings["grade.assumed_vpvs"] else by_vpvs
        own = case.ratios()
        flat = np.ones_like(own)
        picked = case.ratios(with_pick=True) if case.pick_is_borne_out else own
        views = Views(
            prior=case.posterior(flat),
            neighbours=case.posterior(flat, *told),
            own=case.posterior(own),
            final=case.posterior(picked, *told),
        )
        neighbours = [(heard[index], km) for index, km in near]
        yield NetworkAnswer(decide(case, views, [names[i] for i, _ in neighbours]), neighbours)


def _witness(case: Case, own_part: slice, count: int) -> Witness:
    ratios, (prior, h_ratios, seen) = case.ratios(case.pick_is_borne_out), np.zeros((3, count))
    prior[own_part], h_ratios[own_part] = case.h_prior, np.r_[case.vpvs_prior, 1] @ ratios
    by_vpvs = np.interp(VPVS_AXIS, case.grid.vpvs, (ratios[:-1] + ratios[-1]) @ case.h_prior)
    if not case.pick_is_borne_out:
        seen[own_part] = interface_ratios(ratios, case.vpvs_prior)
    place = case.site.latitude, case.site.longitude
    return Witness(*place, case.settings["grade.neighbour_km"], prior, h_ratios, by_vpvs, seen)


def interface_ratios(ratios: np.ndarray, vpvs_prior: np.ndarray) -> np.ndarray:
    """A Moho that is seen, against one that is not, tells how clear an interface is."""
    unseen = ratios[-1].max() / MODEL.moho_unseen
    return np.minimum(vpvs_prior @ ratios[:-1] / unseen, MODEL.clearest_layer)
