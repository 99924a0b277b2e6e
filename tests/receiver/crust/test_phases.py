import numpy as np
import pytest

from benchmarks.hk import pulse_gather
from rfdb.receiver.cover.fit import pulses_for
from rfdb.receiver.crust.likelihood.clutter import Clutter
from rfdb.receiver.crust.likelihood.phases import PhaseFilters
from rfdb.receiver.crust.likelihood.weighted import stack_weighted
from rfdb.receiver.crust.prior import expected_h, h_prior, nearest_h_km, vpvs_prior


def test_the_stack_has_the_standard_error_of_a_mean():
    stack = stack_weighted(pulse_gather(noise=0.05, count=100), 6.3, 2.5)
    assert stack.noise * stack.scale == pytest.approx(0.005, rel=0.3)
    assert stack.weights.sum() == pytest.approx(1)


def test_the_matched_filters_are_generalised_least_squares():
    stack = stack_weighted(pulse_gather(), 6.3, 2.5)
    envelope = 0.02 + 0.1 * np.exp(-np.abs(stack.times_s) / 5)
    inverse = Clutter(stack).inverse / np.outer(envelope, envelope)
    pulses = pulses_for(2.5, len(stack.times_s))
    ringing = np.ones((3, 1)) / (1 + 0.4 * np.exp(-1.7j * pulses.at.omega))
    filters = PhaseFilters(stack, ringing, inverse, 6.3, floor=0.0)
    amplitudes = filters.amplitudes(stack.traces)
    for phase, width, lag in ((0, 0, 43), (1, 1, 146), (2, 2, 189), (0, 2, 30)):
        delay = np.exp(-1j * pulses.at.omega * filters.lags_s[lag])
        template = pulses(filters.spectra[phase, width] * delay)
        energy = template @ inverse @ template
        assert filters.variances[phase, width, lag] == pytest.approx(1 / energy, rel=0.05)
        expected = template @ inverse @ stack.traces[phase] / energy
        assert amplitudes[phase, width, lag] == pytest.approx(expected, rel=0.05, abs=0.01)


def test_the_priors_have_the_percentiles_of_the_worlds_stations():
    """Of the receiver-function results that Stephenson et al. (2024) compiled."""
    h_km, vpvs = np.geomspace(6, 85, 500), np.linspace(1.55, 2.05, 501)
    running = np.cumsum(h_prior(h_km, *expected_h(None)))
    found = np.interp([0.25, 0.5, 0.75, 0.95], running, h_km)
    assert found == pytest.approx([32.5, 38.4, 45, 59.5], rel=0.03)
    found = np.interp([0.05, 0.16, 0.5, 0.84, 0.95], np.cumsum(vpvs_prior(vpvs)), vpvs)
    assert found == pytest.approx([1.66, 1.70, 1.75, 1.83, 1.90], abs=0.011)


def test_a_users_grid_reaches_only_as_far_as_its_spacing():
    points = np.array([(y, x, 30.0 + x) for y in range(5) for x in range(5)])
    assert nearest_h_km(points, [(2.2, 2.9), (2, 9), (None, None)]) == [33, None, None]
