"""A small part of the accuracy benchmark: raw synthetic records to grades, with no settings."""

import pytest

from benchmarks.accuracy import run_population
from benchmarks.population import SEDIMENTS


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return run_population(tmp_path_factory.mktemp("population"), seed=2, count=10, jobs=1)


def test_plain_layered_and_turned_stations_are_right_and_trusted(table):
    easy = table[table.kind.isin(["plain", "layered", "turned"])]
    assert list(easy.right & easy.trusted) == [True] * 3
    assert easy.turn_miss_deg.max() < 5


def test_sediments_are_found_and_seen_through(table):
    basins = table[table.kind.isin(SEDIMENTS)]
    assert list(basins.right & basins.sediment_km.notna()) == [True] * 3


def test_nothing_wrong_is_trusted(table):
    assert table.h_km_true.isna().sum() == 2
    assert not (table.trusted & table.wrong).any()
