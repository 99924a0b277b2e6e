import numpy as np
import pytest
from disba import PhaseDispersion

from rfdb import invert_dispersion
from rfdb.errors import RfdbError
from rfdb.noise.layers import N_TWELVE, Layering, overlaps
from rfdb.noise.rayleigh import Layers, phase_velocity_km_s

PERIODS_S = np.array([6.0, 8, 10, 12, 14, 15, 16, 18, 20, 25, 30, 35, 40])


def test_known_crusts_are_recovered_within_their_errors():
    """The truth has other layers, another Vp/Vs and another density than the inversion assumes."""
    scores, crustal = [], []
    for seed in range(25):
        random = np.random.default_rng(seed)
        moho_km, depth_km = random.uniform(25, 50), np.arange(1.0, 200, 2)
        crust = (random.uniform(2.4, 3.4), random.uniform(3.3, 3.7), random.uniform(3.6, 4.0))
        vs = np.interp(depth_km, (0, 10, moho_km), crust)
        vs = np.where(depth_km < moho_km, vs, random.uniform(4.3, 4.65))
        vp, flat = vs * random.uniform(1.72, 1.8), 6371 / (6371 - depth_km)
        curve = PhaseDispersion(2 * flat, vp * flat, vs * flat, 0.32 * vp + 0.77)(PERIODS_S)
        observed = curve.velocity + random.normal(0, 0.01, len(PERIODS_S))
        guess_km = moho_km + random.normal(0, 2)
        model = invert_dispersion(PERIODS_S, observed, 0.01, moho_km=guess_km, moho_err_km=2)
        edges_km = np.arange(0.0, 201, 2)
        missed = model.vs_km_s - overlaps(np.r_[model.top_km, 200], edges_km) @ vs
        scores += [missed / model.vs_err_km_s]
        crustal += [missed[model.bottom_km < moho_km - 5]]
        assert model.rms_km_s < 0.02
    assert np.mean(np.abs(scores) < 2) > 0.93
    assert np.sqrt(np.mean(np.square(scores))) > 0.4  # Nor are the errors far too wide.
    assert np.std(np.concatenate(crustal)) < 0.12


def test_a_narrow_prior_gives_way_to_thick_sediments():
    truth = np.array([1.5, 2.4, 3.2, 3.8] + [4.5] * 8)
    observed = phase_velocity_km_s(PERIODS_S, Layering(N_TWELVE, 5).layers(truth, 32, 1.75))
    start = [3.4, 3.4, 3.5, 3.8] + [4.5] * 8
    model = invert_dispersion(PERIODS_S, observed, moho_km=32, start_km_s=start, prior_km_s=0.05)
    assert model.vs_km_s[:3] == pytest.approx(truth[:3], abs=0.12)


def test_impossible_curves_are_refused_or_show_their_misfit():
    with pytest.raises(RfdbError, match="above 0"):
        invert_dispersion(PERIODS_S, np.nan * PERIODS_S)
    assert invert_dispersion(PERIODS_S, 3.3 + 0.3 * (-1) ** np.arange(13)).chi > 5


@pytest.mark.parametrize("moho_km", [22, 50, 65])
def test_a_moho_that_nobody_gave_is_found_and_vs_holds_within_its_errors(moho_km):
    depth_km = np.arange(0.5, 200)
    vs = np.interp(depth_km, (0, 6, moho_km / 2, moho_km), (2.9, 3.3, 3.45, 3.9))
    vs[depth_km > moho_km] = 4.45
    observed = phase_velocity_km_s(PERIODS_S, Layers(np.ones(200), 1.76 * vs, vs, 0.77 + 0.56 * vs))
    model = invert_dispersion(PERIODS_S, observed, moho_km=38, moho_err_km=12)
    assert abs(model.moho_km - moho_km) < 2 * model.moho_err_km < 14
    missed = model.vs_km_s - overlaps(np.r_[model.top_km, 200], np.arange(201.0)) @ vs
    assert (np.abs(missed) < 2 * model.vs_err_km_s).all()
    assert np.abs(missed[model.bottom_km < moho_km - 10]).max() < 0.12
