from itertools import combinations

import numpy as np
import pytest
from pyproj import Geod

from rfdb import measure_dispersion
from rfdb.noise.dispersion.branch import count_cycles
from rfdb.noise.dispersion.ftan import Ftan, Picks
from rfdb.noise.geometry import path_length_km
from tests.noise_records import diffuse_correlation, group_km_s, phase_km_s

PERIODS_S = np.array([6.0, 8, 10, 12, 15, 20, 25, 30, 40])


def rows(picks):
    return Picks(*np.array(picks).transpose(1, 0, 2))


def noisy(distance_km, seed, level=0.01, **options):
    clean = diffuse_correlation(distance_km, **options)
    return clean + level * clean.max() * np.random.default_rng(seed).normal(size=len(clean))


@pytest.mark.parametrize("delta_s", [1.0, 0.2])
@pytest.mark.parametrize(
    ("distance_km", "slowest"), [(120, 2.9), (300, 2.9), (700, 2.9), (150, 1.3), (300, 1.3)]
)
def test_velocities_are_those_of_a_diffuse_field(distance_km, slowest, delta_s):
    correlation = diffuse_correlation(distance_km, slowest, delta_s)
    found = measure_dispersion(correlation, delta_s, distance_km, periods_s=PERIODS_S)
    phase, group = phase_km_s(PERIODS_S, slowest), group_km_s(PERIODS_S, slowest)
    far = distance_km >= 3 * PERIODS_S * phase
    assert found.is_branch_sure[far].all()
    assert found.phase_km_s[far] == pytest.approx(phase[far], rel=0.003)
    assert found.group_km_s[far] == pytest.approx(group[far], rel=0.02)


def test_errors_match_the_scatter_and_follow_the_months():
    picks = [Ftan(noisy(400, seed, 0.05), 1, 400, PERIODS_S).picks() for seed in range(40)]
    phase = count_cycles(rows(picks), np.full(40, 400.0)).phase_km_s
    ratio = np.std(400 / phase, axis=0) / np.mean([each.phase_err_s for each in picks], axis=0)
    assert ((ratio > 0.5) & (ratio < 1.6)).all()
    months = np.array([noisy(400 + 4 * step, step + 2) for step in range(-2, 3)])
    ftan = Ftan(months.mean(axis=0), 1, 400, PERIODS_S)
    expected_s = np.std(4 * np.arange(-2, 3), ddof=1) / np.sqrt(5) / phase_km_s(PERIODS_S)
    assert ftan.picks(months).phase_err_s[3:] == pytest.approx(expected_s[3:], rel=0.2)


def test_pure_noise_never_passes():
    for seed in range(20):
        noise = np.random.default_rng(seed).normal(size=3001)
        assert not (Ftan(noise, 1, 300, PERIODS_S).picks().snr > 8).any()


def test_other_paths_settle_long_ones_and_expose_a_reversed_sensor():
    places = np.random.default_rng(3).uniform(0, 9, (16, 2))
    pairs = np.array(list(combinations(range(16), 2)))
    ends = places[pairs].reshape(-1, 4)
    length_km, is_reversed = path_length_km(ends), (pairs == 0).any(axis=1)
    periods_s = PERIODS_S[:6]
    picks = [
        Ftan(noisy(km, row) * (-1 if turned else 1), 1, km, periods_s).picks()
        for row, (km, turned) in enumerate(zip(length_km, is_reversed, strict=True))
    ]
    is_long = (length_km > 700) & ~is_reversed
    assert count_cycles(rows(picks), length_km).is_sure[is_long].mean() < 0.5
    phase, is_sure, *_ = count_cycles(rows(picks), length_km, ends)
    assert is_sure[is_long].mean() > 0.95
    assert not is_sure[is_reversed].any()
    assert (
        np.abs(phase / phase_km_s(periods_s) - 1)[is_sure & (length_km > 200)[:, None]].max() < 0.01
    )


def test_lengths_agree_with_proj():
    ends = np.random.default_rng(0).uniform(-1, 1, (200, 4)) * [89, 180, 5, 5]
    ends[:, 2:] = (ends[:, :2] + ends[:, 2:]).clip([-90, -360], [90, 360])
    expected_m = Geod(ellps="WGS84").inv(*ends[:, [1, 0, 3, 2]].T)[2]
    assert path_length_km(ends) == pytest.approx(expected_m / 1000, rel=1e-5)


def test_a_wrong_clock_shows_between_the_lags():
    right = noisy(300, 0)
    assert measure_dispersion(right, 1, 300).is_symmetric.all()
    late = measure_dispersion(np.roll(right, 3), 1, 300, periods_s=PERIODS_S)
    # The lags are 6 s apart: a quarter of a period or more, unless it is nearly a whole one.
    assert np.delete(late.is_symmetric, 1).tolist() == [True, *[False] * 4, *[True] * 3]


def test_a_clock_that_is_far_off_shows_at_every_period():
    assert not measure_dispersion(np.roll(noisy(400, 0), 60), 1, 400).is_symmetric.any()


def test_padding_is_not_taken_for_quiet():
    short = noisy(200, 0, level=0.2, lag_s=400)
    padded = measure_dispersion(np.pad(short, 1100), 1, 200)
    assert padded.snr == pytest.approx(measure_dispersion(short, 1, 200).snr, nan_ok=True)


@pytest.mark.filterwarnings("error")
def test_any_length_sampling_and_distance_gives_numbers_or_nan():
    random = np.random.default_rng(0)
    for _ in range(150):
        samples = random.normal(size=2 * int(10 ** random.uniform(0, 3.3)) + 1)
        samples *= random.random(len(samples)) < random.choice([1, 1, 0.01, 0])
        delta_s, distance_km = 10 ** random.uniform((-2, -2), (1.7, 4))
        periods_s = np.sort(10 ** random.uniform(-0.5, 2, random.integers(1, 5)))
        found = measure_dispersion(samples, delta_s, distance_km, periods_s=periods_s)
        assert found.period_s.tolist() == periods_s.tolist()
        assert not (found.phase_km_s <= 0).any()
