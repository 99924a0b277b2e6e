import numpy as np
import pytest
from disba import GroupDispersion, PhaseDispersion

from rfdb.joint.curves import Curve
from rfdb.joint.dispersion import velocities_km_s
from rfdb.noise.rayleigh import Layers, phase_changes_km_s, phase_velocity_km_s

PERIODS_S = np.geomspace(0.01, 0.6, 12)


def shallow(seed):
    """So thin that the Earth is flat. Vs mostly rises with depth, but has slow layers."""
    random = np.random.default_rng(seed)
    vs = np.sort(random.uniform(random.uniform(0.5, 3), 4.2, 9)) * random.uniform(0.93, 1.07, 9)
    vs[-1] = 4.6
    return Layers(random.uniform(0.02, 0.15, 9), vs * random.uniform(1.6, 2.1, 9), vs, 1.6 + vs / 3)


def test_a_half_space_gives_rayleighs_root_and_the_sphere_adds_to_it():
    layers = Layers(*np.array([[2.0, 7.2, 4.0, 3.0]] * 100).T)
    short, long = phase_velocity_km_s(np.array([0.5, 40.0]), layers)
    assert short == pytest.approx(0.9237 * 4, rel=1e-3)  # for Vp/Vs = 1.8
    assert 1.004 < long / short < 1.012


@pytest.mark.parametrize("seed", range(20))
def test_velocities_are_disbas_in_any_order_of_periods(seed):
    layers = shallow(seed)
    phase = PhaseDispersion(*layers, dc=0.001)(PERIODS_S).velocity
    assert phase_velocity_km_s(PERIODS_S, layers) == pytest.approx(phase, rel=5e-4)
    assert phase_velocity_km_s(PERIODS_S[::-1], layers) == pytest.approx(phase[::-1], rel=5e-4)
    group = GroupDispersion(*layers, dc=0.001, dt=0.005)(PERIODS_S).velocity
    curve = Curve(PERIODS_S, group, 0 * group, np.ones(len(group), bool))
    assert velocities_km_s(np.transpose(layers)[None], curve, phase)[0] == pytest.approx(
        group, rel=5e-3
    )


def test_changes_are_those_of_whole_searches():
    layers = shallow(0)
    phase, rows = phase_velocity_km_s(PERIODS_S, layers), layers.vs_km_s + 1e-4 * np.eye(9)
    searched = [phase_velocity_km_s(PERIODS_S, layers._replace(vs_km_s=vs)) - phase for vs in rows]
    found = phase_changes_km_s(PERIODS_S, phase, layers, layers._replace(vs_km_s=rows))
    assert found == pytest.approx(np.transpose(searched), abs=1e-6)


def test_a_fast_lid_traps_no_short_wave():
    layers = Layers(*np.array([[5.0, 7.0, 4.0, 3.0], [1.0, 3.5, 2.0, 2.5]]).T)
    assert np.isnan(phase_velocity_km_s(np.array([0.5, 200.0]), layers)).tolist() == [True, False]
