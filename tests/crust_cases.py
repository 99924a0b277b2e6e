"""Synthetic stations for the tests of the crust's probability."""

from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks.hk import pulse_gather
from benchmarks.population import surface_spectra
from rfdb.receiver.crust.answer.case import Case
from rfdb.receiver.crust.answer.network import decide_network
from rfdb.receiver.crust.ground import Site, ground_at
from rfdb.settings.values import Settings
from rfdb.stages.crust.stack_task import StackTask, stack_station

MOHO = (0.12, 0.12, -0.1)
CRUST, MANTLE = (6.3, 3.6, 500.0), (0.0, 8.05, 4.5, 500.0)


def rf_of(layers, slowness, gauss_a=2.5):
    """From −10 to 100 s, by the benchmark's propagator."""
    omega = 2 * np.pi * np.fft.rfftfreq(4096, 0.1)
    radial, up = surface_spectra(layers, slowness, omega)
    gauss = np.exp(-(omega**2) / (4 * gauss_a**2))
    return np.fft.irfft(radial / up * gauss * np.exp(-10j * omega))[:1101] / np.fft.irfft(gauss)[0]


def layered_gather(layers, **options):
    gather = pulse_gather((), count=15, **options)
    radial = np.array([rf_of(layers, slowness) for slowness in gather.slowness_s_km])
    return replace(gather, radial=np.float32(radial) + gather.transverse[::-1])


def case_of(gather, settings=None, site=None):
    values, site = Settings(settings), site or Site()
    ground = ground_at(site, values["grade.ground"], values["sediment.ice_km"])
    summary, peaks, cover, arrays = stack_station(StackTask(gather, values, ground, seed=1))
    return Case(summary, arrays.get("likelihood"), peaks, cover, values, site)


def pulses(*crusts, **options):
    return case_of(pulse_gather(crusts, **options))


def alone(case):
    return next(decide_network([case], ["S"])).answer


def in_a_row(*cases, step_deg=0.2):
    placed = [replace(case, site=Site(0.0, step_deg * i)) for i, case in enumerate(cases)]
    return [each.answer for each in decide_network(placed, [f"S{i}" for i in range(len(cases))])]


@cache
def rival_crusts(count=30):
    """Interfaces at 33 and 47 km, with the deeper made just as likely to be the Moho."""
    weak, strong = 0.3, 1.2
    for _ in range(7):
        size = (weak + strong) / 2
        crusts = (33.0, 1.75, MOHO), (47.0, 1.75, size * np.array(MOHO))
        is_deep = alone(pulses(*crusts, count=count)).h_km > 40
        weak, strong = (weak, size) if is_deep else (size, strong)
    return crusts


def codes(answer):
    return [each.code for each in answer.doubts]
