"""The 410 and the 660, in synthetic RFs whose delays are TauP's."""

from functools import cache

import numpy as np
import pytest
from obspy.taup import TauPyModel
from plotly.graph_objects import Figure
from scipy.interpolate import CubicSpline

import rfdb
from benchmarks.imaging_synthetic import add_rfs
from rfdb.catalog.access.opening import open_for_writing
from rfdb.earth.gather import Gather
from rfdb.earth.models import standard_profile
from rfdb.earth.volume import Grid, average
from rfdb.earth.volume_models import ColumnModel
from rfdb.receiver.imaging.migration import Arrivals, migrate
from rfdb.receiver.imaging.transition_zone import pick_zone
from rfdb.report.imaging.page import figures

TIMES_S = np.arange(-50, 501) / 5
DEEP = {"preset": "transition-zone", "report": False, "jobs": 1}
AK135 = {"ccp.model": "ak135"}


@cache
def taup():
    """By distance: the slowness of P, and the delays of P410s and P660s."""
    model, distances_deg, rows = TauPyModel("ak135"), np.linspace(40, 88, 5), []
    for distance_deg in distances_deg:
        p, *deep = model.get_travel_times(10, distance_deg, ["P", "P410s", "P660s"])
        rows.append([p.ray_param / 6371, *(each.time - p.time for each in deep)])
    return CubicSpline(distances_deg, rows)


def deep_gather(random, count, noise, thinner_km=0.0, late_s=0.0, size=0.025, events=None):
    """The 410 is lowered by `thinner_km`. With `events`, the RFs of each share their noise."""
    event = np.arange(count) % (events or count)
    p, at410_s, at660_s = taup()(random.uniform(40, 88, count)[event]).T[:, :, None]
    horizontal = p * 6371 / (6371 - 420)
    at410_s += thinner_km * (np.sqrt(4.87**-2 - horizontal**2) - np.sqrt(9.03**-2 - horizontal**2))
    pulses = [(0 * p, 0.4), (4.3, 0.12), (at410_s + late_s, size), (at660_s + late_s, size)]
    traces = sum(height * np.exp(-((TIMES_S - at_s) ** 2)) for at_s, height in pulses)
    low_pass = np.exp(-((np.pi * np.fft.rfftfreq(len(TIMES_S), 0.2)) ** 2))
    rough = np.fft.irfft(np.fft.rfft(random.normal(size=traces.shape)) * low_pass, len(TIMES_S))
    radial = (traces + noise * rough[event] / rough.std()).astype(np.float32)
    rays = p[:, 0], random.uniform(0, 360, count)[event], np.full(count, TIMES_S[-1])
    return Gather(radial, 0 * radial, TIMES_S[0], 0.2, *rays, 1.0)


def array_mean(gather):
    grid = Grid((0, 0), 200, 400, 2.0, 800)
    sums = migrate(Arrivals(gather, "P", (0, 0, 0)), ColumnModel([standard_profile("ak135")]), grid)
    return next((p for p in pick_zone(average(grid, sums), 20) if p.is_array_mean), None)


def test_a_thinned_zone_is_mapped_beside_a_normal_one_under_slow_mantle(tmp_path):
    study, random = rfdb.Study(tmp_path / "catalog.db"), np.random.default_rng(1)
    add_rfs(study.path, "W", (0, 0, 0), deep_gather(random, 200, 0.015, late_s=2))
    add_rfs(study.path, "E", (0, 8, 0), deep_gather(random, 200, 0.015, thinner_km=30))
    assert "ccp_transition_zone" in study.ccp(settings=AK135, **DEEP).notes[-1]
    zone = study.sql("SELECT * FROM ccp_transition_zone WHERE NOT is_array_mean")
    west, east = zone[zone.longitude < 4], zone[zone.longitude > 4]
    assert len(west) > 15 and len(east) > 15 and zone.hits.min() >= 20
    # Slow mantle above moves both by about 20 km, and the thickness by a tenth of that.
    assert (west.d410_km > 425).all() and np.abs(west.thickness_km - 250).max() < 7
    assert np.abs(east.d410_km - 440).max() < 5 and np.abs(east.d660_km - 660).max() < 5
    assert (np.abs(east.thickness_km - 220) < 2 * east.thickness_err_km).all()
    with open_for_writing(study.path) as catalog:
        drawn = {each.title: Figure(each.spec) for each in figures(catalog)}
    assert {"The 410 and the 660", "Transition zone thickness"} <= drawn.keys()
    assert "410 and 660" in [trace.name for trace in drawn["P section: along"].data]
    study.ccp(settings={"ccp.max_depth_km": 300}, report=False, jobs=1)
    assert study.sql("SELECT * FROM ccp_transition_zone").empty


def test_with_few_hits_there_is_the_mean_of_the_array_and_it_is_kept_up_to_date(tmp_path):
    study, random = rfdb.Study(tmp_path / "catalog.db"), np.random.default_rng(2)
    add_rfs(study.path, "S0", (0, 0, 0), deep_gather(random, 15, 0.02, thinner_km=15))
    assert "not picked" in study.ccp(settings=AK135, **DEEP).notes[-1]
    for index in range(1, 5):
        add_rfs(study.path, f"S{index}", (0, 4 * index, 0), deep_gather(random, 15, 0.02, 15))
    study.compute(jobs=1)
    (mean,) = study.sql("SELECT * FROM ccp_transition_zone").itertuples()
    assert mean.is_array_mean and mean.hits == pytest.approx(75, abs=2)
    assert mean.thickness_km == pytest.approx(235, abs=4)
    assert (mean.latitude, mean.longitude) == pytest.approx((0, 8), abs=1)


def test_the_errors_of_the_picks_are_their_scatter():
    random = np.random.default_rng(3)
    picks = [array_mean(deep_gather(random, 40, 0.035)) for _ in range(60)]
    found = np.array([(pick.thickness_km, pick.thickness_err_km) for pick in picks if pick])
    pick_error_km = np.sqrt(found[:, 1] ** 2 - (0.01 * found[:, 0]) ** 2)
    assert len(found) > 30 and found[:, 0].mean() == pytest.approx(250, abs=1)
    assert 0.7 < np.sqrt(np.mean(((found[:, 0] - 250) / pick_error_km) ** 2)) < 1.3


@pytest.mark.parametrize("events", [None, 4])
def test_noise_gives_no_picks_even_if_many_rfs_share_it(events):
    random = np.random.default_rng(4)
    gathers = (deep_gather(random, 60, 0.03, size=0, events=events) for _ in range(40))
    assert not any(map(array_mean, gathers))
