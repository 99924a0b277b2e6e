from itertools import combinations

import numpy as np
import pytest

from rfdb import invert_paths
from rfdb.earth.geodesy import distance_km, wrap_deg
from rfdb.errors import UsageError
from tests.noise_records import path_average


def array(middle, noise=0.003, seed=0):
    """Paths through a slow Gaussian spot."""
    random = np.random.default_rng(seed)
    places = middle + random.uniform(-3, 3, (36, 2)) / [1, np.cos(np.radians(middle[0]))]
    places[:, 1] = wrap_deg(places[:, 1])
    ends = places[np.array(list(combinations(range(36), 2)))].reshape(-1, 4)

    def truth(latitude, longitude):
        return 3.2 - 0.3 * np.exp(-0.5 * (distance_km(*middle, latitude, longitude) / 100) ** 2)

    return ends, path_average(truth, ends) * (1 + noise * random.normal(size=len(ends))), truth


@pytest.mark.parametrize("middle", [(30, -100), (-17, 180), (75, 20)])
def test_a_slow_spot_is_recovered_within_the_errors(middle):
    ends, velocity, truth = array(middle)
    found = invert_paths(ends, velocity)
    dense = found.path_count >= 10
    missed = (found.phase_km_s - truth(found.latitude, found.longitude))[dense]
    assert missed.std() < 0.02
    assert np.mean(np.abs(missed) < 2 * found.phase_err_km_s[dense]) > 0.85
    assert np.abs(found.longitude).max() <= 180
    assert found.rms_s < found.rms_before_s / 4


def test_a_uniform_earth_gives_a_flat_map():
    ends, velocity, _ = array((0, 0))
    assert invert_paths(ends, 3 + 0 * velocity).phase_km_s == pytest.approx(3)


def test_skipped_cycles_are_rejected():
    ends, velocity, _ = array((30, -100))
    velocity[::40] *= 1.1
    is_outlier = invert_paths(ends, velocity).is_outlier
    assert is_outlier[::40].all()
    assert is_outlier.sum() < 1.5 * len(velocity[::40])


def test_noisier_paths_are_smoothed_more_and_resolve_less():
    clean, noisy = (invert_paths(*array((30, -100), noise)[:2]) for noise in (0.001, 0.03))
    assert noisy.smoothing > 2 * clean.smoothing
    assert np.median(noisy.resolution_km) > np.median(clean.resolution_km)
    likeness = [
        np.corrcoef(m.checker_in_percent, m.checker_out_percent)[0, 1] for m in (clean, noisy)
    ]
    assert likeness[0] > max(0.7, likeness[1])
    assert invert_paths(*array((30, -100))[:2], smoothing=7.0).smoothing == 7


def test_paths_round_a_pole_share_their_nodes():
    places = np.c_[[-90, -80, -75, -78, -72, -83, -70], np.arange(7) * 55 - 170]
    ends = places[np.array(list(combinations(range(7), 2)))].reshape(-1, 4)
    found = invert_paths(ends.tolist(), [3.5] * len(ends))
    assert len(set(zip(found.latitude, found.longitude, strict=True))) == len(found.latitude)
    assert found.phase_km_s == pytest.approx(3.5)
    with pytest.raises(UsageError, match=r"raise tomography\.grid_deg"):
        invert_paths(ends, [3.5] * len(ends), grid_deg=0.01)
    with pytest.raises(UsageError, match="four coordinates and a velocity"):
        invert_paths(ends, [3.5])
