from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.hk import pulse_gather
from rfdb.receiver.crust.answer.case import Pick
from rfdb.receiver.crust.answer.network import decide_network
from rfdb.receiver.crust.ground import Ground, Site, ground_at
from rfdb.settings.values import Settings
from tests.crust_cases import MOHO, alone, case_of, codes, in_a_row, pulses, rival_crusts


@cache
def plain(h_km, vpvs=1.75, **options):
    return pulses((h_km, vpvs, MOHO), **options)


def faint(h_km, seed):
    return pulses((h_km, 1.75, (0.065, 0.03, -0.02)), noise=0.1, count=12, seed=seed)


@pytest.fixture(scope="module")
def two_peaks():
    return pulses(*rival_crusts())


def test_a_clear_crust_is_a_and_its_error_includes_vp():
    answer = alone(plain(40.0))
    assert (answer.grade, answer.method, answer.doubts) == ("A", "hk", [])
    assert answer.h_low_km < 39.2 and 40.8 < answer.h_high_km < 42.5
    exact = alone(replace(plain(40.0), settings=Settings({"hk.vp_err_km_s": 0})))
    added_km = np.sqrt(answer.h_err_km**2 - exact.h_err_km**2)
    assert added_km == pytest.approx(0.185 * 40 * 0.1, rel=0.25)


@pytest.mark.parametrize(("h_km", "vpvs"), [(7.5, 1.8), (11.0, 1.7), (24.0, 1.88), (72.0, 1.7)])
def test_crusts_that_the_prior_finds_rare_are_found(h_km, vpvs):
    answer = alone(plain(h_km, vpvs))
    assert answer.h_km == pytest.approx(h_km, rel=0.025, abs=0.3)


def test_the_cleanest_rfs_give_a_sharp_peak_and_no_plateau():
    case = pulses((30.0, 1.84, (0.2, 0.2, -0.17)), noise=0.001)
    among = in_a_row(plain(32.0, 1.72), plain(31.0, 1.73), case, plain(32.0, 1.72), plain(31.0))[2]
    assert (among.h_km, among.vpvs) == pytest.approx((30, 1.84), rel=0.012)


def test_too_few_rfs_lower_the_grade_but_keep_the_answer():
    answer = alone(plain(35.0, count=2, noise=0.01))
    assert answer.grade == "C" and answer.h_km == pytest.approx(35, abs=0.5)
    assert codes(answer) == ["very_few_rfs"]


def test_noise_is_never_a_or_b_and_seldom_an_answer():
    grades = [alone(pulses(noise=0.1, count=4 + seed, seed=seed)).grade for seed in range(30)]
    assert set(grades) <= {"C", "X"} and grades.count("X") >= 15


def test_a_clean_record_with_no_moho_has_no_answer():
    answer = alone(pulses(noise=0.002))
    assert (answer.grade, answer.h_km, codes(answer)) == ("X", None, ["no_moho"])


def test_the_probability_tells_right_from_wrong_and_does_not_flatter():
    rng, scores = np.random.default_rng(5), []
    for seed in range(60):
        h_km, size = 38 * np.exp(rng.normal(0, 0.2)), rng.uniform(0.04, 0.12)
        crust = h_km, rng.normal(1.76, 0.05), size * np.array([1, 0.6, -0.5])
        answer = alone(pulses(crust, noise=0.12, count=8, seed=seed))
        if answer.h_km:
            miss_km = abs(answer.h_km - h_km)
            is_right = miss_km <= max(3, 0.08 * h_km)
            scores.append((answer.probability, is_right, miss_km < 2 * answer.h_err_km))
    stated, right, covered = np.array(scores).T
    assert 0.3 < (is_likely := stated > 0.5).mean() < 0.85 and covered.mean() >= 0.9
    assert right[is_likely].mean() > right[~is_likely].mean() + 0.2
    assert all(right[each].mean() > stated[each].mean() for each in (is_likely, ~is_likely))


def test_noisy_rfs_count_for_little():
    good, bad = pulse_gather(count=24), pulse_gather([(55.0, 1.7, (0.3, 0.3, -0.3))], 24, 0.6)
    is_bad = (np.arange(24) % 3 > 0)[:, None]
    mixed = replace(
        good,
        radial=np.where(is_bad, bad.radial, good.radial),
        transverse=np.where(is_bad, bad.transverse, good.transverse),
    )
    case = case_of(mixed)
    assert abs(case.peaks[0].h_km - 35) > 5
    assert alone(case).h_km == pytest.approx(35, abs=0.5)


def test_a_missing_multiple_is_ordinary():
    assert alone(pulses((35.0, 1.84, (0.12, 0.1, 0)))).grade in "AB"


def test_without_multiples_vpvs_is_the_neighbours_or_the_users():
    lone_ps = pulses((35.0, 1.85, (0.12, 0, 0)), noise=0.003)
    answer = alone(lone_ps)
    assert answer.method == "t_ps" and answer.vpvs == pytest.approx(1.76, abs=0.02)
    assert "vpvs_assumed" in codes(answer) and answer.t_ps_s == pytest.approx(4.91, abs=0.1)
    among = in_a_row(plain(34.0, 1.86), lone_ps, plain(36.0, 1.85))[1]
    told = alone(replace(lone_ps, settings=Settings({"grade.assumed_vpvs": 1.85})))
    assert (among.h_km, told.h_km) == pytest.approx((35, 35), abs=1.2)


def test_the_multiples_of_a_shallow_interface_are_no_moho():
    answer = alone(pulses((11.0, 1.75, (0.08, 0.08, -0.07)), (52.0, 1.75, (0.09, 0.06, -0.05))))
    assert answer.h_km == pytest.approx(52, abs=1)


def test_three_phases_beat_a_higher_lone_pulse_unless_the_recipe_is_plain():
    case = pulses((33.0, 1.79, MOHO), (24.0, 1.75, (0.22, 0, 0)))
    assert alone(case).h_km == pytest.approx(33, abs=0.5)
    highest = alone(replace(case, settings=Settings({"grade.choice": "highest"})))
    assert highest.peak_rank == 1 and highest.h_km == case.peaks[0].h_km < 30
    assert highest.grade == "C" and highest.probability < 0.2


def test_a_plain_peak_does_not_claim_multiples_that_it_lacks():
    recipe = {"grade.choice": "highest", "hk.min_vpvs": 1.7, "hk.max_vpvs": 1.8}
    lone_ps, clear = (
        alone(case_of(pulse_gather([(35.0, 1.75, sizes)], noise=0.003), recipe))
        for sizes in ((0.15, 0, 0), MOHO)
    )
    assert "vpvs_assumed" in codes(lone_ps) and "agree" not in lone_ps.note
    assert "multiples agree" in clear.note


def test_the_error_covers_a_rival_and_neighbours_choose(two_peaks):
    answer = alone(two_peaks)
    assert answer.grade == "C" and codes(answer)[0] == "rival"
    assert max(abs(answer.h_km - h_km) for h_km in (33, 47)) < 2 * answer.h_err_km
    for h_km in (33.0, 47.0):
        among = in_a_row(plain(h_km), plain(h_km - 1), two_peaks, plain(h_km + 1), plain(h_km))[2]
        assert among.h_km == pytest.approx(h_km, abs=0.7)
        assert among.h_alone_km == pytest.approx(answer.h_km, abs=1e-9)


def test_a_line_of_nodes_finds_what_none_can_alone():
    nodes = [faint(51.0, seed) for seed in range(14)]
    assert np.median([alone(each).probability or 0 for each in nodes]) < 0.5
    answers = in_a_row(*nodes, step_deg=0.03)
    assert sum(abs(each.h_km - 51) < 4.1 for each in answers) >= 12
    assert sum(abs((alone(each).h_km or 0) - 51) < 4.1 for each in nodes) <= 8
    assert all(abs(each.h_km - 51) < 2 * each.h_err_km for each in answers)


def test_a_weak_layer_under_a_whole_line_does_not_hide_a_fainter_moho():
    layer, moho = (19.0, 1.75, (0.06, 0.05, -0.04)), (42.0, 1.75, (0.045, 0.025, -0.02))
    nodes = [pulses(layer, moho, noise=0.07, count=12, seed=seed) for seed in range(12)]
    answers = in_a_row(*nodes, step_deg=0.05)
    assert sum(abs(each.h_km - 42) < 3.4 for each in answers) >= 10


def test_a_station_that_adds_nothing_says_whose_number_it_has():
    answer = in_a_row(plain(45.0), plain(45.0), pulses(noise=0.002), plain(45.0), plain(45.0))[2]
    assert (answer.grade, answer.h_alone_km) == ("C", None)
    assert answer.h_km == pytest.approx(45, abs=1.5) and "H is from S1, S3, S0" in answer.note


def test_a_step_and_a_lone_deep_station_survive():
    for depths_km in ([33.0] * 4 + [47.0] * 4, [33.0] * 3 + [47.0] + [33.0] * 3):
        answers = in_a_row(*map(plain, depths_km))
        assert [each.h_km for each in answers] == pytest.approx(depths_km, abs=0.5)
    assert codes(answers[3]) == ["unlike_neighbours"]


def test_unrelated_neighbours_have_no_say(two_peaks):
    others = [plain(h_km) for h_km in (24.0, 60.0, 36.0, 47.0, 47.0, 24.0, 72.0, 33.0)]
    among = in_a_row(*others[:4], two_peaks, *others[4:], step_deg=0.1)[4]
    assert among.probability == pytest.approx(alone(two_peaks).probability, abs=0.12)


def test_far_or_unplaced_stations_are_not_neighbours():
    places = [(0, 179.9), (0, -179.9), (0, 170), (None, None)]
    outcomes = decide_network([replace(plain(35.0), site=Site(*at)) for at in places], "ABCD")
    assert [each.neighbours for each in outcomes] == [[(1, 22.2)], [(0, 22.2)], [], []]


def test_stations_with_different_grids_inform_each_other(two_peaks):
    narrow = case_of(pulse_gather([(47.0, 1.75, MOHO)]), {"hk.min_h_km": 40, "hk.max_h_km": 100})
    assert in_a_row(narrow, two_peaks, narrow)[1].h_km == pytest.approx(47, abs=0.7)


@pytest.mark.parametrize("h_km", [33, 47])
def test_a_prior_or_a_pick_chooses_and_a_pick_tells_the_neighbours(two_peaks, h_km):
    told = replace(
        two_peaks, settings=Settings({"grade.prior_h_km": h_km, "grade.prior_err_km": 2})
    )
    assert alone(told).h_km == pytest.approx(h_km, abs=0.7) and "own_prior" in codes(alone(told))
    picked = replace(two_peaks, pick=Pick(h_km + 0.5, None, "refraction line"))
    answer, beside, _ = in_a_row(picked, two_peaks, picked, step_deg=0.05)
    assert answer.grade == "B" and "refraction line" in answer.note
    assert (answer.h_km, beside.h_km) == pytest.approx((h_km, h_km), abs=0.7)


def test_a_prior_alone_is_no_answer():
    told = Settings({"grade.prior_h_km": 40, "grade.prior_err_km": 1})
    assert alone(replace(pulses(noise=0.002), settings=told)).grade == "X"


@pytest.mark.parametrize(("h_km", "words"), [(62, "no interface"), (150, "does nothing")])
def test_a_pick_that_the_rfs_do_not_bear_out_is_c(h_km, words):
    answer = alone(replace(plain(35.0), pick=Pick(h_km, None, "a guess")))
    assert answer.grade == "C" and words in answer.note


def test_such_a_pick_is_not_likely_and_is_not_passed_on(two_peaks):
    picked = replace(plain(35.0), pick=Pick(62, None, "a guess"))
    (answer, beside), (_, unmoved) = (in_a_row(each, two_peaks) for each in (picked, plain(35.0)))
    assert answer.h_km == pytest.approx(62, abs=2.5) and answer.probability < 0.05
    assert answer.h_km - 35 < 2 * answer.h_err_km and beside.probability == unmoved.probability


def test_a_crust_beyond_the_grid_is_flagged():
    answer = alone(case_of(pulse_gather(), {"hk.max_h_km": 34.5}))
    assert answer.grade == "C" and "grid_edge" in codes(answer)


def test_what_the_model_cannot_know_makes_it_at_best_c():
    for change in ({"warning": "the clock is off"}, {"site": Site(35.7, 139.7, 10, 3000)}):
        answer = alone(replace(plain(35.0), **change))
        assert answer.grade == "C" and answer.probability > 0.9


def test_ice_and_water_are_told_from_the_position():
    assert ground_at(Site(-89.9, 144.4, 2850)) == ground_at(Site(72.6, 321.5, 3240))
    assert ground_at(Site(46.5, 8.0, 3000), "ice").ice_km[1] > 4
    assert ground_at(Site(72.6, -38.5, 3240)).ice_km[1] > 4
    assert ground_at(Site(45.0, -127.0, -2800)) == Ground(True, 2.8)
    for land in (Site(33.2, -115.6, -70), Site(31.3, 35.4, -390), Site(64.9, -21.0, 800)):
        assert ground_at(land) == Ground()
    assert ground_at(Site(-78.0, 162.0, 1500), "land") == Ground()
