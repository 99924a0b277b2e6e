"""The demo gives back the Earth that made it."""

import numpy as np
import pytest

from rfdb import Study
from rfdb.demo.network import demo_sites


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("demo") / "catalog.db")
    study.demo()
    return study


def test_the_demo_goes_from_records_and_noise_to_joint_models(demo):
    found = demo.sql("SELECT * FROM joint_results WHERE converged")
    true_km = {code: model.thickness_km[0] for code, *_, model in demo_sites()}
    assert found.h_km.tolist() == pytest.approx(found.station.map(true_km).tolist(), abs=1.5)
    assert found.vp_km_s.tolist() == pytest.approx([6.3] * 3, abs=0.2)


def test_a_reset_starts_no_more_joint_inversions(demo):
    assert demo.compute(reset=True).done == {}


def test_the_demo_recovers_its_crusts(demo):
    found = demo.results().set_index("station")
    right = [
        abs(found.h_km[code] - model.thickness_km[0]) <= 1
        and abs(found.vpvs[code] - model.vp_km_s[0] / model.vs_km_s[0]) <= 0.03
        for code, *_, model in demo_sites()
    ]
    assert len(right) == 71
    assert np.mean(right) >= 0.95
    assert "Synthetic data" in (demo.path.with_name("site") / "index.html").read_text("utf-8")
    assert demo.demo().done == {}
